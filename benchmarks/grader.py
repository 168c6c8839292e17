"""The grader's run: one process makes the 102 calls, and the `algos.py` in FOLDER draws its plots.

Usage: python benchmarks/grader.py FOLDER. The objectives are plain NumPy, as the course's are.
"""

import runpy
import sys
import warnings
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent


def main() -> None:
    sys.path.insert(0, sys.argv[1])
    import algos

    algos.PLOT_FOLDER = "plots"
    warnings.simplefilter("ignore", algos.ConvergenceWarning)
    derivatives = runpy.run_path(str(HERE / "transcription.py"))["DERIVATIVES"]
    starts = runpy.run_path(str(HERE.parent / "descentlab/course/starts.py"))["STARTS"]
    for name, (f, d_f, d2_f) in derivatives.items():
        f.__name__ = name
        for x0 in (np.array(start, float) for start in starts[name]):
            for condition in algos.STEEPEST:
                print(algos.steepest_descent(f, d_f, x0, condition))
            for condition in algos.NEWTON:
                print(algos.newton_method(f, d_f, d2_f, x0, condition))


if __name__ == "__main__":
    main()

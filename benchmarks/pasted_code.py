"""Generated programs, read by `from_formula` and judged by their own language.

Python judges itself. MATLAB's values were made by GNU Octave, and are kept in
tests/data/matlab_values.json; `--octave` makes them again.
"""

import argparse
import json
import math
import subprocess
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from descentlab import FormulaError, from_formula

from .code_programs import DATA, POINT, damaged, matlab_program, python_program
from .measure import print_table

MATLAB_VALUES = Path(__file__).parent.parent / "tests" / "data" / "matlab_values.json"


def values_by_octave(texts: list[str]) -> list[float]:
    # Octave's diagonal matrices do not broadcast, where MATLAB's do.
    lines = [f"{name} = @(a) full(builtin('{name}', a));" for name in ("eye", "diag")]
    for name, value in {**DATA, "x": POINT}.items():
        rows = (" ".join(map(repr, row)) for row in value.reshape(len(value), -1).tolist())
        lines.append(f"{name} = [{'; '.join(rows)}];")
    lines += [f"f = {text}; printf('%.17g\\n', f(x));" for text in texts]
    command = ["octave-cli", "--quiet", "--no-init-file"]
    done = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True)
    return [float(value) for _, value in zip(texts, done.stdout.split(), strict=True)]


def by_python(text: str) -> Callable[[Any], float]:
    names: dict[str, Any] = {"np": np, "numpy": np, "math": math, **DATA}
    exec(text, names)
    function: Callable[[Any], float] = names["f"]
    return function


def judged(text: str, value: float, slope: float | None = None) -> str:
    """`slope` is along (1, 1, 1, 1)."""
    try:
        with warnings.catch_warnings(action="ignore"):
            formula = from_formula(text, POINT, let=DATA)
    except FormulaError:
        return "refused"
    is_right = math.isclose(formula.fun(POINT), value, rel_tol=1e-8, abs_tol=1e-8)
    if slope is not None:
        slack = 1e-4 * (1 + abs(value) + abs(slope))
        is_right = is_right and abs(formula.jac(POINT).sum() - slope) < slack
    return "right" if is_right else "misread"


def python_trial(seed: int) -> str:
    f = by_python(text := python_program(seed))
    fine, coarse = ((f(POINT + h) - f(POINT - h)) / (2 * h) for h in (1e-7, 2e-7))
    is_settled = math.isclose(fine, coarse, rel_tol=1e-5, abs_tol=1e-5)  # Not if f swings wildly.
    return judged(text, f(POINT), fine if is_settled else None)


def damage_trial(program: Callable[[int], str], seed: int) -> float:
    """The seconds taken. Anything but a formula or a FormulaError escapes."""
    start = time.perf_counter()
    judged(damaged(program, seed), 0.0)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5_200, help="of Python programs")
    parser.add_argument("--octave", action="store_true")
    flags = parser.parse_args()
    if flags.octave:
        texts = [matlab_program(seed) for seed in range(1_050)]
        pairs = map(json.dumps, zip(texts, values_by_octave(texts), strict=True))
        MATLAB_VALUES.write_text("[\n" + ",\n".join(pairs) + "\n]\n")
    outcomes = {
        "Python": {python_program(seed): python_trial(seed) for seed in range(flags.count)},
        "MATLAB": {pair[0]: judged(*pair) for pair in json.loads(MATLAB_VALUES.read_text())},
    }
    rows = []
    for language, own in outcomes.items():
        print(*(f"misread: {text}\n" for text in own if own[text] == "misread"), end="")
        counts = Counter(own.values())
        rows.append([language, counts["right"], counts["refused"], counts["misread"]])
    print_table(["distinct programs", "right", "refused", "misread"], rows)
    seeds, programs = range(flags.count // 5), (python_program, matlab_program)
    slowest = max(damage_trial(program, seed) for program in programs for seed in seeds)
    print(f"{2 * len(seeds):,} damaged texts: the slowest took {slowest:.2f} s")


if __name__ == "__main__":
    main()

"""The time and memory of `least_squares`, beside SciPy's `trf` and `lm`, without `jac`."""

import argparse
import statistics
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from algos import Array, Function

from .least_squares import SIDES
from .measure import interleaved, print_machine, print_table
from .nist_models import load

Problem = tuple[Function, Array]


def _to_data(model: Function, truth: Array, rows: int) -> Problem:
    times, rng = np.linspace(0, 10, rows), np.random.default_rng(0)
    data = model(truth, times) + 0.05 * rng.normal(size=rows)
    return lambda p: model(p, times) - data, truth * rng.uniform(0.9, 1.1, truth.size)


def peaks(rows: int) -> Problem:
    """Three on a constant."""

    def model(p: Array, t: Array) -> Any:
        return p[9] + sum(h * np.exp(-(((t - c) / w) ** 2) / 2) for h, c, w in p[:9].reshape(3, 3))

    return _to_data(model, np.array([2, 2, 0.5, 1, 5, 0.8, 3, 8, 0.6, 0.3]), rows)


def linear(rows: int) -> Problem:
    """The residuals cost next to nothing, and SciPy needs only two Jacobians."""
    rng = np.random.default_rng(0)
    design = rng.normal(size=(rows, 10))
    data = design @ rng.normal(size=10) + rng.normal(size=rows)
    return lambda p: design @ p - data, np.ones(10)


def decay(rows: int) -> Problem:
    return _to_data(lambda p, t: p[0] * np.exp(-p[1] * t) + p[2], np.array([2.5, 1.3, 0.5]), rows)


def _seconds(problem: Problem, rounds: int) -> list[float]:
    return interleaved([partial(side, *problem) for side in SIDES.values()], rounds)


def _peak_bytes(side: Callable[..., Any], problem: Problem) -> int:
    """Of NumPy's arrays. LAPACK's own workspace is not seen."""
    tracemalloc.start()
    side(*problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def small_fits(folder: Path | None) -> list[list[object]]:
    rows: list[list[object]] = []
    for family, count in ((decay, 50), (peaks, 200), (linear, 100)):
        ours, trf, lm = _seconds(family(count), 41)
        name = f"{family.__name__}, {count} rows"
        rows.append([name, f"{1e3 * ours:.1f}", f"{ours / trf:.2f}", f"{ours / lm:.2f}"])
    if folder:
        runs = [(problem.residuals, x0) for problem in load(folder) for x0 in problem.starts]
        times = np.array([_seconds(run, 7) for run in runs])
        ratios = [statistics.geometric_mean(times[:, 0] / times[:, k]) for k in (1, 2)]
        slower = int((times[:, 0] > times[:, 1]).sum())
        cells = f"{ratios[0]:.2f}; slower in {slower}", f"{ratios[1]:.2f}"
        rows.append([f"NIST's {len(runs)}", f"{1e3 * np.median(times[:, 0]):.1f}", *cells])
    return rows


def large_fits() -> list[list[object]]:
    rows: list[list[object]] = []
    for family in (peaks, linear):
        for count in (100_000, 1_000_000):
            problem = family(count)
            ours, trf, lm = _seconds(problem, 3)
            jacobian = 8 * count * problem[1].size
            sizes = [_peak_bytes(SIDES[side], problem) / jacobian for side in ("ours", "trf")]
            ratios = f"{ours / trf:.2f}", f"{ours / lm:.2f}"
            memory = "{:.1f} / {:.1f}".format(*sizes)
            rows.append([f"{family.__name__}, {count:,} rows", f"{ours:.2f}", *ratios, memory])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="holds NIST's 27 files")
    parser.add_argument("--small", action="store_true", help="leave out the large fits")
    flags = parser.parse_args()
    print_machine("scipy")
    with warnings.catch_warnings(action="ignore"):
        print_table(["small fits", "ms", "÷ `trf`", "÷ `lm`"], small_fits(flags.folder))
        if not flags.small:
            memory = "peak memory ÷ J's: ours / `trf`"
            print_table(["ten parameters", "seconds", "÷ `trf`", "÷ `lm`", memory], large_fits())


if __name__ == "__main__":
    main()

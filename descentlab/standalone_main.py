"""Run the six methods on the 17 cases, print the end points, and write the plots to plots/.

This is the main.py of the hand-in. It needs only algos.py and functions.py beside it, and NumPy,
Matplotlib and PrettyTable.
"""

import os
import signal
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from prettytable import PrettyTable

import algos
import functions

STARTS: dict[str, list[list[float]]] = {
    "trid_function": [[-2, -2], [-2, -2]],
    "three_hump_camel_function": [[-2, 1], [2, -1], [-2, -1], [2, 1]],
    "rosenbrock_function": [[2, 2, 2, -2], [2, -2, -2, 2], [-2, 2, 2, 2], [3, 3, 3, 3]],
    "styblinski_tang_function": [[0, 0, 0, 0], [3, 3, 3, 3], [-3, -3, -3, -3], [3, -3, 3, -3]],
    "func_1": [[3, 3], [-0.5, 0.5], [-3.5, 0.5]],
}
COLOURS = {
    "Backtracking": "#0072B2",
    "Bisection": "#56B4E9",
    "Pure": "#D55E00",
    "Damped": "#009E73",
    "Levenberg-Marquardt": "#000000",
    "Combined": "#CC79A7",
}
CONDITIONS = list(COLOURS)


def solve(name: str, x0: algos.Array, condition: str) -> algos.Result:
    f, d_f, d2_f = (getattr(functions, name + end) for end in ("", "_derivative", "_hessian"))
    steepest = condition in ("Backtracking", "Bisection")
    result: algos.Result = (
        algos.steepest_descent(f, d_f, x0, condition, d2_f=d2_f, full_output=True)
        if steepest
        else algos.newton_method(f, d_f, d2_f, x0, condition, full_output=True)
    )
    return result


def cell(result: algos.Result) -> str:
    entries = (f"{v:z.3f}" if abs(v) < 1e6 else f"{v:.1e}" for v in result.x)
    return f"{'' if result.success else '* '}[{' '.join(entries)}]"


def curve(values: algos.Array, label: str, log: bool, colour: str) -> Figure:
    figure = Figure()
    axes = figure.subplots()
    axes.plot(values, color=colour, marker="." if values.size < 100 else "")
    if log and values.max() > 100 * values.min():
        axes.set_yscale("log")
        axes.minorticks_off()
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="iteration", ylabel=label)
    return figure


def contours(f: Callable[[algos.Array], float], path: algos.Array, colour: str) -> Figure:
    figure = Figure()
    axes = figure.subplots()
    reach = 1.2 * np.abs(path[np.abs(path).max(axis=1) < 10]).max()
    ticks = np.linspace(-reach, reach, 80)
    heights = np.array([[f(np.array([a, b])) for a in ticks] for b in ticks])
    levels = np.unique(np.quantile(heights, np.linspace(0.04, 0.97, 16) ** 2))
    axes.contour(ticks, ticks, heights, levels, colors="0.7", linewidths=0.6, linestyles="solid")
    near = path[np.abs(path).max(axis=1) < 1e3]  # A runaway's later steps are too long to draw.
    arrows: dict[str, Any] = {
        "angles": "xy",
        "scale_units": "xy",
        "scale": 1,
        "width": 0.005,
        "zorder": 3,
    }
    axes.quiver(*near[:-1].T, *np.diff(near, axis=0).T, color=colour, **arrows)
    axes.plot(*path[0], "o", color="white", markeredgecolor="black", label="start", zorder=4)
    if len(near) == len(path):
        axes.plot(*path[-1], "s", color=colour, markeredgecolor="black", label="end", zorder=4)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="x1", ylabel="x2")
    axes.legend(loc="lower right")
    return figure


def save_plots(name: str, x0: algos.Array, result: algos.Result) -> None:
    trace, colour, start = result.trace, COLOURS[result.method], np.array2string(x0)
    wide_range = trace.fun.max() > 1e3 * trace.fun.min() > 0
    figures = {
        "vals": curve(trace.fun, "f(x)", wide_range, colour),
        "grad": curve(trace.grad_norm, "norm of the gradient", True, colour),
    }
    if x0.size == 2 and trace.x is not None:
        figures["cont"] = contours(getattr(functions, name), trace.x, colour)
    for kind, figure in figures.items():
        figure.suptitle(f"{name} from {start}\n{result.method}: {result.verdict}")
        figure.subplots_adjust(left=0.18)
        target = Path("plots", f"{name}_{start}_{result.method}_{kind}.png")
        unfinished = target.with_suffix(f".{os.getpid()}.part")
        try:
            figure.savefig(unfinished, format="png", dpi=90)
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)


def run_case(name: str, start: list[float]) -> list[algos.Result]:
    x0 = np.array(start, float)
    results = [solve(name, x0, condition) for condition in CONDITIONS]
    for result in results:
        save_plots(name, x0, result)
    return results


def main() -> None:
    Path("plots").mkdir(exist_ok=True)
    cases = [(name, start) for name, starts in STARTS.items() for start in starts]
    print(f"Running {len(cases)} cases and writing their plots to plots/ ...", file=sys.stderr)
    ignore_ctrl_c = (signal.SIGINT, signal.SIG_IGN)  # Workers finish the case that they are on.
    with ProcessPoolExecutor(2, initializer=signal.signal, initargs=ignore_ctrl_c) as pool:
        rows = list(pool.map(run_case, *zip(*cases, strict=True)))
    table, notes = PrettyTable(["case", *CONDITIONS], align="r"), []
    for case, row in enumerate(rows):
        table.add_row([case, *map(cell, row)])
        notes += [f"* Case {case}, {run.method}: {run.message}" for run in row if not run.success]
    halves = (table.get_string(fields=["case", *CONDITIONS[k : k + 3]]) for k in (0, 3))
    with suppress(BrokenPipeError):
        print(*halves, *notes, sep="\n", flush=True)


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(f"error: cannot write the plots: {error}")
    except KeyboardInterrupt:
        sys.exit("interrupted")

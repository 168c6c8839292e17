"""The whole `map` command on one core, beside a loop over `algos.py`, and how its time grows."""

import time
import warnings

import numpy as np

import algos
from descentlab import basins
from descentlab.course.cases import FUNCTIONS, course_problem

from .measure import ROOT, print_machine, print_table, python_usage

NAME, GRID, SAMPLED = "three-hump-camel", 200, 400


def loop_over_sample() -> tuple[float, float]:
    """The seconds that the loop would take over every pixel, and its agreement with the map."""
    problem, window = course_problem(NAME, [0, 0]), FUNCTIONS[NAME].window
    axis, atlas = np.linspace(*window, GRID), basins(problem, window=window, grid=GRID)
    f, d_f, d2_f = problem.fun, problem.jac, problem.hess
    seconds, agreed = 0.0, []
    for own in atlas.maps:
        for i, j in np.random.default_rng(0).integers(0, GRID, (SAMPLED, 2)):
            x0, name, start = axis[[i, j]], own.method, time.perf_counter()
            if name in algos.STEEPEST:
                run = algos.steepest_descent(
                    f, d_f, x0, name, d2_f=d2_f, max_iter=1000, full_output=True
                )
            else:
                run = algos.newton_method(f, d_f, d2_f, x0, name, max_iter=1000, full_output=True)
            seconds += time.perf_counter() - start
            end = atlas.ends[own.labels[j, i]]
            agreed.append(
                end.verdict == run.verdict
                and (end.x is None or np.allclose(end.x, run.x, atol=1e-3))
            )
    return seconds * GRID**2 / SAMPLED, float(np.mean(agreed))


def main() -> None:
    warnings.simplefilter("ignore")
    print_machine("matplotlib")
    loop_seconds, agreement = loop_over_sample()
    print(f"{agreement:.2%} of {6 * SAMPLED:,} sampled pixels agree with single runs.")
    rows = []
    for grid in (GRID, 2 * GRID, 1000):
        usage = python_usage(
            ROOT / "main.py", "map", "--function", NAME, "--grid", str(grid), "--jobs", "1"
        )
        loop = loop_seconds * (grid / GRID) ** 2
        per_run = 1e6 * usage.seconds / (6 * grid**2)
        rows.append(
            [
                grid,
                f"{usage.seconds:.1f}",
                f"{per_run:.1f}",
                f"{loop / usage.seconds:.0f}",
                f"{usage.megabytes:.0f}",
            ]
        )
    print_table(["grid", "seconds", "µs per run", "the loop ÷ the command", "peak MB"], rows)


if __name__ == "__main__":
    main()

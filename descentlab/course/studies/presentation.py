"""The tables and plots of each study."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ...api.runner import Task
from ...core.record import Record
from ...core.vocabulary import Event
from ...views import tables
from ...views.layout import table
from ...views.numbers import vector
from ...views.outcomes import misses
from ...views.plot_files import PlotFiles, png, sheet_of, sheets
from ...views.profiles import performance_ratios
from ...wording import point
from . import conjugate_gradients, globalized_newton, secant

Records = Sequence[Record]


class Study(NamedTuple):
    tasks: Callable[[], list[Task]]
    tables: Callable[[Records, int], list[str]]
    plots: Callable[[Records], PlotFiles]
    findings: Callable[[Records], list[str]]


def _conjugate_tables(records: Records, width: int) -> list[str]:
    keys: dict[str, Callable[[Record], object]] = {
        "n": lambda run: run.problem.x0.size,
        "start": lambda run: point(run.problem.x0),
    }

    def milliseconds(run: Record) -> str:
        return f"{1000 * run.seconds:.1f}{'' if run.result.success else ' *'}"

    cells = {"Iterations": tables.marked_iterations, "Time in milliseconds": milliseconds}
    return [
        tables.method_columns(f"{what} on Rosenbrock (* failed)", records, keys, cell, width, 2)
        for what, cell in cells.items()
    ] + [misses(records, width)]


def _conjugate_plots(records: Records) -> PlotFiles:
    small, large = (conjugate_gradients.of_size(records, size) for size in (2, 10))
    files = {"conjugate-gradients-n2.png": sheet_of(small, tables.problem_title(small[0]))}
    for cost in ("iterations", "time"):
        title = f"Performance profile of {cost}: Rosenbrock, n = 10, six starts"
        ratios = performance_ratios(large, cost)
        files[f"conjugate-gradients-profile-{cost}.png"] = partial(png, "profile", ratios, title)
    return files


def _globalized_tables(records: Records, width: int) -> list[str]:
    short_names = {globalized_newton.WITH_HESSIAN: "Newton", globalized_newton.WITH_BFGS: "BFGS"}

    def rows(part: int, events: Sequence[Event]) -> list[list[object]]:
        return [
            [
                tables.problem_title(run),
                short_names.get(run.method, run.method),
                vector(run.result.x),
                run.result.nit,
                run.result.verdict,
                *(len(run.result.trace.when(event)) for event in events),
            ]
            for run in globalized_newton.part(records, part)
        ]

    left = ("problem", "method", "verdict")
    headers = ["problem", "method", "end point", "iterations", "verdict"]
    events = (Event.SHORTENED, Event.FELL_BACK, Event.RESET)
    second = "Part 2: globalized Newton and BFGS, with the number of times each event happened"
    return [
        table("Part 1: local Newton and Armijo descent", headers, rows(1, ()), width, 2, left),
        table(second, [*headers, *events], rows(2, events), width, 2, left),
    ]


def _globalized_plots(records: Records) -> PlotFiles:
    first, second = (globalized_newton.part(records, part) for part in (1, 2))
    return sheets(first, "globalized-newton-part1-") | sheets(second, "globalized-newton-part2-")


STUDIES = {
    "conjugate-gradients": Study(
        conjugate_gradients.tasks, _conjugate_tables, _conjugate_plots, conjugate_gradients.findings
    ),
    "globalized-newton": Study(
        globalized_newton.tasks, _globalized_tables, _globalized_plots, globalized_newton.findings
    ),
    "secant": Study(
        secant.tasks,
        lambda records, width: [tables.details(records, width), misses(records, width)],
        lambda records: sheets(records, "secant-"),
        secant.findings,
    ),
}

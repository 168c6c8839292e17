"""The main job: the assignment's grid, or a chosen part of it."""

from argparse import Namespace
from collections.abc import Sequence

from ..core.problem import Problem
from ..core.record import Record
from ..course import cases as course
from ..views import plot_files, tables
from . import arguments
from .pipeline import run_grid

DESCRIPTION = """\
Run steepest descent and four Newton variants on the assignment's 17 cases,
print the tables, say why each failed run ended, and draw the plots."""
EXAMPLES = (
    "",
    "--case 10 --case 14",
    "--function rosenbrock --x0 -1.2,1 --method bfgs",
    "--case 2 --method damped --steps --explain 0",
    "--plots each --out grader-plots",
    "--json --no-plots",
    'solve "100(y - x^2)^2 + (1 - x)^2" --x0 -1.2,1',
)


def add_arguments(parser: arguments.Parser) -> None:
    add, last = parser.add_argument, len(course.CASES) - 1
    case = arguments.number(0, last)
    add("--case", action="append", type=case, metavar="N", help=f"0 to {last}; repeatable")
    names = ", ".join(course.FUNCTIONS)
    add("--function", action="append", metavar="NAME", help=f"{names}; repeatable")
    add("--x0", action="append", type=arguments.start, help="your own start for --function")
    arguments.add_run_flags(parser)
    arguments.add_output_flags(parser)
    kinds = "a sheet per case (the default), or the grader's files for each run"
    add("--plots", choices=("sheets", "each"), default="sheets", help=kinds)
    arguments.add_jobs_flag(parser)


def run(flags: Namespace) -> int:
    def describe(records: Sequence[Record], width: int) -> list[str]:
        chosen = flags.case or flags.function or flags.method
        views = (tables.details,) if chosen else (tables.end_points, tables.iterations)
        return [view(records, width) for view in views]

    plots = plot_files.per_run if flags.plots == "each" else plot_files.sheets
    run_grid(_chosen_cases(flags), describe, plots, flags, flags.jobs)
    return 0


def _chosen_cases(flags: Namespace) -> list[tuple[int | None, Problem]]:
    names = list(dict.fromkeys(map(course.find_function, flags.function or ())))
    if flags.x0:
        if flags.case or not names:
            raise ValueError("--x0 needs --function, and cannot be used with --case")
        starts = dict.fromkeys(map(tuple, flags.x0))
        return [(None, course.course_problem(name, x0)) for name in names for x0 in starts]
    return [
        (number, problem)
        for number, problem in enumerate(course.CASES)
        if not (flags.case or names) or number in (flags.case or ()) or problem.name in names
    ]

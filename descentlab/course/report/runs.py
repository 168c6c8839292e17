"""The runs behind the report, beyond the grid: the other two readings, and a higher limit."""

from concurrent.futures import Executor
from typing import NamedTuple

from ...api.runner import run_tasks
from ...api.workers import Progress
from ...core.record import Record
from ..cases import CASES
from ..grid import grid

UNHURRIED_CASE = 6
UNHURRIED_LIMIT = 100_000


class ReportRuns(NamedTuple):
    course: list[Record]
    restarted_bisection: list[Record]
    combined_from_one: list[Record]
    unhurried: list[Record]


def run_for_report(executor: Executor, progress: Progress | None = None) -> ReportRuns:
    cases = list(enumerate(CASES))
    groups = [
        grid(cases),
        grid(cases, ["Bisection"], warm_start=False),
        grid(cases, ["Combined"], first_step=1.0),
        grid([cases[UNHURRIED_CASE]], ["Backtracking", "Bisection"], max_iter=UNHURRIED_LIMIT),
    ]
    records = iter(run_tasks([task for group in groups for task in group], executor, progress))
    return ReportRuns(*([next(records) for _ in group] for group in groups))

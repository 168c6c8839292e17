"""A finished run with what it was run on: all that tables and plots are given."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from ..wording import point
from .problem import Problem
from .vocabulary import Array, Kind, Result, Trace
from .working import WorkedTrace, Working


class PlannedResult(Result):
    """Of a run that made exactly the iterations that were asked for, which is no failure."""

    @property
    def verdict(self) -> str:
        return "done as asked"


class _AtLowest(Result):
    @property
    def verdict(self) -> str:
        return "lowest minimum"


class Estimates(NamedTuple):
    """What a fit to data adds to its run."""

    standard_errors: Array | None = None
    reason: str = ""  # Why a confirmed minimum has none.


@dataclass(frozen=True, eq=False)
class Record:
    """One finished run."""

    problem: Problem
    method: str
    result: Result
    seconds: float
    case: int | None = None
    family: str = ""  # The method's name, without the constants and the start that `method` adds.
    variation: str = ""  # Those constants, such as ", c1=0.1".
    estimates: Estimates | None = None  # If f is one sum of squares over data.

    def called(self, name: str) -> "Record":
        """With another name for its method."""
        return replace(self, method=name + self.variation)

    @property
    def path(self) -> Array:
        """Every iterate, for a run whose trace kept them."""
        if self.result.trace.x is None:
            raise ValueError("the trace left out x; run with keep_x=True")
        return self.result.trace.x

    @property
    def working(self) -> tuple[Working, ...]:
        if not isinstance(self.result.trace, WorkedTrace):
            raise ValueError("this run did not keep its working")
        return self.result.trace.working

    @property
    def notice(self) -> str:
        """What must stand beside this run's working, if it kept any."""
        return self.result.trace.notice if isinstance(self.result.trace, WorkedTrace) else ""

    @property
    def failed(self) -> bool:
        return not (self.result.success or isinstance(self.result, PlannedResult))

    @property
    def only_local(self) -> bool:
        """Whether the run found a minimum that is clearly higher than a known one."""
        problem, result = self.problem, self.result
        if not (result.success and result.kind == Kind.MINIMUM and len(problem.minima)):
            return False
        lowest = min(problem.value(np.array(point, float).ravel()) for point in problem.minima)
        # A loose tol leaves f above its own minimum, by about ‖g‖ times the distance left.
        slack = result.grad_norm * np.linalg.norm(result.x - problem.x0) + 1e-9 * abs(lowest)
        return bool(result.fun - lowest > slack + 1e-9 * abs(result.trace.fun[0] - lowest))

    @property
    def drawn(self) -> Result:
        """The result for a figure: without its working, and saying if no known minimum is lower."""
        result = self.result
        plain = Trace(**{field.name: getattr(result.trace, field.name) for field in fields(Trace)})
        lowest = result.success and result.kind == Kind.MINIMUM and len(self.problem.minima)
        kind = _AtLowest if lowest and not self.only_local else type(result)
        return kind(**vars(replace(result, trace=plain)))


def by_problem(records: Sequence[Record]) -> dict[Problem, list[Record]]:
    """The records grouped by problem, each method once, in their first order."""
    groups: dict[Problem, dict[str, Record]] = {}
    for record in records:
        groups.setdefault(record.problem, {}).setdefault(record.method, record)
    return {problem: list(group.values()) for problem, group in groups.items()}


def from_each_start(records: Sequence[Record]) -> list[Record]:
    """Runs of one function from several starts, with the start in each name."""
    starts = {run.problem: point(run.problem.x0) for run in records}
    if len(set(starts.values())) < len(starts):
        starts = {problem: f"({', '.join(map(repr, problem.x0.tolist()))})" for problem in starts}
    names = [f"{run.method} from {starts[run.problem]}" for run in records]
    return [
        replace(run, method=name, result=replace(run.result, method=name))
        for run, name in zip(records, names, strict=True)
    ]

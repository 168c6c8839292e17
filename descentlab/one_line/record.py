"""A finished search on one line: all that its table and picture are given."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.mirror import worded
from ..core.problem import Problem
from ..core.vocabulary import Array
from ..core.working import Attempt, Cut

Range = tuple[float, float]

_CLEAR_OF_ROUNDING = 1e-13  # Of the limit.


class Update(NamedTuple):
    """One iteration on φ′. `bend` is φ″ for Newton's method, and the secant's slope otherwise."""

    t: float
    slope: float
    bend: float
    next: float

    @property
    def move(self) -> float:
        return abs(self.next - self.t)


class Acceptable(NamedTuple):
    ranges: dict[str, list[Range]]
    searched_to: float
    c1: float
    c2: float


@dataclass
class Search:
    """Values are those of the minimised function, and remarks are templates: see `mirror`."""

    problem: Problem
    method: str
    origin: Array
    direction: Array
    along_line: bool  # If not, t is the formula's one variable.
    slope: float  # φ′(0).
    walk: list[tuple[float, float]] = field(default_factory=list)  # t and φ, while bracketing.
    first_bracket: Range | None = None
    cuts: list[Cut] | None = None
    updates: list[Update] = field(default_factory=list)
    limit: float | None = None  # Where the updates settle if they are carried on.
    rule: str = ""  # An inexact search, in words. It gives a step, and no minimiser.
    trials: list[Attempt] = field(default_factory=list)
    step: float | None = None
    minimiser: float | None = None
    value: float | None = None
    acceptable: Acceptable | None = None
    remarks: list[str] = field(default_factory=list)

    @property
    def variable(self) -> str:
        return "t" if self.along_line else self.problem.variables[0]

    @property
    def function(self) -> str:
        return "phi" if self.along_line else "f"

    @property
    def iterates(self) -> list[float]:
        """Of Newton's or the secant method, from its start."""
        if not self.updates:
            return []
        return [self.updates[0].t, *(update.next for update in self.updates)]

    @property
    def errors(self) -> list[float]:
        """Of the iterates, if they have a limit."""
        if self.limit is None:
            return []
        return [abs(t - self.limit) for t in self.iterates]

    @property
    def order(self) -> float | None:
        """Of convergence, from the last three errors that stand clear of rounding."""
        floor = _CLEAR_OF_ROUNDING * abs(self.limit or 0.0)
        clear = [error for error in self.errors if error > floor]
        if len(clear) < 3:
            return None
        first, second, third = clear[-3:]
        if not first > second > third:
            return None
        return math.log(third / second) / math.log(second / first)

    def point(self, t: float) -> Array:
        return self.origin + t * self.direction

    def signed(self, value: float) -> str:
        """A value of the minimised function, as the user's own has it."""
        return f"{self.problem.sign * value:z.6g}"

    def refusal(self, template: str) -> ValueError:
        return ValueError(worded(template, self.problem.maximise))

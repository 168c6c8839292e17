"""A finished search on one line: all that its table and picture are given."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.problem import Problem
from ..core.vocabulary import Array
from ..core.working import Cut

Range = tuple[float, float]


class Update(NamedTuple):
    """One iteration on φ′. `bend` is φ″ for Newton's method, and the secant's slope otherwise."""

    t: float
    slope: float
    bend: float
    next: float


class Trial(NamedTuple):
    """One step that an inexact search tried. `bound` is the most that Armijo's test allows."""

    t: float
    value: float
    bound: float
    passed: dict[str, bool]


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
    trials: list[Trial] = field(default_factory=list)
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

"""The working of each iteration, which a run keeps only when it is asked to show it."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .vocabulary import Array, Trace


class Inequality(NamedTuple):
    """A test of a step, in words: it passes if `left` ≤ `right`."""

    name: str
    left: str
    right: str
    signed: bool = True  # Its sides change sign with f.


class Test(NamedTuple):
    """One inequality, with the numbers that a search compared."""

    inequality: Inequality
    left: float
    right: float

    @property
    def passed(self) -> bool:
        return self.left <= self.right


class Cut(NamedTuple):
    """One iteration of a search that shrinks a bracket."""

    bracket: tuple[float, float]
    points: tuple[float, ...]
    values: tuple[float, ...]  # Of φ at two points, or of φ′ at one.
    kept: tuple[float, float]


@dataclass
class Attempt:
    """One trial step of a search, with whatever was evaluated and tested there."""

    t: float
    value: float | None = None
    slope: float | None = None
    tests: list[Test] = field(default_factory=list)


@dataclass
class Working:
    """One iterate, and how the step from it was found. The last iterate has no step.

    Its words are templates, and its quantities may be `Signed`: see `mirror`.
    """

    x: Array
    fun: float
    grad: Array
    keeps_trials: bool = False
    hess: Array | None = None
    formula: str = ""  # What gives d.
    terms: dict[str, Any] = field(default_factory=dict)  # The formula's other symbols.
    columns: dict[str, Any] = field(default_factory=dict)  # What the step table adds.
    remark: str = ""  # What a reader of those symbols needs to know.
    update: dict[str, Any] = field(default_factory=dict)  # What the run's last step has taught.
    direction: Array | None = None
    search: str = ""  # What gives t.
    conditions: tuple[Any, ...] = ()  # Those that an acceptable step meets.
    attempts: dict[float, Attempt] = field(default_factory=dict)
    outcome: dict[str, Any] = field(default_factory=dict)  # What gives t, in place of trials.
    cuts: list[Cut] = field(default_factory=list)
    parts: dict[str, Array] = field(default_factory=dict)  # Vectors that add up to d.
    step: float = math.nan
    accepted: bool = True
    exact: "Working | None" = None  # The same in fractions, as far as they are known.

    def attempt(self, t: float) -> Attempt:
        return self.attempts.setdefault(t, Attempt(t))


@dataclass(frozen=True, eq=False, repr=False)
class WorkedTrace(Trace):
    """A trace with the `Working` of every iterate."""

    working: tuple[Working, ...]
    notice: str = ""  # That the method is tuned, if it is.

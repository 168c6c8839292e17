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


class Test(NamedTuple):
    """One inequality, with the numbers that a search compared."""

    inequality: Inequality
    left: float
    right: float

    @property
    def passed(self) -> bool:
        return self.left <= self.right


@dataclass
class Attempt:
    """One trial step of a search, with whatever was evaluated and tested there."""

    t: float
    value: float | None = None
    slope: float | None = None
    tests: list[Test] = field(default_factory=list)


@dataclass
class Working:
    """One iterate, and how the step from it was found. The last iterate has no step."""

    x: Array
    fun: float
    grad: Array
    keeps_trials: bool = False
    hess: Array | None = None
    formula: str = ""  # What gives d.
    terms: dict[str, Any] = field(default_factory=dict)  # The formula's other symbols.
    columns: dict[str, Any] = field(default_factory=dict)  # What the step table adds.
    direction: Array | None = None
    search: str = ""  # What gives t.
    conditions: tuple[Any, ...] = ()  # Those that an acceptable step meets.
    attempts: dict[float, Attempt] = field(default_factory=dict)
    outcome: dict[str, Any] = field(default_factory=dict)  # What a ratio test found.
    step: float = math.nan
    accepted: bool = True

    def attempt(self, t: float) -> Attempt:
        return self.attempts.setdefault(t, Attempt(t))


@dataclass(frozen=True, eq=False, repr=False)
class WorkedTrace(Trace):
    """A trace with the `Working` of every iterate."""

    working: tuple[Working, ...]

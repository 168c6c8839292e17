"""The results of an analysis, as plain data that needs no SymPy to read."""

from dataclasses import dataclass, field
from typing import NamedTuple


class BadInput(ValueError):
    """A mistake of the caller's, as opposed to something that SymPy cannot do."""


class Written(NamedTuple):
    text: str
    latex: str


class Answer(NamedTuple):
    """Proved, refuted or, with None, undecided."""

    holds: bool | None = None
    reason: str = ""
    hint: str = ""  # What numbers suggest, when nothing is proved.


class StationaryPoint(NamedTuple):
    x: tuple[float, ...]
    exact: tuple[Written, ...] | None
    fun: float
    exact_fun: Written | None
    eigenvalues: tuple[float, ...]
    kind: str  # minimum, maximum, saddle or undecided.
    reason: str


class Curve(NamedTuple):
    """Every point of the domain at which all these are zero is stationary."""

    equations: tuple[Written, ...]
    remark: str = ""


class Optimum(NamedTuple):
    exists: Answer = Answer()
    value: float | None = None
    exact: Written | None = None


class Shape(NamedTuple):
    """The answers about minimising one function, which is f or −f."""

    convex: Answer = Answer()
    coercive: Answer = Answer()
    bounded: Answer = Answer()
    optimum: Optimum = Optimum()


class AtPoint(NamedTuple):
    x: tuple[float, ...]
    fun: float
    gradient: tuple[float, ...]
    hessian: tuple[tuple[float, ...], ...]
    eigenvalues: tuple[float, ...]
    condition: float
    definiteness: str
    direction: tuple[float, ...] | None = None
    derivative: float | None = None
    rate: float | None = None  # Per unit length.


@dataclass
class Findings:
    """All that has been settled so far."""

    gradient: list[Written] = field(default_factory=list)
    hessian: list[list[Written]] = field(default_factory=list)
    domain: list[Written] = field(default_factory=list)
    at: AtPoint | None = None
    points: list[StationaryPoint] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    complete: str | None = None  # "everywhere" or "window".
    completeness: str = ""
    window: list[tuple[float, float]] = field(default_factory=list)
    of_f: Shape = field(default_factory=Shape)
    of_minus_f: Shape = field(default_factory=Shape)
    timed_out: bool = False

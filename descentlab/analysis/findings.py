"""The results of an analysis, as plain data that needs no SymPy to read."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from .reasons import Proof, Written, words

Digits = tuple[str, ...]  # A point in high precision, for the auditor.


class BadInput(ValueError):
    """A mistake of the caller's, as opposed to something that the rules cannot decide."""


class Question(Enum):
    """Each has one stage of the analysis."""

    DERIVATIVES = "the derivatives"
    DOMAIN = "the domain"
    GIVEN = "the given points"
    CONVEXITY = "convexity"
    CONCAVITY = "concavity"
    POINTS = "the stationary points"
    LEAST = "coercivity, a bound below and the global minimum"
    GREATEST = "coercivity of -f, a bound above and the global maximum"
    CURVATURE = "strong convexity and the Lipschitz constant"
    CASES = "the cases of the parameter"


class Number(NamedTuple):
    value: float
    exact: Written | None = None  # A closed form that equals it exactly.
    is_integer: bool = False


class Answer(NamedTuple):
    """Proved, refuted or, with None, undecided."""

    holds: bool | None = None
    proof: Proof | None = None
    hint: str = ""  # What numbers suggest, when nothing is proved.
    witness: tuple[Digits, ...] = ()  # The points that a refutation names, or some along its curve.

    @property
    def reason(self) -> str:
        return words(self.proof) if self.proof else ""


class StationaryPoint(NamedTuple):
    x: tuple[float, ...]
    exact: tuple[Written, ...] | None
    fun: float
    exact_fun: Written | None
    eigenvalues: tuple[float, ...]
    kind: str  # minimum, maximum, saddle or undecided.
    reason: str


class PointWorking(NamedTuple):
    """The evidence for one stationary point."""

    digits: Digits
    place: tuple[Number, ...]
    fun: Number
    proof: Proof
    hessian: tuple[tuple[Number, ...], ...] = ()  # Left out where there are many points.
    minors: tuple[Number, ...] = ()  # The leading ones.


class Curve(NamedTuple):
    """Every point of the domain at which all these are zero is stationary."""

    equations: tuple[Written, ...]
    remark: str = ""
    samples: tuple[Digits, ...] = ()


class Family(NamedTuple):
    """Stationary points that repeat, one for every value of the integers."""

    place: tuple[Written, ...]
    integers: tuple[str, ...]
    kind: str  # Empty if it is not shown to be the same for all.
    samples: tuple[Digits, ...] = ()


class Optimum(NamedTuple):
    exists: Answer = Answer()
    number: Number | None = None  # Of f itself, also for a maximum.
    places: tuple[tuple[Number, ...], ...] = ()  # Where it is reached, if those are few,
    is_tied: bool = True  # or else, if this is False, at one or more of them.
    is_among_others: bool = False

    @property
    def value(self) -> float | None:
        return None if self.number is None else self.number.value

    @property
    def exact(self) -> Written | None:
        return None if self.number is None else self.number.exact


@dataclass
class Shape:
    """The answers about minimising one function, which is f or −f."""

    convex: Answer = field(default_factory=Answer)
    coercive: Answer = field(default_factory=Answer)
    bounded: Answer = field(default_factory=Answer)
    optimum: Optimum = field(default_factory=Optimum)


class Constant(NamedTuple):
    """Whether a positive m or a finite L exists, and its value: the best, or only a bound."""

    exists: Answer = Answer()
    value: Number | None = None
    is_best: bool = False


class Curvature(NamedTuple):
    strictly_convex: Answer = Answer()
    strong: Constant = Constant()
    lipschitz: Constant = Constant()
    best_step: Number | None = None  # 2/(m + L).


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
    downhill: bool | None = None
    taylor: tuple[str, ...] = ()  # Of degrees 1 and 2.


class GivenPoint(NamedTuple):
    """What was found at a given point, with the closed forms."""

    found: AtPoint
    digits: Digits
    x: tuple[Number, ...]
    fun: Number
    gradient: tuple[Number, ...]
    hessian: tuple[tuple[Number, ...], ...]
    minors: tuple[Number, ...]
    derivative: Number | None


class Case(NamedTuple):
    """An open interval of the parameter, or one value of it. None is an infinite end."""

    low: Number | None
    high: Number | None
    is_wall: bool  # It is one value, at which the answers may change.
    sample: Number
    digits: str  # Of the sample.
    findings: "Findings"  # At the sample. The kinds and the convexity hold for the whole case,
    is_uniform: bool  # and so does the global minimum, if this is True.
    formulas: tuple[tuple[Written, ...] | None, ...]  # For each point, in terms of the parameter.


@dataclass
class Findings:
    """All that has been settled so far."""

    gradient: list[Written] = field(default_factory=list)
    hessian: list[list[Written]] = field(default_factory=list)
    domain: list[Written] = field(default_factory=list)
    given: list[GivenPoint] = field(default_factory=list)
    steps: list[Proof] = field(default_factory=list)
    points: list[StationaryPoint] = field(default_factory=list)
    working: list[PointWorking] = field(default_factory=list)  # For each of the points.
    curves: list[Curve] = field(default_factory=list)
    families: list[Family] = field(default_factory=list)
    complete: str | None = None  # "everywhere" or "window".
    window: list[tuple[float, float]] = field(default_factory=list)
    of_f: Shape = field(default_factory=Shape)
    of_minus_f: Shape = field(default_factory=Shape)
    curvature: Curvature = field(default_factory=Curvature)
    cases: list[Case] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)  # What the auditor withdrew.
    not_reached: list[Question] = field(default_factory=list)
    lost: dict[Question, str] = field(default_factory=dict)  # To a bug of ours, with its traceback.
    timed_out: bool = False

    def shape(self, sign: int) -> Shape:
        """Of sign·f."""
        return self.of_f if sign > 0 else self.of_minus_f

    def is_decided(self, sign: int = 1) -> bool:
        """Whether the points and the shape of sign·f all have their answers."""
        shape = self.shape(sign)
        answers = shape.convex, shape.coercive, shape.bounded, shape.optimum.exists
        if any(answer.holds is None for answer in answers):
            return False
        return bool(self.complete) and all(point.kind != "undecided" for point in self.points)

    @property
    def at(self) -> AtPoint | None:
        return self.given[-1].found if self.given else None

"""A scripted probe: an f, a gradient and a Hessian that give each new point a prepared answer.

Each answer's gradient turns the next direction off the present line. So the points that a method
asks for fall into lines, one per iteration, and their places along a line are its trial steps.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SHIFT = 0.1
USUAL_GRADIENT = 0.03  # Short steps meet no guard against long ones.
USUAL_EIGENVALUES = (0.37, 0.59, 0.83)
MAX_CALLS = 3_000
_PARALLEL = 1e-7  # The sine of an angle that is only rounding.
_LAST_BITS = 4e-15  # Of ‖x‖.


class Cut(BaseException):
    """Ends a probe. It is no `Exception`, since code often catches those around f."""


class Answer(NamedTuple):
    """At a trial step t: f falls by `share`·t·|φ′(0)| + `fall`, and φ′(t) = `ratio`·φ′(0)."""

    share: float = 0.95
    ratio: float = 0.0
    fall: float = 0.0


TOO_LONG = Answer(share=-1.5)
TOO_SHORT = Answer(ratio=0.999)


class Stage(NamedTuple):
    """One iteration: what holds where it starts, and the answers to its trials in order."""

    answers: Sequence[Answer] = ()  # After these, the probe's `accepted` answer.
    g_norm: float = USUAL_GRADIENT
    eigenvalues: Sequence[float] | None = None  # Of H. None is a well-behaved one.
    diagonal: bool = False
    fun: float | None = None  # f there, in place of what the answer would make it.


class State(NamedTuple):
    x: Array
    fun: float
    g: Array
    hessian: Array


@dataclass
class Line:
    """One iteration as it was seen."""

    base: State
    d: Array
    rule: str  # How d is made from the base: "right", or what else fits, or "unknown".
    mu: float = 0.0  # The shift that d shows.
    steps: list[float] = field(default_factory=list)
    trials: list[State] = field(default_factory=list)

    @property
    def slope(self) -> float:
        return float(self.base.g @ self.d)


def expected_shift(hessian: Array) -> float:
    lowest = float(np.linalg.eigvalsh(hessian)[0])
    return SHIFT - lowest if lowest <= 0 else 0.0


def _is_along(d: Array, move: Array, x: Array) -> bool:
    """Whether move = t·d for some t."""
    t = float(move @ d / (d @ d))
    allowed = _PARALLEL * math.hypot(*move) + _LAST_BITS * math.hypot(*x)
    return math.dist(move, t * d) <= allowed


@cache
def _drawn(geometry: int, k: int) -> tuple[Array, Array]:
    """Random axes, and three factors near 1."""
    rng = np.random.default_rng([geometry, k])
    return np.linalg.qr(rng.normal(size=(3, 3)))[0], rng.uniform(0.8, 1.2, 3)


class Script:
    """`family` is "steepest", "newton" or "shifted". The probe is cut at the first point that it
    has no stage for, or at trial number `last_trial` of its last stage."""

    def __init__(
        self,
        family: str,
        stages: Sequence[Stage],
        accepted: Answer,
        geometry: int = 0,
        last_trial: int = 0,
    ) -> None:
        self.family = family
        self.stages = stages
        self.accepted = accepted
        self.geometry = geometry
        self.last_trial = last_trial
        _, factors = _drawn(geometry, 0)
        self.x0 = factors * [0.4, -0.8, 0.6]
        self.start = self._state(0, self.x0, 1.0, None, 0.0)
        self.restart()

    def restart(self) -> None:
        self.known = {self.start.x.tobytes(): self.start}
        self.lines: list[Line] = []
        self.calls = 0
        self.is_cut = False

    def _cut(self) -> NoReturn:
        self.is_cut = True
        raise Cut

    def _state(self, k: int, x: Array, fun: float, line: Line | None, ratio: float) -> State:
        """At the start of iteration k, which the step along `line` has reached."""
        stage = self.stages[min(k, len(self.stages) - 1)]
        axes, mix = _drawn(self.geometry, k + 1)
        if stage.diagonal:
            axes = np.eye(3)
        if stage.eigenvalues is None:
            values = np.array(USUAL_EIGENVALUES) * (1 + 1.3 * self.geometry)
        else:
            values = np.array(stage.eigenvalues, float)
        hessian = (axes * values) @ axes.T
        # Least along the lowest eigenvector, so that Newton's direction is downhill if it can be.
        g = axes @ (mix * [0.25, 1, -0.7])
        if line is not None and self.family == "steepest":
            g -= line.d * (g @ line.d) / (line.d @ line.d)
        g *= stage.g_norm / np.linalg.norm(g)
        if line is not None and self.family == "steepest":
            g += ratio * line.base.g
        return State(x, fun if stage.fun is None else stage.fun, g, hessian / 2 + hessian.T / 2)

    def functions(self) -> tuple[Callable[..., Any], ...]:
        """Named as one of the course's that has no contour plot, since code uses their names."""

        def rosenbrock_function(x: Any) -> Any:
            state = self._at(x)
            return np.float64(state.fun) if state else np.zeros(np.shape(x)[1:])[()]

        def rosenbrock_function_derivative(x: Any) -> Array:
            state = self._at(x)
            return state.g.copy() if state else np.zeros(np.shape(x))

        def rosenbrock_function_hessian(x: Any) -> Array:
            state = self._at(x)
            return state.hessian.copy() if state else np.eye(len(x))

        return rosenbrock_function, rosenbrock_function_derivative, rosenbrock_function_hessian

    def _at(self, given: Any) -> State | None:
        """None for what cannot be a point of the run, such as a plot's grid."""
        self.calls += 1
        if self.is_cut or self.calls > MAX_CALLS:
            self._cut()
        x = np.array(np.real(given), float)
        if x.shape not in ((3,), (3, 1)) or not np.isfinite(x).all():
            return None
        x = x.ravel()
        if state := self.known.get(x.tobytes()):
            return state
        latest = list(self.known.values())[-3:]
        for state in reversed(latest):  # The same point, worked out another way.
            if math.dist(x, state.x) <= _LAST_BITS * math.hypot(*x):
                return state
        state = self._new_point(x)
        self.known[x.tobytes()] = state
        return state

    def _new_point(self, x: Array) -> State:
        line = self.lines[-1] if self.lines else None
        # From the last trial, since a tiny next step is nearly parallel as seen from the base.
        if line is None or not _is_along(line.d, x - line.trials[-1].x, x):
            line = self._new_line(x)
            self.lines.append(line)
        t = float((x - line.base.x) @ line.d / (line.d @ line.d))
        k = len(self.lines) - 1
        trial = len(line.steps)
        line.steps.append(t)
        if k >= len(self.stages) or (k == len(self.stages) - 1 and trial >= self.last_trial):
            self._cut()
        answers = self.stages[k].answers
        share, ratio, fall = answers[trial] if trial < len(answers) else self.accepted
        fun = line.base.fun - share * abs(t * line.slope) - fall
        state = self._state(k + 1, x, fun, line, ratio)
        line.trials.append(state)
        return state

    def _new_line(self, x: Array) -> Line:
        bases = self.lines[-1].trials[::-1] if self.lines else [self.start]
        for base in bases[:3]:
            for rule, d, mu in self._directions(base, x):
                if np.isfinite(d).all() and d.any() and _is_along(d, x - base.x, x):
                    return Line(base, d, rule, mu)
        return Line(bases[0], x - bases[0].x, "unknown")

    def _directions(self, base: State, x: Array) -> Iterator[tuple[str, Array, float]]:
        """The right direction from the base, and then the wrong ones that have a known cause."""
        g = base.g
        hessian = base.hessian
        if self.family == "steepest":
            yield "right", -g, 0.0
            yield "newton", _solve(hessian, 0.0, g), 0.0
            return
        mu = expected_shift(hessian) if self.family == "shifted" else 0.0
        yield "right", _solve(hessian, mu, g), mu
        yield "gradient", -g, 0.0
        if self.lines:
            yield "old gradient", _solve(hessian, mu, self.lines[-1].base.g), mu
            yield "old Hessian", _solve(self.lines[-1].base.hessian, 0.0, g), 0.0
        # (H + μI)·move = −t·g is three equations for μ and t.
        move = x - base.x
        unit = move / np.linalg.norm(move)
        columns = np.c_[unit, g / (np.linalg.norm(g) or 1)]
        shown = float(np.linalg.lstsq(columns, -hessian @ unit, rcond=None)[0][0])
        yield "shift", _solve(hessian, shown, g), shown
        yield "product", -hessian @ g, 0.0


def _solve(hessian: Array, mu: float, g: Array) -> Array:
    try:
        return np.asarray(np.linalg.solve(hessian + mu * np.eye(3), -g), float)
    except np.linalg.LinAlgError:
        return g * np.nan

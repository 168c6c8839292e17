"""What a step rule sees."""

import math
from typing import Protocol

from . import diagnosis
from .endings import Cause, Stop
from .iterate import Iterate
from .vocabulary import EPS, SHORTEST_STEP, Array, norm
from .working import Inequality, Test, Working

KEPT_GRADIENTS = 4  # Searches accept a recent trial; this bounds memory.


class Condition(Protocol):
    """A test of a step, such as Armijo's."""

    @property
    def inequality(self) -> Inequality: ...

    def sides(self, line: "Line", t: float) -> tuple[float, float]: ...


class Line:
    """What a step rule sees: φ(t) as `value(t)` and φ′(t) as `slope(t)`, each computed once.

    Where f overflows or is undefined, `value` is +∞, so any search backs away from there.
    """

    def __init__(self, here: Iterate, direction: Array | None = None) -> None:
        self.here, self._objective = here, here.setting.objective
        self.direction = d = here.direction if direction is None else direction
        self.length = norm(d)
        if not self.length < math.inf:
            raise Stop(Cause.NO_DIRECTION)
        slope = float(here.grad.dot(d))
        self.tried, self._slopes = {0.0: here.fun}, {0.0: slope}  # f as returned, NaN included.
        self._visits: dict[float, tuple[Array, Array]] = {}
        self._latest: tuple[float, Array] = 0.0, here.x

    @property
    def last_step(self) -> float | None:
        """The t of the previous iteration."""
        return self.here.previous.step if self.here.previous else None

    def note(self, event: str) -> None:
        self.here.note(event)

    def point(self, t: float) -> Array:
        if t != self._latest[0]:
            self._latest = t, self.here.x + (self.direction if t == 1 else t * self.direction)
        return self._latest[1]

    def value(self, t: float) -> float:
        value = self.tried.get(t)
        if value is None:
            value = self.tried[t] = self._objective.trial_value(self.point(t))
        return value if math.isfinite(value) else math.inf

    def slope(self, t: float) -> float:
        slope = self._slopes.get(t)
        if slope is None:
            slope = self._slopes[t] = float(self.visit(t)[1].dot(self.direction))
        return slope

    def visit(self, t: float) -> tuple[Array, Array]:
        """The point x + t·d and the gradient there."""
        visit = self._visits.get(t)
        if visit is None:
            if len(self._visits) == KEPT_GRADIENTS:
                del self._visits[next(iter(self._visits))]
            x = self.point(t)
            visit = self._visits[t] = x, self._objective.trial_gradient(x, self.tried.get(t))
        return visit

    def adopt_point(self, t: float, x: Array) -> None:
        """Use this x for x + t·d, from which it differs only by rounding."""
        self._latest = t, x

    def adopt_gradient(self, t: float, grad: Array) -> None:
        """Use this gradient at x + t·d, which the caller has found by better means."""
        self._visits[t] = self.point(t), grad

    def holds(self, inequality: Inequality, t: float, left: float, right: float) -> bool:
        """Whether left ≤ right. A run that shows its work keeps both sides."""
        return left <= right

    def meets(self, condition: Condition, t: float) -> bool:
        return self.holds(condition.inequality, t, *condition.sides(self, t))

    def moves(self, t: float) -> bool:
        """Whether a step of t changes x."""
        if abs(t) * self.length > EPS * max(self.here.x_norm, EPS):
            return True
        return abs(t) > SHORTEST_STEP and bool((self.point(t) != self.here.x).any())

    def escapes(self, t: float) -> bool:
        """Whether a step of t ends the run as diverged, so that a longer one is pointless."""
        setting = self.here.setting
        return self.value(t) < setting.floor or t * self.length > 2 * setting.reach

    def finishes(self, t: float) -> bool:
        """Whether a step of t ends the run as converged."""
        return norm(self.visit(t)[1]) <= self.here.setting.goal < self.here.grad_norm

    def failure(self, own_limit: Stop | str = "") -> Stop:
        """Why no acceptable step exists, for a search to raise; `own_limit` is its last resort."""
        if isinstance(own_limit, str):
            limit = Stop(Cause.RULES_OWN, words=own_limit) if own_limit else None
        else:
            limit = own_limit
        return diagnosis.failed_search(self.here, self.direction, self.tried, limit)


class WorkedLine(Line):
    """A line that writes each trial, and each test of it, into the iteration's working."""

    def __init__(self, here: Iterate, working: Working) -> None:
        super().__init__(here)
        self._working = working
        working.attempts = {}  # A restart searches again, and the working shows what was taken.

    def value(self, t: float) -> float:
        value = super().value(t)
        if t:
            self._working.attempt(t).value = value
        return value

    def slope(self, t: float) -> float:
        slope = super().slope(t)
        if t:
            self._working.attempt(t).slope = slope
        return slope

    def holds(self, inequality: Inequality, t: float, left: float, right: float) -> bool:
        self._working.attempt(t).tests.append(Test(inequality, left, right))
        return left <= right

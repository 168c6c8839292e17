"""The secant line search."""

import math
from dataclasses import dataclass

from ..core.checks import require_between, require_count
from ..core.line import Condition, Line
from ..core.solver import Rule
from ..core.vocabulary import Event
from .conditions import NO_RISE, StrongCurvature
from .interpolation import Trial, secant_zero
from .wolfe import StrongWolfe


@dataclass(frozen=True)
class Secant(Rule):
    """Solve φ′(t) = 0 by secants from t = 0 and t = 1/‖d‖, until |φ′(t)| ≤ accuracy·|φ′(0)|.

    If the iteration breaks down, or its step is negative or lands on a maximum of φ or above
    φ(0), a bracketed search to the same accuracy takes over and the trace records it.
    """

    accuracy: float = 0.01
    max_trials: int = 100

    def check(self) -> None:
        require_between("accuracy", self.accuracy, 0, 1)
        require_count("max_trials", self.max_trials, 1)

    def __call__(self, line: Line) -> float:
        if not line.slope(0) < 0:
            raise line.failure()
        t = self._iterate(line)
        if t is not None and line.holds(NO_RISE, t, line.value(t), line.value(0)):
            return t
        line.note(Event.FELL_BACK)
        return StrongWolfe(min(1e-4, self.accuracy), self.accuracy, 1 / line.length)(line)

    def conditions(self) -> tuple[Condition, ...]:
        return (StrongCurvature(self.accuracy),)

    def describe(self) -> str:
        return (
            f"secant steps on phi'(t) = 0 from t = 0 and t = 1/||d||, with c2 = {self.accuracy:g}"
        )

    def _iterate(self, line: Line) -> float | None:
        old, t = Trial(0.0, math.nan, line.slope(0)), 1 / line.length
        for trial in range(1, int(self.max_trials) + 1):
            new = Trial(t, math.nan, line.slope(t))
            if line.meets(StrongCurvature(self.accuracy), t) or trial == self.max_trials:
                convex = (new.slope - old.slope) * (new.t - old.t) > 0
                return t if t > 0 and convex else None
            old, t = new, secant_zero(old, new)
            if not math.isfinite(t) or t == new.t:
                break
        return None

"""Goldstein's search, which needs values of f alone."""

import math
from dataclasses import dataclass

from ..core.checks import require_between
from ..core.line import Condition, Line
from ..core.solver import Rule
from ..core.vocabulary import Event
from .bisection import MAX_HALVINGS
from .conditions import Armijo, GoldsteinFloor


@dataclass(frozen=True)
class Goldstein(Rule):
    """Find t with φ(0) + (1 − c1)·t·φ′(0) ≤ φ(t) ≤ φ(0) + c1·t·φ′(0)."""

    c1: float = 0.25
    first_step: float = 1.0

    def check(self) -> None:
        require_between("c1", self.c1, 0, 0.5)
        require_between("first_step", self.first_step, 0)

    def __call__(self, line: Line) -> float:
        if not line.slope(0) < 0:
            raise line.failure()
        ceiling, floor = self.conditions()
        t, lower, upper = self.first_step, 0.0, math.inf
        for _ in range(MAX_HALVINGS):
            if not line.meets(ceiling, t):
                upper = t
            elif not line.meets(floor, t) and not line.escapes(t):
                lower = t
            else:
                if t < self.first_step:
                    line.note(Event.SHORTENED)
                return t
            t = 2 * t if upper == math.inf else (lower + upper) / 2
            if t in (lower, upper) or (upper < math.inf and not line.moves(t - lower)):
                break
        if lower and line.value(upper) == math.inf:  # The domain ends while t is still too short.
            line.note(Event.FELL_BACK)
            return lower
        raise line.failure()

    def conditions(self) -> tuple[Condition, ...]:
        return Armijo(self.c1), GoldsteinFloor(self.c1)

    def describe(self) -> str:
        return (
            f"Goldstein's search from t = {self.first_step:g}, with c1 = {self.c1:g}: double a t "
            "that is too short until one is too long, then take midpoints"
        )

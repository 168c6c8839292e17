"""Golden-section search."""

import math
from dataclasses import dataclass

from ..core.checks import require_between
from ..core.endings import Cause, Stop
from ..core.line import Line
from ..core.solver import Rule
from ..core.working import Inequality
from .conditions import NO_RISE

GOLDEN = (math.sqrt(5) - 1) / 2
_MAX_SECTIONS = 3_100  # No bracket of floats can be cut more often.
_BEATS = Inequality("lower than the other inner point", "phi(t)", "phi(other)")


@dataclass(frozen=True)
class GoldenSection(Rule):
    """Cut [0, max_step] in the golden ratio until it is at most `width` long; its midpoint."""

    max_step: float = 1.0
    width: float = 1e-6

    def check(self) -> None:
        require_between("max_step", self.max_step, 0)
        require_between("width", self.width, 0)

    def __call__(self, line: Line) -> float:
        if not line.slope(0) < 0:
            raise line.failure()
        low, high = 0.0, self.max_step
        left, right = high - GOLDEN * high, GOLDEN * high
        newest, other = left, right
        for _ in range(_MAX_SECTIONS):
            if high - low <= self.width or not low < left < right < high:
                break
            line.holds(_BEATS, newest, line.value(newest), line.value(other))
            if line.value(left) <= line.value(right):
                high, right = right, left
                left = high - GOLDEN * (high - low)
                newest, other = left, right
            else:
                low, left = left, right
                right = low + GOLDEN * (high - low)
                newest, other = right, left
        t = (low + high) / 2
        if not line.holds(NO_RISE, t, line.value(t), line.value(0)):
            rises = line.value(t) - line.value(0) > 1e-9 * abs(line.value(0))
            raise line.failure(Stop(Cause.SECTION_MISSED, t=t) if rises else "")
        return t

    def describe(self) -> str:
        return (
            f"golden section of [0, {self.max_step:g}]: keep the side of the lower inner point "
            f"until the bracket is at most {self.width:g} long, then take its midpoint"
        )

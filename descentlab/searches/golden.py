"""Golden-section search."""

from dataclasses import dataclass

from ..core.checks import require_between
from ..core.endings import Cause, Stop
from ..core.line import Line
from ..core.solver import Rule
from .conditions import NO_RISE
from .sections import golden_cuts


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
        cuts = list(golden_cuts(line.value, 0.0, self.max_step, self.width))
        if line.here.working and line.here.working.keeps_trials:
            line.here.working.cuts = cuts
        t = sum(cuts[-1].kept if cuts else (0.0, self.max_step)) / 2
        if not line.holds(NO_RISE, t, line.value(t), line.value(0)):
            rises = line.value(t) - line.value(0) > 1e-9 * abs(line.value(0))
            raise line.failure(Stop(Cause.SECTION_MISSED, t=t) if rises else "")
        return t

    def describe(self) -> str:
        return (
            f"golden section of [0, {self.max_step:g}]: keep the side of the {{lower}} inner point "
            f"until the bracket is at most {self.width:g} long, then take its midpoint"
        )

"""Steps that are taken without a search."""

from dataclasses import dataclass

from ..core.checks import require_between
from ..core.line import Line
from ..core.solver import Rule, Traits


@dataclass(frozen=True)
class UnitStep(Rule):
    """t = 1."""

    def __call__(self, line: Line) -> float:
        return 1.0

    def describe(self) -> str:
        return "t = 1, with no search"


unit_step = UnitStep()


@dataclass(frozen=True)
class Fixed(Rule):
    """Always the same t, so f may rise."""

    step_size: float = 0.01

    traits = Traits(may_climb=True)

    def check(self) -> None:
        require_between("step_size", self.step_size, 0)

    def __call__(self, line: Line) -> float:
        return self.step_size

    def describe(self) -> str:
        return f"t = step_size = {self.step_size:g}, with no search"

    def fixed_step(self) -> float:
        return self.step_size

"""Armijo's backtracking search."""

from dataclasses import dataclass

from ..core.checks import require_between, require_count
from ..core.endings import Cause, Stop
from ..core.line import Condition, Line
from ..core.solver import Rule
from ..core.vocabulary import Event
from .conditions import Armijo


@dataclass(frozen=True)
class Backtracking(Rule):
    """Armijo's rule: multiply t by `shrink` while φ(t) > φ(0) + c1·t·φ′(0)."""

    first_step: float = 10.0
    shrink: float = 0.75
    c1: float = 0.001
    max_reductions: int = 10_000  # With the default constants, rounding ends a search sooner.

    def check(self) -> None:
        require_between("first_step", self.first_step, 0)
        require_between("shrink", self.shrink, 0, 1)
        require_between("c1", self.c1, 0, 1)
        require_count("max_reductions", self.max_reductions)

    def __call__(self, line: Line) -> float:
        t, armijo = self.first_step, Armijo(self.c1)
        for reductions in range(int(self.max_reductions) + 1):
            if not line.moves(t):
                raise line.failure()
            if line.meets(armijo, t):
                if reductions:
                    line.note(Event.SHORTENED)
                return t
            t *= self.shrink
        raise line.failure(Stop(Cause.OUT_OF_REDUCTIONS))

    def conditions(self) -> tuple[Condition, ...]:
        return (Armijo(self.c1),)

    def describe(self) -> str:
        return (
            f"backtracking from t = {self.first_step:g}: multiply t by {self.shrink:g} until "
            f"Armijo's condition holds, with c1 = {self.c1:g}"
        )

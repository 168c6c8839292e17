"""The assignment's bisection search for a weak Wolfe step."""

from dataclasses import dataclass

from ..core.checks import require_between, require_flag
from ..core.diagnosis import stop_if_unbounded
from ..core.endings import Cause, Stop
from ..core.line import Condition, Line
from ..core.solver import Rule
from ..core.vocabulary import Event
from .conditions import Armijo, Curvature

MAX_HALVINGS = 2_200  # No bracket of floats can be halved more often.


@dataclass(frozen=True)
class Bisection(Rule):
    """Bisect [0, max_step] until the weak Wolfe conditions hold.

    With `warm_start`, each search after the first starts from the last accepted t.
    """

    first_step: float = 1.0
    c1: float = 0.001
    c2: float = 0.1
    max_step: float = 1e6
    warm_start: bool = True

    def check(self) -> None:
        require_between("c1", self.c1, 0, 1)
        require_between("c2", self.c2, self.c1, 1)
        require_between("max_step", self.max_step, 0)
        require_between("first_step", self.first_step, 0, self.max_step)
        require_flag("warm_start", self.warm_start)

    def __call__(self, line: Line) -> float:
        (armijo, curvature), lower, upper = self.conditions(), 0.0, self.max_step
        first = t = line.last_step if self.warm_start and line.last_step else self.first_step
        for _ in range(MAX_HALVINGS):
            if not line.meets(armijo, t):
                upper = t
            elif not line.meets(curvature, t) and not line.escapes(t):
                lower = t
            else:
                if t < first:
                    line.note(Event.SHORTENED)
                return t
            t = (lower + upper) / 2
            if t in (lower, upper) or not line.moves(t - lower):
                break
        if upper < self.max_step:
            raise line.failure()
        stop_if_unbounded(line.here, line.direction, t)
        raise line.failure(Stop(Cause.OUT_OF_BRACKET, t=upper))

    def conditions(self) -> tuple[Condition, ...]:
        return Armijo(self.c1), Curvature(self.c2)

    def describe(self) -> str:
        return (
            f"bisection of [0, {self.max_step:g}] with c1 = {self.c1:g} and c2 = {self.c2:g}: a t "
            "that fails Armijo is the new upper end, one that fails curvature the new lower end"
        )

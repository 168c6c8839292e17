"""Step rules that take all of d or none of it, by ρ = actual ÷ predicted decrease."""

import math
from typing import Any

from ..core.iterate import Iterate
from ..core.line import Line
from ..core.solver import Rule
from ..core.vocabulary import Array


class RatioRule(Rule):
    """Its numbers may be fractions, so that a replay can judge a step by the same code."""

    def prediction(self, here: Iterate, d: Array) -> tuple[str, Any]:
        """The formula for the decrease that the model promises, and its value."""
        raise NotImplementedError

    def accepts(self, rho: Any) -> bool:
        raise NotImplementedError

    def adapt(self, here: Iterate, rho: Any) -> dict[str, Any]:
        """Prepare the next iteration, and say what it will start from."""
        raise NotImplementedError

    def __call__(self, line: Line) -> float:
        here, d = line.here, line.direction
        formula, predicted = self.prediction(here, d)
        # After a rejection, a smaller promise than f can show would only be rejected again.
        visible = math.ulp(here.fun) / 4 if line.last_step == 0 else 0
        if not (predicted > visible and line.moves(1.0)):
            raise line.failure()
        actual = line.value(0) - line.value(1.0)
        return 1.0 if self.judge(here, formula, float(predicted), actual) else 0.0

    def judge(self, here: Iterate, formula: str, predicted: Any, actual: Any) -> bool:
        """Whether the step is taken."""
        rho = actual / predicted
        accepted = self.accepts(rho)
        following = self.adapt(here, rho)
        if here.working:
            here.working.columns |= {"rho": rho, "accepted": accepted}
            here.working.outcome = {
                f"predicted {{decrease}} = {formula}": predicted,
                "actual {decrease} = {change_in_f}": actual,
                "rho = actual/predicted": rho,
                **following,
            }
        return accepted

"""The tuned conjugate-gradient direction."""

from dataclasses import dataclass

from ...core.iterate import Iterate
from ...core.vocabulary import Array, Event
from .rule import Learning, TunedRule, gradient_step

RESTART_CYCLES = 2  # Restart after this many times n iterations, when conjugacy is long lost.


@dataclass(frozen=True)
class DaiKou(TunedRule):
    """Dai and Kou's truncated β (SIAM J. Optim. 23, 2013), with restarts.

    d is scaled so that t = 1 would be exact if the curvature along the last step still held.
    """

    formula = "d is a multiple of {down} + beta (previous d), with Dai and Kou's beta"

    def direction(self, here: Iterate, known: Learning) -> Array:
        age, g, s, y = known.model, known.g, known.s, known.y
        known.model = 0
        if age is None or s is None:
            return gradient_step(here, known)
        sy, gy, gs, ss, gg = s.dot(y), g.dot(y), g.dot(s), s.dot(s), g.dot(g)
        # Consecutive gradients are orthogonal while the directions are conjugate. Powell restarts
        # at |g₋ᵀg| ≥ 0.2‖g‖²; with inexact steps that is too often, so our threshold is 1.
        if sy > 0 and age < RESTART_CYCLES * g.size and abs(gg - gy) <= gg:
            beta = max((gy - y.dot(y) / sy * gs) / sy, 0.5 * gs / ss)
            d: Array = beta * s - g
            slope = beta * gs - gg
            if slope < 0:
                known.model = age + 1
                d *= -slope / d.dot(d) * (ss / sy)
                return d
        here.note(Event.RESET)
        return gradient_step(here, known)

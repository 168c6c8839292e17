"""When a textbook fit is over. This rule only watches, so the steps stay the method's own."""

import math

from ..confirm import negligible_distance
from ..core.endings import Cause, Ending, Finding, Remedy, Stop
from ..core.iterate import Iterate, Setting
from ..core.objective import Evaluated, OverBudget
from ..core.solver import Traits
from ..core.vocabulary import Status
from .examination import Examination, Next
from .linear import Linear
from .verdict import NEAR_NOISE, POLISHED, Minimum

_BY_ERROR_OF_J = 100.0  # A step may miss by this many times J's relative error.
# A search finds these causes over strides of ‖x‖, which suit only variables of one size.
_STUCK = (Cause.NOISE, Cause.NO_GAIN, Cause.WRONG_SLOPE, Cause.UPHILL)
_MAY_HAVE_ARRIVED = (Status.STALLED, Status.CYCLING, Status.SINGULAR_HESSIAN)


class TextbookStopping(Examination):
    """It has no units: it asks how much of r Gauss-Newton's step would still remove."""

    _last_distance = math.inf

    def check(self, here: Iterate) -> Ending | None:
        self.trail.append(Evaluated(here.x, here.fun))
        try:
            linear = self._linear_at(here)
            goes_on = linear.distance > self.judge.tolerance(linear) or self._gains_digits(linear)
            self._last_distance = linear.distance
            if goes_on or (found := self._verdict(here, is_stuck=False)) is Next.STEP:
                return None
            return self._decided(here, found, Cause.NEGLIGIBLE_FIT)
        except OverBudget as stop:
            return stop.ending.noting(Finding.NOT_CHECKED, grad_norm=here.grad_norm)

    def reconsider(self, here: Iterate, stop: Stop) -> Ending | None:
        ending = stop.ending
        is_stuck = ending.cause in _STUCK
        is_cut_short = ending.cause is Cause.ITERATION_LIMIT
        if not (is_stuck or is_cut_short or ending.status in _MAY_HAVE_ARRIVED):
            return ending
        linear = self._linear_at(here)
        if is_stuck and self._mends_jacobian(here):
            return None
        is_near = linear.distance <= self.judge.tolerance(linear, NEAR_NOISE)
        if not (is_near or is_stuck):
            return ending
        found = self._verdict(here, is_stuck=True) if is_near else Next.UNDECIDED
        verdict = self._decided(here, found, Cause.STUCK_FIT)
        return verdict if verdict.success or is_stuck else ending

    def _linear_at(self, here: Iterate) -> Linear:
        """A search may have left the objective at one of its trials."""
        self.objective.linearise_at(here.x)
        return self.objective.linear

    def _gains_digits(self, linear: Linear) -> bool:
        """Whether the last step came nearer, and another could come nearer still."""
        missed = _BY_ERROR_OF_J * linear.error * self._last_distance
        least = max(POLISHED * linear.point.size, self.judge.noise(linear), missed)
        return least < linear.distance < self._last_distance

    def _verdict(self, here: Iterate, is_stuck: bool) -> Ending | Next:
        found = self._look(here, is_stuck)
        if isinstance(found, Minimum):
            return self._confirmed(here, found, has_stepped=False)
        return found

    def _decided(self, here: Iterate, found: Ending | Next, otherwise: Cause) -> Ending:
        """What the look has left open goes to `confirm/`, whose steps are not taken."""
        if isinstance(found, Ending):
            return found
        plain = self.objective.as_plain_function()
        setting = Setting(plain, lambda iterate: -iterate.grad)
        setting.floor, setting.reach = here.setting.floor, here.setting.reach
        stand_in = Iterate(setting, here.x, here.fun, here.grad)
        confirmer = negligible_distance(plain, here.x.size, Traits(tuned=True))
        outcome = confirmer.take_over(stand_in, self._history())
        if not isinstance(outcome, Ending):
            outcome = confirmer.last_word(stand_in)
        outcome = self._from_confirmer(here, outcome)
        if isinstance(outcome, Ending) and not self._may_be_a_plateau(outcome):
            return outcome
        return Ending(otherwise, remedy=Remedy.TUNED_FIT)

    def _may_be_a_plateau(self, ending: Ending) -> bool:
        """A step with no safeguard can land far out on one, where any look finds f level.

        So a level f counts only where the parameters were redundant all along.
        """
        is_redundant = self._has_kept_rank() and not self.objective.linear.has_full_rank
        return ending.success and not (ending.confirmed or is_redundant)

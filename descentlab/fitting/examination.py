"""The look at a fit that seems to have arrived, whichever method made its steps."""

import math
from collections import deque
from enum import Enum, auto

import numpy as np

from ..confirm.history import History
from ..core.endings import Cause, Ending
from ..core.iterate import Iterate
from ..core.objective import Evaluated
from ..core.step import Step
from ..core.verdict import expects_kind
from ..core.vocabulary import EPS, Kind
from .linear import Linear, lengths
from .plateau import Origin, levelling_off, out_of_reach
from .progress import Progress
from .residuals import SumOfSquares
from .state import Fitting
from .survey import Survey
from .verdict import NEAR_NOISE, TRUSTED, WITHIN_NOISE, Judge, Minimum, is_steady

_MAX_UNSTEADY = 3  # Arrivals at which J is still changing, before it is taken to be singular.
_QUIETER, _NOISIER = 3.0, 100.0  # Than was assumed. Then the fit deserves another try.
_CLEAR = 1e9  # Roundings of r: what a variable's span must be worth, to hold it against `jac`.
_TRAIL = 500  # Iterates that are kept, to say where to look.


class Next(Enum):
    """What follows a look that has not ended the run."""

    STEP = auto()
    UNDECIDED = auto()


class Examination:
    """The base of a fit's stopping rules. It may measure a better J, but it never moves x.

    After a success, `survey` is that of the end point, if it found J to have full rank.
    """

    judge: Judge

    def __init__(self, objective: SumOfSquares) -> None:
        self.objective = objective
        self.progress = Progress()
        self.trail: deque[Evaluated] = deque(maxlen=_TRAIL)
        self.survey: Survey | None = None
        self.is_singular_root = False
        self.wrong_column: int | None = None  # Of `jac`.

    def begin(self, first: Iterate) -> None:
        self.first = first
        self.origin = Origin.of(self.objective.linear)
        self.judge = Judge(self.objective, first.x)

    def _look(self, here: Iterate, is_stuck: bool) -> Ending | Minimum | Next:
        objective, judge, old = self.objective, self.judge, self.objective.linear
        times_noise = NEAR_NOISE if is_stuck else WITHIN_NOISE
        if judge.is_zero(old) and old.distance <= judge.tolerance(old, times_noise):
            if minimum := judge.regular_root(old):
                return self._confirmed(here, minimum, has_stepped=False)
            if not old.has_full_rank and (ending := self._singular_root(here)):
                return ending
        found = objective.survey = judge.best_survey(old)
        objective.surveys = found is not None
        if found is None or found.error > TRUSTED:
            if ending := self._singular_root(here):
                return ending
            if found is None and (ending := self._linear_fit()):
                return ending
            if self._mends_jacobian(here):
                return Next.STEP
        if found is None:
            return Next.UNDECIDED
        linear = found.linear
        if linear is not old:
            self._revise(here, linear)
        if linear.distance > judge.tolerance(linear, times_noise):
            return Next.UNDECIDED if is_stuck and linear is old else Next.STEP
        if not is_steady(found):
            self.progress.unsteady += 1
            if ending := self._singular_root(here):
                return ending
            return Next.STEP if self.progress.unsteady < _MAX_UNSTEADY else Next.UNDECIDED
        return judge.minimum(found) or Next.UNDECIDED

    def _mends_jacobian(self, here: Iterate) -> bool:
        """Difference r with care. True if that shows J, or the noise in r, to be far off."""
        objective, old = self.objective, self.objective.linear
        if not old.point.size < self.progress.checked_at / 2:
            return False
        self.progress.checked_at = old.point.size
        differences, noise = objective.differences, objective.noise(old)
        spans = differences.spans
        new = differences.checked_jacobian(old.point)
        if not np.isfinite(new.norms).all():
            return False
        allowed = np.maximum(10 * differences.errors, TRUSTED / 10) * new.norms
        is_off = (lengths(old.columns - new.columns) > allowed) & ~differences.is_blind
        if objective.gradient_given:
            is_clear = (differences.errors < TRUSTED) & (
                new.norms * spans > _CLEAR * EPS * old.terms
            )
            suspects = np.flatnonzero(is_off & is_clear).tolist()
            wrong = (j for j in suspects if differences.is_far_off(old.point, j, old.columns[j]))
            self.wrong_column = next(wrong, None)
            objective.gradient_given = self.wrong_column is None
        is_mended = is_off.any() and not objective.gradient_given
        has_grown = bool((differences.spans > 10 * spans).any())
        is_as_noisy = 1 / _QUIETER < objective.noise(old) / noise < _NOISIER
        if is_as_noisy and not (is_mended or has_grown):
            return False
        self._revise(here, old if objective.gradient_given else new)
        here.state(Fitting).forget()
        return True

    def _revise(self, here: Iterate, linear: Linear) -> None:
        here.revise_gradient(self.objective.adopt(linear))
        self.progress.least_distance = math.inf

    def _singular_root(self, here: Iterate) -> Ending | None:
        ending = self.judge.singular_root(self.objective.linear, self.trail)
        self.is_singular_root = ending is not None
        return ending

    def _has_kept_rank(self) -> bool:
        return self.objective.linear.factors.values.size == self.origin.values.size

    def _linear_fit(self) -> Ending | None:
        linear = self.objective.linear
        if not (self._has_kept_rank() and linear.distance <= self.judge.tolerance(linear)):
            return None
        ending = self.judge.linear_with_spare_variables(linear)
        return ending and (self._plateau() or ending)

    def _plateau(self) -> Ending | None:
        evaluate, linear = self.objective.trial_point, self.objective.linear
        noise = self.judge.noise(linear)
        ending = levelling_off(evaluate, linear, self.origin, noise)
        if ending and not self.objective.gradient_given:
            # In noise, quick differences give a redundant parameter an effect that it never had.
            first = self.objective.differences.checked_jacobian(evaluate(self.origin.x))
            ending = levelling_off(evaluate, linear, Origin.of(first), noise)
        if ending is None and not self.judge.is_zero(linear):
            return out_of_reach(evaluate, linear, noise)
        return ending

    def _confirmed(self, here: Iterate, minimum: Minimum, has_stepped: bool) -> Ending:
        self.survey = minimum.survey
        facts = {"accuracy": minimum.accuracy(has_stepped), "grad_norm": here.grad_norm}
        kind = Kind.MINIMUM if expects_kind(here, needs_hessian=False) else Kind.UNKNOWN
        return Ending(Cause.CONFIRMED, facts, success=True, kind=kind, confirmed=True)

    def _history(self) -> History:
        x_scale = 1 / (self.origin.norms * math.sqrt(2 * self.objective.weight))
        return History(self.first, self.trail, x_scale, self.objective.rounding)

    def _from_confirmer(self, here: Iterate, outcome: Ending | Step | None) -> Ending | Step | None:
        """After a success, J is still wanted for the standard errors."""
        if not (isinstance(outcome, Ending) and outcome.success):
            return outcome
        self.objective.linearise_at(here.x)
        if not outcome.confirmed:
            return self._plateau() or outcome
        found = self.judge.best_survey(self.objective.linear)
        if found and is_steady(found):
            self.objective.adopt(found.linear)
            self.survey = found
        return outcome

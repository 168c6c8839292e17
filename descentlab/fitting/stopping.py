"""When a fit is over: when to look, when to doubt J, and when to hand the run to `confirm/`.

`confirm/` sees only f. If it finds the run unfinished, `bfgs` makes the steps that remain.
"""

import math
from collections import deque
from enum import Enum, auto

import numpy as np

from ..confirm import Confirmer, negligible_distance
from ..confirm.history import History
from ..core.endings import Cause, Ending, Finding, Stop
from ..core.iterate import Iterate
from ..core.line import Line
from ..core.objective import Evaluated, OverBudget
from ..core.solver import Traits
from ..core.step import Step, reject, take
from ..core.verdict import expects_kind
from ..core.vocabulary import EPS, Event, Kind, Status
from .balance import rebalanced
from .linear import Linear, lengths
from .plateau import Origin, levelling_off, out_of_reach
from .progress import Halving, Progress
from .residuals import SumOfSquares
from .state import Fitting
from .survey import Survey
from .verdict import NEAR_NOISE, TRUSTED, WITHIN_NOISE, Judge, Minimum, is_steady

_MAX_UNSTEADY = 3  # Arrivals at which J is still changing, before it is taken to be singular.
_PATIENCE = 60  # Iterations before `confirm/` is asked why the fit goes on. It then doubles.
_MAX_HAND_OVERS = 8  # After that many, `bfgs` finishes the run.
_QUIETER, _NOISIER = 3.0, 100.0  # Than was assumed. Then the fit deserves another try.
_CLEAR = 1e9  # Roundings of r: what a variable's span must be worth, to hold it against `jac`.
_FAR_LOWER = 1e-6  # Of f: a fall from which the fit can go on by itself.
_POLISHED = 1e-8  # Of ‖r‖: a last step that is not worth its call.
_TRAIL = 500  # Iterates that are kept, to tell `confirm/` where to look.
_STUCK = (Status.STALLED, Status.CYCLING)


class Next(Enum):
    """What follows a look that has not ended the run."""

    STEP = auto()
    HAND_OVER = auto()


class FitStopping:
    """After a success, `survey` is that of the end point, if it found J to have full rank."""

    judge: Judge

    def __init__(self, objective: SumOfSquares) -> None:
        self.objective = objective
        self.progress = Progress()
        self.patience = _PATIENCE
        self.trail: deque[Evaluated] = deque(maxlen=_TRAIL)
        self.confirmer: Confirmer | None = None
        self.hand_overs = 0
        self.is_stuck = False
        self.arrival: Minimum | None = None  # The last step is on its way there.
        self.survey: Survey | None = None
        self.is_singular_root = False
        self.wrong_column: int | None = None  # Of `jac`.

    def begin(self, first: Iterate) -> None:
        self.first = first
        self.origin = Origin.of(self.objective.linear)
        self.factors = (
            self.origin.norms == 0
        )  # They began with no effect, as those of a product do.
        self.halving = Halving(first.x, first.fun, self.objective.nfev)
        self.judge = Judge(self.objective, first.x)

    def check(self, here: Iterate) -> Ending | Step | None:
        self.trail.append(Evaluated(here.x, here.fun))
        try:
            if self.arrival:
                return self._confirmed(here, self.arrival, has_stepped=True)
            if self._is_crawling(here):
                return self._last_word(here)
            if self.confirmer and self._has_found_far_lower(here):
                self._take_back(here)
            if self.confirmer:
                return self._from_confirmer(here, self.confirmer.check(here))
            return self._watch(here)
        except OverBudget as stop:
            return stop.ending.noting(Finding.NOT_CHECKED, grad_norm=here.grad_norm)

    def reconsider(self, here: Iterate, stop: Stop) -> Ending | Step | None:
        if self.confirmer:
            return self._from_confirmer(here, self.confirmer.reconsider(here, stop))
        if stop.ending.status not in _STUCK:
            return stop.ending
        self.is_stuck = True  # What follows from that may take several tries, so it starts afresh.
        return reject(Line(here, np.zeros(here.x.size)))

    def _watch(self, here: Iterate) -> Ending | Step | None:
        linear, progress = self.objective.linear, self.progress
        if not (progress.age or self.origin.norms.all()):
            self.origin = Origin.of(linear)
        progress.count(linear, self.objective.noise(linear))
        is_stuck = self.is_stuck or progress.is_idle
        self.is_stuck = False
        tolerance = self.judge.tolerance(linear)
        outcome: Ending | Step | Next = Next.STEP
        if is_stuck:
            progress.idle = 0
            if not self._mends_jacobian(here):
                outcome = self._look(here, is_stuck=True)
        elif linear.distance <= tolerance:
            outcome = self._look(here, is_stuck=False)
        elif progress.age >= self.patience:
            return self._balancing_step(here) or self._hand_over(here, is_stuck=False)
        elif progress.is_nearly_done(linear, tolerance):
            self.objective.surveys = True
        progress.size, progress.distance = linear.point.size, self.objective.linear.distance
        if outcome is Next.HAND_OVER:
            return self._balancing_step(here) or self._hand_over(here, is_stuck=True)
        return None if outcome is Next.STEP else outcome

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

    def _look(self, here: Iterate, is_stuck: bool) -> Ending | Step | Next:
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
            return Next.HAND_OVER
        linear = found.linear
        if linear is not old:
            self._revise(here, linear)
        if linear.distance > judge.tolerance(linear, times_noise):
            return Next.HAND_OVER if is_stuck and linear is old else Next.STEP
        if not is_steady(found):
            self.progress.unsteady += 1
            if ending := self._singular_root(here):
                return ending
            return Next.STEP if self.progress.unsteady < _MAX_UNSTEADY else Next.HAND_OVER
        minimum = judge.minimum(found)
        if minimum is None:
            return Next.HAND_OVER
        return self._last_step(here, minimum) or self._confirmed(here, minimum, has_stepped=False)

    def _singular_root(self, here: Iterate) -> Ending | None:
        ending = self.judge.singular_root(self.objective.linear, self.trail)
        self.is_singular_root = ending is not None
        return ending

    def _linear_fit(self) -> Ending | None:
        linear = self.objective.linear
        has_kept_rank = linear.factors.values.size == self.origin.values.size
        if not (has_kept_rank and linear.distance <= self.judge.tolerance(linear)):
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

    def _last_step(self, here: Iterate, minimum: Minimum) -> Step | None:
        """It gains digits, and is too short to need a new difference of J."""
        objective, linear = self.objective, minimum.survey.linear
        size = linear.point.size
        if linear.distance <= max(_POLISHED * size, minimum.noise) or objective.is_spent:
            return None
        line = Line(here, minimum.step)
        there = objective.kept = objective.trial_point(line.point(1.0))
        if not there.size <= size + minimum.noise:
            return None
        if not objective.gradient_given:
            line.adopt_gradient(1.0, objective.adopt(linear.at(there)))
        self.arrival = minimum
        here.show("H d = -g, with the H that confirmed the minimum")
        return take(line, 1.0, must_gain=False)

    def _confirmed(self, here: Iterate, minimum: Minimum, has_stepped: bool) -> Ending:
        self.survey = minimum.survey
        facts = {"accuracy": minimum.accuracy(has_stepped), "grad_norm": here.grad_norm}
        kind = Kind.MINIMUM if expects_kind(here, needs_hessian=False) else Kind.UNKNOWN
        return Ending(Cause.CONFIRMED, facts, success=True, kind=kind, confirmed=True)

    def _hand_over(self, here: Iterate, is_stuck: bool) -> Ending | Step | None:
        plain = self.objective.as_plain_function()
        self.hand_overs += 1
        self.confirmer = negligible_distance(plain, here.x.size, Traits(tuned=True))
        here.state(Fitting).hand_over(here, plain)
        x_scale = 1 / (self.origin.norms * math.sqrt(2 * self.objective.weight))
        history = History(self.first, self.trail, x_scale, self.objective.rounding)
        outcome = self.confirmer.take_over(here, history)
        if outcome is None and not is_stuck and self.hand_overs < _MAX_HAND_OVERS:
            self.patience *= 2
            self._take_back(here)
        return self._from_confirmer(here, outcome)

    def _is_crawling(self, here: Iterate) -> bool:
        """A caller who sets a budget has said how long to go on."""
        objective = self.objective
        if here.fun < self.halving.fun / 2:
            self.halving = Halving(here.x, here.fun, objective.nfev)
        return objective.budget == math.inf and self.halving.is_long_ago(objective.nfev)

    def _last_word(self, here: Iterate) -> Ending:
        """What `confirm/` makes of this point, or else an account of the crawl."""
        outcome = None if self.confirmer else self._hand_over(here, is_stuck=True)
        if self.confirmer and not isinstance(outcome, Ending):
            outcome = self._from_confirmer(here, self.confirmer.last_word(here))
        if isinstance(outcome, Ending):
            return outcome
        return self.halving.crawl(here, self.objective.nfev, self.objective.differences.spans)

    def _has_found_far_lower(self, here: Iterate) -> bool:
        """Whether the last step was that of `confirm/` itself, as when it leaves a saddle."""
        before = here.previous
        if before is None or Event.RESET not in before.events:
            return False
        has_fallen = before.fun - here.fun > _FAR_LOWER * before.fun
        return has_fallen and self.hand_overs < _MAX_HAND_OVERS

    def _take_back(self, here: Iterate) -> None:
        self.confirmer, self.progress = None, Progress()
        here.state(Fitting).take_back(here, self.objective)
        here.revise_gradient(self.objective.linearise_at(here.x))

    def _balancing_step(self, here: Iterate) -> Step | None:
        objective = self.objective
        x = rebalanced(objective.trial_point, objective.linear, self.first.x, self.factors)
        if x is None:
            return None
        self.factors, self.progress = np.zeros(x.size, bool), Progress()
        self.origin = self.origin._replace(norms=np.zeros(x.size))  # It begins anew there.
        here.state(Fitting).forget()
        line = Line(here, x - here.x)
        line.adopt_point(1.0, x)
        here.show("d shares a product between its factors, whose sizes the start did not show")
        return take(line, 1.0, must_gain=False)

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

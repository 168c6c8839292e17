"""When a fit is over: when to look, when to doubt J, and when to hand the run to `confirm/`.

`confirm/` sees only f. If it finds the run unfinished, `bfgs` makes the steps that remain.
"""

import math
from collections import deque
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..confirm import Confirmer, negligible_distance
from ..confirm.history import History
from ..core.endings import Cause, Ending, Finding, Remedy, Stop
from ..core.iterate import Iterate
from ..core.line import Line
from ..core.objective import Evaluated, OverBudget
from ..core.solver import Traits
from ..core.step import Step, reject, take
from ..core.verdict import expects_kind
from ..core.vocabulary import Event, Kind, Status
from ..wording import direction
from .balance import rebalanced
from .linear import Linear, lengths
from .plateau import Origin, levelling_off
from .residuals import SumOfSquares
from .state import Fitting
from .survey import Survey
from .verdict import NEAR_NOISE, TRUSTED, WITHIN_NOISE, Judge, Minimum, is_steady

_IDLE_GAIN = 1e-9  # Of ‖r‖. An iteration that gains less, and is no nearer, is idle,
_MAX_IDLE = 2  # and this many in a row are stuck.
_MAX_UNSTEADY = 3  # Arrivals at which J is still changing, before it is taken to be singular.
_PATIENCE = 60  # Iterations before `confirm/` is asked why the fit goes on. It then doubles.
_MAX_HAND_OVERS = 8  # After that many, `bfgs` finishes the run.
_QUIETER, _NOISIER = 3.0, 100.0  # Than was assumed. Then the fit deserves another try.
_CRAWL = 100  # Times n(n + 4) calls.
_FAR_LOWER = 1e-6  # Of f: a fall from which the fit can go on by itself.
_POLISHED = 1e-8  # Of ‖r‖: a last step that is not worth its call.
_TRAIL = 500  # Iterates that are kept, to tell `confirm/` where to look.
_STUCK = (Status.STALLED, Status.CYCLING)


class Next(Enum):
    """What follows a look that has not ended the run."""

    STEP = auto()
    HAND_OVER = auto()


@dataclass
class Progress:
    """Since the fit began, or was handed back. These say when to look, and decide nothing."""

    age: int = 0
    idle: int = 0
    unsteady: int = 0
    size: float = math.inf  # ‖r‖ at the iterate before,
    distance: float = math.inf  # and how much Gauss-Newton's step would have changed it.
    least_distance: float = math.inf
    checked_at: float = math.inf  # ‖r‖ where J was last checked.

    def count(self, linear: Linear, noise: float) -> None:
        size = linear.point.size
        has_gained = self.size - size > _IDLE_GAIN * size + noise
        is_nearer = linear.distance < self.least_distance / 2
        self.idle = 0 if has_gained or is_nearer else self.idle + 1
        self.least_distance = min(self.least_distance, linear.distance)
        self.age += 1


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
        self.halved: Evaluated | None = None  # Where the cost last fell to half,
        self.calls_to_halve = 0  # and the calls until then.
        self.is_stuck = False
        self.arrival: Minimum | None = None  # The last step is on its way there.
        self.survey: Survey | None = None
        self.is_singular_root = False
        self.wrong_column: int | None = None  # Of `jac`.

    def begin(self, first: Iterate) -> None:
        self.first = first
        self.origin = Origin.of(self.objective.linear)
        # These began at 0 with no effect, as the factors of a product do.
        self.factors = self.objective.differences.is_unsized & (self.origin.norms == 0)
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
        is_stuck, self.is_stuck = self.is_stuck or progress.idle >= _MAX_IDLE, False
        outcome: Ending | Step | Next = Next.STEP
        if is_stuck:
            progress.idle = 0
            if not self._mends_jacobian(here):
                outcome = self._look(here, is_stuck=True)
        elif linear.distance <= self.judge.tolerance(linear):
            outcome = self._look(here, is_stuck=False)
        elif progress.age >= self.patience:
            return self._balancing_step(here) or self._hand_over(here, is_stuck=False)
        elif self._is_nearly_done(linear):
            self.objective.surveys = True
        progress.size, progress.distance = linear.point.size, self.objective.linear.distance
        if outcome is Next.HAND_OVER:
            return self._balancing_step(here) or self._hand_over(here, is_stuck=True)
        return None if outcome is Next.STEP else outcome

    def _is_nearly_done(self, linear: Linear) -> bool:
        """Whether one more step at the present rate will do, so that its J should be a survey."""
        size, distance = linear.point.size, linear.distance
        if self.progress.distance == math.inf or not linear.has_full_rank:
            return False
        left = distance * (distance / self.progress.distance) if self.progress.distance else 0.0
        error = linear.error * size  # Differences along the coordinates can show no less.
        return distance < size / 2 and left <= max(self.judge.tolerance(linear), error)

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
            suspects = np.flatnonzero(is_off & (differences.errors < TRUSTED)).tolist()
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
        if objective.noise(old) > _NOISIER * noise:  # So the first J was not to be believed either.
            self.origin = self.origin._replace(values=Origin.of(objective.linear).values)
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
            if ending := self._singular_root(here) or (None if found else self._linear_fit()):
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
        if has_kept_rank and linear.distance <= self.judge.tolerance(linear):
            return self.judge.linear_with_spare_variables(linear)
        return None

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
        """Whether the cost has not halved in more calls than SciPy allows a whole fit.

        A caller who sets a budget has said how long to go on.
        """
        objective, size = self.objective, here.x.size
        if self.halved is None or here.fun < self.halved.fun / 2:
            self.halved, self.calls_to_halve = Evaluated(here.x, here.fun), objective.nfev
        allowed = _CRAWL * size * (size + 4)
        return objective.budget == math.inf and objective.nfev - self.calls_to_halve > allowed

    def _last_word(self, here: Iterate) -> Ending:
        """What `confirm/` makes of this point, or else an account of the crawl."""
        outcome = None if self.confirmer else self._hand_over(here, is_stuck=True)
        if self.confirmer and not isinstance(outcome, Ending):
            outcome = self._from_confirmer(here, self.confirmer.last_word(here))
        if isinstance(outcome, Ending):
            return outcome
        assert self.halved is not None
        way = here.x - self.halved.x
        facts = {
            "calls": self.objective.nfev - self.calls_to_halve,
            "share": 1 - here.fun / self.halved.fun,
            "along": direction(way, np.abs(way) / self.objective.differences.spans),
        }
        return Ending(Cause.CRAWLING, facts, Remedy.CHECK_MINIMISER)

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
        x = rebalanced(objective.trial_point, objective.linear, self.factors)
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
        objective, linear = self.objective, self.objective.linear
        if not outcome.confirmed:
            noise = self.judge.noise(linear)
            return levelling_off(objective.trial_point, linear, self.origin, noise) or outcome
        found = self.judge.best_survey(linear)
        if found and is_steady(found):
            self.objective.adopt(found.linear)
            self.survey = found
        return outcome

"""When the tuned fit is over: when to look, and when to hand the run to `confirm/`.

`confirm/` sees only f. If it finds the run unfinished, `bfgs` makes the steps that remain.
"""

import math

import numpy as np

from ..confirm import Confirmer, negligible_distance
from ..core.endings import Ending, Finding, Stop
from ..core.iterate import Iterate
from ..core.line import Line
from ..core.objective import Evaluated, OverBudget
from ..core.solver import Traits
from ..core.step import Step, reject, take
from ..core.vocabulary import Event, Status
from .balance import rebalanced
from .examination import Examination, Next
from .plateau import Origin
from .progress import Halving, Progress
from .residuals import SumOfSquares
from .state import Fitting
from .verdict import POLISHED, Minimum

_PATIENCE = 60  # Iterations before `confirm/` is asked why the fit goes on. It then doubles.
_MAX_HAND_OVERS = 8  # After that many, `bfgs` finishes the run.
_FAR_LOWER = 1e-6  # Of f: a fall from which the fit can go on by itself.
_STUCK = (Status.STALLED, Status.CYCLING)


class FitStopping(Examination):
    def __init__(self, objective: SumOfSquares) -> None:
        super().__init__(objective)
        self.patience = _PATIENCE
        self.confirmer: Confirmer | None = None
        self.hand_overs = 0
        self.is_stuck = False
        self.arrival: Minimum | None = None  # The last step is on its way there.

    def begin(self, first: Iterate) -> None:
        super().begin(first)
        self.factors = self.origin.norms == 0  # They began with no effect, as a product's do.
        self.halving = Halving(first.x, first.fun, self.objective.nfev)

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
                outcome = self._finish(here, is_stuck=True)
        elif linear.distance <= tolerance:
            outcome = self._finish(here, is_stuck=False)
        elif progress.age >= self.patience:
            return self._balancing_step(here) or self._hand_over(here, is_stuck=False)
        elif progress.is_nearly_done(linear, tolerance):
            self.objective.surveys = True
        progress.size, progress.distance = linear.point.size, self.objective.linear.distance
        if outcome is Next.UNDECIDED:
            return self._balancing_step(here) or self._hand_over(here, is_stuck=True)
        return None if outcome is Next.STEP else outcome

    def _finish(self, here: Iterate, is_stuck: bool) -> Ending | Step | Next:
        found = self._look(here, is_stuck)
        if not isinstance(found, Minimum):
            return found
        return self._last_step(here, found) or self._confirmed(here, found, has_stepped=False)

    def _last_step(self, here: Iterate, minimum: Minimum) -> Step | None:
        """It gains digits, and is too short to need a new difference of J."""
        objective, linear = self.objective, minimum.survey.linear
        size = linear.point.size
        if linear.distance <= max(POLISHED * size, minimum.noise) or objective.is_spent:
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

    def _hand_over(self, here: Iterate, is_stuck: bool) -> Ending | Step | None:
        plain = self.objective.as_plain_function()
        self.hand_overs += 1
        self.confirmer = negligible_distance(plain, here.x.size, Traits(tuned=True))
        here.state(Fitting).hand_over(here, plain)
        outcome = self.confirmer.take_over(here, self._history())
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

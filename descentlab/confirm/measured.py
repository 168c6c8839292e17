"""The stopping rule that measures a Hessian: when to measure, and what to do with the decision.

A measurement that finds the run unfinished is not wasted: the method goes on in a basis in which
f curves equally in every direction.
"""

import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.endings import Cause, Ending, Finding, Remedy, Stop
from ..core.iterate import Iterate, Metric
from ..core.line import Line
from ..core.objective import Evaluated, OverBudget, WrongShape
from ..core.solver import Traits
from ..core.step import Step, take
from ..core.verdict import expects_kind, judged
from ..core.vocabulary import EPS, TOL, Array, Event, Kind, Status
from ..derivatives.samples import gradient_stencil, value_stencil
from ..derivatives.scaling import Scaling, fit_afresh, remeasured, with_coarse_noise
from ..derivatives.supplied import CompletedObjective
from .decision import Measurement, Refine, Restart, Resume, decide, is_doubtful_end, measure
from .gradient import wrong_gradient
from .history import History
from .refinement import Refinement
from .retreat import has_grown, retreat, steady_fall
from .scan import describe
from .tolerances import (
    LATE,
    MAX_RESTARTS,
    NEAR_NOISE,
    PRICE,
    PROGRESS,
    SETTLED,
    SIGNIFICANT,
    is_beyond_rounding,
    is_noisy,
    tolerances_at,
)

_STUCK = (Status.STALLED, Status.CYCLING, Status.UPHILL_DIRECTION)
_ROUGH = (
    Cause.JUMP,
    Cause.WRONG_SLOPE,
    Cause.NO_CURVATURE,
    Cause.NO_PROGRESS,
    Cause.UNMEASURED,
    Cause.PLATEAU,
)
_UNFINISHED = (Cause.NO_PROGRESS, Cause.NO_CURVATURE, Cause.UNMEASURED)
_MAX_FRUITLESS = 3  # Measurements in a row that find f no lower, and the minimum no nearer.
_UNEXPLAINED = 1e4  # Times the noise. A search that fails to gain this much calls for a look
_MAX_COARSE_LOOKS = 4  # for a coarser noise, this many times in a run.
_RESTARTS_IN_NOISE = 4  # There a scan finds a lower point by chance, again and again.
_PATIENCE = {False: 20, True: 40}  # Iterations between Hessians, from values and from gradients.
_TRAIL = 500  # Iterates that are kept, to say where to look.
_STALE = 1e-3  # Of |f| where the scales were measured.
_NEXT_LOOK = 1e-4  # Of a decrement that was small but not small enough.
_FIRST_SLACK = 1e3  # The first scales need be right only to a factor of 30.
_SLOPE_CHECKS = 1e3, 1e4  # Changes in f, over its noise, at which a gradient is held against it.
_FAR_CHECK = 1e-5  # Of the decrement, in place of the noise.


class Unmeasured:
    """The budget is small, so the method spends it on steps, with no scales, until f settles."""


@dataclass
class Searching:
    """The method is at work. These say when to measure next, and decide nothing."""

    age: float = 0  # Iterations since the last measurement.
    wait_for: float = math.inf  # The decrement at which to measure again.
    least_decrement: float = math.inf
    fruitless: int = 0
    last: Measurement | None = None

    def record(self, measured: Measurement) -> None:
        here, _, tolerances, hessian = measured
        decrement = hessian.decrement if hessian else math.inf
        fell = self.last is None or self.last.here.fun - here.fun > NEAR_NOISE * tolerances.noise
        self.fruitless = 0 if fell or decrement < self.least_decrement / 4 else self.fruitless + 1
        self.least_decrement = min(self.least_decrement, decrement)
        self.wait_for = _NEXT_LOOK * decrement if hessian else 0.0
        self.age, self.last = 0, measured


@dataclass
class Refining:
    """Newton's steps finish the run. If they fail, the search goes on where it left off."""

    refinement: Refinement
    search: Searching


class Milestone(NamedTuple):
    """The last time that f fell by a fair share."""

    fun: float
    calls: int


# An `Ending` is the verdict on the point that the last step led to.
Phase = Unmeasured | Searching | Refining | Ending


class MeasuredDistance:
    def __init__(self, objective: CompletedObjective, traits: Traits) -> None:
        self.objective, self.traits = objective, traits
        self.phase: Phase = Unmeasured()
        self.restarts = self.coarse_looks = 0
        self.milestone = Milestone(math.inf, 0)
        self.trail: deque[Evaluated] = deque(maxlen=_TRAIL)
        self.quietest = math.inf  # The least noise that has been expected since a coarse look,
        self.quietest_ever = math.inf  # and before, as that look may itself be in the rounding.

    def begin(self, first: Iterate) -> None:
        self.first = first
        if not self.objective.is_frugal(first.x.size):
            self._first_scales(first)

    def take_over(self, here: Iterate, history: History) -> Ending | Step | None:
        objective = self.objective
        self.first = history.first
        self.trail.extend(history.trail)
        scaling = objective.scaling_at(here.x, here.fun)
        least = max(scaling.least_noise, history.noise)
        objective.scaling = scaling._replace(least_noise=least, noise=max(scaling.noise, least))
        search = self._first_scales(here)
        scaling = objective.scaling_at(here.x, here.fun)
        first = np.where(history.x_scale < math.inf, history.x_scale, scaling.first_x_scale)
        objective.scaling = scaling._replace(first_x_scale=first)
        return self._measure(here, search)

    def last_word(self, here: Iterate) -> Ending | None:
        """The verdict on a run that will go no further, unless that is only "unfinished"."""
        measured = measure(here, self.objective.scaling_at(here.x, here.fun))
        ending = decide(measured, stuck=True, trail=self.trail)
        if not isinstance(ending, Ending) or ending.cause in _UNFINISHED:
            return None
        return self._with_kind(here, ending)

    def _first_scales(self, here: Iterate) -> Searching:
        objective, x, fun = self.objective, here.x, here.fun
        scaling = objective.scaling_at(x, fun)._replace(
            start=self.first.x, first_fun=self.first.fun
        )
        if not (objective.gradient_given or scaling.seen.any()):
            here.revise_gradient(objective.gradient(x, fun))
            scaling = objective.scaling_at(x, fun)._replace(
                start=scaling.start, first_fun=scaling.first_fun
            )
        if objective.gradient_given:
            stencil = gradient_stencil(objective, x, here.grad)
            target = scaling.target(fun, SIGNIFICANT * scaling.noise, _FIRST_SLACK)
            scaling, _ = fit_afresh(objective, scaling, x, fun, stencil, target)
        objective.scaling = scaling = scaling._replace(first_x_scale=scaling.x_scale)
        _set_basis(here, np.where(scaling.seen, scaling.x_scale, 0.0), scaling.first_size)
        self.phase = Searching()
        return self.phase

    def check(self, here: Iterate) -> Ending | Step | None:
        if here.previous is None and not here.grad_norm and (ending := self._given_saddle(here)):
            return ending
        self.trail.append(Evaluated(here.x, here.fun))
        if self.milestone.fun - here.fun > PROGRESS * min(abs(here.fun), self.first.fun - here.fun):
            self.milestone = Milestone(here.fun, self.objective.nfev)
        phase = self.phase
        try:
            if isinstance(phase, Searching):
                phase.age += 1
                return self._measure(here, phase) if self._is_due(here, phase) else None
            if isinstance(phase, Refining):
                return self._refine(here, phase)
            if isinstance(phase, Ending):
                return phase
            if _expected_gain(here) > SETTLED * min(abs(here.fun), self.first.fun - here.fun):
                return None
            return self._measure(here, self._first_scales(here))
        except OverBudget as stop:
            return stop.ending.noting(Finding.NOT_CHECKED, grad_norm=here.grad_norm)

    def reconsider(self, here: Iterate, stop: Stop) -> Ending | Step | None:
        if not _is_stuck(here, stop.ending):
            return stop.ending
        search = self.phase.search if isinstance(self.phase, Refining) else self.phase
        if not isinstance(search, Searching):
            search = self._first_scales(here)
        scaling = self.objective.scaling_at(here.x, here.fun)
        is_wrong = stop.ending.cause is Cause.WRONG_SLOPE and _gradient_is_wrong(here, scaling)
        if is_wrong and _gradient_is_wrong(here, scaling, far=True):
            return stop.ending
        if _expected_gain(here) > _UNEXPLAINED * scaling.noise and self._finds_coarse_noise(here):
            return self._measure(here, Searching())
        if is_wrong:
            return stop.ending
        if search.last is None or search.last.here is not here:
            return self._measure(here, search)
        return self._act(search.last, search, stuck=True)

    def _is_due(self, here: Iterate, search: Searching) -> bool:
        if (
            search.age > _PATIENCE[self.objective.gradient_given] + 5 * here.x.size
        ):  # The method's scales may have gone stale.
            return True
        scaling, expected = self.objective.scaling_at(here.x, here.fun), _expected_gain(here)
        last = search.last.here.fun if search.last else scaling.first_fun
        if here.longest_step == 1 and abs(here.fun) < _STALE * abs(last):
            return True  # The step was held back, by scales from where f was far larger.
        # The second test is implied by the third, and far quicker.
        return (
            expected <= search.wait_for
            and expected <= NEAR_NOISE * scaling.noise + SETTLED * (abs(here.fun) + 1)
            and expected <= tolerances_at(here, scaling).near
        )

    def _measure(self, here: Iterate, search: Searching) -> Ending | Step | None:
        self.phase = search
        before = self.objective.scaling_at(here.x, here.fun)
        measured = measure(here, before)
        _, scaling, _, hessian = measured
        self.quietest = min(self.quietest, before.noise_at(here.fun))
        self.quietest_ever = min(self.quietest_ever, self.quietest)
        if hessian and (ending := steady_fall(here, scaling)):
            return self._measure(here, Searching()) if self._finds_coarse_noise(here) else ending
        if back := retreat(here, self.trail, scaling, self.quietest_ever):
            return self._restart(here, back)
        search.record(measured)
        self.objective.scaling = scaling
        if hessian:
            self.objective.scaling = scaling.with_basis(None if hessian.flat else hessian.basis)
            if hessian.error <= 1 and not (hessian.flat or self.objective.gradient_given):
                with suppress(np.linalg.LinAlgError):  # Its slopes are better than the gradient's.
                    scaled = hessian.basis / scaling.x_scale[:, None]
                    here.revise_gradient(
                        np.linalg.solve(scaled.T, hessian.slopes) / scaling.x_scale
                    )
        if hessian and hessian.basis.size:
            _set_basis(here, hessian.basis, max(abs(here.fun), scaling.noise / EPS))
        return self._act(measured, search, stuck=hessian is not None and not hessian.basis.size)

    def _act(self, measured: Measurement, search: Searching, stuck: bool) -> Ending | Step | None:
        here, scaling, _, _ = measured
        stuck = stuck or (self._is_over_price(here) and is_doubtful_end(measured))
        most_restarts = _RESTARTS_IN_NOISE if is_noisy(here, scaling) else MAX_RESTARTS
        match decide(measured, stuck, self.trail):
            case Refine(hessian):
                self.phase = Refining(Refinement(here, hessian), search)
                outcome = self._refine(here, self.phase)
            case Resume():
                outcome = None
            case Restart() as restart if self.restarts < most_restarts:
                return self._restart(here, restart)
            case Restart(step):
                facts = {"restarts": self.restarts, "along": describe(step, scaling)}
                remedy = Remedy.LESS_NOISE if is_noisy(here, scaling) else Remedy.CHECK_MINIMISER
                return Ending(Cause.STILL_FALLING, facts, remedy)
            case Ending() as ending if ending.cause in _ROUGH and self._finds_coarse_noise(here):
                return self._measure(here, Searching())
            case Ending() as ending if Finding.FLAT in ending.findings and self._is_in_noise(
                measured
            ):
                return Ending(Cause.UNMEASURED, remedy=Remedy.CHECK_MINIMISER)
            case Ending() as ending:
                return self._with_kind(here, ending)
        if outcome is None and search.fruitless >= _MAX_FRUITLESS:
            return self._act(measured, search, stuck=True)
        return outcome

    def _is_over_price(self, here: Iterate) -> bool:
        """Down a plateau or in noise, each look gains a little, and costs as much again."""
        size = here.x.size
        return self.objective.nfev - self.milestone.calls > PRICE * size + 4 * size * size

    def _is_in_noise(self, measured: Measurement) -> bool:
        """Whether the run has walked far into the rounding of f, which may hide a fall."""
        here, scaling, _, _ = measured
        is_resolved = min(abs(here.fun), scaling.total_decrease(here.fun)) > LATE * scaling.noise
        has_slope = here.grad_norm > TOL and is_beyond_rounding(here, scaling)
        return is_resolved and has_slope and has_grown(here, scaling.noise, self.quietest)

    def _finds_coarse_noise(self, here: Iterate) -> bool:
        """A jump, a plateau or a wrong gradient may really be one tooth of a coarser noise."""
        objective, x, fun = self.objective, here.x, here.fun
        self.coarse_looks += 1
        if self.coarse_looks > _MAX_COARSE_LOOKS:
            return False
        scaling = with_coarse_noise(objective, objective.scaling_at(x, fun), x, fun)
        if scaling is None:
            return False
        objective.scaling, self.quietest = scaling, scaling.noise
        here.revise_gradient(here.grad if objective.gradient_given else objective.gradient(x, fun))
        return True

    def _restart(self, here: Iterate, restart: Restart) -> Step:
        self.restarts += 1
        # The scales there are unknown, so measure at once.
        self.phase = restart.ending or Searching(age=math.inf)
        self.objective.scaling = self.objective.scaling_at(here.x, here.fun).with_basis(None)
        if metric := here.metric:  # A new one makes the method forget what it has learnt.
            here.setting.metric = Metric(metric.axes)
        here.note(Event.RESET)
        here.show("d comes from looking at f along a flat or concave direction")
        return take(Line(here, restart.step), 1.0, must_gain=False)

    def _refine(self, here: Iterate, phase: Refining) -> Ending | Step | None:
        refinement = phase.refinement
        try:
            if not refinement.is_done(here) and (step := refinement.step(here)):
                return step
            holds = refinement.hessian_holds(here)
        except OverBudget:
            if here.grad_norm > TOL:
                raise
            holds = True
        self.phase = phase.search
        if not holds:
            return self._measure(here, phase.search)
        if not refinement.has_arrived(here):
            return None
        if self.objective.gradient_given:
            with suppress(OverBudget):
                if ending := wrong_gradient(here, refinement.hessian):
                    return ending
        return self._with_given_hessian(
            here, self._with_kind(here, refinement.ending(here)), refinement
        )

    def _with_kind(self, here: Iterate, ending: Ending) -> Ending:
        if not (ending.success and expects_kind(here, self.traits.needs_hessian)):
            return ending
        if ending.confirmed:
            return ending._replace(kind=Kind.MINIMUM)
        error = self._second_order_test(here).error if self.objective.hessian_given else None
        return ending._replace(kind=Kind.DEGENERATE, error=error)

    def _with_given_hessian(self, here: Iterate, ending: Ending, refinement: Refinement) -> Ending:
        if not (ending.success and self.objective.hessian_given):
            return ending
        try:
            inverse = refinement.inverse_of(here.hess)
        except WrongShape as error:
            return ending._replace(error=error)
        except Exception as error:  # The run is finished, and no mishap here may lose it.
            return ending.noting(Finding.HESSIAN_FAILED, mishap=error)
        if inverse is not None:
            return ending._replace(hess_inv=inverse)
        if here.previous is None and not (plain := self._second_order_test(here)).success:
            return plain
        return ending.noting(Finding.HESSIAN_DISAGREES)

    def _given_saddle(self, first: Iterate) -> Ending | None:
        """A start that the given Hessian calls a saddle or a maximum is reported as it is."""
        if not self.objective.hessian_given:
            return None
        ending = self._second_order_test(first)
        stays = ending.error or not (ending.success or self.traits.leaves_saddles)
        return ending if stays else None

    def _second_order_test(self, here: Iterate) -> Ending:
        held = Ending(Cause.SMALL_GRADIENT, {"grad_norm": here.grad_norm})
        return judged(here, held, TOL, here.x, self.traits.needs_hessian)


def _expected_gain(here: Iterate) -> float:
    """The method's own decrement, or 0 if it has no way to go."""
    if not here.grad_norm:
        return 0.0
    try:
        return abs(float(here.grad.dot(here.direction)))
    except Stop as stop:
        if _is_stuck(here, stop.ending):
            return 0.0
        raise


def _is_stuck(here: Iterate, ending: Ending) -> bool:
    """Whether fresh scales might help, as they do not with a limit or the user's own NaN."""
    if ending.cause is Cause.NOT_FINITE:
        objective = here.setting.objective
        differenced = {objective.hessian_name: not objective.hessian_given}
        return differenced.get(ending.facts["function"], not objective.gradient_given)
    return ending.status in _STUCK or ending.cause is Cause.DOMAIN_EDGE


def _set_basis(here: Iterate, basis: Array, size: float) -> None:
    """Where f hardly curves, that says little of how far to go: no axis may promise over `size`."""
    slopes = np.abs(Metric(basis).gradient(here.grad))
    shrink = np.where(slopes > 0, np.minimum(math.sqrt(2 * size) / slopes, 1.0), 1.0)
    here.setting.metric, here.known_direction = Metric(basis * shrink), None


def _gradient_is_wrong(here: Iterate, scaling: Scaling, far: bool = False) -> bool:
    """Whether f contradicts the given gradient over two steps, both well above its noise.

    If `far`, they are too long to lie within one tooth of a coarser noise.
    """
    objective, metric = here.setting.objective, here.metric
    if not (objective.gradient_given and metric):
        return False
    tolerances = tolerances_at(here, remeasured(objective, scaling, here.x, here.fun))
    down = metric.step(metric.gradient(here.grad))
    if (decrement := float(here.grad.dot(down))) <= max(_SLOPE_CHECKS) * tolerances.near:
        return False  # So small a disagreement may be rounding in either of them.
    stencil = value_stencil(objective, here.x, here.fun)
    unit = _FAR_CHECK * decrement if far else tolerances.noise
    for predicted in (times * unit for times in _SLOPE_CHECKS):
        sample = stencil(down * (predicted / decrement))
        if not abs(sample.slope - predicted) > predicted / 2 + abs(sample.curvature):
            return False
    return True

"""The stopping rule that measures a Hessian: when to measure, and what to do with the decision.

A measurement that finds the run unfinished is not wasted: the method goes on in a basis in which
f curves equally in every direction.
"""

import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..core.endings import Cause, Ending, Finding, Remedy, Stop
from ..core.iterate import Iterate, Metric
from ..core.line import Line
from ..core.objective import OverBudget, WrongShape
from ..core.solver import Traits
from ..core.step import Step, take
from ..core.verdict import expects_kind, judged
from ..core.vocabulary import EPS, TOL, Array, Event, Kind, Status
from ..derivatives.samples import gradient_stencil, value_stencil
from ..derivatives.scaling import Scaling, fit_afresh, remeasured
from ..derivatives.supplied import CompletedObjective
from .decision import Measurement, Refine, Restart, Resume, decide, measure
from .refinement import Refinement
from .retreat import Footprint, has_grown, off_the_stairs, retreat
from .scan import describe
from .tolerances import MAX_RESTARTS, NEAR_NOISE, SIGNIFICANT, tolerances_at

_STUCK = (Status.STALLED, Status.CYCLING, Status.UPHILL_DIRECTION)
_MAX_FRUITLESS = 3  # Measurements in a row that find f no lower, and the minimum no nearer.
_TRAIL = 500  # Iterates that are kept, to retreat to.
_STALE = 1e-3  # Of |f| where the scales were measured.
_NEXT_LOOK = 1e-4  # Of a decrement that was small but not small enough.
_FIRST_SLACK = 1e3  # The first scales need be right only to a factor of 30.
_SLOPE_CHECKS = 1e3, 1e4  # Changes in f, over its noise, at which a gradient is held against it.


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


class MeasuredDistance:
    def __init__(self, objective: CompletedObjective, traits: Traits) -> None:
        self.objective, self.traits = objective, traits
        self.search = Searching()
        self.refinement: Refinement | None = None
        self.restarts = 0
        self.trail: deque[Footprint] = deque(maxlen=_TRAIL)
        self.quietest = math.inf  # The least noise that has been expected.
        self.noisy: Measurement | None = None  # The first at which it had grown far beyond that.
        self.verdict: Ending | None = None  # On the point that the last step led to.

    def begin(self, first: Iterate) -> None:
        objective, x, fun = self.objective, first.x, first.fun
        scaling = objective.scaling_at(x, fun)
        if objective.gradient_given:
            stencil = gradient_stencil(objective, x, first.grad)
            target = scaling.target(fun, SIGNIFICANT * scaling.noise, _FIRST_SLACK)
            scaling, _ = fit_afresh(objective, scaling, x, fun, stencil, target)
        objective.scaling = scaling = scaling._replace(first_x_scale=scaling.x_scale)
        _set_basis(first, np.where(scaling.seen, scaling.x_scale, 0.0), scaling.first_size)

    def check(self, here: Iterate) -> Ending | Step | None:
        if here.previous is None and not here.grad_norm and (ending := self._given_saddle(here)):
            return ending
        if self.verdict:
            return self.verdict
        self.search.age += 1
        self.trail.append(Footprint(here.x, here.fun))
        try:
            if self.refinement:
                return self._refine(here, self.refinement)
            return self._measure(here) if self._is_time_to_measure(here) else None
        except Exception as error:
            if not here.grad_norm <= TOL or isinstance(error, Stop | WrongShape):
                raise
            # By its own estimate the run is finished, and no mishap in judging may lose it.
            return Ending(Cause.UNJUDGED, {"grad_norm": here.grad_norm, "mishap": error})

    def reconsider(self, here: Iterate, stop: Stop) -> Ending | Step | None:
        if not _is_stuck(here, stop.ending):
            return stop.ending
        last, scaling = self.search.last, self.objective.scaling_at(here.x, here.fun)
        if stop.ending.cause is Cause.WRONG_SLOPE and _gradient_is_wrong(here, scaling):
            return stop.ending
        if last is None or last.here is not here:
            return self._measure(here)
        return self._act(last, stuck=True)

    def _is_time_to_measure(self, here: Iterate) -> bool:
        metric, scaling = here.metric, self.objective.scaling_at(here.x, here.fun)
        if not (metric and np.count_nonzero(metric.gradient(here.grad))):
            return True
        if self.search.age > 20 + 5 * here.x.size:  # The method's scales may have gone stale.
            return True
        try:
            expected = abs(float(here.grad.dot(here.direction)))
        except Stop as stop:
            if _is_stuck(here, stop.ending):
                return True
            raise
        last = self.search.last.here.fun if self.search.last else scaling.first_fun
        if here.longest_step == 1 and abs(here.fun) < _STALE * abs(last):
            return True  # The step was held back, by scales from where f was far larger.
        return expected <= self.search.wait_for and expected <= tolerances_at(here, scaling).near

    def _measure(self, here: Iterate) -> Ending | Step | None:
        before = self.objective.scaling_at(here.x, here.fun)
        measured = measure(here, before)
        _, scaling, _, hessian = measured
        self.quietest = min(self.quietest, before.noise_at(here.fun))
        if back := retreat(here, self.trail, scaling, self.quietest):
            return self._restart(here, back)
        if self.noisy is None and has_grown(scaling.noise, self.quietest, here.fun):
            self.noisy = measured
        self.search.record(measured)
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
        return self._act(measured, stuck=hessian is not None and not hessian.basis.size)

    def _act(self, measured: Measurement, stuck: bool) -> Ending | Step | None:
        here, scaling, _, _ = measured
        match decide(measured, stuck):
            case Refine(hessian):
                self.refinement = Refinement(here, hessian)
                outcome = self._refine(here, self.refinement)
            case Resume():
                outcome = None
            case Restart() as restart if self.restarts < MAX_RESTARTS:
                return self._restart(here, restart)
            case Restart(step):
                facts = {"restarts": self.restarts, "along": describe(step, scaling)}
                return Ending(Cause.STILL_FALLING, facts, Remedy.CHECK_MINIMISER)
            case Ending() as ending if back := off_the_stairs(here, ending, self.noisy):
                return self._restart(here, back)
            case Ending() as ending:
                return self._with_kind(here, ending)
        if outcome is None and self.search.fruitless >= _MAX_FRUITLESS:
            return self._act(measured, stuck=True)
        return outcome

    def _restart(self, here: Iterate, restart: Restart) -> Step:
        self.verdict = restart.ending
        self.restarts += 1
        self.search = Searching(age=math.inf)  # The scales there are unknown, so measure at once.
        self.objective.scaling = self.objective.scaling_at(here.x, here.fun).with_basis(None)
        here.note(Event.RESET)
        here.show("d comes from looking at f along a flat or concave direction")
        return take(Line(here, restart.step), 1.0, must_gain=False)

    def _refine(self, here: Iterate, refinement: Refinement) -> Ending | Step | None:
        try:
            if not refinement.is_done(here) and (step := refinement.step(here)):
                return step
            holds = refinement.hessian_holds(here)
        except OverBudget:
            if here.grad_norm > TOL:
                raise
            holds = True
        self.refinement = None
        if not holds:
            return self._measure(here)
        if not refinement.has_arrived(here):
            return None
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


def _gradient_is_wrong(here: Iterate, scaling: Scaling) -> bool:
    """Whether f contradicts the given gradient over two steps, both well above its noise."""
    objective, metric = here.setting.objective, here.metric
    if not (objective.gradient_given and metric):
        return False
    tolerances = tolerances_at(here, remeasured(objective, scaling, here.x, here.fun))
    down = metric.step(metric.gradient(here.grad))
    if (decrement := float(here.grad.dot(down))) <= max(_SLOPE_CHECKS) * tolerances.near:
        return False  # So small a disagreement may be rounding in either of them.
    stencil = value_stencil(objective, here.x, here.fun)
    for predicted in (times * tolerances.noise for times in _SLOPE_CHECKS):
        sample = stencil(down * (predicted / decrement))
        if not abs(sample.slope - predicted) > predicted / 2 + abs(sample.curvature):
            return False
    return True

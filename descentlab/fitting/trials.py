"""One iteration's trial steps, all from one Jacobian.

What a trial shows beyond the linear model is r's curvature along the step. Correcting for it takes
the step round a curved valley, as geodesic acceleration does (Transtrum and Sethna, 2012), and a
step that needs a large correction is refused. A trial costs one call where a Jacobian costs n, so
trials go on for as long as they gain much.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.endings import Cause, Stop
from ..core.vocabulary import Array
from .linear import Point, is_all, length
from .model import Damped, Model
from .residuals import SumOfSquares

_MAX_TRIALS = 60
_MAX_BEND = 0.5  # The correction's length over the step's.
_STRAIGHT = _MAX_BEND / 4  # A step that bends less is tried again, longer.

# ρ is the fall in the cost over the fall that the model predicted.
_ACCEPTED = 1e-4
_POOR = 0.25
_GOOD = 0.75
_GROWTH = 1.5, 10.0  # The least and the most of the radius, after a good step,
_CAUTIOUS_GROWTH = 3.0  # and the most when a longer one has just failed.
_SHRINKING = 0.1, 0.5  # The same, after a step that bent too much.

_NEAR = 0.1  # Of ‖r‖: the most that a step near the end changes it by.
_MAX_CORRECTIONS = 10
_WORTH_A_CALL = 0.6  # What a correction must promise: of the gain so far, or of the cost left.
_WORTH_A_FIRST_CALL = 1e-4  # Less, for the first to a whole step: it may save the last iteration.
_CONTRACTION = 0.25  # Of the last promise. Corrections that converge more slowly need a new J.
_LEAST_SLOPE = 0.1  # Of r along a step, beside J's. A secant is not believed below it.
_DOUBLE_ROOT = 0.15, 0.4  # Towards one, a step leaves a quarter of r.


class Trial(NamedTuple):
    damped: Damped
    point: Point
    defect: Array  # What r has there beyond the linear model.
    correction: Array  # The step that answers it, in the model's scales.
    bend: float  # Its length over the step's.


class Chosen(NamedTuple):
    point: Point
    damped: Damped  # The step before any correction.
    radius: float  # For the next iteration.


class Trials:
    def __init__(self, objective: SumOfSquares, model: Model) -> None:
        self.objective = objective
        self.model = model
        self.linear = model.linear
        self.start = model.linear.point
        self.noise = objective.noise(model.linear)
        self.root_size = objective.root_size(self.noise)

    def gain(self, point: Point) -> float:
        return fall(self.start, point)

    def choose(self, radius: float, is_cautious: bool) -> Chosen:
        """A point with a lower cost, or `Stop`. If `is_cautious`, no longer step is tried."""
        hidden = self.noise * self.start.size  # A gain that the cost could not show.
        straight: Trial | None = None
        for _ in range(_MAX_TRIALS):
            damped = self.model.within(radius)
            x = self.start.x + damped.step
            if is_all(x == self.start.x) or not damped.gain > is_cautious * hidden / 100:
                break
            point = self.objective.trial_point(x)
            if damped.gain <= hidden and not damped.shift and self.gain(point) > -hidden:
                return Chosen(point, damped, radius)
            if self._is_as_predicted(damped, point):
                return Chosen(point, damped, max(radius, _CAUTIOUS_GROWTH * damped.length))
            trial = self._trial(damped, point)
            if trial.bend > _MAX_BEND:
                if straight:
                    break
                radius, is_cautious = damped.length * _shrinking(trial.bend), True
                continue
            if not is_cautious and self._may_be_longer(trial, straight):
                straight, radius = trial, damped.length * _growth(trial.bend, _GROWTH[1])
                continue
            point = self._doubled(trial) or self._corrected(trial)
            if straight and not point.size < straight.point.size:
                break
            ratio = self.gain(point) / damped.gain
            radius = _next_radius(radius, trial, ratio, is_cautious)
            if ratio > _ACCEPTED:
                return Chosen(point, damped, radius)
            is_cautious = True
        if straight is None:
            raise Stop(Cause.NO_STEP)
        damped = straight.damped
        return Chosen(self._corrected(straight), damped, _GROWTH[0] * damped.length)

    def _is_as_predicted(self, damped: Damped, point: Point) -> bool:
        """Near the end of a fit to noisy data, a whole step needs no correction."""
        is_near = self.linear.distance < _NEAR * self.start.size and not damped.shift
        return is_near and _GOOD < self.gain(point) / damped.gain < 1 / _GOOD

    def _may_be_longer(self, trial: Trial, shorter: Trial | None) -> bool:
        damped, point = trial.damped, trial.point
        is_lowest = shorter is None or point.size < shorter.point.size
        is_good = self.gain(point) > _GOOD * damped.gain and trial.bend < _STRAIGHT
        return damped.shift > 0 and is_good and is_lowest

    def _trial(self, damped: Damped, point: Point) -> Trial:
        defect = point.residuals - self.start.residuals
        defect -= self.linear.change(point.x - self.start.x)
        correction = damped.step_for(self.linear.columns.dot(defect)) * self.model.scales
        return Trial(damped, point, defect, correction, length(correction) / damped.length)

    def _doubled(self, trial: Trial) -> Point | None:
        """Gauss-Newton's step goes only halfway to a double root, as to that of x²."""
        step, size = trial.damped.step, trial.point.size
        least, most = _DOUBLE_ROOT
        if trial.damped.shift or not least < size / self.start.size < most:
            return None
        expected = self.start.residuals + 2 * self.linear.change(step) + 4 * trial.defect
        if not length(expected) < size / 4:
            return None
        further = self.objective.trial_point(self.start.x + 2 * step)
        return further if further.size < size / 4 else None

    def _corrected(self, first: Trial) -> Point:
        """Solve "x = the trial + the correction for the defect at x", by Broyden's method."""
        damped, scales = first.damped, self.model.scales
        best, miss, last_promise = first.point, first.correction, math.inf
        step = damped.step * scales
        inverse = _with_secant(np.eye(scales.size), step, step - 2 * miss)  # The slope at its end.
        for _ in range(_MAX_CORRECTIONS):
            move = inverse.dot(miss)
            x = best.x + move / scales
            change = self.linear.change(x - best.x)
            promise = -float(change.dot(best.residuals) + change.dot(change) / 2)
            if not self._is_worth_a_call(damped, best, promise, last_promise):
                break
            point = self.objective.trial_point(x)
            if not point.size < best.size:
                break
            best, last_promise, old_miss = point, promise, miss
            miss = (first.point.x - x) * scales + self._trial(damped, point).correction
            inverse = _with_secant(inverse, move, old_miss - miss)
        return best

    def _is_worth_a_call(self, damped: Damped, best: Point, promise: float, last: float) -> bool:
        gain, enough = self.gain(best), damped.gain / 2
        if promise > _CONTRACTION * last and gain > enough:
            return False
        left = best.size * best.size / 2
        nears_root = promise > _WORTH_A_CALL * left and best.size > self.root_size
        saves_radius = damped.shift > 0 and gain < enough < gain + promise
        is_first_of_whole = last == math.inf and not damped.shift
        share = _WORTH_A_FIRST_CALL if is_first_of_whole else _WORTH_A_CALL
        return promise > share * max(gain, 0.0) or nears_root or saves_radius


def fall(start: Point, end: Point) -> float:
    """In ½‖r‖²."""
    return (start.size - end.size) * (start.size + end.size) / 2


def _with_secant(inverse: Array, step: Array, change: Array) -> Array:
    """Broyden's update of an inverse, so that it takes `change` to `step`."""
    guess = inverse.dot(change)
    if not (overlap := float(step.dot(guess))) > _LEAST_SLOPE * step.dot(step):
        return inverse
    return np.asarray(inverse + (step - guess)[:, None] * (step.dot(inverse) / overlap))


def _growth(bend: float, most: float) -> float:
    """The bend grows in proportion to the step, and this aims at half of what is allowed."""
    return max(min(_MAX_BEND / 2 / bend, most), _GROWTH[0]) if bend else most


def _shrinking(bend: float) -> float:
    least, most = _SHRINKING
    return min(max(0.7 * _MAX_BEND / bend, least), most)


def _next_radius(radius: float, trial: Trial, ratio: float, is_cautious: bool) -> float:
    damped = trial.damped
    if not ratio >= _POOR:
        return damped.length * (0.5 if ratio > -1 else 0.25)
    if damped.shift and ratio <= _GOOD:
        return radius
    most = _CAUTIOUS_GROWTH if is_cautious else _GROWTH[1]
    return max(radius, damped.length * _growth(trial.bend, most))

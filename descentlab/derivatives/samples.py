"""Sampling f on both sides of x, and fitting the step so that its second difference is a target.

Steps are chosen from f itself, as in Gill, Murray, Saunders and Wright (1983).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..core.objective import Objective
from ..core.vocabulary import Array

_MAX_TRIES = 32
_STRIDE = 1e3  # The most that one try changes the step by; f cannot hide more than its square.
_RETREAT = 30.0  # A step that left the domain of f is divided by this.
_SAME_STEP = 1.1  # A step too short and one too long, within this ratio, leave nothing to try.
_VISIBLE = 10.0  # A slope of this many times the noise is seen,
_MEASURED = 100.0  # and one of this many is known to 1%,
_DRIFT = 0.1  # so that a change in it by this share shows that f has curved.


class Sample(NamedTuple):
    """f(x ± step) = f(x) ± slope + curvature/2, so both are in the units of f."""

    step: Array
    slope: float
    curvature: float  # The second difference.
    change: Array | None = None  # In the gradient, if that is what was sampled.


Stencil = Callable[[Array], Sample]


def value_stencil(objective: Objective, x: Array, fun: float) -> Stencil:
    def sample(step: Array) -> Sample:
        ahead, behind = objective.trial_value(x + step), objective.trial_value(x - step)
        return Sample(step, (ahead - behind) / 2, (ahead - fun) + (behind - fun))

    return sample


def gradient_stencil(objective: Objective, x: Array, grad: Array) -> Stencil:
    def sample(step: Array) -> Sample:
        change = objective.trial_gradient(x + step) - grad
        return Sample(step, float(grad.dot(step)), float(change.dot(step)), change)

    return sample


def best_stencil(objective: Objective, x: Array, fun: float, grad: Array) -> Stencil:
    if objective.gradient_given:
        return gradient_stencil(objective, x, grad)
    return value_stencil(objective, x, fun)


class Target(NamedTuple):
    """The second difference to reach, within a factor of `slack`."""

    curvature: float
    slack: float
    noise: float
    steepest: float  # Along a straight line, the step stops growing at about this slope.


class Fit(NamedTuple):
    sample: Sample
    factor: float  # Its step, as a multiple of the first.
    seen: bool  # Whether f responded at all.


def fit_step(stencil: Stencil, step: Array, target: Target, longest: float) -> Fit | None:
    """Lengthen `step` by at most `longest`, or shorten it. None if f is smooth on no such step."""
    factor, too_short, too_long = 1.0, 0.0, math.inf
    shorter: Fit | None = None
    longer: Fit | None = None
    least, most = target.curvature / target.slack, target.curvature * target.slack
    for _ in range(_MAX_TRIES):
        sample = stencil(factor * step)
        size, slope = abs(sample.curvature), abs(sample.slope)
        if shorter and abs(shorter.sample.slope) > _MEASURED * target.noise:
            # At an inflection the second difference stays zero, and only the slope drifts.
            expected = shorter.sample.slope * factor / too_short
            if abs(sample.slope - expected) > _DRIFT * abs(expected):
                size = max(size, abs(sample.slope - expected))
        to_target = math.sqrt(target.curvature / size) if size else _STRIDE
        over_noise = sample.change is not None or size > _VISIBLE * target.noise / 2
        if not size + slope < math.inf:
            too_long, guess = factor, factor / _RETREAT
        elif size > most:
            longer = Fit(sample, factor, seen=True) if size <= _STRIDE * most else None
            too_long, guess = factor, factor * max(to_target, 1 / _STRIDE)
        elif (size >= least and over_noise) or 3 * slope >= target.steepest:
            return Fit(sample, factor, seen=True)
        else:
            shorter = Fit(sample, factor, slope > _VISIBLE * target.noise)
            if factor >= longest:
                break
            to_steepest = target.steepest / slope if slope else _STRIDE
            too_short, guess = factor, factor * min(to_target, to_steepest, _STRIDE)
        if too_long < _SAME_STEP * too_short:
            break
        between = too_short < guess < too_long
        factor = min(guess, longest) if between else math.sqrt(too_short * too_long)
    return longer if longer and not (shorter and shorter.seen) else shorter


def value_or_nan(objective: Objective, x: Array) -> float:
    value = objective.trial_value(x)
    return value if math.isfinite(value) else math.nan

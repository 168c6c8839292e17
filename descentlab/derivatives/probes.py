"""Finding how far to step along a direction, so that f bends by a chosen amount."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..core.objective import Objective
from ..core.vocabulary import Array, Stop

_MAX_RUNGS = 32
_STRIDE = 1e3  # The most that one rung changes the step by; f cannot hide more than its square.


class Reading(NamedTuple):
    """f at x ± step is f(x) ± slope + bend/2, so both are in the units of f."""

    step: Array
    slope: float
    bend: float
    change: Array | None = None  # In the gradient, if that is what was read.


Probe = Callable[[Array], Reading]


def value_probe(objective: Objective, x: Array, fun: float) -> Probe:
    def probe(step: Array) -> Reading:
        ahead, behind = objective.trial_value(x + step), objective.trial_value(x - step)
        return Reading(step, (ahead - behind) / 2, (ahead - fun) + (behind - fun))

    return probe


def gradient_probe(objective: Objective, x: Array, grad: Array) -> Probe:
    def probe(step: Array) -> Reading:
        change = objective.trial_gradient(x + step) - grad
        return Reading(step, float(grad.dot(step)), float(change.dot(step)), change)

    return probe


class Aim(NamedTuple):
    """The bend to reach, within a factor of `slack`."""

    bend: float
    slack: float
    noise: float  # A slope below this is not seen.
    steepest: float  # Along a straight line, the step stops growing at this slope.


class Fit(NamedTuple):
    reading: Reading
    factor: float  # Its step, as a multiple of the first.
    seen: bool  # Whether f responded at all.


def fit_step(probe: Probe, step: Array, aim: Aim, longest: float) -> Fit | None:
    """Lengthen `step` by at most `longest`, or shorten it. None if f is defined on no such step."""
    factor, short, long = 1.0, 0.0, math.inf
    shorter: Fit | None = None
    longer: Fit | None = None
    for _ in range(_MAX_RUNGS):
        reading = _read(probe, factor * step, guarded=shorter is not None and not shorter.seen)
        size, slope = abs(reading.bend), abs(reading.slope)
        if shorter and abs(shorter.reading.slope) > 100 * aim.noise:
            # At an inflection the bend stays zero, and only the slope shows that f has curved.
            drift = abs(reading.slope - shorter.reading.slope * factor / short)
            size = (
                max(size, drift)
                if drift > 0.1 * abs(shorter.reading.slope) * factor / short
                else size
            )
        if not size + slope < math.inf:
            long, guess = factor, factor / 30
        elif size > aim.bend * aim.slack:
            longer = Fit(reading, factor, True) if size <= _STRIDE * aim.bend * aim.slack else None
            long, guess = factor, factor * max(math.sqrt(aim.bend / size), 1 / _STRIDE)
        elif size >= aim.bend / aim.slack or slope >= aim.steepest / 3:
            return Fit(reading, factor, True)
        else:
            shorter = Fit(reading, factor, slope > 10 * aim.noise)
            growth = min(math.sqrt(aim.bend / size) if size else _STRIDE, _STRIDE)
            if factor >= longest:
                break
            short, guess = factor, factor * min(growth, aim.steepest / slope if slope else growth)
        if long < 1.1 * short:
            break
        factor = min(guess, longest) if short < guess < long else math.sqrt(short * long)
    return longer if longer and not (shorter and shorter.seen) else shorter


def _read(probe: Probe, step: Array, guarded: bool) -> Reading:
    """Far out along a flat direction, whatever f objects to is just the end of its domain."""
    try:
        return probe(step)
    except Exception as error:
        if not guarded or isinstance(error, Stop):
            raise
        return Reading(step, math.nan, math.nan)


def value_or_nan(objective: Objective, x: Array) -> float:
    """Off the run's path, whatever f objects to is just the end of its domain."""
    try:
        value = objective.value(x)
    except Stop:
        raise
    except Exception:
        return math.nan
    return value if math.isfinite(value) else math.nan

"""Looking along a direction in which the curvature says nothing, to see what f does there."""

import math
from typing import NamedTuple

import numpy as np

from ..core.vocabulary import EPS, Array, norm
from .gauge import Gauge
from .noise import measure_noise
from .probes import value_or_nan

_STRIDE = 3.0
_MAX_LOOKS = 34  # Out to 1e16 times the first step.
_MAX_HALVINGS = 12
_MAX_RETREATS = 3
_FAR_DEEPER = 10.0  # To displace a dip already passed. Far out, a periodic f looks like noise.
_NEARBY = 2e-3  # Of the distance to a dip. One that strides of 3 can find is far wider.


class Outlook(NamedTuple):
    """One side of x, in multiples of the step."""

    rises: bool  # Whether f rose in the end, or stayed level for as far as it could be followed.
    reach: float
    lowest: float  # The most that f fell, or 0,
    at: float  # and where.


def look(gauge: Gauge, x: Array, fun: float, step: Array, rise: float) -> Outlook:
    """Follow x + t·step until f has risen by `rise`, or ends. A dip before that is found too."""
    # Far out, rounding in the steep variables passes for a change in f.
    rounding = 100 * EPS * norm(np.where(gauge.seen, step / gauge.lengths, 0)) ** 2
    noise = 10 * gauge.noise_at(fun)
    level, t, lowest, at, beyond, rose = 0.0, 1.0, 0.0, 0.0, math.inf, False
    halvings, deeper = 0, 1.01
    for _ in range(_MAX_LOOKS + _MAX_HALVINGS):
        change, blur = value_or_nan(gauge.objective, x + t * step) - fun, rounding * t * t
        if change < min(deeper * lowest, -noise - blur):
            lowest, at = change, t
        elif lowest < -rise:
            deeper = _FAR_DEEPER
        if change <= rise + blur:
            level = t
            if lowest < -rise and change > lowest / 2:
                break  # Past the dip.
        else:
            beyond, rose = t, rose or change < math.inf
        if beyond == math.inf:
            if t >= _STRIDE ** (_MAX_LOOKS - 1):
                break
            t *= _STRIDE
        elif halvings == _MAX_HALVINGS or lowest < -rise or not level:
            break
        else:  # Between the last level point and the rise there may be a dip.
            t, halvings = (level + beyond) / 2, halvings + 1
    return Outlook(rose, beyond if rose else level, -lowest, at)


def is_real(gauge: Gauge, x: Array, fun: float, step: Array, size: float) -> bool:
    """Whether a change of `size` at x + step is f's shape, and not rounding or underflow.

    Rounding is ragged, or else a staircase whose stairs grow in proportion to the distance.
    """

    def change(t: Array) -> float:
        return value_or_nan(gauge.objective, x + t[0] * step) - fun

    t, full = np.ones(1), size
    if abs(change(1e4 * t) - size) < abs(size) / 10:
        return True  # Another level, which lasts.
    for _ in range(_MAX_RETREATS):
        noise, variation, _ = measure_noise(change, t, size, _NEARBY * t, 1)
        if variation and noise >= abs(size) / 20:  # Ragged, or a narrow dip that is far away.
            finer, variation, _ = measure_noise(change, t, size, _NEARBY**2 * t, 1)
            return bool(variation) and finer < 1e-6 * abs(size) and not math.isnan(change(1.05 * t))
        if variation:
            return True
        if math.isnan(change(t * (1 + _NEARBY))):
            return False
        if abs(size := change(t := t / 2)) < 1e-3 * abs(full) > 1e3 * gauge.noise_at(fun):
            return True  # One clean step to another level.
    return False

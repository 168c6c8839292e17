"""Looking along a direction in which the curvature says nothing, to see what f does there."""

import math
from typing import NamedTuple

import numpy as np

from ..core.vocabulary import EPS, Array, Stop, norm
from .gauge import Gauge

_STRIDE = 3.0
_MAX_LOOKS = 34  # Out to 1e16 times the first step.
_MAX_HALVINGS = 12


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
    halvings = 0
    for _ in range(_MAX_LOOKS + _MAX_HALVINGS):
        change, blur = _value(gauge, x + t * step) - fun, rounding * t * t
        if change < min(1.01 * lowest, -noise - blur):
            lowest, at = change, t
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


def _value(gauge: Gauge, x: Array) -> float:
    """So far from the run's path, whatever f objects to is just the end of its domain."""
    try:
        value = gauge.objective.value(x)
    except Stop:
        raise
    except Exception:
        return math.nan
    return value if math.isfinite(value) else math.nan

"""Noticing that a run has walked into the rounding of f, and finding where that began.

Where f falls towards a limit while its terms grow, their rounding overtakes the fall, and a method
then follows the rounding error far below the limit.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ..core.endings import Cause, Ending, Remedy
from ..core.iterate import Iterate
from ..core.objective import Evaluated
from ..derivatives.noise import sample_noise
from ..derivatives.samples import value_or_nan
from ..derivatives.scaling import Scaling, remeasured
from .decision import Restart
from .tolerances import NEAR_NOISE, NOT_ROUNDING

_GROWN = 1e3  # Noise of this many times what was expected calls for a look back.
_SWAMPED = 0.01  # Of f: coarse noise of this size belongs to the place, and not to its precision.
_OUT_OF_DIGITS = 1e-9  # Of the total decrease: what the last bit of x then changes f by.
_ALONG = 1e-7  # Of a step: the stride over which the noise at its end is measured.


def has_grown(here: Iterate, noise: float, expected: float) -> bool:
    return noise >= max(_GROWN * expected, NOT_ROUNDING * abs(here.fun))


def retreat(
    here: Iterate, trail: Sequence[Evaluated], scaling: Scaling, expected: float
) -> Restart | None:
    """The way back to the first iterate whose gain was only noise, if f was far quieter there."""
    objective, noise = here.setting.objective, scaling.noise
    if scaling.stair_height or not has_grown(here, noise, expected):  # Stairs were there all along.
        return None
    f = partial(value_or_nan, objective)
    if scaling.least_noise > _SWAMPED * max(abs(here.fun), scaling.total_decrease(here.fun)):
        scaling = scaling._replace(least_noise=0.0)  # No f is so coarse all along the way.
    for before, after in pairwise(trail):
        gain, stride = before.fun - after.fun, _ALONG * (after.x - before.x)
        if gain > NEAR_NOISE * noise:
            continue
        there = sample_noise(f, after.x, after.fun, stride).noise
        if gain < NEAR_NOISE * there:
            if not _GROWN * remeasured(objective, scaling, before.x, before.fun).noise < noise:
                return None
            ending = Ending(Cause.NOISE_GROWS, {"noise": noise}, Remedy.CHECK_MINIMISER)
            return Restart(before.x - here.x, ending)
    return None


def steady_fall(here: Iterate, scaling: Scaling) -> Ending | None:
    """A variable along which f has fallen in a straight line, until x ran out of digits.

    A likelihood does so as the logarithm of a width goes to −∞.
    """
    f, decrease = partial(value_or_nan, here.setting.objective), scaling.total_decrease(here.fun)
    if scaling.rounding(here.x) < _OUT_OF_DIGITS * decrease:
        return None
    for i, way in enumerate(np.diag(here.x - scaling.start)):
        beyond, *behind = (f(here.x - t * way) for t in (-1e-3, 0.2, 0.4, 0.6))
        near, far = np.diff(behind)
        is_steady = near > decrease / 100 and abs(far - near) < near / 100
        if is_steady and beyond < here.fun + near / 100:  # Else it is an edge that stops the fall.
            return Ending(Cause.STEADY_FALL, {"along": f"x[{i}]"}, Remedy.CHECK_MINIMISER)
    return None

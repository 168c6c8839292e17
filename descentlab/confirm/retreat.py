"""Noticing that a run has walked into the rounding of f, and finding where that began.

Where f falls towards a limit while its terms grow, their rounding overtakes the fall, and a method
then follows the rounding error far below the limit.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ..core.endings import Cause, Ending, Remedy
from ..core.iterate import Iterate
from ..core.vocabulary import Array
from ..derivatives.noise import sample_noise
from ..derivatives.samples import value_or_nan
from ..derivatives.scaling import Scaling, remeasured
from .decision import Restart
from .tolerances import NEAR_NOISE, NOT_ROUNDING

_GROWN = 1e3  # Noise of this many times what was expected calls for a look back.
_ALONG = 1e-7  # Of a step: the stride over which the noise at its end is measured.


class Footprint(NamedTuple):
    x: Array
    fun: float


def retreat(
    here: Iterate, trail: Sequence[Footprint], scaling: Scaling, expected: float
) -> Restart | None:
    """The way back to the first iterate whose gain was only noise, if f was far quieter there."""
    objective, noise = here.setting.objective, scaling.noise
    if noise < max(_GROWN * expected, NOT_ROUNDING * abs(here.fun)):
        return None
    f = partial(value_or_nan, objective)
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

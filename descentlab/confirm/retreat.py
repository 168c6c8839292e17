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
from .decision import Measurement, Restart
from .tolerances import NEAR_NOISE, NOT_ROUNDING

_GROWN = 1e3  # Noise of this many times what was expected calls for a look back.
_ALONG = 1e-7  # Of a step: the stride over which the noise at its end is measured.


class Footprint(NamedTuple):
    x: Array
    fun: float


def has_grown(noise: float, expected: float, fun: float) -> bool:
    return noise >= max(_GROWN * expected, NOT_ROUNDING * abs(fun))


def off_the_stairs(here: Iterate, ending: Ending, noisy: Measurement | None) -> Restart | None:
    """Far enough out, rounding makes stairs, each as quiet as a smooth f. A jump that the run met
    after it had passed a `noisy` point, and fallen far below it, is one of those."""
    if ending.cause is not Cause.JUMP or noisy is None:
        return None
    noise = noisy.scaling.noise
    if noisy.here.fun - here.fun <= NEAR_NOISE * noise:
        return None
    return Restart(noisy.here.x - here.x, _noise_grows(noise))


def _noise_grows(noise: float) -> Ending:
    return Ending(Cause.NOISE_GROWS, {"noise": noise}, Remedy.CHECK_MINIMISER)


def retreat(
    here: Iterate, trail: Sequence[Footprint], scaling: Scaling, expected: float
) -> Restart | None:
    """The way back to the first iterate whose gain was only noise, if f was far quieter there."""
    objective, noise = here.setting.objective, scaling.noise
    if not has_grown(noise, expected, here.fun):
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
            return Restart(before.x - here.x, _noise_grows(noise))
    return None

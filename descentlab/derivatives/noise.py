"""How much f jitters: the scatter of its values about a parabola, after Moré and Wild (2011)."""

import math
from collections.abc import Callable

import numpy as np

from ..core.vocabulary import EPS, Array, norm

# Unevenly spaced, because rounding repeats itself on an even grid.
_OFFSETS = np.array([0.0, -1.0, 0.93, -0.59, 0.64, -0.27, 0.31])
_FIT = np.vander(_OFFSETS, 3)
_SCATTER = np.eye(_OFFSETS.size) - _FIT @ np.linalg.pinv(_FIT)
_WIDER = 100.0
_MOST_UNEVEN = 1e5  # Past this, a widened stride has met the edge of a plateau, and not rounding.
_MAX_WIDENINGS = 12


def measure_noise(
    f: Callable[[Array], float],
    x: Array,
    fun: float,
    stride: Array,
    widenings: int = _MAX_WIDENINGS,
) -> tuple[float, float, float]:
    """The noise in f near x, the largest change seen, and how far `stride` had to be widened.

    The stride should be too short for f to bend. It widens until f changes at all.
    """
    stride, widened = stride * (1 + np.sin(np.arange(1, x.size + 1) ** 2.0) / 2), 1.0
    stride[1::3] *= -1
    for _ in range(widenings):
        if (first := f(x + _OFFSETS[1] * widened * stride) - fun) != 0:
            others = [f(x + t * widened * stride) - fun for t in _OFFSETS[2:]]
            changes = np.array([0, first, *others])
            if not np.isfinite(changes).all():
                break
            sizes = np.abs(changes[changes != 0])
            if widened > 1 and sizes.max() > _MOST_UNEVEN * sizes.min():
                break
            if sizes.size > 3:
                # With four degrees of freedom this is two standard deviations.
                noise = norm(_SCATTER @ changes)
                return max(noise, EPS * abs(fun) / 2), float(np.abs(changes).max()), widened
        widened *= _WIDER
    return math.ulp(fun) / 2, 0.0, 1.0

"""The noise in f: the scatter of its values about a parabola, after Moré and Wild (2011)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.vocabulary import EPS, Array, norm

Scalar = Callable[[Array], float]

# Unevenly spaced, because rounding repeats itself on an even grid.
_OFFSETS = np.array([0.0, -1.0, 0.93, -0.59, 0.64, -0.27, 0.31])
_PARABOLAS = np.vander(_OFFSETS, 3)
_SCATTER = np.eye(_OFFSETS.size) - _PARABOLAS @ np.linalg.pinv(_PARABOLAS)

_RESIZE = 100.0  # The factor by which a stride is widened or narrowed.
_MAX_RESIZES = 12
_MOST_UNEVEN = 1e5  # Past this, the stride has met a jump or the edge of a plateau, and not noise.
LEAST_STRIDE = 100 * EPS  # Of |x|. Over fewer bits, rounding errors are not independent.


class NoiseSample(NamedTuple):
    noise: float  # About two standard deviations, since the fit has four degrees of freedom.
    change: float  # The largest change in f that was seen.
    widened: float  # The stride that was used, as a multiple of the one given.


def sample_noise(
    f: Scalar, x: Array, fun: float, stride: Array, widenings: int = _MAX_RESIZES
) -> NoiseSample:
    """The stride should be too short for f to bend. It widens until f changes at all."""
    stride = stride * (1 + np.sin(np.arange(1, x.size + 1) ** 2.0) / 2)  # In no special direction.
    stride[1::3] *= -1
    for count in range(widenings):
        widened = _RESIZE**count
        if (first := f(x + _OFFSETS[1] * widened * stride) - fun) == 0:
            continue
        changes = np.array([0, first, *(f(x + t * widened * stride) - fun for t in _OFFSETS[2:])])
        sizes = np.abs(changes[changes != 0])
        if not np.isfinite(changes).all() or sizes.max() > _MOST_UNEVEN * sizes.min():
            break
        if sizes.size > _OFFSETS.size / 2:
            noise = max(norm(_SCATTER @ changes), EPS * abs(fun) / 2)
            return NoiseSample(noise, float(sizes.max()), widened)
    return NoiseSample(math.ulp(fun) / 2, 0.0, 1.0)


def estimate_noise(f: Scalar, x: Array, fun: float, stride: Array, least: float) -> float:
    """The noise near x, or `least` if that is more.

    Over too long a stride the shape of f passes for noise. Unlike noise, it shrinks with the
    stride, so the stride is narrowed for as long as that helps.
    """
    shortest = LEAST_STRIDE * np.abs(x)
    stride = np.maximum(stride, shortest)
    noise, _, widened = sample_noise(f, x, fun, stride)
    for _ in range(_MAX_RESIZES):
        if noise <= _RESIZE * least or widened > 1 or (stride <= shortest).all():
            break
        stride = np.maximum(stride / _RESIZE, shortest)
        finer = sample_noise(f, x, fun, stride, widenings=1)
        if not (finer.change and finer.noise < noise / _RESIZE):
            break
        noise = finer.noise
    return max(noise, least)

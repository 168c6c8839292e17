"""The noise in f: the scatter of its values about a parabola, after Moré and Wild (2011)."""

import math
from collections.abc import Callable
from functools import lru_cache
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
_WIDEST = 0.1  # Of |x|.
LEAST_STRIDE = 100 * EPS  # Of |x|. Over fewer bits, rounding errors are not independent.

_COARSE_STRIDES = np.geomspace(1e-8, 3e-2, 14)  # Of |x|, each about three times the last.
_SAME_SCATTER = 5.0  # Over three of those strides. The shape of f would give a factor of 1,000.
_COARSER = 100.0  # The least ratio of a coarse noise to the fine one.

_REPEATS = 100 * EPS  # Of f. Threads may add its terms in another order.
_EXCURSIONS = 1e-3, -1e-3, 1e-2, -1e-2, 0.05, -0.05  # Of |x|.


class NoiseSample(NamedTuple):
    noise: float  # About two standard deviations, since the fit has four degrees of freedom.
    change: float  # The largest change in f that was seen.
    widened: float  # The stride that was used, as a multiple of the one given.


@lru_cache(maxsize=1)
def pattern(size: int) -> Array:
    """Weights that point a stride in no special direction."""
    weights: Array = 1 + np.sin(np.arange(1, size + 1) ** 2.0) / 2
    weights[1::3] *= -1
    return weights


def sample_noise(
    f: Scalar, x: Array, fun: float, stride: Array, widenings: int = _MAX_RESIZES
) -> NoiseSample:
    """The stride should be too short for f to bend. It widens until f changes at all."""
    stride = stride * pattern(x.size)
    for count in range(widenings):
        widened = _RESIZE**count
        if (first := f(x + _OFFSETS[1] * widened * stride) - fun) == 0:
            continue
        changes = [0.0, first, *(f(x + t * widened * stride) - fun for t in _OFFSETS[2:].tolist())]
        sizes = [abs(change) for change in changes if change]
        if not math.isfinite(sum(sizes)) or max(sizes) > _MOST_UNEVEN * min(sizes):
            break
        if len(sizes) > _OFFSETS.size / 2:
            noise = max(norm(_SCATTER.dot(changes)), EPS * abs(fun) / 2)
            return NoiseSample(noise, max(sizes), widened)
    return NoiseSample(math.ulp(fun) / 2, 0.0, 1.0)


def estimate_noise(f: Scalar, x: Array, fun: float, stride: Array, least: float) -> float:
    """The noise near x, or `least` if that is more.

    Over too long a stride the shape of f passes for noise. Unlike noise, it shrinks with the
    stride, so the stride is narrowed for as long as that helps.
    """
    shortest = LEAST_STRIDE * np.abs(x)
    stride = np.maximum(stride, shortest)
    room = _WIDEST * np.max(np.abs(x) / stride) if x.all() else math.inf
    widenings = int(min(math.log(max(room, 1.0), _RESIZE) + 1, _MAX_RESIZES))
    noise, _, widened = sample_noise(f, x, fun, stride, widenings)
    for _ in range(_MAX_RESIZES):
        if noise <= _RESIZE * least or widened > 1 or (stride <= shortest).all():
            break
        stride = np.maximum(stride / _RESIZE, shortest)
        finer = sample_noise(f, x, fun, stride, widenings=1)
        if not (finer.change and finer.noise < noise / _RESIZE):
            break
        noise = finer.noise
    return max(noise, least)


def unrepeatable_noise(
    f: Scalar, again: Callable[[], float], x: Array, fun: float, sizes: Array
) -> float:
    """How far f(x) itself varies, where `again` calls it anew. One call shows that it does not.

    An f that starts from its last answer varies most after a call far away, and little otherwise.
    """
    values = [fun, again()]
    if not abs(values[1] - fun) > _REPEATS * abs(fun):
        return 0.0
    for share in _EXCURSIONS:
        f(x + share * sizes * pattern(x.size))
        values.append(again())
    spread = float(np.ptp(values))
    return spread if spread < math.inf else 0.0


def coarse_noise(f: Scalar, x: Array, sizes: Array, fine: float) -> float | None:
    """The small jumps of an inner solver, between which f is smooth with the noise `fine`.

    Their scatter stays the same as the stride grows, whereas the shape of f gives a scatter that
    grows as its cube. The samples lie to one side of x, so that a single jump at x is no noise.
    """
    run: list[float] = []
    for share in _COARSE_STRIDES:
        centre = x + 2 * share * sizes * pattern(x.size)
        noise, change, _ = sample_noise(f, centre, f(centre), share * sizes, widenings=1)
        if not (change and noise > _COARSER * fine):
            run = []
        else:
            run = [*run, noise] if run and noise < _SAME_SCATTER * run[0] else [noise]
        if len(run) == 3:
            return max(run)
    return None

"""Sharing a product between its factors, after a start with both at 0.

There a·sin(bt) shows how large ab should be, but nothing shows the units of a and of b. The way out
may land at a huge a and a tiny b, where the model is abt to every digit and the valley seems level.
"""

import math

import numpy as np

from ..core.vocabulary import Array
from ..derivatives.scaling import Mask
from .differences import Evaluate
from .linear import Linear, compressed

_SINGULAR = 1e-3  # Of the largest singular value: the factors trade against each other.
_STRIDE = 10.0  # From one share to the next,
_MAX_STRIDES = 16  # to each side.
_LOWER = 1e-6  # Of ‖r‖.


def rebalanced(evaluate: Evaluate, linear: Linear, start: Array, factors: Mask) -> Array | None:
    """A lower point with the same product of the `factors`, each measured from its `start`."""
    x, _, size = linear.point
    way = x - start
    factors = factors & (way != 0) & (linear.norms > 0)
    if np.count_nonzero(factors) < 2 or linear.point.residuals.size < x.size:
        return None
    by_logarithms = compressed(linear.columns[factors]) * way[factors]
    if not np.isfinite(by_logarithms).all():
        return None
    _, values, directions = np.linalg.svd(by_logarithms, full_matrices=False)
    if values[-1] > _SINGULAR * values[0]:
        return None
    powers = np.zeros(x.size)
    powers[factors] = directions[-1] / np.abs(directions[-1]).max()
    best = linear.point
    for stride in (_STRIDE, 1 / _STRIDE):
        for count in range(1, _MAX_STRIDES + 1):
            there = evaluate(start + way * stride ** (count * powers))
            best = min(best, there, key=lambda point: point.size)
            if not math.isclose(there.size, size, rel_tol=0.5):
                break
    return best.x if best.size < (1 - _LOWER) * size else None

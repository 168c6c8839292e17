"""A check on a success that `confirm/` could not confirm, from what only the residuals show.

Where parameters are redundant, J is singular all along. If it has lost a direction on the way, the
fit may have run onto a plateau instead, where a straight look soon leaves the floor and rises. With
r at hand, the floor costs no call: it is what remains once the other directions are fitted.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.endings import Cause, Ending, Remedy
from ..core.vocabulary import Array
from ..wording import direction
from .differences import Evaluate
from .linear import Linear, length

_LOST = 1e-3  # A singular value has shrunk to this share, and far more than the largest.
_BELIEVED = 30.0  # Times the error of the first J. A smaller one may never have been there.
_LEVEL, _RISE = 10.0, 100.0  # Times the noise in r.
_FELT = 1e6  # So is this change in r.
_ELSEWHERE = 0.1, 10.0, 1e-3, 1e3, 1e-6, 1e6  # Times a variable that has no effect.
_ALIKE = 0.01  # Of the way come. A Gauss-Newton step of about that length still leads on.


class Origin(NamedTuple):
    """Where the fit began, or first felt its variables."""

    x: Array
    norms: Array  # Of J's columns,
    values: Array  # and its singular values in those scales.

    @classmethod
    def of(cls, linear: Linear) -> "Origin":
        values = linear.factors.values
        believed = values[values > _BELIEVED * linear.error * values.max(initial=0)]
        return cls(linear.point.x, linear.norms, believed)


def out_of_reach(evaluate: Evaluate, linear: Linear, noise: float) -> Ending | None:
    """A variable with no effect here may have one elsewhere, as when a peak misses the data."""
    x, residuals, _ = linear.point
    for j in np.flatnonzero((linear.norms == 0) & (x != 0)).tolist():
        for factor in _ELSEWHERE:
            moved = x.copy()
            moved[j] *= factor
            if _FELT * noise < length(evaluate(moved).residuals - residuals) < math.inf:
                facts = {"variable": f"x[{j}]", "value": moved[j]}
                return Ending(Cause.OUT_OF_REACH, facts, Remedy.NEARER_START)
    return None


def levelling_off(
    evaluate: Evaluate, linear: Linear, origin: Origin, noise: float
) -> Ending | None:
    """If the fit came down along a direction that J has lost, and the cost stays level onwards."""
    scales = np.where(origin.norms > 0, origin.norms, linear.scales)
    values, directions, _ = linear.factors
    root = np.zeros((scales.size, scales.size))
    root[: values.size] = values[:, None] * directions * (linear.norms / scales)
    # The first J was differenced before the noise in r was known.
    before = origin.values[origin.values > _BELIEVED * np.sqrt(np.divide(noise, linear.terms))]
    if not (before.size and np.isfinite(root).all()):
        return None
    _, values, directions = np.linalg.svd(root)
    shrinking = values[: before.size] / before
    is_lost = shrinking <= _LOST * min(shrinking[0], 1.0)
    if not is_lost.any():
        return None
    kept = int(is_lost.argmax())
    strong = (directions[:kept] / scales / values[:kept, None]).dot(linear.columns)
    shares = directions[kept:].dot((linear.point.x - origin.x) * scales).dot(directions[kept:])
    way = shares / scales

    def floor(step: Array) -> float:
        residuals = evaluate(linear.point.x + step).residuals
        return length(residuals - strong.dot(residuals).dot(strong))

    level = linear.point.size + _LEVEL * noise
    if not (way.any() and floor(way) <= level):
        return None
    step = -linear.removable.dot(linear.axes) * scales
    leads_on = _ALIKE < step.dot(shares) / shares.dot(shares) < 1 / _ALIKE
    if not (leads_on or level + _RISE * noise < floor(-way) < math.inf):
        return None
    along = direction(way, np.abs(shares))
    return Ending(Cause.LOST_EFFECT, {"along": along}, Remedy.CHECK_MINIMISER)

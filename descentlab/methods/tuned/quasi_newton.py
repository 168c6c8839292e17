"""BFGS with a dense inverse, and with limited memory."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.checks import require_count
from ...core.iterate import Iterate, Metric
from ...core.solver import Traits
from ...core.vocabulary import Array, norm
from .rule import Learning, TunedRule, gradient_step

_MAX_GROWTH = 100.0  # Of the whole inverse, in one update,
_MAX_GROWTH_IN_SCALES = 10.0  # and where it began from measured scales, so cannot be as far off.
_CHEAP_RING = 2_000  # Entries. Up to here the empty rows cost less than slicing them away.


def end_curvature_ratio(here: Iterate, before: Iterate, sy: float) -> float:
    """The curvature at the end of the last step, over its mean along the step, which is sᵀy.

    The next step meets the former. It comes from the cubic through both values and slopes
    (Biggs, 1971).
    """
    fall = before.fun - here.fun
    if not fall > 1e-8 * abs(here.fun):
        return 1.0
    ratio = 6 * (fall + before.step * before.slope + sy) / sy - 2
    return min(max(ratio, 0.1), 10.0)


class _DenseInverse:
    """The inverse Hessian as scale·matrix, so that rescaling costs nothing."""

    def __init__(self, size: int, max_growth: float) -> None:
        self.max_growth = max_growth
        self.matrix: Array | None = None
        self.scale = 1.0
        self._basis, self._weights = np.empty((2, size)), np.zeros((2, 2))

    def update(self, s: Array, y: Array, sy: float, sBs: float) -> None:
        if self.matrix is None:
            # The usual sᵀy/yᵀy suits the steepest curvature, and is too small for the rest.
            self.matrix, self.scale, sBs = np.eye(s.size), norm(s) / norm(y), 0.0
        My = self.matrix.dot(y)
        yHy = float(y.dot(My)) * self.scale
        # BFGS soon corrects a matrix that is too large but is slow with one that is too small,
        # so it is only ever scaled up (Al-Baali, 1998).
        growth = min(math.sqrt(sBs / yHy), self.max_growth) if sBs > yHy > 0 else 1.0
        self.scale *= growth
        # The update is a·ssᵀ − (s·Myᵀ + My·sᵀ)/sᵀy, formed in one pass over the matrix.
        basis, weights = self._basis, self._weights
        basis[0], basis[1] = s, My
        weights[0, 0] = (1 + growth * yHy / sy) / sy / self.scale if self.scale else math.nan
        weights[0, 1] = weights[1, 0] = -1 / sy
        self.matrix += basis.T.dot(weights.dot(basis))

    def direction(self, grad: Array) -> Array:
        d: Array = (grad if self.matrix is None else self.matrix.dot(grad)) * -self.scale
        return d


@dataclass(frozen=True)
class ScaledBFGS(TunedRule):
    """Self-scaling BFGS on the inverse Hessian, in O(n²) per iteration."""

    traits = Traits(tuned=True, dense=True)
    formula = "d = {minus}M g, with M from self-scaling BFGS updates"

    def direction(self, here: Iterate, known: Learning) -> Array:
        model, before = known.model, here.previous
        if model is None or before is None:
            max_growth = _MAX_GROWTH if known.metric is None else _MAX_GROWTH_IN_SCALES
            known.model = _DenseInverse(known.g.size, max_growth)
            return gradient_step(here, known)
        s, y = known.s, known.y
        if 0 < (sy := float(s.dot(y))) < math.inf:
            ratio = end_curvature_ratio(here, before, sy)
            model.update(s, y * ratio, sy * ratio, sBs=-before.step * before.step * before.slope)
        if model.matrix is None:
            return gradient_step(here, known)
        d: Array = model.direction(known.g)
        return d


class _RecentPairs:
    """The last pairs in a ring, over the first matrix scale·I.

    Both loops of the two-loop recursion are solves with R, the triangle of products sᵢᵀyⱼ in
    which pair i is no newer than pair j. Keeping R⁻¹ turns them into matrix-vector products
    (Byrd, Nocedal and Schnabel, 1994).
    """

    def __init__(self, capacity: int, size: int) -> None:
        # Untouched rows cost no memory, but multiplying by them costs time.
        self._rows = np.zeros((capacity, size)), np.zeros((capacity, size)), np.zeros(capacity)
        self._inverse, self.capacity = np.zeros((capacity, capacity)), capacity
        self._use(capacity if capacity * size <= _CHEAP_RING else 0)
        self.scale, self.count = 1.0, 0

    def _use(self, used: int) -> None:
        self.steps, self.changes, self.curvatures = (rows[:used] for rows in self._rows)
        self.inverse = self._inverse[:used, :used]

    def update(self, s: Array, y: Array, sy: float, ratio: float) -> None:
        """Take in the pair (s, ratio·y). In the recursion the ratio cancels, but for one term."""
        slot = self.count % self.capacity
        self.count += 1
        if slot == len(self.steps):
            self._use(slot + 1)
        steps, inverse = self.steps, self.inverse
        steps[slot], self.changes[slot], self.curvatures[slot] = s, y, sy / ratio
        inverse[slot] = 0.0  # The oldest pair is in no other row.
        inverse[:, slot] = inverse.dot(steps.dot(y)) / -sy
        inverse[slot, slot] = 1 / sy
        square = float(y.dot(y))
        self.scale = (sy / square if 1e-280 < square < 1e280 else sy / norm(y) / norm(y)) / ratio

    def direction(self, grad: Array) -> Array:
        steps, changes, inverse = self.steps, self.changes, self.inverse
        alpha = inverse.dot(steps.dot(grad))
        d: Array = alpha.dot(changes)
        d -= grad
        d *= self.scale
        d -= (self.curvatures * alpha + changes.dot(d)).dot(inverse).dot(steps)
        return d


@dataclass(frozen=True)
class LimitedMemoryBFGS(TunedRule):
    """L-BFGS over the last `memory` pairs: by default 20, or 10 above 10,000 variables."""

    memory: int | None = None

    formula = "d = {minus}M g, with M from BFGS updates over the last few steps"

    def check(self) -> None:
        if self.memory is not None:
            require_count("memory", self.memory, 1)
            if self.memory > 1000:
                raise ValueError(f"memory must be at most 1000 pairs, not {self.memory}")

    def direction(self, here: Iterate, known: Learning) -> Array:
        model, before = known.model, here.previous
        if model is None or before is None:
            size = known.g.size
            capacity = self.memory or (20 if size <= 10_000 else 10)
            known.model = _RecentPairs(int(capacity), size)
            return gradient_step(here, known)
        s, y = known.s, known.y
        if 0 < (sy := float(s.dot(y))) < math.inf:
            model.update(s, y, sy, end_curvature_ratio(here, before, sy))
        return model.direction(known.g) if model.count else gradient_step(here, known)


def inverse_estimate(here: Iterate) -> Callable[[Array], Array]:
    """v ↦ M v, for the M that `bfgs` or `lbfgs` holds at its last iterate. It can be pickled."""
    with np.errstate(all="ignore"):
        _ = here.direction  # Takes in the last step, and evaluates nothing.
    known = here.state(Learning)
    return partial(_inverse_times, known.model, known.metric)


def _inverse_times(model: _DenseInverse | _RecentPairs, metric: Metric | None, v: Array) -> Array:
    return (
        -model.direction(v) if metric is None else -metric.step(model.direction(metric.gradient(v)))
    )

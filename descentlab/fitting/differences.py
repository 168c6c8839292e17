"""The Jacobian by forward differences, with steps that assume no size or origin for x.

A first guess at each step is checked only when something looks wrong, since a check costs more
than the column itself.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..core.vocabulary import EPS, Array
from .linear import Linear, Point, largest, least, length, lengths

Evaluate = Callable[[Array], Point]

_LEAST_SIGNAL = 1e3  # Times the rounding of r. A smaller change calls for a check of its step.
_MOST_SIGNAL = 1e-4  # Of ‖r‖. So does a larger one, at the start.
_SHARE_OF_TERMS = 0.1  # A variable's length is at least what changes r by this share of its terms,
_MOST_LENGTH = 100.0  # up to this many times the largest size that the variable has had.
_MARGIN = 3.0  # From the estimated error of a column to a singular value that is believed.

_GOOD = 1e-6  # A column whose relative error is below this needs no better step,
_ROUGH = 1e-3  # one above this is worth a finer search,
_USELESS = 0.3  # and one above this shows no slope.
_SAME_COLUMN = 3e-3  # A given column is borne out by a difference that is this near,
_NARROW_CHECK, _WIDE_CHECK = 1e-6, 1e-3  # over either share of the variable's span.
_BEHIND = 0.618  # Of the step ahead. Equal steps could span equally many stairs of a coarse r.
_STRIDE = 30.0  # From one step that is tried to the next,
_BLIND_STRIDE = 1e3  # and while r does not respond.
_MAX_TRIES = 14
_WIDEST = 0.1  # Of a variable's length, if it has one.
_FINEST = 8 * EPS  # Of |x|.
_TINY = 1e-280  # No step can be a share of a smaller x.


class Quotient(NamedTuple):
    """One column, from a step to each side."""

    step: float
    column: Array
    bend: float  # How far r is from a straight line: its noise, or its curvature.
    error: float  # The same, as a share of the change in r. It is ∞ if r did not change.
    is_inside: bool = True  # Both points were in the domain.


class Differences:
    """Each step is a share of its variable's length."""

    def __init__(self, evaluate: Evaluate, size: int, precision: float) -> None:
        self.evaluate = evaluate
        self.precision = precision  # The noise in r, as a share of its terms.
        self.shares = np.full(size, math.sqrt(precision))
        self.errors = self.shares.copy()  # Of each column, as far as they are known.
        self.largest = np.zeros(size)
        self.lengths = np.ones(size)
        self.is_blind = np.zeros(size, bool)  # The last check found no slope.
        self.is_unsized = np.zeros(size, bool)  # It started at 0.
        self._noise = 0.0

    def jacobian(self, point: Point, is_first: bool) -> Linear:
        x = point.x
        steps = (x + np.maximum(self.shares * self.lengths, _FINEST * np.abs(x))) - x
        columns = np.empty((x.size, point.residuals.size))
        for j, step in enumerate(steps.tolist()):
            there, _ = self._moved(point, j, step)
            if there.size == math.inf:
                there, steps[j] = self._moved(point, j, -step)
            np.subtract(there.residuals, point.residuals, out=columns[j])
        columns /= steps[:, None]
        norms = lengths(columns)
        signals = norms * np.abs(steps)
        rounding = self.precision * max(point.size, length(norms * x))
        weak = min(_LEAST_SIGNAL, 0.01 / math.sqrt(self.precision)) * rounding
        strong = math.inf
        if is_first:
            strong = _MOST_SIGNAL * math.sqrt(self.precision / EPS) * point.size
        if weak < least(signals) and largest(signals) < strong:
            self.is_blind[:] = False
            return Linear(point, columns, self._error(), norms)
        self.is_blind &= signals <= weak
        is_odd = ~((weak < signals) & (signals < strong)) & ~self.is_blind
        return self._with_checked(point, columns, np.flatnonzero(is_odd).tolist())

    def checked_jacobian(self, point: Point) -> Linear:
        """With every step fitted afresh to the noise and the curvature of r."""
        self.precision = EPS
        columns = np.empty((point.x.size, point.residuals.size))
        return self._with_checked(point, columns, range(point.x.size))

    def size_zeros(self, first: Linear) -> None:
        """A variable that starts at 0 has no size of its own, so it gets one from its effect."""
        if not np.count_nonzero(self.is_unsized):
            return
        sizes = first.point.size / first.scales / _MOST_LENGTH
        is_sized = ~self.is_unsized | (first.norms == 0) | ~np.isfinite(sizes)
        self.largest = np.where(is_sized, self.largest, np.maximum(self.largest, sizes))

    def is_far_off(self, point: Point, j: int, column: Array) -> bool:
        """Whether no step bears a given column out. Too short a one may miss a term altogether."""
        span = max(self.lengths[j], self.largest[j])
        for way in (_WIDE_CHECK * span, -_WIDE_CHECK * span):
            if self._moved(point, j, way)[0].size == math.inf:
                return False  # Beside an edge of the domain, a slope may change without bound.
        steps = _NARROW_CHECK * span, _WIDE_CHECK * span, _NARROW_CHECK
        finest = _FINEST * abs(point.x[j])
        found = [self._quotient(point, j, max(step, finest)).column for step in steps]
        if any(length(other - column) <= _SAME_COLUMN * length(column) for other in found):
            return False
        return length(found[0] - found[1]) < _USELESS * length(found[0])  # Else r has no one slope.

    @property
    def spans(self) -> Array:
        """How far each variable may be moved for a look."""
        return np.maximum(self.lengths, np.where(self.is_unsized, _MOST_LENGTH, 1.0) * self.largest)

    def _with_checked(self, point: Point, columns: Array, places: Iterable[int]) -> Linear:
        self._noise = 0.0
        for j in places:
            columns[j] = self._checked_column(point, j)
        linear = Linear(point, columns, self._error())
        if self._noise and linear.terms < math.inf:
            self.precision = max(self.precision, self._noise / linear.terms)
        return linear

    def _error(self) -> float:
        return min(_MARGIN * least(self.errors), _ROUGH)

    def move_to(self, point: Point, last: Linear | None) -> None:
        """Choose the lengths. |x| alone is too short for a variable that passes near zero."""
        sizes = np.abs(point.x)
        self.largest = np.maximum(self.largest, sizes)
        if last is None:
            self.is_unsized = sizes <= _TINY
            self.largest[self.is_unsized] = 1 / _MOST_LENGTH
        else:
            way = length(last.norms * (point.x - last.point.x))
            terms = max(point.size, length(last.norms * point.x), way)
            natural = _SHARE_OF_TERMS * terms / last.norms
            sizes = np.maximum(sizes, np.fmin(natural, _MOST_LENGTH * self.largest))
        self.lengths = np.where(sizes > _TINY, sizes, self.lengths)

    def _moved(self, point: Point, j: int, step: float) -> tuple[Point, float]:
        """r after the step, and the step as rounding leaves it."""
        x = point.x.copy()
        x[j] += step
        return self.evaluate(x), float(x[j] - point.x[j])

    def _quotient(self, point: Point, j: int, step: float) -> Quotient:
        ahead, far = self._moved(point, j, step)
        behind, near = self._moved(point, j, -_BEHIND * step)
        if behind.size == math.inf and ahead.size < math.inf:
            behind, near = self._moved(point, j, (1 - _BEHIND) * step)
        elif ahead.size == math.inf and behind.size < math.inf:
            ahead, far = self._moved(point, j, -step)
        if math.inf in (ahead.size, behind.size):
            return Quotient(step, point.residuals * math.nan, math.inf, math.inf, is_inside=False)
        first = (ahead.residuals - point.residuals) / far
        second = (behind.residuals - point.residuals) / near
        column = (far * second - near * first) / (far - near)  # The slope of their parabola.
        bend = length(first - second) * step / 2
        signal = length(column) * step
        return Quotient(step, column, bend, bend / signal if signal else math.inf)

    def _checked_column(self, point: Point, j: int) -> Array:
        best = self._best_quotient(point, j)
        if _ROUGH < best.error <= _USELESS:
            steps = best.step / math.sqrt(_STRIDE), best.step * math.sqrt(_STRIDE)
            nearby = (self._quotient(point, j, step) for step in steps)
            best = min(best, *nearby, key=lambda quotient: quotient.error)
        self.is_blind[j] = best.error > _USELESS
        if self.is_blind[j]:
            return np.zeros(point.residuals.size) if best.is_inside else best.column
        self._noise = max(self._noise, best.bend)
        self.errors[j] = max(best.error, math.sqrt(EPS))
        if best.step <= _WIDEST * abs(point.x[j]):
            self.shares[j] = best.step / self.lengths[j]
        else:  # The variable's own size says nothing of its length.
            self.lengths[j] = best.step / self.shares[j]
            self.largest[j] = max(abs(point.x[j]), self.lengths[j] / _MOST_LENGTH)
        return best.column

    def _best_quotient(self, point: Point, j: int) -> Quotient:
        """The error falls with the step while noise rules it, and rises once curvature does."""
        finest = max(_FINEST * abs(point.x[j]), _TINY)
        first = self._quotient(point, j, max(self.shares[j] * self.lengths[j], finest))
        best = first
        if first.is_inside:
            best = self._widened(point, j, first)
        if best is not first or (not first.bend and first.error == math.inf):
            return best
        tried = first
        for _ in range(_MAX_TRIES):
            if best.error <= _GOOD or tried.step <= finest:
                break
            tried = self._quotient(point, j, max(tried.step / _STRIDE, finest))
            if tried.error < best.error:
                best = tried
            elif best.error <= _USELESS or not tried.bend:
                break
        return best

    def _widened(self, point: Point, j: int, first: Quotient) -> Quotient:
        best = tried = first
        for _ in range(_MAX_TRIES):
            if best.error <= _GOOD or tried.bend > point.size:
                break
            stride = _STRIDE if tried.bend else _BLIND_STRIDE
            step = tried.step * stride
            if step > max(_WIDEST * self.lengths[j], _WIDEST) and best.error > _USELESS:
                break
            tried = self._quotient(point, j, step)
            if tried.error < min(best.error, _USELESS):
                best = tried
            elif best.error <= _USELESS or not tried.is_inside:
                break
        return best

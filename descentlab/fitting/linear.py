"""The residuals at one point, and the linear model r + J d that their Jacobian gives."""

import math
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core.vocabulary import EPS, Array, norm

_BLOCK_ENTRIES = 40_000  # Of J. A block of this many stays in the processor's cache.


class Point(NamedTuple):
    x: Array
    residuals: Array
    size: float  # ‖r‖, or ∞ outside the domain.


class Factors(NamedTuple):
    """The SVD of J with unit columns, without the singular values that are lost in its error."""

    values: Array
    directions: Array  # A row for each value.
    lost: Array  # The rows of the other directions.


class Linear:
    """J is kept by its `columns`, one to a row, and is believed to a relative `error`.

    Its `axes` are steps that each change r by a unit vector, at right angles to the others. In
    them JᵀJ is the identity, so it is never formed.
    """

    def __init__(
        self, point: Point, columns: Array, error: float, norms: Array | None = None
    ) -> None:
        self.columns = columns
        self.error = error
        self.norms = lengths(columns) if norms is None else norms
        self.is_felt = is_all(self.norms)  # Every variable has an effect.
        self.scales = self.norms if self.is_felt else np.where(self.norms > 0, self.norms, 1.0)
        self.factors = values, directions, lost = _factors(columns, self.scales, error)
        self.has_full_rank = not lost.size
        self.axes: Array = directions / self.scales / values[:, None]  # A row for each.
        if not self.is_felt:
            self.axes *= self.norms > 0
        self._stand_at(point)

    def _stand_at(self, point: Point) -> None:
        self.point = point
        self.slopes: Array = self.columns.dot(point.residuals)  # Jᵀr.
        self.removable: Array = self.axes.dot(self.slopes)  # The part of r along each axis.
        self.distance = norm(self.removable)  # How much Gauss-Newton's step would change r.
        # The size of the terms that r is made of, judged by what each variable contributes.
        self.terms = max(point.size, length(self.norms * point.x))

    @cached_property
    def remainder(self) -> Array:
        """The residuals that Gauss-Newton's step would leave."""
        return np.asarray(self.point.residuals - self.change(self.removable.dot(self.axes)))

    @cached_property
    def spreads(self) -> Array:
        """The most that each variable moves in a step that changes r by 1."""
        return lengths(self.axes.T)

    def at(self, point: Point) -> "Linear":
        """The same J, for a point too near to have another."""
        moved = copy(self)
        vars(moved).pop("remainder", None)
        moved._stand_at(point)
        return moved

    def change(self, step: Array) -> Array:
        """J d."""
        return np.asarray(step.dot(self.columns))

    def in_axes(self, steps: Array) -> Array:
        """The multiples of the axes that change r as a step does, or each row of them."""
        values, directions, _ = self.factors
        return np.asarray((steps * self.norms).dot(directions.T) * values)


def _factors(columns: Array, scales: Array, error: float) -> Factors:
    """A J that is not finite has no direction to be believed."""
    size = scales.size
    if not largest(scales) < math.inf:
        return Factors(np.zeros(0), np.zeros((0, size)), np.eye(size))
    matrix = compressed(columns) / scales
    _, values, directions = np.linalg.svd(matrix, full_matrices=len(matrix) < size)
    rank = np.count_nonzero(values > error * values[0])
    return Factors(values[:rank], directions[:rank], directions[rank:])


# On a few numbers, these three are several times quicker than max, min and all.


def largest(v: Array) -> float:
    return float(v[v.argmax()])


def least(v: Array) -> float:
    return float(v[v.argmin()])


def is_all(v: Any) -> bool:
    return bool(np.count_nonzero(v) == v.size)


def exact_error(shape: tuple[int, ...]) -> float:
    """What rounding alone leaves in the singular values of a matrix, beside the largest."""
    return 4 * EPS * math.sqrt(max(shape))


def lengths(rows: Array) -> Array:
    squares = np.einsum("ij,ij->i", rows, rows)
    if least(squares) > 1e-280 and largest(squares) < 1e280:
        return np.asarray(np.sqrt(squares))
    return np.array([length(row) for row in rows])


def length(v: Array) -> float:
    """As `norm`, but quick on a long vector of zeros or infinities too. NaN gives ∞."""
    square = float(v.dot(v))
    if 1e-280 < square < 1e280:
        return math.sqrt(square)
    size = largest(np.abs(v)) if v.size else 0.0
    if not size < math.inf:
        return math.inf
    return size * norm(v / size) if size else 0.0


def compressed(columns: Array) -> Array:
    """A matrix with the singular values and right singular vectors of J, and few rows."""
    size, count = columns.shape
    rows = max(_BLOCK_ENTRIES // size, 8 * size)
    if count <= rows:
        return columns.T
    blocks = (columns[:, first : first + rows].T for first in range(0, count, rows))
    return np.concatenate([np.linalg.qr(block, mode="r") for block in blocks])

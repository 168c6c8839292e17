"""The residuals at one point, and the linear model r + J d that their Jacobian gives."""

import math
from functools import cached_property
from typing import NamedTuple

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

    def __init__(self, point: Point, columns: Array, error: float) -> None:
        self.point = point
        self.columns = columns
        self.error = error
        self.norms = lengths(columns)
        self.slopes: Array = columns @ point.residuals  # Jᵀr.

    @cached_property
    def scales(self) -> Array:
        """The columns' norms, with 1 for a variable that has no effect."""
        return np.where(self.norms > 0, self.norms, 1.0)

    @cached_property
    def factors(self) -> Factors:
        matrix = compressed(self.columns) / self.scales
        is_wide = len(matrix) < matrix.shape[1]
        _, values, directions = np.linalg.svd(matrix, full_matrices=is_wide)
        rank = int(np.count_nonzero(values > self.error * values[0]))
        return Factors(values[:rank], directions[:rank], directions[rank:])

    @cached_property
    def axes(self) -> Array:
        """A row for each."""
        values, directions, _ = self.factors
        return np.asarray(directions / self.scales / values[:, None] * (self.norms > 0))

    @property
    def has_full_rank(self) -> bool:
        return not self.factors.lost.size

    @cached_property
    def removable(self) -> Array:
        """The part of r along each axis, which Gauss-Newton's step would remove."""
        return self.axes @ self.slopes

    @cached_property
    def distance(self) -> float:
        """How much Gauss-Newton's step would change r."""
        return norm(self.removable)

    @cached_property
    def remainder(self) -> Array:
        """The residuals that Gauss-Newton's step would leave."""
        return np.asarray(self.point.residuals - self.change(self.removable @ self.axes))

    @cached_property
    def spreads(self) -> Array:
        """The most that each variable moves in a step that changes r by 1."""
        return lengths(self.axes.T)

    @cached_property
    def terms(self) -> float:
        """The size of the terms that r is made of, judged by what each variable contributes."""
        return max(self.point.size, norm(self.norms * self.point.x))

    def at(self, point: Point) -> "Linear":
        """The same J, for a point too near to have another."""
        moved = Linear(point, self.columns, self.error)
        moved.factors = self.factors
        return moved

    def change(self, step: Array) -> Array:
        """J d."""
        return np.asarray(step @ self.columns)

    def in_axes(self, steps: Array) -> Array:
        """The multiples of the axes that change r as a step does, or each row of them."""
        values, directions, _ = self.factors
        return np.asarray((steps * self.norms) @ directions.T * values)


def exact_error(shape: tuple[int, ...]) -> float:
    """What rounding alone leaves in the singular values of a matrix, beside the largest."""
    return 4 * EPS * math.sqrt(max(shape))


def lengths(rows: Array) -> Array:
    squares = np.einsum("ij,ij->i", rows, rows)
    if squares.min() > 1e-280 and squares.max() < 1e280:
        return np.asarray(np.sqrt(squares))
    return np.array([length(row) for row in rows])


def length(v: Array) -> float:
    """As `norm`, but quick on a long vector of zeros or infinities too. NaN gives ∞."""
    square = float(v.dot(v))
    if 1e-280 < square < 1e280:
        return math.sqrt(square)
    largest = float(np.abs(v).max())
    if not largest < math.inf:
        return math.inf
    return largest * norm(v / largest) if largest else 0.0


def compressed(columns: Array) -> Array:
    """A matrix with the singular values and right singular vectors of J, and few rows."""
    size, count = columns.shape
    rows = max(_BLOCK_ENTRIES // size, 8 * size)
    if count <= rows:
        return columns.T
    blocks = (columns[:, first : first + rows].T for first in range(0, count, rows))
    return np.concatenate([np.linalg.qr(block, mode="r") for block in blocks])

"""Solves with a positive definite matrix. NumPy factors one, but has no triangular solve."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...core.vocabulary import Array

BLOCK = 32  # Up to here, factoring again inside `numpy.linalg.solve` is quicker than our loop.

Solver = Callable[[Array], Array]


def positive_definite_solver(matrix: Array) -> Solver | None:
    """A function that solves ``matrix @ x = b``, or None if Cholesky's factorisation fails."""
    try:
        factor = np.asarray(np.linalg.cholesky(matrix), float)
        if len(matrix) <= BLOCK:
            return partial(_solve_afresh, matrix)
        return _BlockSubstitution(factor).solve
    except np.linalg.LinAlgError:
        return None


def _solve_afresh(matrix: Array, b: Array) -> Array:
    try:
        return np.asarray(np.linalg.solve(matrix, b), float)
    except np.linalg.LinAlgError:  # Rounding can pass Cholesky a matrix that LU finds singular.
        return b * np.nan


class _BlockSubstitution:
    """Forward and back substitution by blocks, with the diagonal blocks inverted once."""

    def __init__(self, factor: Array) -> None:
        count = -(-len(factor) // BLOCK)
        width = -(-len(factor) // count)
        self.factor = factor
        self.blocks = [slice(start, start + width) for start in range(0, len(factor), width)]
        self.inverses = [np.linalg.inv(factor[block, block]) for block in self.blocks]

    def solve(self, b: Array) -> Array:
        x, steps = b.copy(), list(zip(self.blocks, self.inverses, strict=True))
        for block, inverse in steps:
            x[block] = inverse @ (x[block] - self.factor[block, : block.start] @ x[: block.start])
        for block, inverse in reversed(steps):
            x[block] = (x[block] - x[block.stop :] @ self.factor[block.stop :, block]) @ inverse
        return x

"""Linear systems, in floats or in fractions."""

from contextlib import suppress

import numpy as np

from ..core.endings import Cause, Remedy, Stop
from ..core.vocabulary import Array


def solve_newton(hess: Array, grad: Array) -> Array:
    """Solve H d = −g."""
    if hess.dtype == object:
        return _eliminated(hess, -grad)[:, 0]
    with suppress(np.linalg.LinAlgError):
        d = np.linalg.solve(hess, -grad)
        if np.isfinite(d).all():
            return np.asarray(d, float)
    raise Stop(Cause.SINGULAR, Remedy.COMBINED)


def inverse(matrix: Array) -> Array:
    if matrix.dtype == object:
        return _eliminated(matrix, np.eye(len(matrix), dtype=object))
    return np.asarray(np.linalg.inv(matrix), float)


def _eliminated(matrix: Array, right: Array) -> Array:
    """Gauss-Jordan elimination, for a replay in fractions, which NumPy does not solve."""
    rows = np.column_stack((matrix, right))
    for k in range(len(rows)):
        pivot = k + int(np.abs(rows[k:, k]).argmax())
        rows[[k, pivot]] = rows[[pivot, k]]
        pivot_row = rows[k] / rows[k, k]
        rows -= np.outer(rows[:, k], pivot_row)
        rows[k] = pivot_row
    return rows[:, len(rows) :]

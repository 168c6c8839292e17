"""The matrix that a quasi-Newton method is given to start from."""

from typing import Any

import numpy as np

from ..core.checks import require_between
from ..core.vocabulary import Array, real_array
from ..wording import as_fraction, counted

# A multiple of I, or the rows. Tuples keep the rule that holds them immutable and comparable.
FirstMatrix = float | tuple[tuple[float, ...], ...]

_SYMMETRY = 1e-8  # Of the diagonal's scale. A computed inverse is no more symmetric than this.
_SINGULAR = 1e-14  # The least eigenvalue that counts, once the diagonal is scaled to 1.


def checked_matrix(name: str, given: Any) -> FirstMatrix:
    matrix = real_array(given)
    if matrix is None or isinstance(given, bool) or not np.isfinite(matrix).all():
        raise ValueError(
            f"{name} must be a matrix of finite numbers, with rows of one length, not {given!r:.60}"
        )
    if matrix.ndim == 0:
        require_between(name, float(matrix), 0)
        return float(matrix)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or not matrix.size:
        shape = " x ".join(map(str, np.atleast_2d(matrix).shape))
        raise ValueError(f"{name} must be a square matrix, but it is {shape}")
    _require_symmetric(name, matrix)
    _require_positive_definite(name, matrix)
    return tuple(map(tuple, matrix.tolist()))


def _require_symmetric(name: str, matrix: Array) -> None:
    scales = np.sqrt(np.abs(matrix.diagonal()))
    is_unlike = np.abs(matrix / 2 - matrix.T / 2) > _SYMMETRY * np.outer(scales, scales)
    if is_unlike.any():
        i, j = np.argwhere(is_unlike)[0]
        raise ValueError(
            f"{name} must be symmetric, but row {i + 1}, column {j + 1} has {matrix[i, j]:.10g} "
            f"and row {j + 1}, column {i + 1} has {matrix[j, i]:.10g}"
        )


def _require_positive_definite(name: str, matrix: Array) -> None:
    with np.errstate(all="ignore"):
        scales = np.sqrt(matrix.diagonal())
        scaled = matrix / scales / scales[:, None]
    if np.isfinite(scaled).all() and np.linalg.eigvalsh(scaled)[0] > _SINGULAR:
        return
    values = np.linalg.eigvalsh(matrix)
    is_negative = values[0] < -_SINGULAR * abs(values[-1])
    cause = f"it has the eigenvalue {values[0]:.3g}" if is_negative else "it is singular"
    raise ValueError(f"{name} must be positive definite, but {cause}")


def require_size(name: str, given: FirstMatrix, size: int) -> None:
    if isinstance(given, tuple) and len(given) != size:
        raise ValueError(
            f"{name} is {len(given)} x {len(given)}, but the function has "
            f"{counted(size, 'variable')}, so it must be {size} x {size}"
        )


def full_matrix(given: FirstMatrix, x: Array) -> Array:
    """In the arithmetic of x, which a replay holds in fractions."""
    matrix = np.array(given) if isinstance(given, tuple) else given * np.eye(x.size)
    if x.dtype == object:
        return np.array([[as_fraction(entry) for entry in row] for row in matrix.tolist()])
    return matrix

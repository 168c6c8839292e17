"""The assignment's five objectives, with analytic gradients and Hessians.

Each takes one point, a 1-D array. The gradient adds ``_derivative`` to the
objective's name and the Hessian adds ``_hessian``.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "func_1",
    "func_1_derivative",
    "func_1_hessian",
    "rosenbrock_function",
    "rosenbrock_function_derivative",
    "rosenbrock_function_hessian",
    "styblinski_tang_function",
    "styblinski_tang_function_derivative",
    "styblinski_tang_function_hessian",
    "three_hump_camel_function",
    "three_hump_camel_function_derivative",
    "three_hump_camel_function_hessian",
    "trid_function",
    "trid_function_derivative",
    "trid_function_hessian",
]

Array = NDArray[np.float64]

# Up to this many variables a loop over floats is faster than NumPy's per-call overhead.
_LOOP_SIZE = 24
_LOOP_SIZES = set(range(2, _LOOP_SIZE + 1))
_FLOAT = np.dtype(float)


def _point(x: ArrayLike, name: str, least: int = 1, exact: bool = False) -> Array:
    point = np.asarray(x, float)
    if point.ndim != 1:
        raise ValueError(f"{name} takes one point as a 1-D array, but got shape {point.shape}")
    if point.size < least or (exact and point.size > least):
        variables = "1 variable" if least == 1 else f"{least} variables"
        needed = f"exactly {variables}" if exact else f"at least {variables}"
        raise ValueError(f"{name} needs {needed}, but got {point.size}")
    return point


def _tridiagonal(diagonal: Array, beside: Array | float) -> Array:
    n = diagonal.size
    matrix = np.diag(diagonal)
    matrix.flat[1 :: n + 1] = matrix.flat[n :: n + 1] = beside
    return matrix


def trid_function(x: ArrayLike) -> float:
    """Σ (xᵢ − 1)² − Σ xᵢ₋₁xᵢ, in any dimension."""
    x = _point(x, "Trid")
    return float(((x - 1) ** 2).sum() - (x[:-1] * x[1:]).sum())


def trid_function_derivative(x: ArrayLike) -> Array:
    """Gradient of `trid_function`."""
    x = _point(x, "Trid")
    gradient = 2 * (x - 1)
    gradient[1:] -= x[:-1]
    gradient[:-1] -= x[1:]
    return gradient


def trid_function_hessian(x: ArrayLike) -> Array:
    """Hessian of `trid_function`."""
    return _tridiagonal(np.full(_point(x, "Trid").size, 2.0), -1.0)


def _camel_point(x: ArrayLike) -> list[float]:
    return list(_point(x, "Three-Hump Camel", 2, exact=True).tolist())


def three_hump_camel_function(x: ArrayLike) -> float:
    """2x₁² − 1.05x₁⁴ + x₁⁶/6 + x₁x₂ + x₂², in two dimensions."""
    a, b = _camel_point(x)
    square = a * a
    return square * (2 + square * (square / 6 - 1.05)) + a * b + b * b


def three_hump_camel_function_derivative(x: ArrayLike) -> Array:
    """Gradient of `three_hump_camel_function`."""
    a, b = _camel_point(x)
    square = a * a
    return np.array([a * (4 + square * (square - 4.2)) + b, a + 2 * b])


def three_hump_camel_function_hessian(x: ArrayLike) -> Array:
    """Hessian of `three_hump_camel_function`."""
    a, _ = _camel_point(x)
    square = a * a
    return np.array([[4 + square * (5 * square - 12.6), 1.0], [1.0, 2.0]])


def styblinski_tang_function(x: ArrayLike) -> float:
    """½ Σ (xᵢ⁴ − 16xᵢ² + 5xᵢ), in any dimension."""
    x = _point(x, "Styblinski-Tang")
    square = x * x  # Products round alike on every platform, and x**4 does not.
    if square.max() < 1:
        return 0.5 * float((square * (square - 16) + 5 * x).sum())
    # The completed square would cancel near 0. Near the minima, where the last bit of f decides
    # Armijo's test, it rounds less than x⁴ − 16x².
    return 0.5 * float(((square - 8) * (square - 8) + 5 * x).sum()) - 32 * x.size


def styblinski_tang_function_derivative(x: ArrayLike) -> Array:
    """Gradient of `styblinski_tang_function`."""
    x = _point(x, "Styblinski-Tang")
    return 2 * x * x * x - 16 * x + 2.5


def styblinski_tang_function_hessian(x: ArrayLike) -> Array:
    """Hessian of `styblinski_tang_function`."""
    return np.diag(6 * _point(x, "Styblinski-Tang") ** 2 - 16)


def rosenbrock_function(x: ArrayLike) -> float:
    """Σ 100(xᵢ₊₁ − xᵢ²)² + (xᵢ − 1)², in two or more dimensions."""
    # A line search calls this a million times, so a short vector skips the general checks.
    if not (type(x) is np.ndarray and x.dtype is _FLOAT and x.ndim == 1 and len(x) in _LOOP_SIZES):
        x = _point(x, "Rosenbrock", 2)
        if x.size > _LOOP_SIZE:
            valley, offset = x[1:] - x[:-1] ** 2, x[:-1] - 1
            return float((100 * valley**2 + offset**2).sum())
    total: float = 0.0
    others = x.tolist()
    a = others.pop(0)
    for b in others:
        rise, run = b - a * a, a - 1.0
        total += 100.0 * (rise * rise) + run * run
        a = b
    return total


def rosenbrock_function_derivative(x: ArrayLike) -> Array:
    """Gradient of `rosenbrock_function`."""
    x = _point(x, "Rosenbrock", 2)
    if x.size > _LOOP_SIZE:
        valley = x[1:] - x[:-1] ** 2
        gradient = np.zeros(x.size)
        gradient[:-1] = -400 * x[:-1] * valley + 2 * (x[:-1] - 1)
        gradient[1:] += 200 * valley
        return gradient
    entries, from_left = [], 0.0
    a, *others = x.tolist()
    for b in others:
        rise = b - a * a
        entries.append(-400.0 * a * rise + 2.0 * (a - 1.0) + from_left)
        a, from_left = b, 200.0 * rise
    return np.array([*entries, from_left])


def rosenbrock_function_hessian(x: ArrayLike) -> Array:
    """Hessian of `rosenbrock_function`."""
    x = _point(x, "Rosenbrock", 2)
    diagonal = np.zeros(x.size)
    diagonal[:-1] = 1200 * x[:-1] ** 2 - 400 * x[1:] + 2
    diagonal[1:] += 200
    return _tridiagonal(diagonal, -400 * x[:-1])


def _roots(x: ArrayLike) -> Array:
    # hypot never forms x², which overflows from 1e154.
    return np.asarray(np.hypot(1.0, _point(x, "Root of square")))


def func_1(x: ArrayLike) -> float:
    """Root of square, Σ √(1 + xᵢ²), in any dimension."""
    return float(_roots(x).sum())


def func_1_derivative(x: ArrayLike) -> Array:
    """Gradient of `func_1`."""
    return np.asarray(np.divide(x, _roots(x)))


def func_1_hessian(x: ArrayLike) -> Array:
    """Hessian of `func_1`."""
    return np.diag((1 / _roots(x)) ** 3)

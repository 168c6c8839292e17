"""Derivatives from central differences, with a bound on their error where it matters."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from algos import EPS, Array, left_domain, norm

# These balance truncation against rounding, relative to max(1, |xᵢ|).
FIRST_ORDER_STEP = EPS ** (1 / 3)
SECOND_ORDER_STEP = EPS ** (1 / 4)
WIDEST_STEP = 2.0

Scalar = Callable[[Array], float]


class Estimate(NamedTuple):
    value: float
    error: float


Quotient = Callable[[float], Estimate]


def _shifted(function: Callable[[Array], Any], x: Array, *moves: tuple[int, float]) -> Any:
    """The function at x moved along some axes, in units of max(1, |xᵢ|); NaN off its domain."""
    point = x.copy()
    for i, h in moves:
        point[i] += h * max(1.0, abs(x[i]))
    try:
        return function(point)
    except (OverflowError, ValueError) as error:
        if not left_domain(error):
            raise
        return math.nan


def first_quotient(f: Scalar, x: Array, i: int, h: float) -> Estimate:
    """∂f/∂xᵢ by a central difference, and its rounding error."""
    ahead, behind = _shifted(f, x, (i, h)), _shifted(f, x, (i, -h))
    width = 2 * h * max(1.0, abs(x[i]))
    return Estimate((ahead - behind) / width, EPS * max(abs(ahead), abs(behind)) / width)


def second_quotient(f: Scalar, x: Array, centre: float, i: int, j: int, h: float) -> Estimate:
    """∂²f/∂xᵢ∂xⱼ by a central difference, and its rounding error. `centre` is f(x)."""
    corners = [
        centre if i == j and a != b else _shifted(f, x, (i, a), (j, b))
        for a, b in ((h, h), (h, -h), (-h, h), (-h, -h))
    ]
    area = 4 * h * h * max(1.0, abs(x[i])) * max(1.0, abs(x[j]))
    change = (corners[0] - corners[1]) - (corners[2] - corners[3])
    return Estimate(change / area, 2 * EPS * max(map(abs, corners)) / area)


def inside_domain(quotient: Callable[[float], Any], h: float) -> tuple[Any, float]:
    """The quotient and its step, narrowed until the stencil is well inside f's domain."""
    estimate = quotient(h)
    if np.isfinite(estimate).all():
        return estimate, h
    for _ in range(8):
        h /= 10
        if np.isfinite(quotient(h)).all():
            break
    return quotient(h / 100), h / 100


def refine(quotient: Quotient, first: Estimate, h: float, goal: float) -> Estimate:
    """Widen the step until Richardson's extrapolation is within `goal`, or stops improving."""
    best, narrow, last = Estimate(first.value, math.inf), first, None
    for _ in range(24):
        h *= 4
        if h > WIDEST_STEP or not math.isfinite((wide := quotient(h)).value):
            break
        extrapolated = Estimate((16 * narrow.value - wide.value) / 15, narrow.error)
        if last is not None:
            error = last.error + abs(last.value - extrapolated.value)
            # Differences of exactly zero may hide a slope that only a wider step shows.
            blind = last.value == 0
            if error < best.error or (best.value == 0 and not blind and wide.value != 0):
                best = Estimate(last.value, error)
            elif error > 100 * best.error and best.value != 0:
                break
            if best.error <= goal and best.value != 0:
                break
        narrow, last = wide, extrapolated
    return best


def gradient(f: Scalar, x: Array, tol: float) -> tuple[Array, float | None]:
    """The gradient, and a bound on its error if it is near `tol` or near its own rounding."""
    quotients = [partial(first_quotient, f, x, i) for i in range(x.size)]
    quick = [inside_domain(quotient, FIRST_ORDER_STEP) for quotient in quotients]
    values, errors = np.array([estimate for estimate, _ in quick]).T.copy()
    if not np.abs(values).max() <= max(tol, 100 * norm(errors)):
        return values, None
    goal = tol / (10 * math.sqrt(x.size))
    refined = [refine(q, *start, goal) for q, start in zip(quotients, quick, strict=True)]
    values, errors = np.array(refined).T.copy()
    return values, norm(errors)


def hessian_from_gradient(jac: Callable[[Array], Array], x: Array) -> Array:
    """The Hessian from 2n gradients."""

    def column(i: int, h: float) -> Array:
        ahead, behind = _shifted(jac, x, (i, h)), _shifted(jac, x, (i, -h))
        change = np.zeros(x.size) + ahead - behind
        # A change within the gradient's own rounding is no evidence of curvature.
        change[np.abs(change) < 16 * EPS * np.abs(ahead)] = 0
        return np.asarray(change / (2 * h * max(1.0, abs(x[i]))))

    columns = [inside_domain(partial(column, i), FIRST_ORDER_STEP)[0] for i in range(x.size)]
    return np.asarray((np.array(columns) + np.transpose(columns)) / 2)


def hessian_from_values(f: Scalar, x: Array) -> Array:
    """The Hessian from 2n² + 1 values of f."""
    centre, hess = f(x.copy()), np.empty((x.size, x.size))
    # Rounding grows with |f|, so the step does too.
    h = min(SECOND_ORDER_STEP * max(1.0, abs(centre)) ** 0.25, 0.01)
    for i in range(x.size):
        for j in range(i + 1):
            (value, error), _ = inside_domain(partial(second_quotient, f, x, centre, i, j), h)
            hess[i, j] = hess[j, i] = 0.0 if abs(value) < 4 * error else value
    return hess

"""Central differences along the coordinates, with a bound on their error where it matters.

A step h along coordinate i is h·units[i] long.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core.objective import Objective
from ..core.vocabulary import EPS, Array, norm
from .noise import Scalar
from .samples import value_stencil
from .scaling import ANY_LENGTH, first_scaling, fit_coordinates

# These balance truncation against rounding, for an f that varies on the scale of the units.
FIRST_ORDER_STEP = EPS ** (1 / 3)
SECOND_ORDER_STEP = EPS ** (1 / 4)
_MAX_WIDENINGS = 24
_SLACK = 30.0


class Estimate(NamedTuple):
    value: float
    error: float
    height: float = 0.0  # Of f at one end of the step, which shows whether f responds at all.


Quotient = Callable[[float], Estimate]


def fitted_steps(objective: Objective, x: Array, fun: float) -> Array:
    """For each coordinate, a step over which f bends well above its noise; NaN if none does."""
    scaling = first_scaling(objective, x, fun)
    target = scaling.target(fun, scaling.balanced_curvature(x, fun, 1), _SLACK)
    stencil = value_stencil(objective, x, fun)
    _, fits = fit_coordinates(scaling, stencil, target, ANY_LENGTH, scaling.span(x, fun))
    return np.array([norm(fit.sample.step) if fit and fit.seen else math.nan for fit in fits])


def widest_units(objective: Objective, x: Array, fun: float) -> Array:
    """∞ where max(1, |xᵢ|) will do as the unit, and else one that fits f's narrower feature."""
    stencil, widest = value_stencil(objective, x, fun), np.full(x.size, math.inf)
    for i, first in enumerate(fitted_steps(objective, x, fun)):
        step = np.zeros(x.size)
        step[i], usual = first, 100 * FIRST_ORDER_STEP * max(1.0, abs(x[i]))
        if not 10 * first < usual:
            continue
        last = stencil(step)
        for _ in range(_MAX_WIDENINGS):  # Widen while each parabola predicts the next values.
            wider = stencil(10 * last.step)
            missed = abs(wider.slope - 10 * last.slope) + abs(
                wider.curvature - 100 * last.curvature
            )
            if not missed <= 0.1 * (abs(wider.slope) + abs(wider.curvature)):
                widest[i] = max(first, 3e-5 * last.step[i]) / FIRST_ORDER_STEP
                break
            if (last := wider).step[i] >= usual:
                break
    return widest


def units_at(x: Array, widest: Array | float = math.inf) -> Array:
    """max(1, |xᵢ|), or less if f needs it, but never so little that rounding in x shows."""
    return np.asarray(np.clip(widest, 1e-7 * np.abs(x), np.maximum(1.0, np.abs(x))))


def _shifted(function: Callable[[Array], Any], x: Array, *moves: tuple[int, float]) -> Any:
    """The function at x moved along some axes."""
    point = x.copy()
    for i, distance in moves:
        point[i] += distance
    return function(point)


def first_quotient(f: Scalar, x: Array, units: Array, i: int, h: float) -> Estimate:
    """∂f/∂xᵢ by a central difference, and its rounding error."""
    ahead, behind = _shifted(f, x, (i, h * units[i])), _shifted(f, x, (i, -h * units[i]))
    width = 2 * h * units[i]
    return Estimate((ahead - behind) / width, EPS * max(abs(ahead), abs(behind)) / width, ahead)


def second_quotient(
    f: Scalar, x: Array, centre: float, units: Array, i: int, j: int, h: float
) -> Estimate:
    """∂²f/∂xᵢ∂xⱼ by a central difference, and its rounding error. `centre` is f(x)."""
    corners = [
        centre if i == j and a != b else _shifted(f, x, (i, a * units[i]), (j, b * units[j]))
        for a, b in ((h, h), (h, -h), (-h, h), (-h, -h))
    ]
    area = 4 * h * h * units[i] * units[j]
    change = (corners[0] - corners[1]) - (corners[2] - corners[3])
    return Estimate(change / area, 2 * EPS * max(map(abs, corners)) / area, corners[0])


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


def refine(quotient: Quotient, first: Estimate, h: float, goal: float, widest: float) -> Estimate:
    """Widen the step until Richardson's extrapolation is within `goal`, or stops improving."""
    best, narrow, last = Estimate(first.value, math.inf), first, None
    for _ in range(_MAX_WIDENINGS):
        h *= 4
        if h > widest or not math.isfinite((wide := quotient(h)).value):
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
            if best.error <= goal and (best.value != 0 or wide.height != narrow.height):
                break
        narrow, last = wide, extrapolated
    return best


def gradient(f: Scalar, x: Array, units: Array, tol: float) -> tuple[Array, float | None]:
    """The gradient, and a bound on its error if it is near `tol` or near its own rounding."""
    quotients = [partial(first_quotient, f, x, units, i) for i in range(x.size)]
    quick = [inside_domain(quotient, FIRST_ORDER_STEP) for quotient in quotients]
    values, errors, _ = np.array([estimate for estimate, _ in quick]).T.copy()
    if not np.abs(values).max() <= max(tol, 100 * norm(errors)):
        return values, None
    goal = tol / (10 * math.sqrt(x.size))
    widest = 2 * units_at(x) / units
    refined = [refine(quotients[i], *quick[i], goal, widest[i]) for i in range(x.size)]
    values, errors, _ = np.array(refined).T.copy()
    return values, norm(errors)


def hessian_from_gradient(jac: Callable[[Array], Array], x: Array) -> Array:
    """The Hessian from 2n gradients."""
    units = units_at(x)

    def column(i: int, h: float) -> Array:
        ahead, behind = _shifted(jac, x, (i, h * units[i])), _shifted(jac, x, (i, -h * units[i]))
        change = np.zeros(x.size) + ahead - behind
        # A change within the gradient's own rounding is no evidence of curvature.
        change[np.abs(change) < 16 * EPS * np.abs(ahead)] = 0
        return np.asarray(change / (2 * h * units[i]))

    columns = [inside_domain(partial(column, i), FIRST_ORDER_STEP)[0] for i in range(x.size)]
    return np.asarray((np.array(columns) + np.transpose(columns)) / 2)


def hessian_from_values(f: Scalar, x: Array, centre: float, units: Array) -> Array:
    """The Hessian from 2n² values of f. `centre` is f(x)."""
    hess = np.empty((x.size, x.size))
    # Rounding grows with |f|, so the step does too.
    h = min(SECOND_ORDER_STEP * max(1.0, abs(centre)) ** 0.25, 0.01)
    for i in range(x.size):
        for j in range(i + 1):
            quotient = partial(second_quotient, f, x, centre, units, i, j)
            (value, error, _), _ = inside_domain(quotient, h)
            hess[i, j] = hess[j, i] = 0.0 if abs(value) < 4 * error else value
    return hess

"""The covariance of a fit's estimates, s²(JᵀJ)⁻¹ with s² = ‖r‖²/(m − n), or why there is none."""

from typing import NamedTuple

import numpy as np

from ..core.endings import Finding
from ..core.problem import Squares
from ..core.vocabulary import Array
from .linear import Linear, Point, exact_error, length

_NEAR = 0.05  # Of ‖r‖: what Gauss-Newton may still remove,
_SHORT = 1e-4  # unless its step is this share of x, as with exact data.


class Errors(NamedTuple):
    covariance: Array | None = None
    standard_errors: Array | None = None
    reason: Finding | None = None  # For their absence.


def errors_of(linear: Linear, is_scatter_known: bool = False) -> Errors:
    """From a J that can be believed. If `is_scatter_known`, each residual has a variance of 1."""
    size, count = linear.columns.shape
    if not linear.has_full_rank:
        return Errors(reason=Finding.NO_ERRORS_SINGULAR)
    if count == size and not is_scatter_known:
        return Errors(reason=Finding.NO_ERRORS_NO_SPARE)
    scatter = 1.0 if is_scatter_known else linear.point.size / (count - size) ** 0.5
    axes = scatter * linear.axes
    return Errors(axes.T @ axes, scatter * linear.spreads)


def errors_at(squares: Squares, x: Array) -> tuple[Linear, Errors]:
    """At a minimum that any method has confirmed, for residuals whose Jacobian is exact."""
    assert squares.jacobian is not None
    residuals, columns = squares.residuals(x), np.asarray(squares.jacobian(x)).T
    linear = Linear(Point(x, residuals, length(residuals)), columns, exact_error(columns.shape))
    step = (linear.removable @ linear.axes) * linear.norms
    # Where J is singular at the minimum, Gauss-Newton's step stays long however near x is.
    is_near = linear.distance <= _NEAR * linear.point.size or length(step) <= _SHORT * linear.terms
    return linear, errors_of(linear) if is_near else Errors(reason=Finding.NO_ERRORS_ROUGH)

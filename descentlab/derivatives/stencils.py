"""Gradients and Hessians from differences along a scaling's basis, refitted as they go."""

import math
from collections.abc import Sequence

import numpy as np

from ..core.objective import Objective
from ..core.vocabulary import EPS, Array
from .samples import Sample, best_stencil, value_stencil
from .scaling import ANY_LENGTH, Scaling, fit_basis

_DRIFT = 1e6  # How much a step may grow between one gradient and the next.
_SLACK = 300.0  # A step that is off by this in its curvature, 17 in its length, still serves.
_ONE_SIDED = 300.0  # A slope of this many second differences needs only one side.
_ONE_SIDED_CURVATURE = 100.0  # The second difference, over the noise, of a one-sided step.
_FROM_GRADIENTS = 30.0  # The second difference, over the noise, when gradients give it.


def gradient(
    objective: Objective, scaling: Scaling, x: Array, fun: float, precise: bool = False
) -> tuple[Array, Scaling]:
    """From 2n values of f; if `precise`, from 4n, with Richardson's extrapolation."""
    stencil, grad = value_stencil(objective, x, fun), np.zeros(x.size)
    target = scaling.target(fun, scaling.balanced_curvature(x, fun, 2 if precise else 1), _SLACK)
    longest = _DRIFT if scaling.seen.any() else ANY_LENGTH
    scaling, fits = fit_basis(scaling, stencil, target, longest, scaling.span(x, fun))
    for k, fit in enumerate(fits):
        if fit is None:
            return grad * math.nan, scaling
        if fit.seen:
            slope = fit.sample.slope
            if precise and math.isfinite(wide := stencil(2 * fit.sample.step).slope):
                slope = (8 * slope - wide) / 6
            where, weight = scaling.dual_of(k, fit.sample.step)
            grad[where] += slope * weight
    return grad, scaling


def one_sided_gradient(
    objective: Objective, scaling: Scaling, x: Array, fun: float
) -> Array | None:
    """From about n values of f, less the curvature that the scales say each step has.

    That is accurate only where the slope is far larger, so other axes get their second value.
    None if the scales need to be fitted again.
    """
    curvature = max(_ONE_SIDED_CURVATURE * scaling.noise_at(fun), scaling.least_curvature(x))
    grad = np.zeros(x.size)
    axes = np.diag(scaling.x_scale) if scaling.basis is None else scaling.basis.T
    for k, step in enumerate(axes * math.sqrt(curvature)):
        ahead = objective.trial_value(x + step)
        slope = ahead - fun - curvature / 2
        if not abs(slope) > _ONE_SIDED * curvature:
            slope = (ahead - objective.trial_value(x - step)) / 2
        where, weight = scaling.dual_of(k, step)
        grad[where] += slope * weight
    return grad if np.isfinite(grad).all() else None


def forward_gradient(objective: Objective, x: Array, fun: float, start: Array) -> Array:
    """From n values of f, for a run that cannot afford to measure its scales."""
    sizes, grad = np.maximum(np.abs(x), np.abs(start)), np.empty(x.size)
    for i, size in enumerate(np.where(start == 0, np.maximum(sizes, 1.0), sizes)):
        point = x.copy()
        point[i] += math.sqrt(EPS) * size
        grad[i] = (objective.trial_value(point) - fun) / (point[i] - x[i])
    return grad


def second_differences(
    objective: Objective, x: Array, fun: float, samples: Sequence[Sample]
) -> Array:
    """The matrix vᵢᵀHvⱼ over the samples' steps v. From values, it takes n² − n more of them."""
    steps = np.array([sample.step for sample in samples])
    if samples[0].change is not None:
        matrix = steps @ np.array([sample.change for sample in samples]).T
        return np.asarray((matrix + matrix.T) / 2)
    stencil, matrix = value_stencil(objective, x, fun), np.diag([s.curvature for s in samples])
    for i, j in zip(*np.triu_indices(len(samples), 1), strict=True):
        both = stencil(steps[i] + steps[j]).curvature
        matrix[i, j] = matrix[j, i] = (both - matrix[i, i] - matrix[j, j]) / 2
    return matrix


def hessian(
    objective: Objective, scaling: Scaling, x: Array, fun: float, grad: Array
) -> tuple[Array, Scaling]:
    """Good enough to step by: from n gradients, or from n² + n values of f."""
    if objective.gradient_given:
        curvature = max(_FROM_GRADIENTS * scaling.noise_at(fun), scaling.least_curvature(x))
    else:
        curvature = scaling.balanced_curvature(x, fun, 2)
    target = scaling.target(fun, curvature, _SLACK)
    stencil = best_stencil(objective, x, fun, grad)
    scaling, fits = fit_basis(scaling, stencil, target, _DRIFT, scaling.span(x, fun))
    samples, dual = [], np.zeros((x.size, x.size))
    for k, fit in enumerate(fits):
        if fit is None:
            return np.full((x.size, x.size), math.nan), scaling
        where, weight = scaling.dual_of(k, fit.sample.step)
        samples.append(fit.sample)
        dual[k, where] = weight * fit.seen
    return np.asarray(dual.T @ second_differences(objective, x, fun, samples) @ dual), scaling

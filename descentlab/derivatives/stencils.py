"""Gradients and Hessians from differences along a gauge's axes."""

import math
from collections.abc import Sequence

import numpy as np

from ..core.objective import Objective
from ..core.vocabulary import Array
from .gauge import ANY_LENGTH, Gauge
from .probes import Reading, value_probe

_DRIFT = 1e6  # How much a step may grow between one gradient and the next.
_SLACK = 300.0  # A step that is off by this in its bend, 17 in its length, still serves.


def gradient(gauge: Gauge, x: Array, fun: float, precise: bool = False) -> Array:
    """From 2n values of f; if `precise`, from 4n, with Richardson's extrapolation."""
    probe, grad = value_probe(gauge.objective, x, fun), np.zeros(x.size)
    aim = gauge.aim(fun, gauge.bend_for(x, fun, 1 + precise), _SLACK)
    longest = _DRIFT if gauge.seen.any() else ANY_LENGTH
    for k, fit in enumerate(gauge.fit_axes(probe, aim, longest)):
        if fit is None:
            return grad * math.nan
        if fit.seen:
            slope = fit.reading.slope
            if precise and math.isfinite(wide := probe(2 * fit.reading.step).slope):
                slope = (8 * slope - wide) / 6
            where, weight = gauge.dual_of(k, fit.reading.step)
            grad[where] += slope * weight
    return grad


def bends(objective: Objective, x: Array, fun: float, readings: Sequence[Reading]) -> Array:
    """The matrix vᵢᵀHvⱼ over the readings' steps v. From values, it takes n² − n more of them."""
    steps = np.array([reading.step for reading in readings])
    if readings[0].change is not None:
        matrix = steps @ np.array([reading.change for reading in readings]).T
        return np.asarray((matrix + matrix.T) / 2)
    probe, matrix = value_probe(objective, x, fun), np.diag([r.bend for r in readings])
    for i, j in zip(*np.triu_indices(len(readings), 1), strict=True):
        both = probe(steps[i] + steps[j]).bend
        matrix[i, j] = matrix[j, i] = (both - matrix[i, i] - matrix[j, j]) / 2
    return matrix


def hessian(gauge: Gauge, x: Array, fun: float, grad: Array) -> Array:
    """Good enough to step by: from n gradients, or from n² + n values of f."""
    if gauge.objective.gradient_given:
        bend = max(30 * gauge.noise_at(fun), gauge.least_bend(x))
    else:
        bend = gauge.bend_for(x, fun, 2)
    readings, duals = [], []
    aim = gauge.aim(fun, bend, _SLACK)
    for k, fit in enumerate(gauge.fit_axes(gauge.probe(x, fun, grad), aim, _DRIFT)):
        if fit is None:
            return np.full((x.size, x.size), math.nan)
        where, weight = gauge.dual_of(k, fit.reading.step)
        readings.append(fit.reading)
        duals.append(np.zeros(x.size))
        duals[-1][where] = weight * fit.seen
    dual = np.array(duals)
    return np.asarray(dual.T @ bends(gauge.objective, x, fun, readings) @ dual)

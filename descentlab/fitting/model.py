"""A quadratic model of the cost, and its least value within a radius."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.secular import secular_root
from ..core.vocabulary import Array, norm
from .linear import Linear, is_all

_SLACK = 0.1  # A step may pass the radius by this share.
_MAX_SHIFTS = 30
_LEAST_CURVATURE = 0.05  # With S, where JᵀJ has 1. An estimate is not believed below it.


class Damped(NamedTuple):
    """The step that solves (B + μD²) d = −Jᵀr, and the means to solve it for other residuals."""

    step: Array
    length: float  # ‖D d‖.
    shift: float  # μ.
    gain: float  # In ½‖r‖², as the model predicts it.
    axes: Array
    answers: Array  # The step for a unit slope along each axis.

    def step_for(self, slopes: Array) -> Array:
        return np.asarray(-self.axes.dot(slopes).dot(self.answers))


class Model:
    """B is JᵀJ, or JᵀJ + S if an estimate `second` of S is given. D holds the `scales`."""

    def __init__(self, linear: Linear, scales: Array, second: Array | None) -> None:
        self.linear = linear
        self.scales = scales
        self._axes = linear.axes  # Each has unit curvature.
        self._root: Array | None = None  # Of B, in the axes of JᵀJ.
        matrix = None if second is None else self._axes.dot(second).dot(self._axes.T)
        if matrix is not None and is_all(np.isfinite(matrix)):
            values, vectors = np.linalg.eigh(matrix)
            roots = np.sqrt(np.maximum(1 + values, _LEAST_CURVATURE))[:, None]
            self._axes = vectors.T.dot(self._axes) / roots
            self._root = vectors.T * roots

    def within(self, radius: float) -> Damped:
        if self._undamped.length <= (1 + _SLACK) * radius:
            return self._undamped
        curvatures, axes = self._principal
        slopes = axes.dot(self.linear.slopes)
        shift = secular_root(curvatures, slopes, radius, _SLACK, _MAX_SHIFTS, least=1e-300)
        shifted = curvatures + shift
        moves = -slopes / shifted
        gain = -float(moves.dot(slopes + curvatures * moves / 2))
        return Damped(moves.dot(axes), norm(moves), shift, gain, axes, axes / shifted[:, None])

    @cached_property
    def _undamped(self) -> Damped:
        slopes = self._axes.dot(self.linear.slopes)
        step = -slopes.dot(self._axes)
        gain = float(slopes.dot(slopes)) / 2
        return Damped(step, norm(step * self.scales), 0.0, gain, self._axes, self._axes)

    @cached_property
    def _principal(self) -> tuple[Array, Array]:
        """Conjugate axes of unit length, with their curvatures, from a root of B and not B."""
        values, directions, _ = self.linear.factors
        root = values[:, None] * directions * (self.linear.norms / self.scales)
        if self._root is not None:
            root = self._root.dot(root)
        _, values, directions = np.linalg.svd(root, full_matrices=False)
        return values * values, directions / self.scales


def updated_second(second: Array | None, last: Linear, linear: Linear) -> Array:
    """The estimate of S after a step, as in NL2SOL (Dennis, Gay and Welsch, 1981)."""
    step = linear.point.x - last.point.x
    pull = linear.slopes - last.columns.dot(linear.point.residuals)  # About S times the step.
    if second is None:
        second = np.zeros((step.size, step.size))
    elif along := float(step.dot(second).dot(step)):
        # S shrinks with r, faster than the updates would show.
        second = second * min(abs(float(step.dot(pull)) / along), 1.0)
    change = linear.slopes - last.slopes
    if not (curvature := float(change.dot(step))) > 0:
        return second
    miss, unit = pull - second.dot(step), change / curvature
    half = (miss - unit * (float(miss.dot(step)) / 2))[:, None] * unit
    return np.asarray(second + half + half.T)

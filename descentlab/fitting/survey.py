"""A look all round a point, along the axes of the linear model. Nothing here decides.

The Hessian of ½‖r‖² is JᵀJ + S, where S = Σ rᵢ∇²rᵢ. In the axes JᵀJ is the identity, so a point
with Jᵀr = 0 is a strict minimum if J is right and no eigenvalue of S comes near −1. Along the axes,
too, a singular value of J that is only rounding shows as plainly as any other.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..core.vocabulary import EPS, Array, norm
from .differences import Evaluate
from .linear import Linear, Point, compressed, exact_error, largest, length, lengths

_OVER_NOISE = 300.0  # The least change in r over a step, as a multiple of its noise.
_OVER_COST_NOISE = 10.0  # The same for the root of the change in the cost.
_WITHIN_SPAN = 0.25  # No step takes a variable further than this share of its span.
_USABLE = 0.3  # An error in J that still lets it steer.
_FAR = 4.0  # Spans. A step that shows r to be linear is as long as any that `confirm/` takes,
_STRAIGHT = 100.0  # bends by no more than this many roundings,
_AS_MEASURED = 1e-6  # and misses the change that J predicts by no more than this share.
_FEW = 3  # With no more axes than this, all of S costs little more than a sample of it.
_SMALL = 0.2  # In axes of no pattern, a diagonal of S that sums to less shows that S is harmless,
_SMALL_PRODUCT = 0.05  # and so do a few products with S that are no longer than this.
_MAX_SIZE_FOR_ALL = 300  # Without `jac`, all of S takes n²/2 calls.


class Ground(NamedTuple):
    """What a survey needs to know of r near the point."""

    evaluate: Evaluate
    noise: float
    reach: float  # The change in r that a step aims at.
    spans: Array  # Of the variables.


class Survey(NamedTuple):
    linear: Linear  # With the J that was measured, or the given one.
    error: float  # The most that J may be wrong by, as a share of its effect along any axis.
    turn: float  # The share by which J's effect changes, for each unit that r moves.
    slope_error: float = 0.0  # The most that `linear.distance` may be wrong by.
    steps: Array | None = None  # If J was differenced: a row for each step,
    pulls: Array | None = None  # and S over each.

    @property
    def drift(self) -> float:
        """How much J would change on the way to the minimum. Towards that of x⁴ it halves."""
        return self.turn * self.linear.distance


class Curvature(NamedTuple):
    """S, in the axes."""

    least: float  # A lower bound on the eigenvalues of the Hessian, where JᵀJ has 1.
    unknown: float = 0.0  # A bound on the part of S that is not in `matrix`.
    matrix: Array | None = None


def reach_for(size: float, noise: float, precision: float) -> float:
    """A change in r that is clear of its noise, and over which the cost's curvature is too."""
    for_slopes = noise * max(precision ** (-1 / 3), _OVER_NOISE)
    return max(for_slopes, _OVER_COST_NOISE * math.sqrt(size) * math.sqrt(noise))


@lru_cache(maxsize=16)
def _mixing(size: int) -> Array:
    """A rotation with no pattern, so that no symmetry of the model can hide between its rows."""
    entries = np.sin(np.arange(1, size * size + 1) ** 2.0).reshape(size, size)
    return np.asarray(np.linalg.qr(entries)[0].T)


@lru_cache(maxsize=16)
def _weights(size: int) -> Array:
    """Of about ±1, with no pattern."""
    waves = np.sin(np.arange(2, size + 2) ** 2.0)
    return np.asarray(np.copysign(1.0, waves) + waves / 3)


def _shortened(axes: Array, spans: Array) -> Array:
    shares = np.abs(axes / spans)
    if largest(shares.ravel()) <= _WITHIN_SPAN:
        return axes
    excess = shares.max(axis=1) / _WITHIN_SPAN
    return np.asarray(axes / np.maximum(excess, 1.0)[:, None])


def _turn(linear: Linear, seconds: Array, reach: float) -> float:
    """From r's second differences, a row for each step that moves r by `reach`.

    The part that x could undo is taken against each variable's own share of such a step. Where a
    thin valley merely curves, that part is large in r but small in x.
    """
    inside = seconds.dot(linear.columns.T).dot(linear.axes.T) / reach
    outside = (lengths(seconds) / reach) ** 2 - (inside * inside).sum(axis=1)
    in_x = np.abs(inside.dot(linear.axes)) / linear.spreads
    return (largest(in_x.ravel()) + math.sqrt(max(largest(outside), 0.0))) / reach


def by_differences(ground: Ground, point: Point, guide: Linear) -> Survey | None:
    """J by central differences, along the axes of a `guide` that may be rough or out of date.

    None at an edge of the domain, or if J cannot be told from a singular matrix.
    """
    x, r, size = point
    values, directions, lost = guide.factors
    axes = directions / values[:, None]
    if lost.size:  # These get as long a step as their error could account for.
        axes = np.concatenate([axes, lost / (guide.error * values[0])])
    steps = _mixing(x.size).dot(_shortened(ground.reach * axes / guide.scales, ground.spans))
    steps = (x + steps) - x
    changes, seconds = np.empty((2, x.size, r.size))
    for step, change, second in zip(steps, changes, seconds, strict=True):
        ahead, behind = ground.evaluate(x + step), ground.evaluate(x - step)
        if math.inf in (ahead.size, behind.size):
            return None
        np.subtract(ahead.residuals, behind.residuals, out=change)
        np.subtract(ahead.residuals, r, out=second)
        second += behind.residuals - r
    weakest = float(np.linalg.svd(compressed(changes), compute_uv=False)[-1]) / 2
    scaled = steps * guide.scales
    # Each term of a series in the step is about the same share of the one before.
    second_order = lengths(seconds)
    third_order = largest(second_order * (second_order / lengths(scaled)))
    if not (wrong := ground.noise + third_order) < _USABLE * weakest:
        return None
    try:
        inverse = np.linalg.inv(scaled) * (guide.scales[:, None] / 2)
    except np.linalg.LinAlgError:
        return None
    linear = Linear(point, inverse.dot(changes), exact_error(changes.shape))
    if not linear.has_full_rank:
        return None
    slope_error = size * wrong / weakest * math.sqrt(x.size / r.size)
    turn = _turn(linear, seconds, weakest)
    return Survey(linear, wrong / weakest, turn, slope_error, steps, seconds.dot(linear.remainder))


def _step_along_all(ground: Ground, linear: Linear) -> Array | None:
    step: Array = ground.reach * (_weights(len(linear.axes)).dot(linear.axes))
    return step if (np.abs(step) <= _WITHIN_SPAN * ground.spans).all() else None


def by_one_call(ground: Ground, linear: Linear) -> Survey | None:
    """The J at hand, held against one step. Any curvature of r counts as an error in J."""
    x, r, _ = linear.point
    if (step := _step_along_all(ground, linear)) is None:
        return None
    there = ground.evaluate(x + step)
    error = length(there.residuals - r - linear.change(there.x - x)) / ground.reach
    return Survey(linear, error, 2 * error / ground.reach)


def by_two_calls(ground: Ground, linear: Linear) -> Survey | None:
    """The J at hand, held against a step to each side."""
    x, r, _ = linear.point
    if (step := _step_along_all(ground, linear)) is None:
        return None
    ahead, behind = ground.evaluate(x + step), ground.evaluate(x - step)
    missed = ahead.residuals - behind.residuals - linear.change(ahead.x - behind.x)
    if not (error := length(missed) / ground.reach / 2) < _USABLE:
        return None
    second = (ahead.residuals - r) + (behind.residuals - r)
    slope_error = EPS * linear.point.size / linear.factors.values[-1]  # The rounding of Jᵀr.
    return Survey(linear, error, _turn(linear, second[None], ground.reach), slope_error)


def is_straight(ground: Ground, linear: Linear) -> bool:
    """Whether r follows the linear model over a long step in every variable, to both sides."""
    x, r, _ = linear.point
    step = _FAR * ground.spans * _weights(x.size)
    size = norm(step * linear.norms)
    ahead, behind = ground.evaluate(x + step), ground.evaluate(x - step)
    bend = length((ahead.residuals - r) + (behind.residuals - r))
    missed = length(ahead.residuals - r - linear.change(step))
    return bend <= _STRAIGHT * EPS * max(size, linear.terms) and missed <= _AS_MEASURED * size


def curvature_by_differences(ground: Ground, found: Survey) -> Curvature | None:
    """From the survey's own steps if they show S to be small, and else from their pairs too."""
    linear, steps, pulls = found.linear, found.steps, found.pulls
    assert steps is not None and pulls is not None
    x, r, size = linear.point
    inverse = np.linalg.inv(linear.in_axes(steps))
    stretch = float(np.linalg.svd(inverse, compute_uv=False)[0])
    doubt = 4 * (size * stretch) * (ground.noise * stretch) * math.sqrt(x.size / r.size)
    diagonal = float(np.abs(pulls).sum()) * stretch * stretch
    if x.size > _FEW and diagonal + doubt <= _SMALL:
        return Curvature(1 - _SMALL, diagonal + doubt)
    if x.size > _MAX_SIZE_FOR_ALL:
        return None
    matrix = np.diag(pulls)
    for i, j in combinations(range(x.size), 2):
        there = ground.evaluate(x + (steps[i] + steps[j]))
        both = 2 * linear.remainder.dot(there.residuals - r)
        matrix[i, j] = matrix[j, i] = (both - pulls[i] - pulls[j]) / 2
    return _whole(inverse.dot(matrix).dot(inverse.T), doubt + 3 * found.turn / stretch)


def curvature_by_jacobians(
    columns_at: Callable[[Array], Array], linear: Linear, reach: float
) -> Curvature | None:
    """From the change in a given J over a few steps if S is small, and else over n."""
    x, rotation = linear.point.x, _mixing(linear.point.x.size)
    products = []
    for mix in rotation:
        slopes = columns_at(x + reach * (mix.dot(linear.axes))).dot(linear.remainder)
        products.append(linear.axes.dot(slopes) / reach)
        if len(products) == _FEW < x.size:
            longest = math.sqrt(x.size) * max(map(length, products))
            if longest <= _SMALL_PRODUCT:
                return Curvature(1 - _SMALL, longest)
    matrix = rotation.T.dot(np.array(products))
    return _whole(matrix / 2 + matrix.T / 2, norm((matrix - matrix.T).ravel()))


def _whole(matrix: Array, doubt: float) -> Curvature | None:
    if not np.isfinite(matrix).all():
        return None
    return Curvature(1 + float(np.linalg.eigvalsh(matrix)[0]) - doubt, doubt, matrix)

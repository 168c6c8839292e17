"""Measuring the curvature at a point, with a check on whether it can be believed.

The Hessian is differenced twice, over different steps. Its eigenvectors then become the next
axes, each scaled to the same bend, so that a long thin valley is measured as well as a bowl.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..core.vocabulary import Array, norm
from .gauge import ANY_LENGTH, Gauge
from .probes import Aim, Fit, Probe, Reading, fit_step
from .stencils import bends

AGREEMENT = 0.02  # The two Hessians may differ by this; what is drawn from both is then within 1%.
MARGIN = 100.0  # The bend that is checked, against the decrement: ten times Newton's step.
_ROUGH = 0.3  # Agreement that is enough to steer by.
_ROUND = 30.0  # Axes whose bends differ by less than this gain nothing from another turn.
_THINNEST = 1e13  # A valley longer than the root of this, beside its width, is lost to rounding.
_MAX_ROUNDS = 7
_SLACK = 30.0


@dataclass(frozen=True)
class Survey:
    """The columns of `axes` are conjugate, and over each f bends by its entry in `signs`."""

    axes: Array
    signs: Array
    slopes: Array  # Of f, over each axis.
    errors: Array  # The relative disagreement of the two Hessians, along each axis.
    covered: Array  # The bend out to which each axis was measured; less for a shallow one.
    flat: tuple[Array, ...]  # Directions along which f did not respond.
    bend: float  # Over the steps that were taken.
    spread: float = 1.0  # The condition number in those steps.
    reaches_minimum: bool = False  # Whether `errors` also cover the way to Newton's point.

    @property
    def decrement(self) -> float:
        """Twice the fall in f that Newton's step promises."""
        return float(self.slopes.dot(self.slopes))

    @property
    def error(self) -> float:
        return float(self.errors.max(initial=0))

    @property
    def convex(self) -> bool:
        return not self.flat and self.error <= AGREEMENT and bool((self.signs > 0).all())

    @property
    def confirms(self) -> bool:
        """Whether f is a convex quadratic out to well beyond Newton's step."""
        return self.convex and self.reaches_minimum

    def doubtful(self) -> list[Array]:
        """The directions in which f is not known to curve upwards, the worst first."""
        doubt = np.where(self.signs > 0, self.errors, math.inf)
        order = [k for k in np.argsort(-doubt, kind="stable") if doubt[k] > AGREEMENT]
        return [*self.flat, *(self.axes[:, k] * math.sqrt(self.bend) for k in order)]


def survey(gauge: Gauge, x: Array, fun: float, grad: Array, near: float) -> Survey | None:
    """The curvature at x, or None if f is not defined all round it.

    A decrement up to `near` is taken for the end of the run, and gets the full check.
    """
    by_values = not gauge.objective.gradient_given
    probe, bend = gauge.probe(x, fun, grad), gauge.bend_for(x, fun, 1 + by_values)
    least = max(gauge.least_bend(x), 1e3 * gauge.noise_at(fun) * by_values)
    found: Survey | None = None
    best: Survey | None = None
    change = 1e-2  # Narrower steps cure truncation. If they make things worse, it was noise.
    for _ in range(_MAX_ROUNDS):
        last, found = found, _one_round(gauge, probe, x, fun, gauge.aim(fun, bend, _SLACK), found)
        if found is None:
            break
        if best is None or found.error <= best.error or len(found.flat) > len(best.flat):
            best = found
        if found.error <= (_enough(found, by_values) if found.decrement <= near else _ROUGH):
            break
        if found.spread <= _ROUND:
            worse = last is not None and last.bend != bend and found.error > 2 * last.error
            if change > 1 and worse:
                break
            if change < 1 and (worse or least > bend / 3):
                change, bend = 1e2, best.bend
            bend = max(bend * change, least)
    if best is not None and best.convex and best.decrement <= near:
        return _checked_further_out(probe, best, by_values)
    return best


def _enough(found: Survey, by_values: bool) -> float:
    """The agreement past which no further round is worth its cost.

    Extrapolation cancels truncation but magnifies noise, most of all across a thin valley.
    """
    if not by_values:
        return AGREEMENT
    return AGREEMENT / (3 if found.spread <= _ROUND else 20)


def _checked_further_out(probe: Probe, found: Survey, by_values: bool) -> Survey:
    """Whether the curvature holds well beyond Newton's step, as it does not for x⁴ or eˣ."""
    errors, reach = found.errors.copy(), MARGIN * found.decrement
    # Near the floor of x⁴ two one-sided steps can agree by chance, though seldom closely.
    chance = (errors > AGREEMENT / 100) & (not by_values)
    for k in np.flatnonzero((found.covered < reach) | chance):
        bend = reach if found.covered[k] < reach else found.covered[k] / 2
        reading = probe(found.axes[:, k] * math.sqrt(bend))
        miss = abs(reading.bend - bend) + 3 * abs(reading.slope - found.slopes[k] * bend**0.5)
        # This leaves the Hessian good to about 1% along Newton's step.
        errors[k] = max(errors[k], miss / bend / 2) if math.isfinite(miss) else 1.0
    return replace(found, errors=errors, reaches_minimum=True)


def _one_round(
    gauge: Gauge, probe: Probe, x: Array, fun: float, aim: Aim, last: Survey | None
) -> Survey | None:
    fits: list[Fit | None] = []
    if last is None:
        fits, flat = gauge.fit_coordinates(probe, aim, ANY_LENGTH, (x, fun)), []
    else:
        flat, root = list(last.flat), math.sqrt(aim.bend)
        for axis in last.axes.T:
            longest = math.sqrt(_THINNEST) / norm(axis / gauge.lengths)
            fits.append(fit_step(probe, axis * root * min(longest, 1), aim, max(longest, 1)))
    readings = []
    for fit in fits:
        if fit is None:
            return None
        if fit.seen:
            readings.append(fit.reading)
        else:
            flat.append(fit.reading.step / fit.factor)
    if not readings:
        none = np.zeros(0)
        return Survey(np.zeros((x.size, 0)), none, none, none, none, tuple(flat), aim.bend)
    # Two Hessians can agree by chance, so each entry is held to be at least this unsure.
    unsure = math.sqrt(gauge.rounding_bend(x) / aim.bend) / 10
    unsure += 0 if gauge.objective.gradient_given else gauge.noise_at(fun) / aim.bend / 10
    found = _decompose(readings, *_twice(gauge, probe, x, fun, readings), aim.bend, unsure)
    return found and _apart_from_flat(found, flat, gauge.lengths)


def _apart_from_flat(found: Survey, flat: list[Array], lengths: Array) -> Survey:
    """Axes with no part along a flat direction, or noise would push x along it without end."""
    reach = np.linalg.norm(found.axes / lengths[:, None], axis=0)
    kept = reach**2 <= _THINNEST * np.where(found.errors <= AGREEMENT, 1e3, 10)
    flat = [*flat, *(found.axes[:, ~kept] / reach[~kept] * math.sqrt(found.bend)).T]
    axes = found.axes[:, kept]
    if flat:
        basis = np.linalg.qr(np.array(flat).T / lengths[:, None])[0]
        axes = axes - lengths[:, None] * (basis @ (basis.T @ (axes / lengths[:, None])))
    parts = found.signs[kept], found.slopes[kept], found.errors[kept], found.covered[kept]
    return Survey(axes, *parts, tuple(flat), found.bend, found.spread)


def _twice(
    gauge: Gauge, probe: Probe, x: Array, fun: float, readings: list[Reading]
) -> tuple[Array, Array, Array]:
    """The slopes and the bends over the readings' steps, and how far the bends are in doubt."""
    objective = gauge.objective
    others = [probe(-2 * reading.step) for reading in readings]
    near, far = bends(objective, x, fun, readings), bends(objective, x, fun, others) / 4
    slopes = np.array([reading.slope for reading in readings])
    if objective.gradient_given:  # One-sided, so these weights cancel the cubic term.
        return slopes, (2 * near + far) / 3, near - far
    cubic = -np.array([reading.slope for reading in others]) - 2 * slopes
    slopes -= cubic / 6
    # Central differences miss a cubic term, which changes the bend on the way to the minimum.
    on_the_way = np.minimum(3 * np.abs(slopes) / np.abs(near.diagonal()), 0.3) + 0.01
    doubt = near - far
    doubt += np.diag(np.copysign(np.nan_to_num(np.abs(cubic) * on_the_way), doubt.diagonal()))
    return slopes, (4 * near - far) / 3, doubt


def _decompose(
    readings: list[Reading], slopes: Array, matrix: Array, doubt: Array, bend: float, unsure: float
) -> Survey | None:
    if not (np.isfinite(matrix).all() and np.isfinite(slopes).all()):
        return None
    scale = 1 / np.sqrt(np.maximum(np.abs(matrix.diagonal()), bend / _SLACK))
    values, vectors = np.linalg.eigh(scale[:, None] * matrix * scale)
    sizes = np.maximum(np.abs(values), 1 / _THINNEST)
    turn = scale[:, None] * vectors / np.sqrt(sizes)
    errors = np.abs(turn.T @ doubt @ turn)
    # A coupling is held against whichever of its two axes is the less certain by itself.
    own = errors.diagonal()
    errors = np.where(own[:, None] >= own, errors, 0).max(axis=1) + (sizes > np.abs(values))
    errors = np.maximum(errors, unsure / sizes)
    axes = np.array([reading.step for reading in readings]).T @ turn
    spread = float(max(sizes.max(), 1.0) / sizes.min())
    return Survey(
        axes, np.sign(values), slopes @ turn, errors, 1 / (turn**2).sum(axis=0), (), bend, spread
    )

"""An estimate of the Hessian at a point, with a measure of whether it can be believed.

The Hessian is differenced twice, over a step and its double. Its eigenvectors then become the next
basis, each scaled to the same curvature, so that a long thin valley is measured as well as a bowl.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..core.objective import Objective
from ..core.vocabulary import Array, norm
from .samples import Fit, Sample, Stencil, Target, best_stencil, fit_step
from .scaling import WITHIN_SPAN, Mask, Scaling, fit_afresh
from .stencils import second_differences

# Disagreements of the two Hessians, as shares of the curvature along an axis.
AGREEMENT = 0.02  # Enough to confirm: what is drawn from both is then within 1%.
ROUGH = 0.3  # Enough to steer by.
_SUSPICIOUS = AGREEMENT / 100  # Near the floor of x⁴, one-sided steps agree roughly by chance.
_FROM_VALUES = AGREEMENT / 3  # Extrapolation cancels truncation but magnifies noise,
_FROM_VALUES_THIN = AGREEMENT / 20  # most of all across a thin valley.

MARGIN = 100.0  # The model is checked to this many decrements: ten times Newton's step.
_ROUND = 30.0  # A basis whose curvatures differ by less than this gains nothing from another turn.
_THINNEST = 1e13  # A valley longer than the root of this, beside its width, is lost to rounding,
_BEYOND_THINNEST = 10.0, 1e3  # or this much thinner still: if its axis is in doubt, and if not.
_LEAST_FROM_VALUES = 1e3  # The least second difference of f, over its noise.
_RESIZE = 100.0  # The change in the target from one round to the next.
_LEAST_DOUBT = 0.1  # Two Hessians can agree by chance, so this much of the noise always counts.
_STAIR_DOUBT = 4.0  # Stairs, as a share of a step: twice what they can move its curvature by.
_CUBIC_SHARE = 0.01, 0.3  # The least and the most of a cubic term that counts as doubt.
_WIDEST = 0.1  # Of all that f has varied. In noise, a longer step could agree only by chance.
_FAR = 100.0  # Of |x|.
_LONG = 0.05  # Of the way that the run came. Over such a step, a slope says nothing of x.
_NO_SLOPE = 0.03  # Of the second difference over the same step.
_PROBE_SLACK = 10.0
_SLACK = 30.0
_MAX_ROUNDS = 7


@dataclass(frozen=True)
class HessianEstimate:
    """The columns of `basis` are conjugate, and f's second difference over each is its sign."""

    scaling: Scaling
    basis: Array
    signs: Array
    slopes: Array  # Of f, over each axis.
    errors: Array  # The relative disagreement of the two Hessians, along each axis.
    covered: Array  # The second difference out to which each axis was measured.
    flat: tuple[Array, ...]  # Directions in which f is level, or no parabola.
    target: float  # The second difference over the steps that were taken.
    spread: float = 1.0  # The condition number in those steps.

    @property
    def decrement(self) -> float:
        """gᵀ|H|⁻¹g: twice the decrease that Newton's step predicts."""
        return float(self.slopes.dot(self.slopes))

    @property
    def error(self) -> float:
        return float(self.errors.max(initial=0))

    @property
    def is_positive_definite(self) -> bool:
        return not self.flat and self.error <= AGREEMENT and bool((self.signs > 0).all())

    @property
    def stiff(self) -> Mask:
        """Whether f is known to curve upwards along each axis, at least roughly."""
        return np.asarray((self.signs > 0) & (self.errors <= ROUGH))

    @property
    def stiff_decrement(self) -> float:
        return norm(self.slopes[self.stiff]) ** 2

    @property
    def uncertain(self) -> list[int]:
        """The axes along which the curvature confirms nothing, the worst first."""
        doubt = np.where(self.signs > 0, self.errors, math.inf)
        return [int(k) for k in np.argsort(-doubt, kind="stable") if doubt[k] > AGREEMENT]


def estimate_hessian(
    objective: Objective, scaling: Scaling, x: Array, fun: float, grad: Array, near: float
) -> HessianEstimate | None:
    """None if f is not defined and continuous all round x.

    A decrement above `near` means that the run must go on, so a rough estimate will do.
    """
    by_values, stencil = not objective.gradient_given, best_stencil(objective, x, fun, grad)
    curvature = scaling.balanced_curvature(x, fun, 2 if by_values else 1)
    target = scaling.target(fun, curvature, _SLACK)
    scaling, fits = fit_afresh(objective, scaling, x, fun, stencil, target)
    least = max(scaling.least_curvature(x), _LEAST_FROM_VALUES * scaling.noise * by_values)
    least = min(least, max(curvature, scaling.least_curvature(x)))
    best = found = _from_fits(objective, scaling, stencil, x, fun, fits, [], curvature)
    if found is None:  # A step far along a variable with almost no effect may be to blame.
        beyond = (fit and fit.sample.step[i] > _FAR * abs(x[i]) > 0 for i, fit in enumerate(fits))
        fits = [
            fit and fit._replace(seen=fit.seen and not far)
            for fit, far in zip(fits, beyond, strict=True)
        ]
        best = found = _from_fits(objective, scaling, stencil, x, fun, fits, [], curvature)
    if found and found.error <= _enough(found, near, by_values):
        return found
    span = scaling.span(x, fun)
    way = max(norm((x - scaling.start) / scaling.first_x_scale), math.sqrt(scaling.variation(fun)))
    widest = _WIDEST * max(scaling.total_decrease(fun), scaling.variation(fun))
    last, narrowing = None, True  # That cures truncation. If it makes things worse, it was noise.
    for _ in range(_MAX_ROUNDS - 1):
        if found and found.error > ROUGH:
            narrowest = scaling.target(
                fun, max(least, MARGIN * found.stiff_decrement), _PROBE_SLACK
            )
            found, before = _without_flat_axes(stencil, found, span, way, narrowest), found
            best = found if len(found.flat) > len(before.flat) else best
        if best is None or found is None or found.error <= _enough(found, near, by_values):
            break
        if found.spread <= _ROUND:
            worse = last is not None and last.target != curvature and found.error > 2 * last.error
            if worse and not narrowing:
                break
            if narrowing and (worse or 3 * least > curvature):
                narrowing, curvature = False, best.target
            curvature = max(curvature / _RESIZE if narrowing else curvature * _RESIZE, least)
            if curvature > max(least, widest):
                break
        target = scaling.target(fun, curvature, _SLACK)
        fits = [_fit_axis(stencil, axis, scaling, span, target) for axis in found.basis.T]
        last = found
        found = _from_fits(objective, scaling, stencil, x, fun, fits, [*found.flat], curvature)
        if found and (found.error <= best.error or len(found.flat) > len(best.flat)):
            best = found
    return best


def checked_further_out(
    stencil: Stencil, found: HessianEstimate, by_values: bool
) -> HessianEstimate:
    """With errors that cover ten times Newton's step. x⁴ and eˣ are not quadratic that far."""
    errors, reach = found.errors.copy(), MARGIN * found.decrement
    by_chance = (errors > _SUSPICIOUS) & (not by_values)
    for k in np.flatnonzero((found.covered < reach) | by_chance):
        curvature = reach if found.covered[k] < reach else found.covered[k] / 2
        length = math.sqrt(curvature)
        sample = stencil(found.basis[:, k] * length)
        # A cubic term c·t³ moves the central slope by c·t³, and the curvature by up to 6c·t³.
        miss = abs(sample.curvature - curvature) + 3 * abs(sample.slope - found.slopes[k] * length)
        errors[k] = max(errors[k], miss / curvature / 2) if math.isfinite(miss) else 1.0
    return replace(found, errors=errors)


def _enough(found: HessianEstimate, near: float, by_values: bool) -> float:
    """The agreement past which no further round is worth its cost."""
    if found.decrement > near:
        return ROUGH
    if not by_values:
        return AGREEMENT
    return _FROM_VALUES if found.spread <= _ROUND else _FROM_VALUES_THIN


def _fit_axis(
    stencil: Stencil, axis: Array, scaling: Scaling, span: Array, target: Target
) -> Fit | None:
    """An axis along which f does not respond within the span of the variables is not `seen`."""
    root = math.sqrt(target.curvature)
    longest = math.sqrt(_THINNEST) / norm(axis / scaling.x_scale)
    longest = min(longest, WITHIN_SPAN / np.abs(root * axis / span).max())
    return fit_step(stencil, axis * root * min(longest, 1), target, max(longest, 1))


def _without_flat_axes(
    stencil: Stencil, found: HessianEstimate, span: Array, way: float, narrowest: Target
) -> HessianEstimate:
    """With the doubtful axes that no further round could confirm set aside as flat.

    Along those f is level, or is no parabola although it has no slope. A symmetry has many
    of them, and testing each alone costs far less than a round.
    """
    is_flat = np.zeros(found.errors.size, bool)
    for k in np.flatnonzero(found.errors > ROUGH):
        fit = _fit_axis(stencil, found.basis[:, k], found.scaling, span, narrowest)
        if fit is None:
            continue
        near = fit.sample
        if abs(near.slope) + abs(near.curvature) < narrowest.curvature / narrowest.slack:
            is_flat[k] = True
            continue
        far = stencil(-2 * near.step)
        slope = near.slope if near.change is not None else (8 * near.slope + far.slope) / 6
        is_parabola = abs(far.curvature / 4 - near.curvature) < abs(near.curvature) / 2
        is_long = norm(near.step / found.scaling.first_x_scale) > _LONG * way
        is_flat[k] = not is_parabola and (is_long or abs(slope) < _NO_SLOPE * near.curvature)
    return _set_aside(found, is_flat)


def _from_fits(
    objective: Objective,
    scaling: Scaling,
    stencil: Stencil,
    x: Array,
    fun: float,
    fits: list[Fit | None],
    flat: list[Array],
    target: float,
) -> HessianEstimate | None:
    if None in fits:
        return None
    samples = [fit.sample for fit in fits if fit and fit.seen]
    flat = flat + [fit.sample.step for fit in fits if fit and not fit.seen]
    if not samples:
        none = np.zeros(0)
        return HessianEstimate(
            scaling, np.zeros((x.size, 0)), none, none, none, none, (*flat,), target
        )
    slopes, matrix, doubt = _difference_twice(objective, stencil, x, fun, samples)
    if not (np.isfinite(matrix).all() and np.isfinite(slopes).all()):
        return None
    scale = 1 / np.sqrt(np.maximum(np.abs(matrix.diagonal()), target / _SLACK))
    values, vectors = np.linalg.eigh(scale[:, None] * matrix * scale)
    sizes = np.maximum(np.abs(values), 1 / _THINNEST)
    turn = scale[:, None] * vectors / np.sqrt(sizes)
    turn, sizes = _gather_doubt(turn, values, sizes, doubt)
    # A coupling is held against whichever of its two axes is the less certain by itself.
    misses = np.abs(turn.T @ doubt @ turn)
    misses[np.isnan(misses)] = 1.0
    alone = misses.diagonal()
    is_too_thin = np.abs(values) < 1 / _THINNEST
    errors = np.where(alone[:, None] >= alone, misses, 0).max(axis=1) + is_too_thin
    noise = math.sqrt(scaling.rounding(x) / target)
    noise += 0 if objective.gradient_given else scaling.noise / target
    stairs = _STAIR_DOUBT * math.sqrt(scaling.stair_height / target)
    found = HessianEstimate(
        scaling,
        basis=np.array([sample.step for sample in samples]).T @ turn,
        signs=np.sign(values),
        slopes=slopes @ turn,
        errors=np.maximum(errors, (_LEAST_DOUBT * noise + stairs) / sizes),
        covered=1 / (turn**2).sum(axis=0),
        flat=(*flat,),
        target=target,
        spread=float(max(sizes.max(), 1.0) / sizes.min()),
    )
    in_doubt, agreed = _BEYOND_THINNEST
    thinnest = _THINNEST * np.where(found.errors <= AGREEMENT, agreed, in_doubt)
    found = _set_aside(found, ((found.basis.T / scaling.x_scale) ** 2).sum(axis=1) > thinnest)
    return found if found.basis.any(axis=0).all() else None  # Parallel steps cancel to no axis.


def _gather_doubt(turn: Array, values: Array, sizes: Array, doubt: Array) -> tuple[Array, Array]:
    """Axes of like curvature stay conjugate under any rotation. This one puts the doubt in few."""
    alike = values > 1 / _ROUND
    misses = turn[:, alike].T @ doubt @ turn[:, alike]
    if AGREEMENT < np.abs(misses).max(initial=0) < math.inf:
        rotation = np.linalg.eigh(misses)[1]
        turn, sizes = turn.copy(), sizes.copy()
        turn[:, alike] = turn[:, alike] @ rotation
        sizes[alike] = 1 / ((1 / sizes[alike]) @ rotation**2)
    return turn, sizes


def _difference_twice(
    objective: Objective, stencil: Stencil, x: Array, fun: float, samples: list[Sample]
) -> tuple[Array, Array, Array]:
    """The slopes and second differences over the samples' steps, and the doubt in the latter."""
    doubled = [stencil(-2 * sample.step) for sample in samples]
    near = second_differences(objective, x, fun, samples)
    far = second_differences(objective, x, fun, doubled) / 4
    slopes, doubt = np.array([sample.slope for sample in samples]), near - far
    if objective.gradient_given:  # One-sided, so these weights cancel the cubic term.
        return slopes, (2 * near + far) / 3, doubt
    cubic = -np.array([sample.slope for sample in doubled]) - 2 * slopes
    slopes -= cubic / 6
    # Central differences miss a cubic term, which changes the curvature on the way to the minimum.
    least, most = _CUBIC_SHARE
    on_the_way = least + np.minimum(3 * np.abs(slopes / near.diagonal()), most)
    doubt += np.diag(np.copysign(np.nan_to_num(np.abs(cubic) * on_the_way), doubt.diagonal()))
    return slopes, (4 * near - far) / 3, doubt


def _set_aside(found: HessianEstimate, is_flat: Mask) -> HessianEstimate:
    """The rest of the basis has no part along a flat axis, or noise would push x along it."""
    if not (found.flat or is_flat.any()):
        return found
    # A variable that lies along a flat direction has a huge scale here, but not at the start.
    x_scale, kept = found.scaling.first_x_scale[:, None], ~is_flat
    flat = (*found.flat, *found.basis[:, is_flat].T)
    basis = found.basis[:, kept]
    span = np.linalg.qr(np.array(flat).T / x_scale)[0]
    basis = basis - x_scale * (span @ (span.T @ (basis / x_scale)))
    return replace(
        found,
        basis=basis,
        signs=found.signs[kept],
        slopes=found.slopes[kept],
        errors=found.errors[kept],
        covered=found.covered[kept],
        flat=flat,
    )

"""Whether a point is a minimum, from measurements at and around it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.endings import Cause, Ending, Finding, Remedy
from ..core.iterate import Iterate
from ..core.objective import Evaluated
from ..core.vocabulary import TOL, Array, norm
from ..derivatives.hessian import HessianEstimate, checked_further_out, estimate_hessian
from ..derivatives.samples import best_stencil, fit_step, value_or_nan, value_stencil
from ..derivatives.scaling import WITHIN_SPAN, Scaling, remeasured
from ..derivatives.stairs import with_stairs
from .scan import Ray, describe, look_back, mixtures, scan_rays
from .tolerances import (
    APPROACH_STEPS,
    FLAT_LENGTH,
    LATE,
    NEAR_NOISE,
    NEARER_ORIGIN,
    ONE_SIDED_EARLY,
    PARABOLA,
    ROOM,
    SIGNIFICANT,
    VALLEY,
    Tolerances,
    is_beyond_rounding,
    is_noisy,
    jitter,
    tolerances_at,
)


class Measurement(NamedTuple):
    here: Iterate
    scaling: Scaling
    tolerances: Tolerances
    hessian: HessianEstimate | None  # None if f is not defined and continuous all round x.


class Resume(NamedTuple):
    """The method should go on, in the basis of the Hessian."""


class Refine(NamedTuple):
    """A minimum is confirmed, and Newton's steps with this Hessian will reach it."""

    hessian: HessianEstimate


class Restart(NamedTuple):
    """The run should go on from x + step. `ending` is the verdict there, if that is known."""

    step: Array
    ending: Ending | None = None


def measure(here: Iterate, scaling: Scaling) -> Measurement:
    objective, x, fun = here.setting.objective, here.x, here.fun
    scaling = remeasured(objective, scaling, x, fun)
    if not scaling.stair_height and is_beyond_rounding(here, scaling):
        scaling = with_stairs(objective, scaling, x, fun)
    tolerances = tolerances_at(here, scaling)
    hessian = estimate_hessian(objective, scaling, x, fun, here.grad, _in_reach(tolerances))
    if hessian is None:
        return Measurement(here, scaling, tolerances, None)
    if hessian.is_positive_definite and hessian.decrement <= _in_reach(tolerances):
        stencil = best_stencil(objective, x, fun, here.grad)
        hessian = checked_further_out(stencil, hessian, not objective.gradient_given)
    return Measurement(here, hessian.scaling, tolerances, hessian)


def _in_reach(tolerances: Tolerances) -> float:
    """The method's own decrement, which called for the Hessian, may be low by this much."""
    return NEAR_NOISE * tolerances.near


def is_doubtful_end(measured: Measurement) -> bool:
    """Whether next to nothing is left to gain, and yet the curvature confirms nothing."""
    _, _, tolerances, hessian = measured
    if hessian is None or hessian.is_positive_definite:
        return False
    return (
        hessian.decrement <= _in_reach(tolerances) and hessian.stiff_decrement <= tolerances.stuck
    )


def decide(
    measured: Measurement, stuck: bool, trail: Sequence[Evaluated]
) -> Resume | Refine | Restart | Ending:
    """`stuck` means that the method can go no further, so the answer is not `Resume`."""
    here, scaling, tolerances, hessian = measured
    if not stuck:
        if hessian is None or hessian.decrement > _in_reach(tolerances):
            return Resume()
        if hessian.is_positive_definite:
            return Refine(hessian)
        if not _is_stationary(measured, hessian):
            return _look_early(measured, hessian)
    if (step := _towards_origin(here, scaling)) is not None:
        return Restart(step)
    rays = _rays(measured, tolerances.noise, _late_iterate(measured, trail))
    scan = scan_rays(here, scaling, rays, tolerances.significant)
    if scan.lower is not None:
        return Restart(scan.lower)
    if (step := look_back(here, scaling, tolerances.significant)) is not None:
        return Restart(step)
    if scan.failure:
        return scan.failure
    if hessian is None or (not hessian.stiff.any() and hessian.decrement > tolerances.stuck):
        return Ending(Cause.NO_CURVATURE, remedy=Remedy.CHECK_SMOOTH)
    if not (scan.brackets or hessian.stiff.any() or here.hessian_given):
        return Ending(Cause.CONSTANT, remedy=Remedy.OTHER_START)
    if (left := hessian.stiff_decrement) > tolerances.stuck:
        facts = {"gain": left / 2, **jitter(here, scaling)}
        return Ending(Cause.NO_PROGRESS, facts, Remedy.CHECK_SMOOTH)
    is_always_zero = not (here.fun or scaling.first_fun)  # Then any floor on the noise is "noise".
    if is_noisy(here, scaling) and not is_always_zero:
        return _in_noise(measured, hessian)
    return _unconfirmed(measured, hessian)


def _in_noise(measured: Measurement, hessian: HessianEstimate) -> Restart | Ending:
    """A scan sees only falls of many times the noise, so here success rests on the parabola."""
    here, scaling, tolerances, _ = measured
    stiff, facts = hessian.stiff, jitter(here, scaling)
    for step in _steps_to_parabolas(measured, hessian):
        if value_or_nan(here.setting.objective, here.x + step) < here.fun - tolerances.noise:
            return Restart(step)
    if (left := hessian.stiff_decrement) > tolerances.significant:
        return Ending(Cause.NO_PROGRESS, {"gain": left / 2, **facts}, Remedy.LESS_NOISE)
    if stiff.sum() < here.x.size and not _has_room(measured, hessian):
        return Ending(Cause.NOISE_HIDES_SHAPE, facts, Remedy.LESS_NOISE)
    ending = Ending(
        Cause.STATIONARY, {"grad_norm": here.grad_norm}, Remedy.LESS_NOISE, success=True
    )
    return ending.noting(Finding.ROUGH_CURVATURE, **facts)  # A parabola may pass for flat.


def _has_room(measured: Measurement, hessian: HessianEstimate) -> bool:
    """Whether f varies by so much more than its noise that "level" says something."""
    here, scaling, tolerances, _ = measured
    room = ROOM * tolerances.noise
    stencil = value_stencil(here.setting.objective, here.x, here.fun)
    steps = hessian.basis[:, hessian.stiff].T * math.sqrt(4 * room)
    has_fallen = scaling.total_decrease(here.fun) > room
    return has_fallen or any(stencil(step).curvature > 2 * room for step in steps[:1])


def _steps_to_parabolas(measured: Measurement, hessian: HessianEstimate) -> Iterator[Array]:
    """Those that promise more than the noise: along all the stiff axes, and along each other."""
    here, scaling, tolerances, _ = measured
    stiff = hessian.stiff
    if hessian.stiff_decrement > tolerances.stationary:
        yield -hessian.basis[:, stiff] @ hessian.slopes[stiff]
    stencil = value_stencil(here.setting.objective, here.x, here.fun)
    target = scaling.target(here.fun, NEAR_NOISE * tolerances.noise, PARABOLA)
    span = scaling.span(here.x, here.fun)
    for axis in (*hessian.basis[:, ~stiff].T, *hessian.flat):
        if not (share := np.abs(axis / span).max()):
            continue
        fit = fit_step(stencil, axis * (WITHIN_SPAN / share), target, longest=1.0)
        if fit is None or not fit.sample.curvature > tolerances.significant:
            continue
        step, slope, curvature, _ = fit.sample
        if slope * (slope / curvature) > tolerances.stationary:
            yield step * (-slope / curvature)


def _unconfirmed(measured: Measurement, hessian: HessianEstimate) -> Ending:
    """A success, with what keeps it from being confirmed."""
    here, scaling, tolerances, _ = measured
    ending = Ending(Cause.STATIONARY, {"grad_norm": here.grad_norm}, success=True)
    rough = ending.noting(Finding.ROUGH_CURVATURE, **jitter(here, scaling))
    if hessian.flat:
        return ending.noting(Finding.FLAT, along=describe(hessian.flat[0], scaling))
    stencil = value_stencil(here.setting.objective, here.x, here.fun)
    for axis in hessian.basis[:, hessian.uncertain].T:
        step = axis * math.sqrt(NEAR_NOISE * tolerances.significant)
        near, far = stencil(step).curvature, stencil(3 * step).curvature
        if not (
            near > SIGNIFICANT * tolerances.significant and 1 / PARABOLA < far / near / 9 < PARABOLA
        ):
            return ending.noting(Finding.FLAT, along=describe(axis, scaling))
    return rough


def _is_stationary(measured: Measurement, hessian: HessianEstimate) -> bool:
    """A given gradient can go on gaining after f has stopped showing it."""
    here = measured.here
    can_gain = here.setting.objective.gradient_given and here.grad_norm > TOL
    return hessian.decrement <= measured.tolerances.stationary and not can_gain


def _look_early(measured: Measurement, hessian: HessianEstimate) -> Resume | Restart | Ending:
    """A saddle or a plateau shows best before the run has crept into the noise."""
    here, scaling, tolerances, _ = measured
    left = max(hessian.decrement, tolerances.significant / SIGNIFICANT)
    scan = scan_rays(here, scaling, _rays(measured, left), SIGNIFICANT * left, ONE_SIDED_EARLY)
    if scan.lower is not None:
        return Restart(scan.lower)
    return scan.failure if scan.failure and scan.failure.cause is Cause.PLATEAU else Resume()


def _late_iterate(measured: Measurement, trail: Sequence[Evaluated]) -> Evaluated:
    """Where the run was before it made its last small gains.

    Towards a minimum that is near x. Along a valley that falls for ever it is far.
    """
    here, scaling, tolerances, _ = measured
    least = here.fun + LATE * tolerances.significant
    start = Evaluated(scaling.start, scaling.first_fun)
    return next((past for past in reversed(trail) if past.fun > least), start)


def _towards_origin(here: Iterate, scaling: Scaling) -> Array | None:
    """Far out, rounding in x can hide a valley that falls towards the origin, where it is finer."""
    if NEAR_NOISE * scaling.rounding(here.x) < scaling.noise or here.grad_norm <= TOL:
        return None
    objective, nearer = here.setting.objective, here.x * NEARER_ORIGIN
    if not (value := value_or_nan(objective, nearer)) < here.fun:
        return None
    noise = remeasured(objective, scaling, nearer, value).noise
    return nearer - here.x if NEAR_NOISE * noise < scaling.noise else None


def _rays(measured: Measurement, change: float, late: Evaluated | None = None) -> Iterator[Ray]:
    """Every direction in which f might still fall, or only level off. Over the first step
    of each, f changes by about `change`."""
    here, scaling, _, hessian = measured
    short, x_scale = math.sqrt(change), scaling.x_scale  # Of a step with unit curvature.
    coordinates = (Ray(axis * short) for axis in np.diag(x_scale)[scaling.seen])
    if hessian is None:
        yield from coordinates
        return
    # The doubt may be spread over axes that each mix a valley's length with its width. Any rotation
    # of them is as conjugate, and their principal axes are the length and the width themselves.
    doubtful = hessian.basis[:, hessian.uncertain]
    _, lengths, rotation = np.linalg.svd(doubtful / x_scale[:, None], full_matrices=False)
    axes, sure = doubtful @ rotation.T, np.delete(hessian.basis, hessian.uncertain, axis=1)
    if not sure.size:  # Nothing is known of the basis, so the coordinates are as good.
        yield from coordinates
    is_wall = VALLEY * lengths < (FLAT_LENGTH if hessian.flat else lengths.max(initial=0))
    across = np.c_[sure, axes[:, is_wall]]
    flat = [axis * (short / norm(axis / x_scale)) for axis in hessian.flat]
    for axis, wall in zip(axes.T, is_wall, strict=True):
        yield Ray(axis * short, sure if wall else across)
    yield from (Ray(step, across) for step in flat)
    yield from (Ray(step, sure) for step in mixtures([*flat, *axes.T * short]))
    if slope := math.sqrt(hessian.decrement):
        yield Ray(hessian.basis @ hessian.slopes * (min(short, change / slope) / slope), sure)
    # Where f levels off within a cone, no axis need lie in it, but the way that the run came does.
    way = here.x - scaling.start
    if steps := norm(way / x_scale) / short:
        yield Ray(way / steps)
    if late is not None and across.shape[1] < here.x.size:
        along = np.c_[np.reshape(flat, (-1, here.x.size)).T, axes[:, ~is_wall] * short]
        basis = np.c_[along, across] / x_scale[:, None]
        sizes = np.linalg.norm(basis, axis=0)
        shares = np.linalg.lstsq(basis / sizes, (here.x - late.x) / x_scale, rcond=None)[0] / sizes
        way = along @ shares[: along.shape[1]]
        if (steps := norm(way / x_scale) / short) > 1:
            steps = min(steps, APPROACH_STEPS)
            share = math.sqrt(change / max(late.fun - here.fun, change))  # Even for a parabola.
            yield Ray(way / steps, across, needed=steps, nearest=share * steps)

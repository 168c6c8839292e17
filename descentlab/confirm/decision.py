"""Whether a point is a minimum, from measurements at and around it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.endings import Cause, Ending, Finding, Remedy
from ..core.iterate import Iterate
from ..core.vocabulary import TOL, Array, norm
from ..derivatives.hessian import HessianEstimate, checked_further_out, estimate_hessian
from ..derivatives.samples import best_stencil, value_or_nan
from ..derivatives.scaling import Scaling, remeasured
from .scan import Ray, describe, look_back, mixtures, scan_rays
from .tolerances import (
    NEAR_NOISE,
    NEARER_ORIGIN,
    ONE_SIDED_EARLY,
    SIGNIFICANT,
    VALLEY,
    Tolerances,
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
    """f is clearly lower at x + step. `ending` is the verdict there, if the scan has shown it."""

    step: Array
    ending: Ending | None = None


def measure(here: Iterate, scaling: Scaling) -> Measurement:
    objective, x, fun = here.setting.objective, here.x, here.fun
    scaling = remeasured(objective, scaling, x, fun)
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


def decide(measured: Measurement, stuck: bool) -> Resume | Refine | Restart | Ending:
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
    scan = scan_rays(here, scaling, _rays(measured, tolerances.noise), tolerances.significant)
    if scan.lower is not None:
        settled = hessian is not None and _stiff_decrement(hessian) <= _in_reach(tolerances)
        return Restart(scan.lower, scan.failure if settled else None)
    if (back := look_back(here, scaling, tolerances.significant)).lower is not None:
        return Restart(back.lower)
    if failure := scan.failure or back.failure:
        return failure
    if hessian is None or (not hessian.stiff.any() and hessian.decrement > tolerances.stuck):
        return Ending(Cause.NO_CURVATURE, remedy=Remedy.CHECK_SMOOTH)
    if not (scan.brackets or hessian.stiff.any() or here.hessian_given):
        return Ending(Cause.CONSTANT, remedy=Remedy.OTHER_START)
    if (left := _stiff_decrement(hessian)) > tolerances.stuck:
        facts = {"gain": left / 2, **jitter(here, scaling)}
        return Ending(Cause.NO_PROGRESS, facts, Remedy.CHECK_SMOOTH)
    ending = Ending(Cause.STATIONARY, {"grad_norm": here.grad_norm}, success=True)
    if is_noisy(here, scaling):
        ending = ending.noting(Finding.NOISE_LIMITED, **jitter(here, scaling))
    if doubtful := [*hessian.flat, *(hessian.basis[:, k] for k in hessian.uncertain)]:
        return ending.noting(Finding.FLAT, along=describe(doubtful[0], scaling))
    return ending


def _stiff_decrement(hessian: HessianEstimate) -> float:
    return float(hessian.slopes[hessian.stiff].dot(hessian.slopes[hessian.stiff]))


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
        return Restart(scan.lower, scan.failure)
    return scan.failure if scan.failure and scan.failure.cause is Cause.PLATEAU else Resume()


def _towards_origin(here: Iterate, scaling: Scaling) -> Array | None:
    """Far out, rounding in x can hide a valley that falls towards the origin, where it is finer."""
    unsure = norm(scaling.scaled(np.full(here.x.size, math.sqrt(scaling.noise))))  # In g.
    if here.grad_norm + unsure <= TOL:
        return None
    objective, nearer = here.setting.objective, here.x * NEARER_ORIGIN
    if not (value := value_or_nan(objective, nearer)) < here.fun:
        return None
    noise = remeasured(objective, scaling, nearer, value).noise
    return nearer - here.x if NEAR_NOISE * noise < scaling.noise else None


def _rays(measured: Measurement, change: float) -> Iterator[Ray]:
    """Every direction in which f might still fall, or only level off. Over the first step
    of each, f changes by about `change`."""
    here, scaling, _, hessian = measured
    short = math.sqrt(change)  # Of a step with unit curvature.
    if hessian is None:
        yield from (Ray(axis * short) for axis in np.diag(scaling.x_scale))
        return
    # The doubt may be spread over axes that each mix a valley's length with its width. Any rotation
    # of them is as conjugate, and their principal axes are the length and the width themselves.
    doubtful, x_scale = hessian.basis[:, hessian.uncertain], scaling.x_scale[:, None]
    _, lengths, rotation = np.linalg.svd(doubtful / x_scale, full_matrices=False)
    axes, sure = doubtful @ rotation.T, np.delete(hessian.basis, hessian.uncertain, axis=1)
    if not sure.size:  # Nothing is known of the basis, so the coordinates are as good.
        yield from (Ray(axis * short) for axis in np.diag(scaling.x_scale)[scaling.seen])
    yield from (Ray(step, np.c_[sure, axes]) for step in hessian.flat)
    for axis, length in zip(axes.T, lengths, strict=True):
        yield Ray(axis * short, np.c_[sure, axes[:, VALLEY * lengths < length]])
    yield from (Ray(step, sure) for step in mixtures([*hessian.flat, *axes.T * short]))
    if slope := math.sqrt(hessian.decrement):
        yield Ray(hessian.basis @ hessian.slopes * (min(short, change / slope) / slope))
    # Where f levels off within a cone, no axis need lie in it, but the way that the run came does.
    way = here.x - scaling.start
    if steps := norm(way / scaling.x_scale) / short:
        is_higher = scaling.total_decrease(here.fun) > NEAR_NOISE * SIGNIFICANT * change
        yield Ray(way / steps, hill=steps if is_higher else 0.0)

"""Checks a listed point in high precision, and looks for a stationary point that is missing."""

from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np

from ..findings import Digits, Findings
from .evaluation import MAX_SIZE, AtPoint, Evaluator, is_finite, precise, without_gaps

_PLACE = 1e-11  # Of 1 + |x|: how far from its listed place a point may be.
_AGREEMENT = 1e-7
_NOTHING = 1e-40  # Of the size of f and H. Differences cannot tell this from zero.
_LARGEST_FLOAT = 1e300  # A stated value beyond this may have overflowed.
_RADII = ("1e-8", "1e-12")  # Of 1 + |x|: where to look round a point.

# The search for a missing point.
_MAX_LISTED = 1_000
_STARTS = 60
_NEWTON_STEPS = 25
_CANDIDATES = 2
_POLISHING_STEPS = 10
_FURTHEST = 1e5


def wrong_values(
    f: Evaluator,
    x: Digits,
    fun: float | None = None,
    eigenvalues: Sequence[float] = (),
    gradient: Sequence[float] = (0.0,),
) -> str:
    """What is false of the point, which is stationary unless a gradient is given."""
    if not is_finite(f(precise([x]))).all():
        return "f is not defined"
    found = f.precisely_at(x) if f.size <= MAX_SIZE else None
    if found is None:
        return ""
    size = 1 + np.abs(precise(x)).max()
    curvature = np.abs(found.eigenvalues).max()
    floor = _NOTHING * (1 + abs(found.value) + curvature) + 1e-300
    slope_doubt = _PLACE * size * curvature + floor
    stated = precise(gradient)
    if np.abs(found.gradient - stated).max() > slope_doubt + _AGREEMENT * np.abs(stated).max():
        return "the gradient is not as stated"
    value_doubt = _AGREEMENT * abs(found.value) + 1e3 * slope_doubt * size
    is_comparable = fun is not None and abs(found.value) < _LARGEST_FLOAT
    if is_comparable and abs(found.value - fun) > value_doubt:
        return "f is not as stated"
    if not eigenvalues or curvature >= _LARGEST_FLOAT:
        return ""
    error = np.abs(found.eigenvalues - precise(eigenvalues)).max()
    excess = error - _AGREEMENT * curvature - 1e10 * floor
    if excess > 0 and excess > _change_nearby(f, precise(x) + _PLACE * size, found):
        return "H's eigenvalues are not as stated"
    return ""


def _change_nearby(f: Evaluator, nearby: Any, found: AtPoint) -> Any:
    """At a flat point, H changes by all of its size within the error of the place."""
    beside = f.precisely_at(nearby)
    return np.abs(beside.eigenvalues - found.eigenvalues).max() if beside else 0


def is_another_kind(f: Evaluator, x: Digits, kind: str) -> bool:
    if kind in ("", "undecided") or f.size > MAX_SIZE or (found := f.precisely_at(x)) is None:
        return False
    sizes = np.abs(found.eigenvalues)
    clear = 1e-9 * sizes.max() + 1e10 * _NOTHING * (1 + abs(found.value))
    rises = found.eigenvalues[-1] > clear
    falls = found.eigenvalues[0] < -clear
    is_seen_whole = sizes.min() > clear
    if not is_seen_whole:
        changes = _changes_round(f, x, found)
        rises |= (changes == 1).all(axis=0).any()  # A change counts if it shows at both radii.
        falls |= (changes == -1).all(axis=0).any()
        is_seen_whole = f.size == 1 and changes.all()
    if kind == "saddle":
        return bool(is_seen_whole and not (rises and falls))
    return bool(falls if kind == "minimum" else rises)


def _changes_round(f: Evaluator, x: Digits, found: AtPoint) -> Any:
    """The sign of f's change, beyond the point's own error: a row for each radius, and a column
    for each direction."""
    centre = precise(x)
    random = np.random.default_rng(0).normal(size=(8 * (f.size - 1), f.size))
    ways = np.vstack([np.eye(f.size), random])
    rounding = mpmath.mpf("1e-180") * (1 + abs(found.value))
    rows = []
    for radius in precise(_RADII) * (1 + np.abs(centre).max()):
        changes = f(centre + radius * np.vstack([ways, -ways])) - found.value
        doubt = 100 * radius * np.abs(found.gradient).sum() + rounding
        rows.append([int(change > doubt) - int(change < -doubt) for change in changes])
    return np.array(rows)


def missing_point(f: Evaluator, findings: Findings) -> tuple[float, ...] | None:
    """Newton's method from many starts suggests one, and high precision confirms it."""
    if f.size > MAX_SIZE or len(findings.points) > _MAX_LISTED:
        return None
    listed = np.reshape([point.x for point in findings.points], (-1, f.size))
    reach = findings.window if findings.complete == "window" else [(-_FURTHEST, _FURTHEST)]
    low, high = np.array(reach).T

    def is_new(x: Any, distance: float) -> bool:
        is_inside = ((low + 1e-6 < x) & (x < high - 1e-6)).all()
        is_apart = (np.abs(listed - x) > distance * (1 + np.abs(x))).any(axis=1)
        return bool(is_inside and is_apart.all())

    starts = [x for x in _settled(f, f.samples(listed, _STARTS)) if is_new(x, 1e-2)]
    for start in starts[:_CANDIDATES]:
        x = _polished(f, start)
        if x is not None and is_new(x, 1e-9):
            return tuple(x.tolist())
    return None


def _settled(f: Evaluator, x: Any) -> Any:
    """The points at which Newton's method comes to rest, in floats, from each row of x."""
    for _ in range(_NEWTON_STEPS):
        _, gradient, hessian = map(without_gaps, f.derivatives(x))
        step = (np.linalg.pinv(hessian, hermitian=True) @ gradient[..., None])[..., 0]
        x = np.clip(np.nan_to_num(x - step), -10 * _FURTHEST, 10 * _FURTHEST)
    is_at_rest = np.abs(step).max(axis=1) < 1e-6
    return x[is_at_rest & np.isfinite(f(x)) & hessian.any(axis=(1, 2))]


def _polished(f: Evaluator, start: Any) -> Any:
    """The stationary point near the start, if there is one with a regular H."""
    x = precise(start)
    for _ in range(_POLISHING_STEPS):
        value, gradient, hessian = f.derivatives_at(x)
        if not is_finite(hessian).all():
            return None
        sizes = np.abs(np.linalg.eigvalsh(np.nan_to_num(hessian.astype(float))))
        if not sizes.min() > 1e-9 * sizes.max() + 1e-30 * abs(value) + 1e-150:
            return None
        step = np.array(list(mpmath.lu_solve(hessian.tolist(), gradient.tolist())), object)
        x = x - step
        if np.abs(step).max() < 1e-40:
            # It may be closing in on a round point that the domain lacks, such as 0 for x³/x.
            rounded = precise([f"{float(entry):.15f}" for entry in x])
            return x.astype(float) if is_finite(f(rounded[None])).all() else None
    return None

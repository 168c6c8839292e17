"""Checks a listed point in high precision, and looks for a stationary point that is missing."""

from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np

from ..findings import Digits, Findings
from .evaluation import MAX_SIZE, Evaluator, is_finite, precise

_PLACE = 1e-11  # Of 1 + |x|: how far from its listed place a point may be.
_AGREEMENT = 1e-7
_NOTHING = 1e-40  # Of the size of f and H. Differences cannot tell this from zero.
_RADII = ("1e-8", "1e-12")  # Of 1 + |x|: where to look round a point.
_STARTS, _NEWTON_STEPS, _POLISHING_STEPS, _CANDIDATES = 60, 25, 10, 2


def wrong_values(
    f: Evaluator,
    x: Digits,
    fun: float | None = None,
    eigenvalues: Sequence[float] = (),
    gradient: Sequence[float] | None = None,
) -> str:
    """What is false of the point, which is stationary unless a gradient is given."""
    if not is_finite(f(precise([x]))).all():
        return "f is not defined"
    if f.size > MAX_SIZE or (found := f.precisely_at(x)) is None:
        return ""
    value, slopes, spectrum = found
    size, curvature = 1 + np.abs(precise(x)).max(), np.abs(spectrum).max()
    floor = _NOTHING * (1 + abs(value) + curvature) + 1e-300
    doubt = _PLACE * size * curvature + floor
    if (
        np.abs(slopes - precise(gradient or [0])).max()
        > doubt + _AGREEMENT * np.abs(precise(gradient or [0])).max()
    ):
        return "the gradient is not as stated"
    if (
        fun is not None
        and abs(value - fun) > _AGREEMENT * abs(value) + 1e3 * doubt * size
        and abs(value) < 1e300
    ):
        return "f is not as stated"
    if not eigenvalues or curvature >= 1e300:
        return ""
    excess = np.abs(spectrum - precise(eigenvalues)).max() - _AGREEMENT * curvature - 1e10 * floor
    # At a flat point, H changes by all of its size within the error of the place.
    beside = f.precisely_at([own + _PLACE * size for own in precise(x)]) if excess > 0 else None
    if excess > (np.abs(beside[2] - spectrum).max() if beside else 0):
        return "H's eigenvalues are not as stated"
    return ""


def is_another_kind(f: Evaluator, x: Digits, kind: str) -> bool:
    """A change in f counts if it shows at both radii, beyond the point's own error."""
    if kind in ("", "undecided") or f.size > MAX_SIZE or (found := f.precisely_at(x)) is None:
        return False
    value, slopes, spectrum = found
    clear = 1e-9 * np.abs(spectrum).max() + 1e10 * _NOTHING * (1 + abs(value))
    rises, falls = spectrum[-1] > clear, spectrum[0] < -clear
    is_regular = np.abs(spectrum).min() > clear
    if not is_regular:
        axes, centre = np.eye(f.size), precise(x)
        ways = np.vstack([axes, np.random.default_rng(0).normal(size=(8 * (f.size - 1), f.size))])
        changes = []
        for radius in precise(_RADII) * (1 + np.abs(centre).max()):
            change = f(centre + radius * np.vstack([ways, -ways])) - value
            doubt = 100 * radius * np.abs(slopes).sum() + mpmath.mpf("1e-180") * (1 + abs(value))
            changes.append([(own > doubt) - (own < -doubt) for own in change])
        rises |= bool((np.array(changes) == 1).all(axis=0).any())
        falls |= bool((np.array(changes) == -1).all(axis=0).any())
        is_regular = f.size == 1 and np.all(changes)  # Both sides have been seen.
    if kind == "saddle":
        return bool(is_regular and not (rises and falls))
    return bool(falls if kind == "minimum" else rises)


def missing_point(f: Evaluator, findings: Findings) -> tuple[float, ...] | None:
    """Newton's method from many starts suggests one, and high precision confirms it."""
    if f.size > MAX_SIZE or len(findings.points) > 1_000:
        return None
    listed = np.reshape([own.x for own in findings.points], (-1, f.size))
    x, step = f.samples(listed, _STARTS), np.zeros(0)
    for _ in range(_NEWTON_STEPS):
        _, gradient, hessian = (np.nan_to_num(own, posinf=0, neginf=0) for own in f.derivatives(x))
        step = (np.linalg.pinv(hessian, hermitian=True) @ gradient[..., None])[..., 0]
        x = np.clip(np.nan_to_num(x - step), -1e6, 1e6)
    low, high = np.array(findings.window).T if findings.complete == "window" else (-1e5, 1e5)

    def is_new(point: Any, distance: float) -> bool:
        is_inside = ((low + 1e-6 < point) & (point < high - 1e-6)).all()
        return bool(
            is_inside
            and (np.abs(listed - point) > distance * (1 + np.abs(point))).any(axis=1).all()
        )

    settled = x[(np.abs(step).max(axis=1) < 1e-6) & np.isfinite(f(x)) & hessian.any(axis=(1, 2))]
    for start in [point for point in settled if is_new(point, 1e-2)][:_CANDIDATES]:
        if (point := _polished(f, start)) is not None and is_new(point, 1e-9):
            return tuple(point.tolist())
    return None


def _polished(f: Evaluator, start: Any) -> Any:
    """The stationary point near the start, if there is one with a regular H."""
    x = precise(start)
    for _ in range(_POLISHING_STEPS):
        value, gradient, hessian = (own[0] for own in f.derivatives(x[None]))
        if not is_finite(hessian).all():
            return None
        spectrum = np.abs(np.linalg.eigvalsh(np.nan_to_num(hessian.astype(float))))
        if not spectrum.min() > 1e-9 * spectrum.max() + 1e-30 * abs(value):
            return None
        step = np.array(list(mpmath.lu_solve(hessian.tolist(), gradient.tolist())), object)
        x = x - step
        if np.abs(step).max() < 1e-40:
            return x.astype(float)
    return None

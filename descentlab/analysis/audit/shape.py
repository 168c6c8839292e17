"""Follows each witness, and looks for a counterexample to each answer about the whole function."""

import itertools
from collections.abc import Iterator
from typing import Any

import mpmath
import numpy as np

from ..findings import Answer, Curvature, Findings, Optimum
from .evaluation import MAX_SIZE, Evaluator, is_finite, precise, without_gaps

_SAMPLES = 400
_MAX_CENTRES = 50  # Stationary points round which samples are taken.
_CANDIDATES = 3  # Of the samples, that are tried in high precision.
_CLEAR = 1e-9  # A counterexample must be out by this share.
_FAR = ("1e8", "1e16", "1e24", "1e32", "1e40", "1e48")
_FAR_DIGITS = 1_500  # So that the powers of a polynomial still cancel out there.
_ENOUGH_POINTS = 6  # Along a witness's curve, to judge it.
_MAX_SIZE_WITH_EVERY_RAY = 4


def contradicted(f: Evaluator, sign: int, findings: Findings) -> list[str]:
    """The names of the answers about sign·f that are false."""
    shape = findings.shape(sign)
    x = f.samples([point.x for point in findings.points[:_MAX_CENTRES]], _SAMPLES)
    rays = list(_along_rays(f, sign)) if shape.coercive.holds or shape.bounded.holds else []
    has_false_fall = bool(shape.bounded.witness) and not _keeps_falling(f, sign, shape.bounded)
    is_false = {
        "convex": _is_false_convex(f, sign, shape.convex, x),
        "coercive": _is_false_coercive(f, sign, shape.coercive, rays),
        "bounded": has_false_fall or (shape.bounded.holds and any(map(_falls_without_end, rays))),
        "optimum": has_false_fall or _is_not_least(f, sign, shape.optimum, x),
    }
    return [name for name in is_false if is_false[name]]


def _spectra(f: Evaluator, x: Any) -> Any:
    return np.linalg.eigvalsh(without_gaps(f.derivatives(x).hessian))


def _precise_spectra(f: Evaluator, x: Any, excess: Any) -> Iterator[tuple[Any, Any]]:
    """Each with its doubt, at the few points where floats show the largest excess."""
    for k in np.argsort(-excess)[:_CANDIDATES]:
        if excess[k] > 0 and (found := f.precisely_at(x[k])):
            doubt = 1e-60 * (1 + abs(found.value)) + _CLEAR * np.abs(found.eigenvalues).max()
            yield found.eigenvalues, doubt


def _is_false_convex(f: Evaluator, sign: int, answer: Answer, x: Any) -> bool:
    if f.size > MAX_SIZE or answer.holds is None:
        return False
    if not answer.holds:
        witnesses = filter(None, map(f.precisely_at, answer.witness))
        return any((sign * found.eigenvalues).min() >= 0 for found in witnesses)
    spectra = sign * _spectra(f, x)
    excess = -spectra.min(axis=1) / (np.abs(spectra).max(axis=1) + 1e-3) - 1e-4
    return any((sign * values).min() < -doubt for values, doubt in _precise_spectra(f, x, excess))


def _is_false_coercive(f: Evaluator, sign: int, answer: Answer, rays: list[Any]) -> bool:
    if answer.holds:
        return any((np.diff(values) <= 0).all() for values in rays)
    if not answer.witness:
        return False
    distances = np.abs(precise(answer.witness)).max(axis=1)
    values = _along(f, sign, answer)
    rises_without_end = len(values) >= _ENOUGH_POINTS and _falls_without_end(-values)
    return bool(rises_without_end or distances[-1] <= distances[-2])


def _along(f: Evaluator, sign: int, answer: Answer) -> Any:
    """sign·f at the witness's points, as far out as it can be worked out."""
    with mpmath.workdps(_FAR_DIGITS):
        values = sign * f(precise(answer.witness))
    return values[np.logical_and.accumulate(is_finite(values))]


def _keeps_falling(f: Evaluator, sign: int, answer: Answer) -> bool:
    """A value that is too large to work out contradicts nothing."""
    values = _along(f, sign, answer)
    return len(values) < _ENOUGH_POINTS or values[-1] < values[-2]


def _falls_without_end(values: Any) -> bool:
    """At points whose distances grow geometrically, even a logarithm falls by equal amounts."""
    falls = -np.diff(values)
    return bool(falls[0] > 1e-3 and (falls[1:] > 0.9 * falls[:-1]).all())


def _ways(size: int) -> Any:
    if size <= _MAX_SIZE_WITH_EVERY_RAY:
        return np.array([way for way in itertools.product(range(-2, 3), repeat=size) if any(way)])
    axes = np.eye(size, dtype=int)
    return np.vstack([axes, -axes, np.ones((1, size), int)])


def _along_rays(f: Evaluator, sign: int) -> Iterator[Any]:
    """sign·f at some far points, on the few rays of small whole numbers where it rises least."""
    ways = _ways(f.size)
    rises = np.nan_to_num(sign * (f(ways * 64.0) - f(ways * 8.0)), nan=np.inf)
    for k in np.argsort(rises)[:_CANDIDATES]:
        if rises[k] >= 1:
            return
        with mpmath.workdps(_FAR_DIGITS):
            values = sign * f(precise(_FAR)[:, None] * ways[k])
        if is_finite(values).all():
            yield values


def _is_not_least(f: Evaluator, sign: int, optimum: Optimum, x: Any) -> bool:
    if optimum.value is None:
        return False
    least = sign * optimum.value
    values = np.nan_to_num(sign * f(x), nan=np.inf)
    lowest = sign * f(precise(x[np.argsort(values)[:_CANDIDATES]]))
    if any(value < least - _CLEAR * abs(least) - 1e-100 for value in lowest):
        return True
    # A place is rounded to floats, which can matter at the edge of the domain.
    places = [[coordinate.value for coordinate in place] for place in optimum.places]
    at_places = sign * f(precise(np.reshape(places, (-1, f.size))))
    finite = values[values < np.inf]
    spread = abs(np.median(finite) - least) if len(finite) else np.inf
    return any(abs(value - least) > 1e-4 * (abs(least) + spread + 1) for value in at_places)


def exceeds_constants(f: Evaluator, found: Curvature) -> bool:
    stated = [
        constant.value for constant in (found.strong.value, found.lipschitz.value) if constant
    ]
    if f.size > MAX_SIZE or not stated:
        return False
    m = found.strong.value.value if found.strong.value else -np.inf
    L = found.lipschitz.value.value if found.lipschitz.value else np.inf

    def excess(spectra: Any) -> Any:
        return np.maximum(m - spectra.min(axis=-1), np.abs(spectra).max(axis=-1) - L)

    x = f.samples([], _SAMPLES)
    in_floats = excess(_spectra(f, x)) - 1e-3 * max(stated)
    in_floats = np.where(np.isfinite(f(x)), in_floats, 0)
    return any(excess(values) > doubt for values, doubt in _precise_spectra(f, x, in_floats))

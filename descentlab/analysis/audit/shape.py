"""Follows each witness, and looks for a counterexample to each answer about the whole function."""

import itertools
from collections.abc import Iterator
from typing import Any

import mpmath
import numpy as np

from ..findings import Answer, Curvature, Findings, Shape
from .evaluation import MAX_SIZE, Evaluator, is_finite, precise

_SAMPLES, _CANDIDATES = 400, 3
_CLEAR = 1e-9  # A counterexample must be out by this share.
_FAR = ("1e8", "1e16", "1e24", "1e32", "1e40", "1e48")
_FAR_DIGITS = 1_500  # So that the powers of a polynomial still cancel out there.


def contradicted(f: Evaluator, sign: int, shape: Shape, findings: Findings) -> Iterator[str]:
    """The names of the answers about sign·f that are false."""
    convex, coercive, bounded, optimum = shape
    x = f.samples([own.x for own in findings.points[:50]], _SAMPLES)
    if _is_false_convex(f, sign, convex, x):
        yield "convex"
    if coercive.holds or bounded.holds:
        far = list(_along_rays(f, sign))
        if coercive.holds and any((np.diff(values) <= 0).all() for values in far):
            yield "coercive"
        if bounded.holds and any(map(_falls_without_end, far)):
            yield "bounded"
    if coercive.witness and not _stays_level(coercive, _along(f, sign, coercive)):
        yield "coercive"
    if bounded.witness and not _keeps_falling(_along(f, sign, bounded)):
        yield from ("bounded", "optimum")
    elif optimum.value is not None and _is_not_least(f, sign, shape, x):
        yield "optimum"


def _spectra(f: Evaluator, x: Any) -> Any:
    return np.linalg.eigvalsh(np.nan_to_num(f.derivatives(x)[2], posinf=0, neginf=0))


def _precise_spectra(f: Evaluator, x: Any, excess: Any) -> Iterator[Any]:
    """At the few points where floats show the largest excess."""
    for k in np.argsort(-excess)[:_CANDIDATES]:
        if excess[k] > 0 and (found := f.precisely_at(x[k])):
            yield found[2], 1e-60 * (1 + abs(found[0])) + _CLEAR * np.abs(found[2]).max()


def _is_false_convex(f: Evaluator, sign: int, answer: Answer, x: Any) -> bool:
    if f.size > MAX_SIZE or answer.holds is None:
        return False
    if not answer.holds:
        found = (f.precisely_at(point) for point in answer.witness)
        return any(own is not None and (sign * own[2]).min() >= 0 for own in found)
    spectra = sign * _spectra(f, x)
    excess = -spectra.min(axis=1) / (np.abs(spectra).max(axis=1) + 1e-3) - 1e-4
    return any((sign * own).min() < -doubt for own, doubt in _precise_spectra(f, x, excess))


def _along(f: Evaluator, sign: int, answer: Answer) -> Any:
    with mpmath.workdps(_FAR_DIGITS):
        return sign * f(precise(answer.witness))


def _keeps_falling(values: Any) -> bool:
    """A value that is too large to work out contradicts nothing."""
    return not is_finite(values).all() or values[-1] < values[-2]


def _stays_level(answer: Answer, values: Any) -> bool:
    sizes = np.abs(precise(answer.witness)).max(axis=1)
    return bool(sizes[-1] > sizes[-2]) and not (
        is_finite(values).all() and _falls_without_end(-values)
    )


def _falls_without_end(values: Any) -> bool:
    """At points whose distances grow geometrically, even a logarithm falls by equal amounts."""
    falls = -np.diff(values)
    return bool(falls[0] > 1e-3 and (falls[1:] > 0.9 * falls[:-1]).all())


def _along_rays(f: Evaluator, sign: int) -> Iterator[Any]:
    """sign·f at some far points, on the few rays of small whole numbers where it rises least."""
    if f.size <= 4:
        ways = np.array([way for way in itertools.product(range(-2, 3), repeat=f.size) if any(way)])
    else:
        ways = np.vstack(
            [np.eye(f.size, dtype=int), -np.eye(f.size, dtype=int), np.ones((1, f.size), int)]
        )
    rises = np.nan_to_num(sign * (f(ways * 64.0) - f(ways * 8.0)), nan=np.inf)
    for k in np.argsort(rises)[:_CANDIDATES]:
        with mpmath.workdps(_FAR_DIGITS):
            values = sign * f(precise(_FAR)[:, None] * ways[k]) if rises[k] < 1 else [mpmath.nan]
        if is_finite(values).all():
            yield values


def _is_not_least(f: Evaluator, sign: int, shape: Shape, x: Any) -> bool:
    value = sign * float(shape.optimum.value or 0.0)
    places = np.reshape(
        [[own.value for own in place] for place in shape.optimum.places], (-1, f.size)
    )
    values = np.nan_to_num(sign * f(x), nan=np.inf)
    lowest = sign * f(precise(x[np.argsort(values)[:_CANDIDATES]]))
    if any(own < value - _CLEAR * abs(value) - 1e-100 for own in lowest):
        return True
    # A place is rounded to floats, which can matter at the edge of the domain.
    at_places, scale = sign * f(precise(places)), abs(np.median(values[values < np.inf]) - value)
    return any(abs(own - value) > 1e-4 * (abs(value) + scale + 1) for own in at_places)


def exceeds_constants(f: Evaluator, found: Curvature) -> bool:
    if f.size > MAX_SIZE or not (found.strong.value or found.lipschitz.value):
        return False
    least = found.strong.value.value if found.strong.value else -np.inf
    most = found.lipschitz.value.value if found.lipschitz.value else np.inf

    def excess(spectra: Any) -> Any:
        return np.maximum(least - spectra.min(axis=-1), np.abs(spectra).max(axis=-1) - most)

    x = f.samples([], _SAMPLES)
    rough = np.where(
        np.isfinite(f(x)),
        excess(_spectra(f, x)) - 1e-3 * max(least, 0, most if most < np.inf else 0),
        0,
    )
    return any(excess(own) > doubt for own, doubt in _precise_spectra(f, x, rough))

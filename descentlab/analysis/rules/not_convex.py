"""Witnesses against convexity: a point where f curves down, or a gap in its domain."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy

from ...core.vocabulary import Array
from ...wording import point as point_text
from ..exact.function import Function
from ..exact.intervals import at_points
from ..exact.memory import remembered
from ..exact.points import Point, named, points_inside, points_near, round_points
from ..findings import Answer
from ..reasons import Proof, Rule

_FIRST_POINTS = 20  # Which are tried by themselves, since they are usually enough.
_MAX_ENTRIES = 1_000_000  # Of the Hessians at all the points together.
_MAX_TRIES = 10
_CLEARLY = 1e-9  # Negative, beside the largest eigenvalue.
_MAX_HOLES = 300  # Round points that are tried as gaps in the domain.
_MAX_CHORD_ENDS = 40


@remembered
def negative_curvature(function: Function) -> Answer | None:
    x = points_inside(function)
    return _curves_down(function, x[:_FIRST_POINTS]) or _curves_down(function, x[_FIRST_POINTS:])


def negative_curvature_near(function: Function, centres: Sequence[Point]) -> Answer | None:
    return _curves_down(function, points_near(function, centres))


def _curves_down(function: Function, x: Array) -> Answer | None:
    """Floats suggest a point and a direction v, and vᵀHv < 0 is then proved there."""
    x = x[: _MAX_ENTRIES // function.size**2]
    with np.errstate(all="ignore"):
        enclosed = at_points(function.variables, x).enclose_all(function.hessian)
        rounding = (enclosed.high - enclosed.low).sum(axis=1)
        entries = np.nan_to_num(enclosed.middle(), posinf=0, neginf=0).clip(-1e150, 1e150)
    values, vectors = np.linalg.eigh(entries.reshape(-1, function.size, function.size))
    largest = np.maximum(np.abs(values).max(axis=1), 1e-200)
    for k in np.flatnonzero(values[:, 0] < -np.fmax(_CLEARLY * largest, rounding))[:_MAX_TRIES]:
        v = sympy.Matrix([sympy.Rational(entry) for entry in vectors[k, :, 0]])
        point = Point.of_floats(function.variables, x[k])
        if point.sign(v.dot(function.hessian * v)) != -1:
            continue
        hessian = point.matrix(function.hessian)
        if np.isfinite(hessian).all():
            least = np.linalg.eigvalsh(hessian)[0]
            eigenvalue = f"{-least if function.mirrored else least:.6g}"
            place = named(function, x[k])
            proof = function.proof(Rule.NEGATIVE_CURVATURE, eigenvalue=eigenvalue, place=place)
            return Answer(False, proof, witness=(point.digits(function.variables),))
    return None


def _across_a_pole(function: Function) -> Iterator[tuple[Array, Array]]:
    """Points at which a divisor has opposite signs."""
    x = points_inside(function)
    for condition in function.domain:
        if condition.either_sign and not condition.closed:
            is_positive = at_points(function.variables, x).enclose(condition.expression).low > 0
            if is_positive.any() and not is_positive.all():
                yield x[is_positive][0], x[~is_positive][0]


def _chords(function: Function) -> Array:
    """Pairs of round points: on each side of a round point, and then any two of the domain."""
    middles = round_points(function.size)[:_MAX_HOLES]
    chords = [np.stack([middles - step, middles + step], axis=1) for step in (1, 4)]
    pairs = list(itertools.combinations(points_inside(function)[:_MAX_CHORD_ENDS], 2))
    return np.concatenate([*chords, np.reshape(pairs, (-1, 2, function.size))])


def _across_a_hole(function: Function) -> Iterator[tuple[Array, Array]]:
    """Points of the domain at whose middle f has no value."""

    def is_inside(x: Array) -> Any:
        return at_points(function.variables, x).is_inside(function.domain)

    chords = _chords(function)
    chords = chords[is_inside(chords).all(axis=1)]
    middles = chords.mean(axis=1)
    # The first suspects may all lie on an edge and have a value, so those outside are tried too.
    is_outside = at_points(function.variables, middles).is_outside(function.domain)
    suspects = np.flatnonzero(~is_inside(middles))
    for k in (*suspects[:_MAX_TRIES], *np.flatnonzero(is_outside)[:_MAX_TRIES]):
        middle = Point.of_floats(function.variables, middles[k])
        if any(c.is_ruled_out_by(middle.sign(c.expression)) for c in function.domain):
            yield chords[k, 0], chords[k, 1]


def gap_in_domain(function: Function) -> Proof | None:
    """Two points of the domain, with one between them that it lacks."""
    if not function.domain:
        return None
    chord = next(itertools.chain(_across_a_pole(function), _across_a_hole(function)), None)
    if chord is None:
        return None
    one, other = chord
    return function.proof(Rule.DOMAIN_GAP, one=named(function, one), other=point_text(other, 12))

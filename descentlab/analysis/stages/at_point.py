"""f, its derivatives and its Taylor polynomials at a given point."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import sympy

from ..exact import signs
from ..exact.algebra import Expr
from ..exact.closed_forms import number, plainest
from ..exact.function import Function
from ..exact.points import Point
from ..exact.writing import written_in_full
from ..findings import AtPoint, BadInput, GivenPoint, Number
from ..rules.spectrum import Spectrum, spectrum
from .listing import hessian_and_minors

_MAX_TAYLOR_SIZE = 8


def _values(numbers: Sequence[Number]) -> tuple[float, ...]:
    return tuple(entry.value for entry in numbers)


def at_point(function: Function, x: Sequence[Expr], direction: Sequence[Expr]) -> GivenPoint:
    """`direction` is empty if none was given."""
    point = Point(dict(zip(function.variables, x, strict=True)))
    if not point.is_in(function.domain):
        needs = " and ".join(condition.written().text for condition in function.domain)
        raise BadInput(
            f"f is not smooth at that point, or it is outside the domain: it needs {needs}"
        )
    place = tuple(map(number, x))
    fun = number(point.value(function.expression))
    gradient = [point.value(entry) for entry in function.gradient]
    slopes = tuple(map(number, gradient))
    hessian, minors = hessian_and_minors(function, point)
    found = spectrum(function, point)
    sizes = np.abs(found.eigenvalues).tolist()
    at = AtPoint(
        x=_values(place),
        fun=fun.value,
        gradient=_values(slopes),
        hessian=tuple(map(_values, hessian)),
        eigenvalues=found.eigenvalues,
        condition=max(sizes) / min(sizes) if min(sizes) else math.inf,
        definiteness=_definiteness(found),
        taylor=_taylor(function, point) if function.size <= _MAX_TAYLOR_SIZE else (),
    )
    derivative = None
    if direction:
        slope = sympy.Matrix(gradient).dot(direction)
        derivative = number(slope)
        at = _with_direction(at, direction, derivative.value, signs.sign(slope))
    digits = point.digits(function.variables)
    return GivenPoint(at, digits, place, fun, slopes, hessian, minors, derivative)


def _with_direction(
    at: AtPoint, direction: Sequence[Expr], derivative: float, sign: int | None
) -> AtPoint:
    way = tuple(map(signs.approximate, direction))
    if not any(way):
        raise BadInput("the direction is zero")
    return at._replace(
        direction=way,
        derivative=derivative,
        rate=derivative / math.hypot(*way),
        downhill=None if sign is None else sign < 0,
    )


def _definiteness(found: Spectrum) -> str:
    if found.inertia.positive and found.inertia.negative:
        return "indefinite"
    if not found.has_every_sign:
        return "undecided"
    if not (found.inertia.positive or found.inertia.negative):
        return "zero"
    side = "positive" if found.inertia.positive else "negative"
    return f"{side} semidefinite" if found.inertia.zero else f"{side} definite"


def _displacement(v: Expr, centre: Expr) -> Expr:
    """A symbol with brackets in its name keeps SymPy from multiplying it out."""
    return v if centre == 0 else sympy.Symbol(f"({written_in_full(v - centre).text})")


def _as_sum(terms: Sequence[Expr]) -> str:
    """In the order given."""
    if not terms:
        return "0"
    text = written_in_full(terms[0]).text
    for term in terms[1:]:
        if term.could_extract_minus_sign():
            text += f" - {written_in_full(-term).text}"
        else:
            text += f" + {written_in_full(term).text}"
    return text


def _taylor(function: Function, point: Point) -> tuple[str, str]:
    """In powers of the displacements, lowest first, as text that reads back as a formula."""
    moves = [_displacement(v, point.values[v]) for v in function.variables]

    def terms(pairs: Sequence[tuple[Expr, Expr]]) -> list[Expr]:
        values = ((plainest(point.value(factor)), product) for factor, product in pairs)
        return [value * product for value, product in values if signs.sign(value) != 0]

    linear = [(function.expression, 1), *zip(function.gradient, moves, strict=True)]
    quadratic = []
    for i, j in itertools.combinations_with_replacement(range(function.size), 2):
        factor = function.hessian[i, j] / 2 if i == j else function.hessian[i, j]
        quadratic.append((factor, moves[i] * moves[j]))
    return _as_sum(terms(linear)), _as_sum(terms(linear + quadratic))

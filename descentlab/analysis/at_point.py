"""f, its derivatives and its Taylor polynomials at a given point."""

import math
from collections.abc import Sequence

import numpy as np
import sympy

from . import signs
from .findings import AtPoint, BadInput, GivenPoint
from .function import Expr, Function, number, written
from .kinds import Spectrum, spectrum
from .listing import hessian_and_minors
from .points import Point

_MAX_TAYLOR_SIZE = 8


def at_point(function: Function, x: Sequence[Expr], direction: Sequence[Expr] | None) -> GivenPoint:
    point = Point(dict(zip(function.variables, x, strict=True)))
    if not point.is_in(function.domain):
        needs = " and ".join(condition.written().text for condition in function.domain)
        raise BadInput(
            f"f is not smooth at that point, or it is outside the domain: it needs {needs}"
        )
    found, (hessian, minors) = spectrum(function, point), hessian_and_minors(function, point)
    sizes, gradient = np.abs(found.eigenvalues), [point.value(e) for e in function.gradient]
    place, fun = tuple(map(number, x)), number(point.value(function.expression))
    slopes, derivative = tuple(map(number, gradient)), None
    at = AtPoint(
        x=tuple(own.value for own in place),
        fun=fun.value,
        gradient=tuple(own.value for own in slopes),
        hessian=tuple(tuple(own.value for own in row) for row in hessian),
        eigenvalues=found.eigenvalues,
        condition=float(sizes.max() / sizes.min()) if sizes.min() else math.inf,
        definiteness=_definiteness(found),
        taylor=_taylor(function, point) if len(x) <= _MAX_TAYLOR_SIZE else (),
    )
    if direction is not None:
        exact = sum(g * d for g, d in zip(gradient, direction, strict=True))
        way, derivative = tuple(map(signs.approximate, direction)), number(exact)
        at = at._replace(
            direction=way,
            derivative=derivative.value,
            rate=derivative.value / math.hypot(*way),
            downhill=None if (sign := signs.sign(exact)) is None else sign < 0,
        )
    return GivenPoint(
        at, point.digits(function.variables), place, fun, slopes, hessian, minors, derivative
    )


def _definiteness(found: Spectrum) -> str:
    size = len(found.eigenvalues)
    if found.positive and found.negative:
        return "indefinite"
    if found.zero == size:
        return "zero"
    if found.positive + found.negative + found.zero < size:
        return "undecided"
    return f"{'positive' if found.positive else 'negative'} {'semi' * bool(found.zero)}definite"


def _taylor(function: Function, point: Point) -> tuple[str, str]:
    """In powers of the displacements, lowest first, as text that reads back as a formula."""
    variables = function.variables
    # A symbol with brackets in its name keeps SymPy from multiplying a displacement out.
    moves = [
        v if point.values[v] == 0 else sympy.Symbol(f"({written(v - point.values[v]).text})")
        for v in variables
    ]

    def term(coefficient: Expr, *factors: Expr) -> list[str]:
        value = point.value(coefficient)
        value = min(value, value.expand(), key=sympy.count_ops)
        return [] if signs.sign(value) == 0 else [written(sympy.Mul(value, *factors)).text]

    linear = term(function.expression)
    linear += [
        text for g, move in zip(function.gradient, moves, strict=True) for text in term(g, move)
    ]
    quadratic = [
        text
        for i, j in zip(*np.triu_indices(len(variables)), strict=True)
        for text in term(function.hessian[i, j] / (2 if i == j else 1), moves[i], moves[j])
    ]
    first, second = (
        " + ".join(own).replace("+ -", "- ") or "0" for own in (linear, linear + quadratic)
    )
    return first, second

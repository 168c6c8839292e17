"""The kind of a stationary point with a singular H, from the Taylor polynomial there.

The polynomial is in the displacements from the point, which keep the variables' names.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy

from ..exact import algebra, matrices, polynomials, signs, sizes
from ..exact.algebra import ONE, ZERO, Expr
from ..exact.function import Function
from ..exact.points import Point
from ..exact.polynomials import Coefficients
from ..exact.undecided import Allowance
from ..exact.writing import fresh_symbols, written
from ..reasons import Rule, Written
from . import forms
from .spectrum import Kind, Spectrum

_ORDERS = (3, 4, 6, 10)  # At which the polynomial is examined along curves.
_MAX_CURVES = 400
_MAX_NODES = 30_000  # Of all the derivatives that are taken.
_CURVE_FACTORS = tuple(map(sympy.Rational, (1, -1, 2, "3/2", "1/2")))

InT = list[Expr]  # A polynomial in t, cut off at some order, with the lowest power first.


class _Taylor(NamedTuple):
    terms: Coefficients
    order: int
    variables: tuple[Expr, ...]


class _Change(NamedTuple):
    """The first term of f along a curve."""

    degree: int
    sign: int


def _forms(function: Function, point: Point) -> Iterator[tuple[int, Coefficients]]:
    """The terms of each degree, from 2 upward. Each partial derivative is taken once."""
    work = Allowance(_MAX_NODES)
    partials: dict[tuple[int, ...], Expr]  # By the numbers of their variables, in rising order.
    partials = {(k,): slope for k, slope in enumerate(function.gradient)}
    for degree in range(2, _ORDERS[-1] + 1):
        higher = {}
        for indices, partial in partials.items():
            for k in range(indices[-1], function.size):
                work.spend(sizes.nodes(partial))
                higher[(*indices, k)] = algebra.derivative(partial, function.variables[k])
        partials = {indices: partial for indices, partial in higher.items() if partial != 0}
        form = {}
        for indices, partial in partials.items():
            if signs.known_sign(partial, point.values):
                powers = tuple(map(indices.count, range(function.size)))
                divisor = math.prod(map(math.factorial, powers))
                form[powers] = algebra.expand(point.value(partial) / divisor)
        yield degree, form


def by_taylor(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """f must be analytic, and the signs of all H's eigenvalues known."""
    if not (point.is_closed and function.is_analytic and found.has_every_sign):
        return None
    along_curves = _along_the_valley if found.inertia.zero == 1 else _by_curves
    terms: dict[tuple[int, ...], Expr] = {}
    for degree, form in _forms(function, point):
        is_leading = bool(form) and not terms
        if (
            is_leading
            and degree > 2
            and (kind := _by_leading_form(form, degree, function.variables))
        ):
            return kind
        terms |= form
        if degree in _ORDERS and (
            kind := along_curves(_Taylor(terms, degree, function.variables), found)
        ):
            return kind
    return None


def _by_leading_form(terms: Coefficients, degree: int, variables: tuple[Expr, ...]) -> Kind | None:
    """The first form that is not zero decides, if its degree is odd or it is definite."""
    form = polynomials.from_coefficients(terms, variables)
    if degree % 2:
        return Kind.saddle(Rule.ODD_FORM, form=written(form))
    for sign in (1, -1):
        if forms.is_definite(sign * form, variables, [degree] * len(variables)):
            return Kind.extreme(sign, Rule.DEFINITE_FORM, form=written(form))
    return None


def _product(a: InT, b: InT) -> InT:
    found = [ZERO] * len(a)
    for i, p in enumerate(a):
        for j, q in enumerate(b[: len(a) - i]):
            if p != 0 and q != 0:
                found[i + j] += p * q
    return [algebra.expand(factor) for factor in found]


def _along(terms: Coefficients, curve: Sequence[InT], order: int) -> InT:
    """The polynomial on a curve through the origin, up to that order in t."""
    total = [ZERO] * (order + 1)
    for powers, factor in terms.items():
        if sum(powers) > order:
            continue
        term = [factor] + [ZERO] * order
        for move, power in zip(curve, powers, strict=True):
            for _ in range(power):
                term = _product(term, move)
        total = [a + b for a, b in zip(total, term, strict=True)]
    return total


def _first_change(taylor: _Taylor, curve: Sequence[InT]) -> _Change | None:
    for degree, factor in enumerate(_along(taylor.terms, curve, taylor.order)):
        if sign := signs.known_sign(factor):
            return _Change(degree, sign)
    return None


def _shown(curve: Sequence[InT], t: Expr) -> Written:
    moves = (sympy.Add(*(c * t**k for k, c in enumerate(move))) for move in curve)
    return written(sympy.Tuple(*moves))


def _valley(taylor: _Taylor) -> list[InT]:
    """The curve that leaves along H's null vector and is stationary across it, to half the order.

    Each round is a step of Newton's method across the valley, and gives one more term.
    """
    variables = taylor.variables
    polynomial = polynomials.from_coefficients(taylor.terms, variables)
    quadratic = {powers: c for powers, c in taylor.terms.items() if sum(powers) == 2}
    hessian = sympy.hessian(polynomials.from_coefficients(quadratic, variables), variables)
    adjugate = matrices.adjugate(hessian)  # Its columns are null vectors.
    k = next(k for k in range(len(variables)) if signs.known_sign(adjugate[k, k]))
    null = (adjugate[:, k] / adjugate[k, k]).applyfunc(algebra.with_rational_denominators)
    regular = hessian + null * null.T
    inverse = matrices.adjugate(regular) / matrices.determinant(regular)
    across = sympy.eye(len(variables)) - null * null.T / null.dot(null)
    slopes = [polynomials.coefficients(polynomial.diff(v), variables) for v in variables]
    curve = [[ZERO, entry] for entry in null]
    for degree in range(2, taylor.order // 2 + 1):
        gradient = sympy.Matrix([_along(slope, curve, degree)[degree] for slope in slopes])
        for move, correction in zip(curve, -inverse * across * gradient, strict=True):
            move.append(algebra.expand(correction))
    return curve


def _along_the_valley(taylor: _Taylor, found: Spectrum) -> Kind | None:
    """The splitting lemma: with exactly one zero eigenvalue, f along the valley decides. A curve
    that is right to half the order gives f to the whole order."""
    curve = _valley(taylor)
    change = _first_change(taylor, curve)
    if change is None:
        return None
    t = next(fresh_symbols("ts", taylor.variables))
    evidence = {"curve": _shown(curve, t), "change": written(change.sign * t**change.degree)}
    opposite_eigenvalues = found.inertia.negative if change.sign > 0 else found.inertia.positive
    if change.degree % 2 or opposite_eigenvalues:
        return Kind.saddle(Rule.VALLEY_SADDLE, **evidence)
    return Kind.extreme(change.sign, Rule.VALLEY, **evidence)


def _sign_on_monomials(taylor: _Taylor, curve: Sequence[tuple[Expr, int]]) -> int:
    """Of f's first term, where each displacement is a factor times a power of t. 0 if none."""
    total = [ZERO] * (taylor.order + 1)
    for powers, factor in taylor.terms.items():
        degree = sum(power * in_t for power, (_, in_t) in zip(powers, curve, strict=True))
        if degree <= taylor.order:
            scales = (c**power for power, (c, _) in zip(powers, curve, strict=True))
            total[degree] += factor * math.prod(scales, start=ONE)
    return next(filter(None, map(signs.known_sign, total)), 0)


def _by_curves(taylor: _Taylor, found: Spectrum) -> Kind | None:
    """Along a curve through the point, the Taylor polynomial gives f up to the same order in t."""
    t = next(fresh_symbols("ts", taylor.variables))
    moves = [(ZERO, 1), *((factor, in_t) for in_t in (1, 2) for factor in _CURVE_FACTORS)]
    curves = itertools.product(moves, repeat=len(taylor.variables))
    step_with_sign: dict[int, Expr] = {}
    for curve in itertools.islice(curves, 1, _MAX_CURVES):
        sign = _sign_on_monomials(taylor, curve)
        if sign not in step_with_sign:
            step_with_sign[sign] = sympy.Tuple(*(factor * t**in_t for factor, in_t in curve))
        if 1 in step_with_sign and -1 in step_with_sign:
            up = written(step_with_sign[1])
            down = written(step_with_sign[-1])
            return Kind.saddle(Rule.TWO_CURVES, t=t.name, up=up, down=down)
    return None

"""Whether a stationary point is a minimum, a maximum or a saddle, with the reason."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sympy

from ..core.vocabulary import EPS
from . import signs
from .budget import attempt
from .convexity import convexity_proof
from .function import Expr, Function, written
from .points import Point, is_zero

_ORDER = 10  # Of the Taylor polynomials that are looked at.
_SECONDS = 2.0
_T = sympy.Symbol("t")


class Spectrum(NamedTuple):
    eigenvalues: tuple[float, ...]
    positive: int  # How many are proved so,
    negative: int
    zero: int


class Kind(NamedTuple):
    name: str = "undecided"
    reason: str = "H is singular, and no test of higher order decides"


def spectrum(function: Function, point: Point) -> Spectrum:
    """By Weyl's bound where that is enough, and else by Descartes's rule on exact signs."""
    size = len(function.variables)
    low, high = (ends.reshape(size, size) for ends in point.box.enclose_all(function.hessian))
    with np.errstate(all="ignore"):
        values = np.linalg.eigvalsh(np.nan_to_num(low / 2 + high / 2))
        doubt = np.linalg.norm(high - low) + 100 * size * EPS * np.abs(values).max()
    positive, negative, zero = int((values > doubt).sum()), int((values < -doubt).sum()), 0
    if positive + negative < size or doubt > 1e-9 * np.abs(values).min():
        with attempt(_SECONDS):
            values = np.linalg.eigvalsh(
                np.reshape([point.number(e) for e in function.hessian], (size, size))
            )
            found = [point.sign(c) for c in _characteristic(function, point)]
            if None not in found:
                nonzero = [sign for sign in found if sign]
                zero = next(k for k, sign in enumerate(found[::-1]) if sign)
                positive = sum(a != b for a, b in itertools.pairwise(nonzero))
                negative = size - zero - positive
                values[negative : negative + zero] = 0.0
    return Spectrum(tuple(values.tolist()), positive, negative, zero)


def _characteristic(function: Function, point: Point) -> list[Expr]:
    """By the recurrence of Faddeev and LeVerrier, with the highest power first."""
    hessian = function.hessian if point.exact is None else point.value(function.hessian)
    coefficients, M = [sympy.Integer(1)], sympy.zeros(len(function.variables))
    for k in range(1, len(function.variables) + 1):
        M = hessian * (M + coefficients[-1] * sympy.eye(M.rows))
        coefficients.append(-M.trace() / k)
    return coefficients


def kind_of(function: Function, point: Point, found: Spectrum) -> Kind:
    size = len(function.variables)
    if found.positive and found.negative:
        return Kind("saddle", "H is indefinite")
    if size == found.positive:
        return Kind("minimum", "H is positive definite")
    if size == found.negative:
        return Kind("maximum", "H is negative definite")
    for rule in (_by_derivatives, _by_bound, _by_taylor, _by_convexity, _by_sign_everywhere):
        with attempt(_SECONDS):
            if kind := rule(function, point, found):
                return Kind(kind.name, f"H is singular, but {kind.reason}")
    return Kind()


def _extreme(sign: int, reason: str) -> Kind:
    return Kind("minimum" if sign > 0 else "maximum", reason)


def _by_derivatives(function: Function, point: Point, found: Spectrum) -> Kind | None:
    if len(function.variables) > 1:
        return None
    derivative = function.gradient[0]
    for order in range(2, 4 * _ORDER):
        derivative = derivative.diff(function.variables[0])
        if (sign := point.sign(derivative)) is None:
            break
        if sign:
            reason = f"the first derivative that is not zero has order {order}"
            if order % 2:
                return Kind("saddle", f"{reason}, which is odd: this is an inflection")
            return _extreme(sign, f"{reason}, and is {'positive' if sign > 0 else 'negative'}")
    return None


def _by_bound(function: Function, point: Point, found: Spectrum) -> Kind | None:
    ends = signs.bounds(function.expression, function.domain)
    for sign, end, relation in zip((1, -1), ends, (">=", "<="), strict=True):
        if end.is_finite and point.sign(function.expression - end) == 0:
            return _extreme(
                sign, f"f {relation} {written(end).text} everywhere, with equality here"
            )
    return None


def _by_convexity(function: Function, point: Point, found: Spectrum) -> Kind | None:
    if convexity_proof(function):
        return _extreme(1, "f is convex")
    return _extreme(-1, "f is concave") if convexity_proof(function.negated()) else None


def _by_sign_everywhere(function: Function, point: Point, found: Spectrum) -> Kind | None:
    if (value := point.value(function.expression)) is not None and value.is_Rational:
        for sign, word in ((1, "below"), (-1, "above")):
            if signs.is_nonnegative(sign * (function.expression - value), function.domain):
                return _extreme(sign, f"f is nowhere {word} its value here")
    return None


def _taylor_forms(function: Function, point: Point) -> Iterator[Expr]:
    """The terms of degree 2, 3, …, in the displacements, which keep the variables' names."""
    assert point.exact
    along = function.expression.xreplace({v: point.exact[v] + _T * v for v in function.variables})
    along = along.diff(_T)
    for degree in range(2, _ORDER + 1):
        along = along.diff(_T) / degree
        form = sympy.Poly(along.subs(_T, 0).expand(), *function.variables)
        terms = (
            c * sympy.Mul(*(v**k for v, k in zip(function.variables, powers, strict=True)))
            for powers, c in form.terms()
            if not is_zero(c)
        )
        yield sympy.Add(*terms)


def _by_taylor(function: Function, point: Point, found: Spectrum) -> Kind | None:
    variables = function.variables
    if point.exact is None or found.positive + found.negative + found.zero < len(variables):
        return None
    forms: list[Expr] = []
    for degree, form in enumerate(_taylor_forms(function, point), 2):
        forms.append(form)
        if form != 0 and not any(forms[:-1]) and degree > 2:
            leading = f"the leading Taylor form, of degree {degree},"
            if degree % 2:
                return Kind("saddle", f"{leading} is odd, and so takes both signs")
            floor = sum(v**degree for v in variables) / 10**6
            for sign in (1, -1):
                if signs.is_nonnegative(sign * form - floor):
                    return _extreme(
                        sign, f"{leading} is {'positive' if sign > 0 else 'negative'} definite"
                    )
        if degree in (3, 4, 6, _ORDER):
            taylor = sympy.Add(*forms)
            rule = _along_the_valley if found.zero == 1 else _by_curves
            if kind := rule(taylor, degree, variables, found):
                return kind
    return None


def _lowest_term(polynomial: Expr, order: int) -> tuple[int, int] | None:
    """The degree and the sign of its first term in t, if that is within the order."""
    for (degree,), c in sympy.Poly(polynomial.expand(), _T).terms()[::-1]:
        if degree <= order and not is_zero(c):
            return degree, 1 if c.evalf(30, strict=True) > 0 else -1
    return None


def _along_the_valley(
    taylor: Expr, order: int, variables: tuple[Expr, ...], found: Spectrum
) -> Kind | None:
    """With one zero eigenvalue, f along the curve that is stationary across it decides (the
    splitting lemma)."""
    origin = dict.fromkeys(variables, 0)
    hessian = sympy.hessian(taylor, variables).xreplace(origin)
    (null,) = hessian.nullspace(simplify=True)
    inverse = (hessian + null * null.T).inv()
    across = sympy.eye(len(variables)) - null * null.T / null.dot(null)
    gradient, curve = sympy.Matrix([taylor.diff(v) for v in variables]), null * _T
    for _ in range(order // 2):
        curve = curve - inverse * across * gradient.xreplace(
            dict(zip(variables, curve, strict=True))
        )
        curve = curve.applyfunc(lambda e: sympy.rem(e.expand(), _T ** (order // 2 + 1), _T))
    if not (term := _lowest_term(taylor.xreplace(dict(zip(variables, curve, strict=True))), order)):
        return None
    degree, sign = term
    where = f"a step of ({', '.join(written(e).text for e in curve)}) from here"
    change = f"along its valley, {where}, f changes as {'-' * (sign < 0)}t^{degree}"
    if degree % 2 or (found.negative if sign > 0 else found.positive):
        return Kind("saddle", f"{change}, so it takes values on both sides")
    return _extreme(sign, f"{change}, with the same sign as across it")


def _by_curves(
    taylor: Expr, order: int, variables: tuple[Expr, ...], found: Spectrum
) -> Kind | None:
    seen: dict[int, str] = {}
    moves = [
        0,
        *(
            c * _T**k
            for k in (1, 2)
            for c in (1, -1, 2, sympy.Rational(3, 2), sympy.Rational(1, 2))
        ),
    ]
    for curve in itertools.islice(itertools.product(moves, repeat=len(variables)), 1, 400):
        if term := _lowest_term(
            taylor.xreplace(dict(zip(variables, map(sympy.sympify, curve), strict=True))), order
        ):
            seen.setdefault(
                term[1], f"({', '.join(written(sympy.sympify(e)).text for e in curve)})"
            )
        if len(seen) == 2:
            return Kind(
                "saddle",
                f"for small t > 0 a step of {seen[1]} raises f, and one of {seen[-1]} lowers it",
            )
    return None

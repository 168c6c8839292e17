"""Whether a stationary point is a minimum, a maximum or a saddle.

A minimum need not be strict, and a saddle is any stationary point that is neither.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy

from ..core.vocabulary import EPS
from . import bounds, signs
from .budget import attempt
from .convexity import convexity_proof
from .function import Condition, Expr, Function, fresh_symbols, written
from .points import Point
from .reasons import Proof, Rule, Written
from .witnesses import T, is_eventually

_ORDER = 10  # Of the Taylor polynomials that are looked at.
_SECONDS = 1.0
_MARGIN = sympy.Rational(1, 10**6)  # A form is definite if it is at least this times Σvᵈ.


class Spectrum(NamedTuple):
    eigenvalues: tuple[float, ...]
    positive: int  # How many are proved so,
    negative: int
    zero: int


class Kind(NamedTuple):
    name: str = "undecided"
    proof: Proof = Proof(Rule.NO_TEST)

    def turned(self) -> "Kind":
        """For the negative of the function. The proof stays about the function itself."""
        return self._replace(
            name={"minimum": "maximum", "maximum": "minimum"}.get(self.name, self.name)
        )


def spectrum(function: Function, point: Point) -> Spectrum:
    """Weyl: no eigenvalue moves by more than the norm of the error in H. Where that is not enough,
    Descartes's rule of signs is exact for the characteristic polynomial, whose roots are real."""
    size = len(function.variables)
    ends = np.array([signs.ends(entry, point.values) for entry in function.hessian], float)
    low, high = ends.T.reshape(2, size, size)
    with np.errstate(all="ignore"):
        values = np.linalg.eigvalsh(np.nan_to_num(low / 2 + high / 2))
        doubt = np.linalg.norm(high - low) + 100 * size * EPS * np.abs(values).max() + 1e-300
    if not np.isfinite(ends).all():
        doubt = np.inf
    positive, negative, zero = int((values > doubt).sum()), int((values < -doubt).sum()), 0
    if positive + negative < size or doubt > 1e-9 * np.abs(values).min():
        with attempt(_SECONDS):
            values = _precise_eigenvalues(function, point)
            found = [signs.known_sign(c) for c in _characteristic(point.value(function.hessian))]
            zero = next(k for k, sign in enumerate(found[::-1]) if sign)
            positive = sum(a != b for a, b in itertools.pairwise(filter(None, found)))
            negative = size - zero - positive
            values[negative : negative + zero] = 0.0
        if positive + negative + zero < size and np.isfinite(doubt):
            values[np.abs(values) <= doubt] = 0.0  # Their digits are only the point's own error.
    return Spectrum(tuple(values.tolist()), positive, negative, zero)


def _precise_eigenvalues(function: Function, point: Point) -> Any:
    with mpmath.workprec(400):
        rows = [
            [sum(signs.ends(e, point.values, 400)) / 2 for e in row]
            for row in function.hessian.tolist()
        ]
        return np.sort(np.array(list(mpmath.eigsy(mpmath.matrix(rows), eigvals_only=True)), float))


def _characteristic(matrix: Expr) -> list[Expr]:
    """By the recurrence of Faddeev and LeVerrier, with the highest power first."""
    matrix = matrix.applyfunc(lambda entry: entry if signs.sign(entry) != 0 else sympy.Integer(0))
    coefficients, M = [sympy.Integer(1)], sympy.zeros(matrix.rows)
    for k in range(1, matrix.rows + 1):
        M = matrix * (M + coefficients[-1] * sympy.eye(M.rows))
        coefficients.append(-M.trace() / k)
    return coefficients


def by_hessian(found: Spectrum) -> Kind | None:
    """The second-derivative test, which needs only that f is twice differentiable."""
    if found.positive and found.negative:
        return Kind("saddle", Proof(Rule.INDEFINITE))
    if len(found.eigenvalues) in (found.positive, found.negative):
        return _extreme(1 if found.positive else -1, Rule.DEFINITE)
    return None


def kind_of(function: Function, point: Point, found: Spectrum) -> Kind:
    if kind := by_hessian(found):
        return kind
    for rule in (
        _by_derivatives,
        _by_bound,
        _by_taylor,
        _by_axes,
        _by_convexity,
        _by_sign_everywhere,
    ):
        with attempt(_SECONDS):
            if kind := rule(function, point, found):
                return kind
    return Kind()


def _extreme(sign: int, rule: Rule, **evidence: Any) -> Kind:
    return Kind("minimum" if sign > 0 else "maximum", Proof(rule, evidence, mirrored=sign < 0))


def _by_derivatives(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """Taylor's theorem in one variable. Every lower derivative must be proved zero."""
    if len(function.variables) > 1 or not function.is_analytic:
        return None
    derivative = function.gradient[0]
    for order in range(2, 4 * _ORDER):
        derivative = derivative.diff(function.variables[0])
        if sign := signs.known_sign(derivative, point.values):
            if order % 2:
                return Kind("saddle", Proof(Rule.ODD_ORDER, {"order": order}))
            return _extreme(sign, Rule.EVEN_ORDER, order=order)
    return None


def _by_bound(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """A point where f equals a bound that holds on the whole domain is a global extreme."""
    for sign, end in zip((1, -1), bounds.bounds(function.expression, function.domain), strict=True):
        if end not in (sympy.oo, -sympy.oo) and point.sign(function.expression - end) == 0:
            return _extreme(sign, Rule.AT_BOUND, subject="it", bound=written(end))
    return None


def _by_convexity(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """A convex function lies above its tangent plane, which is level at a stationary point."""
    for sign, own in ((1, function), (-1, function.negated())):
        if convexity_proof(own):
            return _extreme(sign, Rule.CONVEX_STATIONARY)
    return None


def _by_sign_everywhere(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """As `_by_bound`, with the value at the point as the bound."""
    if (value := signs.simplest(point.value(function.expression))).is_Rational:
        for sign in (1, -1):
            if bounds.is_nonnegative(sign * (function.expression - value), function.domain):
                return _extreme(sign, Rule.SIGN_TEST, bound=written(value))
    return None


def _by_axes(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """If f is higher just along one axis, and lower just along another, no derivative is needed."""
    t, f, seen = next(fresh_symbols("ts", function.variables)), function.expression, {}
    for v, side in itertools.product(function.variables if point.is_closed else (), (1, -1)):
        change = f.xreplace({**point.values, v: point.values[v] + side / T}) - point.value(f)
        for sign in (1, -1):
            if is_eventually(Condition(sign * change)):
                seen[sign] = written(
                    sympy.Tuple(*(side * t * int(u == v) for u in function.variables))
                )
    evidence = {"t": t.name, "up": seen.get(1), "down": seen.get(-1)}
    return Kind("saddle", Proof(Rule.TWO_CURVES, evidence)) if len(seen) == 2 else None


def _taylor_forms(function: Function, point: Point) -> Iterator[Expr]:
    """The terms of degree 2, 3, …, in the displacements, which keep the variables' names."""
    t, variables = sympy.Dummy(), function.variables
    along = function.expression.xreplace({v: point.values[v] + t * v for v in variables}).diff(t)
    for degree in range(2, _ORDER + 1):
        along = along.diff(t) / degree
        terms = signs.terms(along.xreplace({t: sympy.Integer(0)}).expand(), variables)
        yield sympy.Add(*(c * sympy.Mul(*map(pow, variables, k)) for k, c in terms.items()))


def _by_taylor(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """The first Taylor form that is not zero decides, if its degree is odd or it is definite.

    f must be analytic, and the signs of all H's eigenvalues known.
    """
    variables, forms = function.variables, list[Expr]()
    if not (point.is_closed and function.is_analytic) or sum(found[1:]) < len(variables):
        return None
    for degree, form in enumerate(_taylor_forms(function, point), 2):
        forms.append(form)
        if form != 0 and not any(forms[:-1]) and degree > 2:
            if degree % 2:
                return Kind("saddle", Proof(Rule.ODD_FORM, {"form": written(form)}))
            for sign in (1, -1):
                if bounds.is_nonnegative(sign * form - _MARGIN * sum(v**degree for v in variables)):
                    return _extreme(sign, Rule.DEFINITE_FORM, form=written(form))
        if degree in (3, 4, 6, _ORDER):
            rule = _along_the_valley if found.zero == 1 else _by_curves
            if kind := rule(sympy.Add(*forms), degree, variables, found):
                return kind
    return None


def _lowest_term(polynomial: Expr, t: Expr, order: int) -> tuple[int, int] | None:
    """The degree and the sign of its first term in t, if that is within the order."""
    for (degree,), c in sympy.Poly(polynomial.expand(), t).terms()[::-1]:
        if degree <= order and (sign := signs.known_sign(c)):
            return degree, sign
    return None


def _along_the_valley(
    taylor: Expr, order: int, variables: tuple[Expr, ...], found: Spectrum
) -> Kind | None:
    """The splitting lemma: with exactly one zero eigenvalue, f along the curve that is stationary
    across it decides. A curve that is right to half the order gives f to the whole order."""
    t, size = next(fresh_symbols("ts", variables)), len(variables)
    hessian = sympy.hessian(taylor, variables).xreplace(dict.fromkeys(variables, sympy.Integer(0)))
    adjugate = hessian.adjugate(method="berkowitz")  # Its columns are null vectors.
    k = next(k for k in range(size) if signs.known_sign(adjugate[k, k]))
    null = (adjugate[:, k] / adjugate[k, k]).applyfunc(sympy.radsimp)
    regular = hessian + null * null.T
    inverse = regular.adjugate(method="berkowitz") / regular.det(method="berkowitz")
    across = sympy.eye(size) - null * null.T / null.dot(null)
    gradient, curve = sympy.Matrix([taylor.diff(v) for v in variables]), null * t
    for _ in range(order // 2):
        curve -= inverse * across * gradient.xreplace(dict(zip(variables, curve, strict=True)))
        curve = curve.applyfunc(
            lambda e: sum(e.expand().coeff(t, k) * t**k for k in range(1, order // 2 + 1))
        )
    term = _lowest_term(taylor.xreplace(dict(zip(variables, curve, strict=True))), t, order)
    if not term:
        return None
    degree, sign = term
    evidence = {"curve": written(sympy.Tuple(*curve)), "change": written(sign * t**degree)}
    if degree % 2 or (found.negative if sign > 0 else found.positive):
        return Kind("saddle", Proof(Rule.VALLEY_SADDLE, evidence))
    return _extreme(sign, Rule.VALLEY, **evidence)


def _by_curves(
    taylor: Expr, order: int, variables: tuple[Expr, ...], found: Spectrum
) -> Kind | None:
    """Along a curve through the point, the Taylor polynomial gives f up to the same order in t."""
    t, seen = next(fresh_symbols("ts", variables)), dict[int, Written]()
    factors = map(sympy.Rational, (1, -1, 2, "3/2", "1/2"))
    moves = [sympy.Integer(0), *(c * t**k for k, c in itertools.product((1, 2), factors))]
    for curve in itertools.islice(itertools.product(moves, repeat=len(variables)), 1, 400):
        if term := _lowest_term(
            taylor.xreplace(dict(zip(variables, curve, strict=True))), t, order
        ):
            seen.setdefault(term[1], written(sympy.Tuple(*curve)))
        if len(seen) == 2:
            return Kind(
                "saddle", Proof(Rule.TWO_CURVES, {"t": t.name, "up": seen[1], "down": seen[-1]})
            )
    return None

"""Whether a stationary point is a minimum, a maximum or a saddle.

A minimum need not be strict, and a saddle is any stationary point that is neither.
"""

import itertools

import sympy

from ..exact import algebra, bounds, closed_forms, inequalities, limits, signs
from ..exact.algebra import ZERO
from ..exact.function import Function
from ..exact.points import Point
from ..exact.series import T
from ..exact.undecided import first_answer
from ..exact.writing import fresh_symbols, written
from ..reasons import Rule
from .convexity import convexity_proof
from .spectrum import Kind, Spectrum, by_hessian
from .taylor import by_taylor

_MAX_ORDER = 40  # Of a derivative in one variable.


def kind_of(function: Function, point: Point, found: Spectrum) -> Kind:
    rules = _by_derivatives, _by_bound, by_taylor, _by_axes, _by_convexity, _by_sign_everywhere
    return by_hessian(found) or first_answer(rules, function, point, found) or Kind()


def _by_derivatives(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """Taylor's theorem in one variable. Every lower derivative must be proved zero."""
    if function.size > 1 or not function.is_analytic:
        return None
    derivative = function.gradient[0]
    for order in range(2, _MAX_ORDER):
        derivative = algebra.derivative(derivative, function.variables[0])
        sign = signs.known_sign(derivative, point.values)
        if sign and order % 2:
            return Kind.saddle(Rule.ODD_ORDER, order=order)
        if sign:
            return Kind.extreme(sign, Rule.EVEN_ORDER, order=order)
    return None


def _by_bound(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """A point where f equals a bound that holds on the whole domain is a global extreme."""
    low, high = bounds.bounds(function.expression, function.domain)
    for sign, end in ((1, low), (-1, high)):
        if not signs.is_infinite(end) and point.sign(function.expression - end) == 0:
            return Kind.extreme(sign, Rule.AT_BOUND, bound=closed_forms.shown(end))
    return None


def _by_convexity(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """A convex function lies above its tangent plane, which is level at a stationary point."""
    if convexity_proof(function):
        return Kind.extreme(1, Rule.CONVEX_STATIONARY)
    if convexity_proof(function.negated()):
        return Kind.extreme(-1, Rule.CONVEX_STATIONARY)
    return None


def _by_sign_everywhere(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """As `_by_bound`, with the value at the point as the bound."""
    value = signs.simplest(point.value(function.expression))
    if not value.is_Rational:
        return None
    for sign in (1, -1):
        if inequalities.is_nonnegative(sign * (function.expression - value), function.domain):
            return Kind.extreme(sign, Rule.SIGN_TEST, bound=written(value))
    return None


def _by_axes(function: Function, point: Point, found: Spectrum) -> Kind | None:
    """If f is higher just along one axis, and lower just along another, no derivative is needed."""
    if not point.is_closed:
        return None
    t = next(fresh_symbols("ts", function.variables))
    value = point.value(function.expression)
    step_with_sign = {}
    for v, side in itertools.product(function.variables, (1, -1)):
        path = {**point.values, v: point.values[v] + side / T}
        sign = limits.eventual_sign(algebra.substituted(function.expression, path) - value)
        step = (side * t if u == v else ZERO for u in function.variables)
        step_with_sign[sign] = written(sympy.Tuple(*step))
    if 1 in step_with_sign and -1 in step_with_sign:
        return Kind.saddle(Rule.TWO_CURVES, t=t.name, up=step_with_sign[1], down=step_with_sign[-1])
    return None

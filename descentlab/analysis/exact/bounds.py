"""Exact bounds on an expression over a domain, term by term and factor by factor."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import sympy
from sympy import oo

from . import algebra, hyperbolic
from .algebra import ONE, ZERO, Expr
from .function import Condition, Domain
from .memory import remembered
from .signs import at_most, greatest, is_below, is_infinite, known_sign, least
from .undecided import Undecided

_INCREASING = (sympy.exp, hyperbolic.sinh, hyperbolic.tanh, sympy.atan, sympy.asinh, sympy.erf)


class Range(NamedTuple):
    low: Expr
    high: Expr


_EVERYTHING = Range(-oo, oo)
_INCREASING_WITHIN = {
    sympy.log: Range(ZERO, oo),
    sympy.asin: Range(-ONE, ONE),
    sympy.acosh: Range(ONE, oo),
}


def _times(a: Expr, b: Expr) -> Expr:
    """An infinite end is a bound and never a value, so 0·∞ is 0."""
    if not (is_infinite(a) or is_infinite(b)):
        return a * b
    side = known_sign(a) * known_sign(b)
    return side * oo if side else ZERO


def _add(a: Range, b: Range) -> Range:
    low = -oo if -oo in (a.low, b.low) else a.low + b.low
    high = oo if oo in (a.high, b.high) else a.high + b.high
    return Range(low, high)


def _multiply(a: Range, b: Range) -> Range:
    products = [_times(u, v) for u in a for v in b]
    return Range(least(*products), greatest(*products))


def absolute(a: Range) -> Range:
    if at_most(0, a.low):
        return a
    if at_most(a.high, 0):
        return Range(-a.high, -a.low)
    return Range(ZERO, greatest(-a.low, a.high))


def _reciprocal(a: Range) -> Range:
    low_sign = known_sign(a.low)
    high_sign = known_sign(a.high)
    if low_sign * high_sign < 0:
        return _EVERYTHING
    return Range(1 / a.high if high_sign else -oo, 1 / a.low if low_sign else oo)


def _power(a: Range, exponent: Expr) -> Range:
    if known_sign(exponent) < 0:
        return _reciprocal(_power(a, -exponent))
    if not exponent.is_Integer:
        a = Range(*(end if known_sign(end) > 0 else ZERO for end in a))
    elif exponent.is_even:
        a = absolute(a)
    return Range(a.low**exponent, a.high**exponent)


def _increasing_within(function: Expr, a: Range) -> Range:
    first, last = _INCREASING_WITHIN[function]
    low = a.low if is_below(first, a.low) and at_most(a.low, last) else first
    high = a.high if is_below(a.high, last) and at_most(first, a.high) else last
    values = function(low), function(high)
    return Range(*(-oo if value is sympy.zoo else value for value in values))  # That is ln 0.


def _from_parts(expression: Expr, parts: Sequence[Range]) -> Range:
    function = expression.func
    if expression.is_Add:
        return reduce(_add, parts)
    if expression.is_Mul:
        return reduce(_multiply, parts)
    if expression.is_Pow:
        return Range(ZERO, oo) if expression.exp.free_symbols else _power(parts[0], expression.exp)
    if function in (sympy.sin, sympy.cos):
        return Range(-ONE, ONE)
    if function is sympy.acos:
        return Range(ZERO, sympy.pi)
    if function is hyperbolic.cosh:
        return Range(*map(function, absolute(parts[0])))
    if function in _INCREASING:
        return Range(*map(function, parts[0]))
    if function in _INCREASING_WITHIN:
        return _increasing_within(function, parts[0])
    return _EVERYTHING


def _narrowed(found: Range, expression: Expr, condition: Condition) -> Range:
    """By a condition that differs from the expression, or from its negative, by a constant."""
    positive = condition.expression
    if condition.either_sign or expression.free_symbols != positive.free_symbols:
        return found
    if expression.is_Symbol:
        slope = algebra.derivative(positive, expression)
        if not slope.free_symbols and (side := known_sign(slope)):
            positive /= side * slope
    floor = expression - positive
    if not floor.free_symbols and is_below(found.low, floor):
        found = found._replace(low=floor)
    ceiling = expression + positive
    if not ceiling.free_symbols and is_below(ceiling, found.high):
        found = found._replace(high=ceiling)
    return found


@remembered
def bounds(expression: Expr, domain: Domain = ()) -> Range:
    """Exact numbers between which it lies. They may be infinite."""
    if not expression.free_symbols:
        return Range(expression, expression)
    try:
        found = _from_parts(expression, [bounds(part, domain) for part in expression.args])
        for condition in domain:
            found = _narrowed(found, expression, condition)
    except Undecided:
        return _EVERYTHING
    return found

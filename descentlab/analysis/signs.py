"""Exact bounds on an expression over a domain, and proofs that it is not negative."""

from collections.abc import Sequence
from functools import cache, reduce
from typing import NamedTuple

import sympy
from sympy import oo

from . import cells
from .budget import attempt
from .function import Condition, Expr

_SECONDS = 1.0  # For one decomposition.
_MARGIN = sympy.Rational(1, 10**9)  # An expression that is at least this is positive.
_INCREASING = (sympy.exp, sympy.sinh, sympy.tanh, sympy.atan, sympy.asinh, sympy.erf)
_WITH_ENDS = {sympy.log: (0, oo), sympy.asin: (-1, 1), sympy.acosh: (1, oo)}
_ZERO = sympy.Integer(0)

Domain = tuple[Condition, ...]


class Range(NamedTuple):
    low: Expr
    high: Expr


def _multiply(a: Range, b: Range) -> Range:
    products = [_ZERO if 0 in (u, v) else u * v for u in a for v in b]
    return Range(min(products), max(products))


def _size(a: Range) -> Range:
    return Range(max(a.low, -a.high, _ZERO), max(-a.low, a.high))


def _power(a: Range, exponent: Expr) -> Range:
    if exponent < 0:
        low, high = _power(a, -exponent)
        if low < 0 < high:
            return Range(-oo, oo)
        return Range(1 / high if high != 0 else -oo, 1 / low if low != 0 else oo)
    if exponent.is_even:
        a = _size(a)
    elif not exponent.is_odd:
        a = Range(max(a.low, _ZERO), max(a.high, _ZERO))
    return Range(a.low**exponent, a.high**exponent)


@cache
def bounds(expression: Expr, domain: Domain = ()) -> Range:
    """Exact numbers between which it lies, term by term and factor by factor."""
    if not expression.free_symbols:
        return Range(expression, expression)
    found = _from_parts(expression, [bounds(part, domain) for part in expression.args])
    for positive, either_sign, _ in domain:
        if not either_sign and expression.free_symbols == positive.free_symbols:
            if not (above := expression - positive).free_symbols:
                found = Range(max(found.low, above), found.high)
            if not (below := expression + positive).free_symbols:
                found = Range(found.low, min(found.high, below))
    return found


def _from_parts(expression: Expr, parts: Sequence[Range]) -> Range:
    function = expression.func
    if expression.is_Add:
        return Range(*(sympy.Add(*ends) for ends in zip(*parts, strict=True)))
    if expression.is_Mul:
        return reduce(_multiply, parts)
    if expression.is_Pow:
        return Range(_ZERO, oo) if expression.exp.free_symbols else _power(parts[0], expression.exp)
    if function in (sympy.sin, sympy.cos):
        return Range(sympy.Integer(-1), sympy.Integer(1))
    if function is sympy.cosh:
        return Range(*map(function, _size(parts[0])))
    if function in _INCREASING:
        return Range(*map(function, parts[0]))
    if function in _WITH_ENDS:
        first, last = _WITH_ENDS[function]
        low, high = (function(min(max(end, first), last)) for end in parts[0])
        return Range(*(-oo if end is sympy.zoo else end for end in (low, high)))
    return Range(_ZERO, sympy.pi) if function is sympy.acos else Range(-oo, oo)


def _as_rational(expression: Expr, domain: Domain) -> Expr:
    """With a new variable for each function or root, ranging over at least its values."""
    if expression.is_Rational:
        return expression
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        return expression.func(*(_as_rational(part, domain) for part in expression.args))
    if expression.is_Pow and expression.exp.is_Rational:
        root = sympy.Symbol(f"root {expression.exp.q} of {expression.base}")
        return root ** (2 * expression.exp.p)
    if expression.func is sympy.exp:  # e^(2x - y) is a product of powers of eˣ and eʸ.
        pairs = (term.as_coeff_Mul() for term in sympy.Add.make_args(expression.exp.expand()))
        return sympy.Mul(*(sympy.Symbol(f"exp {rest}/{c.q}") ** (2 * c.p) for c, rest in pairs))
    new, (low, high) = sympy.Symbol(f"for {expression}"), bounds(expression, domain)
    if expression.func in (sympy.sin, sympy.cos):  # By the tangent of half the angle.
        half = sympy.Symbol(f"tangent for {expression.args[0]}")
        return (2 * half if expression.func is sympy.sin else 1 - half**2) / (1 + half**2)
    if not expression.free_symbols:
        return sympy.floor(expression) + new**2 / (1 + new**2) if expression < 0 else new**2
    if low.is_Rational and high.is_Rational:
        return low + (high - low) * new**2 / (1 + new**2)
    return low + new**2 if low.is_Rational else high - new**2 if high.is_Rational else new


@cache
def is_nonnegative(expression: Expr, domain: Domain = ()) -> bool:
    """True if proved. False says nothing."""
    with attempt(_SECONDS):
        if bounds(expression, domain).low >= 0:
            return True
        expression = sympy.factor(expression.rewrite(sympy.sinh, sympy.cosh, sympy.tanh, sympy.exp))
        sign, odd = 1, []
        for factor in sympy.Mul.make_args(expression):
            low, high = bounds(factor, domain)
            if high <= 0:
                sign = -sign
            elif not (low >= 0 or (factor.is_Add and _is_condition(factor, domain))):
                sign *= -1 if _is_condition(-factor, domain) else 1
                odd += [] if _is_condition(-factor, domain) else [factor]
        top, bottom = sympy.fraction(sympy.together(_as_rational(sign * sympy.Mul(*odd), domain)))
        constant, factors = sympy.factor_list(top * bottom)
        polynomial = (constant * sympy.Mul(*(p for p, power in factors if power % 2))).expand()
        return bool(bounds(polynomial).low >= 0) or cells.is_nowhere_negative(polynomial)
    return False


def _is_condition(expression: Expr, domain: Domain) -> bool:
    return any(not c.either_sign and (c.expression - expression).expand() == 0 for c in domain)


def is_plainly_positive(expression: Expr, domain: Domain = ()) -> bool:
    """By its form alone, which is quick."""
    if expression.func is sympy.exp or bounds(expression, domain).low > 0:
        return True
    if any(c.expression == expression and not c.either_sign for c in domain):
        return True
    if expression.is_Pow:
        return is_plainly_positive(expression.base, domain)
    positive = [is_plainly_positive(part, domain) for part in expression.args]
    if expression.is_Add:
        return any(positive) and all(bounds(part, domain).low >= 0 for part in expression.args)
    return bool(expression.is_Mul) and all(positive)


def is_positive(expression: Expr, domain: Domain = ()) -> bool:
    return is_plainly_positive(expression, domain) or is_nonnegative(expression - _MARGIN, domain)


def binding(domain: Domain) -> Domain:
    """The conditions that do not hold everywhere of themselves."""
    return tuple(
        c
        for c in domain
        if not (
            _holds_everywhere(c.expression) or (c.either_sign and _holds_everywhere(-c.expression))
        )
    )


def _holds_everywhere(expression: Expr) -> bool:
    """Whatever `expression` itself needs is a condition of its own, and stays."""
    return is_positive(expression)

"""Exact bounds on an expression over a domain, and proofs that it is not negative."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import sympy
from sympy import oo

from . import cells
from .budget import attempt, remembered
from .function import Domain, Expr
from .signs import at_most, ends, greatest, is_below, known_sign, least

_SECONDS = 1.0  # For one decomposition.
_MARGIN = sympy.Rational(1, 10**9)  # An expression that is at least this is positive.
_INCREASING = (sympy.exp, sympy.sinh, sympy.tanh, sympy.atan, sympy.asinh, sympy.erf)
_WITH_ENDS = {sympy.log: (0, oo), sympy.asin: (-1, 1), sympy.acosh: (1, oo)}
_ZERO = sympy.Integer(0)


class Range(NamedTuple):
    low: Expr
    high: Expr


def _times(a: Expr, b: Expr) -> Expr:
    """An infinite end is a bound and never a value, so 0·∞ is 0."""
    if oo in (abs(a) if a.is_Number else 0, abs(b) if b.is_Number else 0):
        side = known_sign(a) * known_sign(b)
        return side * oo if side else _ZERO
    return a * b


def _multiply(a: Range, b: Range) -> Range:
    products = [_times(u, v) for u in a for v in b]
    return Range(least(*products), greatest(*products))


def _size(a: Range) -> Range:
    low = a.low if at_most(0, a.low) else -a.high if at_most(a.high, 0) else _ZERO
    return Range(low, greatest(-a.low, a.high))


def _power(a: Range, exponent: Expr) -> Range:
    if known_sign(exponent) < 0:
        low, high = _power(a, -exponent)
        if known_sign(low) * known_sign(high) < 0:
            return Range(-oo, oo)
        return Range(1 / high if known_sign(high) else -oo, 1 / low if known_sign(low) else oo)
    if exponent.is_Integer and exponent.is_even:
        a = _size(a)
    elif not exponent.is_Integer:
        a = Range(*(end if known_sign(end) > 0 else _ZERO for end in a))
    return Range(a.low**exponent, a.high**exponent)


@remembered
def bounds(expression: Expr, domain: Domain = ()) -> Range:
    """Exact numbers between which it lies, term by term and factor by factor."""
    if not expression.free_symbols:
        return Range(expression, expression)
    found = _from_parts(expression, [bounds(part, domain) for part in expression.args])
    for positive, either_sign, _ in domain:
        if not either_sign and expression.free_symbols == positive.free_symbols:
            symbol = next(iter(expression.free_symbols))
            if not (slope := positive.diff(symbol)).free_symbols and expression.is_Symbol:
                positive /= slope * known_sign(slope)
            above, below = expression - positive, expression + positive
            if not above.free_symbols and is_below(found.low, above):
                found = found._replace(low=above)
            if not below.free_symbols and is_below(below, found.high):
                found = found._replace(high=below)
    return found


def _from_parts(expression: Expr, parts: Sequence[Range]) -> Range:
    function = expression.func
    if expression.is_Add:
        lows, highs = zip(*parts, strict=True)
        return Range(
            -oo if -oo in lows else sympy.Add(*lows), oo if oo in highs else sympy.Add(*highs)
        )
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
        low, high = parts[0]
        low = function(low if is_below(first, low) and at_most(low, last) else first)
        high = function(high if is_below(high, last) and at_most(first, high) else last)
        return Range(*(-oo if end is sympy.zoo else end for end in (low, high)))
    return Range(_ZERO, sympy.pi) if function is sympy.acos else Range(-oo, oo)


class _Relaxation:
    """A rational function of new variables, which takes at least the expression's values."""

    def __init__(self, domain: Domain) -> None:
        self.domain, self.new = domain, defaultdict[Any, Expr](sympy.Dummy)

    def of(self, part: Expr) -> Expr:
        if part.is_Rational:
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(self.of, part.args))
        if not part.free_symbols:
            return self._between(part, *(_rational_beyond(part, side) for side in (-1, 1)))
        if part.is_Pow and part.exp.is_Rational:
            return self.new["root", part.base, part.exp.q] ** (2 * part.exp.p)
        if part.func is sympy.exp:  # e^(2x - y) is a product of powers of eˣ and eʸ.
            pairs = (term.as_coeff_Mul() for term in sympy.Add.make_args(part.exp.expand()))
            return sympy.Mul(*(self.new["exp", rest, c.q] ** (2 * c.p) for c, rest in pairs))
        if part.func in (sympy.sin, sympy.cos):  # By the tangent of half the angle.
            half = self.new["tangent", part.args[0]]
            return (2 * half if part.func is sympy.sin else 1 - half**2) / (1 + half**2)
        return self._between(part, *bounds(part, self.domain))

    def _between(self, part: Expr, low: Expr, high: Expr) -> Expr:
        new = self.new[part]
        if low.is_Rational and high.is_Rational:
            return low + (high - low) * new**2 / (1 + new**2)
        return low + new**2 if low.is_Rational else high - new**2 if high.is_Rational else new


def _rational_beyond(constant: Expr, side: int) -> Expr:
    """A short fraction just below the constant, or with `side` 1 just above it."""
    return sympy.Rational(int(ends(constant)[side > 0] * 1000) + side, 1000)


@remembered
def is_nonnegative(expression: Expr, domain: Domain = ()) -> bool:
    """True if proved. False says nothing.

    Factors of known sign are taken out. The rest becomes a rational function, which is nowhere
    negative if the product of its top and its bottom is nowhere negative.
    """
    with attempt(_SECONDS):
        if at_most(0, bounds(expression, domain).low):
            return True
        expression = sympy.factor(expression.rewrite(sympy.sinh, sympy.cosh, sympy.tanh, sympy.exp))
        rest = sympy.Integer(1)
        for factor in sympy.Mul.make_args(expression):
            low, high = bounds(factor, domain)
            if at_most(high, 0) or _is_condition(-factor, domain):
                rest = -rest
            elif not (at_most(0, low) or _is_condition(factor, domain)):
                rest *= factor
        top, bottom = sympy.fraction(sympy.together(_Relaxation(domain).of(rest)))
        constant, factors = sympy.factor_list(top * bottom)
        polynomial = (constant * sympy.Mul(*(p for p, power in factors if power % 2))).expand()
        return at_most(0, bounds(polynomial).low) or cells.is_nowhere_negative(polynomial)
    return False


def _is_condition(expression: Expr, domain: Domain) -> bool:
    return any(not c.either_sign and (c.expression - expression).expand() == 0 for c in domain)


def is_plainly_positive(expression: Expr, domain: Domain = ()) -> bool:
    """By its form alone, which is quick."""
    if expression.func is sympy.exp or is_below(0, bounds(expression, domain).low):
        return True
    if any(c.expression == expression and not c.either_sign for c in domain):
        return True
    if expression.is_Pow and expression.exp.is_Integer and expression.exp.is_even:
        return is_never_zero(expression.base, domain)
    if expression.is_Pow:
        return is_plainly_positive(expression.base, domain)
    positive = [is_plainly_positive(part, domain) for part in expression.args]
    if expression.is_Add:
        return any(positive) and all(
            at_most(0, bounds(part, domain).low) for part in expression.args
        )
    return bool(expression.is_Mul) and all(positive)


def is_positive(expression: Expr, domain: Domain = ()) -> bool:
    return is_plainly_positive(expression, domain) or is_nonnegative(expression - _MARGIN, domain)


def is_never_zero(expression: Expr, domain: Domain = ()) -> bool:
    """By its form alone."""
    if any(c.expression in (expression, -expression) for c in domain):
        return True
    if expression.is_Mul and expression.free_symbols:
        return all(is_never_zero(part, domain) for part in expression.args)
    return any(is_plainly_positive(side * expression, domain) for side in (1, -1))

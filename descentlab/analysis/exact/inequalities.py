"""Proofs that an expression is positive, or not negative, all over a domain.

Each returns True if it has a proof. False says nothing.
"""

from collections import defaultdict
from typing import Any

import sympy

from . import algebra, bounds, cells, hyperbolic, signs
from .algebra import ONE, Expr
from .function import Domain
from .memory import remembered
from .undecided import TooLarge, Undecided

MARGIN = sympy.Rational(1, 10**9)  # An expression that is at least this is positive.
_DENOMINATOR = 1_000  # Of the fractions between which an irrational constant is put.
_LARGEST_CONSTANT = 10**100


def _fractions_round(constant: Expr) -> bounds.Range:
    low, high = signs.ends(constant)
    if max(-low, high) > _LARGEST_CONSTANT:
        raise TooLarge
    below = sympy.Rational(int(low * _DENOMINATOR) - 1, _DENOMINATOR)
    above = sympy.Rational(int(high * _DENOMINATOR) + 1, _DENOMINATOR)
    return bounds.Range(below, above)


class _Relaxation:
    """A rational function of new variables, which takes at least the expression's values."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.variable_for = defaultdict[Any, Expr](sympy.Dummy)

    def of(self, part: Expr) -> Expr:
        if part.is_Rational:
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(self.of, part.args))
        if not part.free_symbols:
            return self._between(part, *_fractions_round(part))
        if algebra.is_radical(part):
            return self.variable_for["root", part.base, part.exp.q] ** (2 * part.exp.p)
        if part.func is sympy.exp:
            return self._exponential(part.exp)
        if part.func in (sympy.sin, sympy.cos):
            tangent = self.variable_for["tangent of half", part.args[0]]
            top = 2 * tangent if part.func is sympy.sin else 1 - tangent**2
            return top / (1 + tangent**2)
        return self._between(part, *bounds.bounds(part, self.domain))

    def _exponential(self, exponent: Expr) -> Expr:
        """e^(2x − y) is a product of powers of eˣ and eʸ, each of which is a square."""
        product = ONE
        for term in sympy.Add.make_args(algebra.expand(exponent)):
            rate, rest = term.as_coeff_Mul(rational=True)
            product *= self.variable_for["exp", rest, rate.q] ** (2 * rate.p)
        return product

    def _between(self, part: Expr, low: Expr, high: Expr) -> Expr:
        variable = self.variable_for[part]
        if low.is_Rational and high.is_Rational:
            return low + (high - low) * variable**2 / (1 + variable**2)
        if low.is_Rational:
            return low + variable**2
        if high.is_Rational:
            return high - variable**2
        return variable


def _is_condition(expression: Expr, domain: Domain) -> bool:
    positive = (condition.expression for condition in domain if not condition.either_sign)
    return any(algebra.expand(known - expression) == 0 for known in positive)


def _without_known_signs(expression: Expr, domain: Domain) -> Expr:
    """With the same sign, and without the factors whose sign is plain."""
    rest = ONE
    for base, power in algebra.factors(hyperbolic.with_exponentials(expression)):
        factor = base**power
        low, high = bounds.bounds(factor, domain)
        if signs.at_most(high, 0) or _is_condition(-factor, domain):
            rest = -rest
        elif not (signs.at_most(0, low) or _is_condition(factor, domain)):
            rest *= factor
    return rest


def _polynomial_of_same_sign(fraction: Expr) -> Expr:
    """The product of the factors that it has to an odd power, above or below."""
    odd = (base for base, power in algebra.factors(fraction) if power % 2)
    return algebra.expand(sympy.Mul(*odd))


@remembered
def is_nonnegative(expression: Expr, domain: Domain = ()) -> bool:
    """Factors of known sign are taken out. The rest is relaxed to a rational function, which has
    the sign of a polynomial."""
    if signs.at_most(0, bounds.bounds(expression, domain).low):
        return True
    try:
        rest = _without_known_signs(expression, domain)
        polynomial = _polynomial_of_same_sign(_Relaxation(domain).of(rest))
        if signs.at_most(0, bounds.bounds(polynomial).low):
            return True
        return cells.is_nowhere_negative(polynomial)
    except Undecided:
        return False


def is_plainly_positive(expression: Expr, domain: Domain = ()) -> bool:
    """By its form alone, which is quick."""
    if expression.func is sympy.exp or signs.is_below(0, bounds.bounds(expression, domain).low):
        return True
    if any(c.expression == expression and not c.either_sign for c in domain):
        return True
    if expression.is_Pow and expression.exp.is_Integer and expression.exp.is_even:
        return is_never_zero(expression.base, domain)
    if expression.is_Pow:
        return is_plainly_positive(expression.base, domain)
    if expression.is_Mul:
        return all(is_plainly_positive(factor, domain) for factor in expression.args)
    if not expression.is_Add:
        return False
    lows = (bounds.bounds(term, domain).low for term in expression.args)
    if not all(signs.at_most(0, low) for low in lows):
        return False
    return any(is_plainly_positive(term, domain) for term in expression.args)


def is_positive(expression: Expr, domain: Domain = ()) -> bool:
    return is_plainly_positive(expression, domain) or is_nonnegative(expression - MARGIN, domain)


def is_never_zero(expression: Expr, domain: Domain = ()) -> bool:
    """By its form alone."""
    if any(condition.expression in (expression, -expression) for condition in domain):
        return True
    if expression.is_Mul and expression.free_symbols:
        return all(is_never_zero(factor, domain) for factor in expression.args)
    return is_plainly_positive(expression, domain) or is_plainly_positive(-expression, domain)

"""The limit and the sign of an expression in T, as T → ∞."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress

import sympy
from sympy import oo

from . import algebra, bounds, inequalities, polynomials, series, signs
from .algebra import ZERO, Expr
from .function import Condition, Function
from .memory import remembered
from .series import UNIT, Expansion, Series, T
from .undecided import Undecided, first_answer

Path = dict[Expr, Expr]  # Each variable in terms of T.

# The terms that are kept, and the order of the Taylor series. More are needed where terms cancel.
_LENGTHS = ((2, 2), (8, 4), (24, 8))
_MAX_SPREAD = 20  # Terms that one product is multiplied out into.


def _expansions(expression: Expr) -> Iterator[Series]:
    for most_terms, order in _LENGTHS:
        with suppress(Undecided):
            yield Expansion(most_terms, order).of(expression)
    if expression.is_rational_function(T):  # Over one denominator, nothing more can cancel.
        with suppress(Undecided):
            top, bottom = sympy.fraction(algebra.together(expression))
            yield Expansion(1, 1).of(_leading_term(top) / _leading_term(bottom))


def _leading_term(polynomial: Expr) -> Expr:
    terms = polynomials.coefficients(polynomial, [T])
    if not terms:
        return ZERO
    (power,), factor = max(terms.items())
    return factor * T**power


def _by_series(expression: Expr) -> Expr | None:
    for found in _expansions(expression):
        growth = -1 if found.size is None else series.compare(found.size, UNIT)
        if growth < 0:
            return ZERO
        if found.terms:
            factor = found.terms[0].factor
            return signs.known_sign(factor) * oo if growth > 0 else factor
    return None


def _by_parts(expression: Expr) -> Expr | None:
    """Limits pass through sums, products and continuous functions, unless the form is ∞ − ∞,
    0·∞ or the like."""
    parts = [limit(part) for part in expression.args]
    if None in parts:
        return None
    sides = [signs.known_sign(part) for part in parts]
    parts = [part if side else ZERO for part, side in zip(parts, sides, strict=True)]
    infinite = {part for part in parts if signs.is_infinite(part)}
    if expression.is_Pow and (parts[0] == 0 or expression.exp.has(T)):
        return None
    if infinite and expression.is_Add:
        return infinite.pop() if len(infinite) == 1 else None
    if infinite and expression.is_Mul:
        return math.prod(sides) * oo if all(sides) else None
    if infinite and expression.func in (sympy.sin, sympy.cos):
        return None
    if expression.func is sympy.log and parts[0] == 0:
        return -oo
    found = expression.func(*parts)
    return None if signs.sign(found) is None else found


@remembered
def limit(expression: Expr) -> Expr | None:
    """None if it is not known, or if the expression oscillates."""
    if expression == T:
        return oo
    if not expression.has(T):
        return expression
    if expression.func in (sympy.sin, sympy.cos):
        return first_answer([_by_parts], expression)
    return first_answer([_by_parts, _by_series], expression)


def upper_limit(expression: Expr) -> Expr | None:
    """A bound on where it can go, with each sine and cosine that never settles at its worst."""
    calls = algebra.in_order(expression.atoms(sympy.sin, sympy.cos))
    waves = [call for call in calls if limit(call) is None]
    if not waves:
        return limit(expression)
    ceilings = [_ceiling(term, waves) for term in _spread(expression)]
    if None in ceilings:
        return limit(expression)
    return limit(sympy.Add(*ceilings))


def _spread(expression: Expr) -> list[Expr]:
    """Its terms, with the products of sums at its top multiplied out if they are few."""
    terms = []
    for term in polynomials.terms_of(expression):
        sums = [sympy.Add.make_args(factor) for factor in sympy.Mul.make_args(term)]
        if math.prod(map(len, sums)) > _MAX_SPREAD:
            terms.append(term)
        else:
            terms += [sympy.Mul(*factors) for factors in itertools.product(*sums)]
    return terms


def _ceiling(term: Expr, waves: list[Expr]) -> Expr | None:
    """An expression without the waves that is, in the end, at least the term."""
    steady, wave = term.as_independent(*waves, as_Add=False)
    if wave == 1:
        return term
    side = eventual_sign(steady)
    if side is None:
        return None
    low, high = bounds.bounds(wave)
    worst = high if side > 0 else low
    return None if signs.is_infinite(worst) else steady * worst


@remembered
def eventual_sign(expression: Expr) -> int | None:
    """The sign that it has for all large T. None if that is not known."""
    if inequalities.is_plainly_positive(expression, (Condition(T),)):
        return 1
    if (end := limit(expression)) is not None and (side := signs.sign(end)):
        return side
    for found in _expansions(expression):
        if found.terms:
            return signs.sign(found.terms[0].factor)
        if found.error is None:
            return 0
    return None


def stays_in_domain(function: Function, path: Path) -> bool | None:
    """Whether the path lies in it for all large T, or outside it for all large T."""
    for condition in function.domain:
        side = eventual_sign(algebra.substituted(condition.expression, path))
        if side is None:
            return None
        if not condition.is_met_by(side):
            return False
    return True

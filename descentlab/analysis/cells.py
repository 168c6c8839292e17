"""The sign of a polynomial everywhere, from a cylindrical decomposition with open cells only.

The polynomial keeps its sign in each cell, and the cells fill the space but for their walls. So it
is nowhere negative if it is not negative at one point of each (McCallum, 1993).
"""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

import sympy

from .signs import Expr, at_most

MAX_VARIABLES = 4


def _factors(polynomials: list[Expr], variables: list[Expr]) -> set[Expr]:
    found = (sympy.Poly(p, *variables).factor_list()[1] for p in polynomials if p != 0)
    return {factor.as_expr() for factors in found for factor, _ in factors}


def _between_roots(polynomials: list[Expr], variable: Expr) -> list[Expr]:
    """A rational number in each gap between the real roots, and beyond both ends."""
    product = sympy.Poly(sympy.Mul(*_factors(polynomials, [variable])), variable)
    width = sympy.Rational(1, 2)
    for _ in range(60):
        brackets = [ends for ends, _ in product.intervals(eps=width)]
        if all(left[1] < right[0] for left, right in pairwise(brackets)):
            break
        width /= 2**8
    else:
        raise ArithmeticError("the roots could not be separated")
    if not brackets:
        return [sympy.Integer(0)]
    gaps = [_simplest(left[1], right[0]) for left, right in pairwise(brackets)]
    return [sympy.floor(brackets[0][0]) - 1, *gaps, sympy.ceiling(brackets[-1][1]) + 1]


def _simplest(low: Expr, high: Expr) -> Expr:
    scale = 2 ** int(sympy.ceiling(2 / (high - low))).bit_length()
    return (sympy.floor(low * scale) + 1) / scale


def _projected(polynomials: list[Expr], variables: list[Expr]) -> tuple[list[Any], list[Expr]]:
    """The factors that hold the last variable, and the walls in the other variables between
    which their roots stay apart and finite."""
    last, factors = variables[-1], _factors(polynomials, variables)
    own = [sympy.Poly(p, last) for p in factors if p.has(last)]
    walls = [p for p in factors if not p.has(last)]
    if len(variables) > 1:
        walls += [p.LC() for p in own] + [p.discriminant() for p in own if p.degree() > 1]
        walls += [sympy.resultant(p.as_expr(), q.as_expr(), last) for p, q in combinations(own, 2)]
    return own, [sympy.sympify(wall) for wall in walls]


def walls_in_first(polynomials: list[Expr], variables: list[Expr]) -> list[Expr]:
    """Polynomials in the first variable, between whose roots the open cells keep their form."""
    for count in range(len(variables), 1, -1):
        _, polynomials = _projected(polynomials, variables[:count])
    return polynomials


def samples(polynomials: list[Expr], variables: list[Expr]) -> Iterator[dict[Expr, Expr]]:
    """A rational point in each open cell on which none of the polynomials is zero."""
    if not variables:
        yield {}
        return
    *others, last = variables
    own, walls = _projected(polynomials, variables)
    for point in samples(walls, others):
        for value in _between_roots([p.as_expr().xreplace(point) for p in own], last):
            yield point | {last: value}


def is_nowhere_negative(polynomial: Expr) -> bool:
    """False also if the polynomial is beyond this test."""
    variables = sorted(
        polynomial.free_symbols, key=lambda v: (-sympy.degree(polynomial, v), str(v))
    )
    if len(variables) > MAX_VARIABLES:
        return False
    if not variables:
        return at_most(0, polynomial)
    if sympy.Poly(polynomial, *variables).domain not in (sympy.ZZ, sympy.QQ):
        return False
    return all(polynomial.xreplace(point) >= 0 for point in samples([polynomial], variables))

"""The sign of a polynomial everywhere, from a cylindrical decomposition with open cells only.

The polynomial keeps its sign in each cell, and the cells fill the space but for their walls. So it
is nowhere negative if it is not negative at one point of each (McCallum, 1993).
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any

import sympy

from . import algebra, signs
from .algebra import HALF, ZERO, Expr
from .intervals import at_points
from .points import round_points
from .undecided import Allowance, Undecided

Poly = Any  # One of SymPy's, with rational coefficients.

_MAX_VARIABLES = 4
_MAX_WORK = 60_000  # Roughly, products of terms. A resultant and a search for roots each count.
_MAX_REFINEMENTS = 60  # Of the brackets round the roots, by eight bits each.
_WORK_OF_A_CELL = 30


def _factors(polynomials: Sequence[Poly]) -> list[Poly]:
    """The irreducible ones, each once."""
    pairs = (pair for p in polynomials for pair in algebra.irreducible_factors(p))
    return list(dict.fromkeys(factor for factor, _ in pairs))


def _fraction_between(low: Expr, high: Expr) -> Expr:
    scale = 2 ** int(sympy.ceiling(2 / (high - low))).bit_length()
    return (sympy.floor(low * scale) + 1) / scale


def _brackets(polynomial: Poly) -> list[tuple[Expr, Expr]]:
    """Round its real roots, with a gap between each and the next."""
    width = HALF
    for _ in range(_MAX_REFINEMENTS):
        brackets = [ends for ends, _ in polynomial.intervals(eps=width)]
        if all(high < next_low for (_, high), (next_low, _) in pairwise(brackets)):
            return brackets
        width /= 2**8
    raise Undecided


def _between_roots(polynomials: Sequence[Poly], work: Allowance) -> list[Expr]:
    """A fraction in each gap between the real roots, and beyond both ends."""
    varying = [p for p in polynomials if not p.is_ground]
    if not varying:
        return [ZERO]
    work.spend(_WORK_OF_A_CELL + sum(p.degree() for p in varying) ** 2)
    brackets = _brackets(math.prod(varying))
    if not brackets:
        return [ZERO]
    gaps = [_fraction_between(high, next_low) for (_, high), (next_low, _) in pairwise(brackets)]
    return [sympy.floor(brackets[0][0]) - 1, *gaps, sympy.ceiling(brackets[-1][1]) + 1]


def _work_of_resultant(p: Poly, q: Poly) -> int:
    """The terms that it can have, times the steps that find it."""
    p_degree, *p_others = p.degree_list()
    q_degree, *q_others = q.degree_list()
    pairs = zip(p_others, q_others, strict=True)
    terms = math.prod(p_degree * in_q + q_degree * in_p + 1 for in_p, in_q in pairs)
    return int(terms * p_degree * q_degree)


def _resultant(p: Poly, q: Poly, work: Allowance) -> Poly:
    """Without their first variable."""
    work.spend(_work_of_resultant(p, q))
    return p.resultant(q)


def _projected(polynomials: Sequence[Poly], work: Allowance) -> tuple[list[Poly], list[Poly]]:
    """The factors that hold the first variable, and the walls in the other variables between
    which their roots stay apart and finite."""
    factors = _factors(polynomials)
    holding = [p for p in factors if p.degree() > 0]
    walls = [p.eval(0) for p in factors if p.degree() == 0]
    for p in holding:
        # It is the discriminant times the leading coefficient, and both are needed.
        walls.append(_resultant(p, p.diff(p.gen), work))
    for p, q in combinations(holding, 2):
        walls.append(_resultant(p, q, work))
    return holding, walls


def _samples(polynomials: Sequence[Poly], size: int, work: Allowance) -> Iterator[tuple[Expr, ...]]:
    """A rational point in each open cell on which none of the polynomials is zero."""
    if size == 1:
        for value in _between_roots(_factors(polynomials), work):
            yield (value,)
        return
    holding, walls = _projected(polynomials, work)
    for others in _samples(walls, size - 1, work):
        on_line = [p.eval(dict(zip(p.gens[1:], others, strict=True))) for p in holding]
        for value in _between_roots(on_line, work):
            yield (value, *others)


def walls_in_first(polynomials: Sequence[Expr], variables: Sequence[Expr]) -> list[Expr]:
    """Polynomials in the first variable, between whose roots the open cells keep their form."""
    work = Allowance(_MAX_WORK)
    walls = [algebra.rational_polynomial(p, variables[::-1]) for p in polynomials]
    for _ in variables[1:]:
        _, walls = _projected(walls, work)
    return [wall.as_expr() for wall in walls]


def _is_negative_at_a_round_point(polynomial: Expr, variables: Sequence[Expr]) -> bool:
    box = at_points(tuple(variables), round_points(len(variables))[::20])
    return bool((box.enclose(polynomial).high < 0).any())


def is_nowhere_negative(polynomial: Expr) -> bool:
    """False also if the polynomial is beyond this test."""
    variables = algebra.in_order(polynomial.free_symbols)
    if not variables:
        return signs.at_most(0, polynomial)
    if len(variables) > _MAX_VARIABLES or _is_negative_at_a_round_point(polynomial, variables):
        return False
    try:
        poly = algebra.rational_polynomial(polynomial, variables)
        # The variable of lowest degree goes first, which keeps the resultants small.
        poly = poly.reorder(*sorted(variables[::-1], key=poly.degree))
        points = _samples([poly], len(variables), Allowance(_MAX_WORK))
        return all(poly(*point) >= 0 for point in points)
    except Undecided:
        return False

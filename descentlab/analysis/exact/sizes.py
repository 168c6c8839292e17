"""How large an expression is, and how large it would be if it were multiplied out."""

import math
from functools import reduce
from typing import Any, NamedTuple

from .memory import remembered
from .undecided import TooLarge

Expr = Any  # SymPy has no type annotations.

MAX_TERMS = 2_000  # Of an expression that is multiplied out.


@remembered
def nodes(expression: Expr) -> int:
    """The size of its tree."""
    return 1 + sum(map(nodes, expression.args))


def require_few_nodes(expression: Expr, most: int) -> None:
    if nodes(expression) > most:
        raise TooLarge


class Extent(NamedTuple):
    """Bounds for an expression once it is multiplied out. Its generators are the parts that are
    not sums, products or whole powers, such as x, π and sin x."""

    terms: int
    degree: int
    generators: frozenset[Expr]

    @property
    def monomials(self) -> int:
        return math.comb(self.degree + len(self.generators), len(self.generators))


def _collected(found: Extent) -> Extent:
    if found.terms > MAX_TERMS:
        raise TooLarge
    return found._replace(terms=min(found.terms, found.monomials))


def _of_sum(a: Extent, b: Extent) -> Extent:
    degree = max(a.degree, b.degree)
    return _collected(Extent(a.terms + b.terms, degree, a.generators | b.generators))


def _of_product(a: Extent, b: Extent) -> Extent:
    return _collected(Extent(a.terms * b.terms, a.degree + b.degree, a.generators | b.generators))


def _of_power(power: Expr) -> Extent:
    base = extent(power.base)
    whole = abs(power.exp.p) // power.exp.q
    terms = math.comb(base.terms + whole - 1, whole)
    multiplied = _collected(Extent(terms, whole * base.degree, base.generators))
    if power.exp.is_Integer and power.exp > 0:
        return multiplied
    root = Extent(1, abs(power.exp.p), frozenset([(power.base, power.exp.q)]))
    return _of_product(multiplied, root) if power.exp > 0 else root


@remembered
def extent(expression: Expr) -> Extent:
    """Raises `TooLarge` if SymPy would write down too many terms at some step."""
    if expression.is_Rational:
        return Extent(1, 0, frozenset())
    if expression.is_Add:
        return reduce(_of_sum, map(extent, expression.args))
    if expression.is_Mul:
        return reduce(_of_product, map(extent, expression.args))
    if expression.is_Pow and expression.exp.is_Rational:
        return _of_power(expression)
    for argument in expression.args:  # They are multiplied out too.
        extent(argument)
    return Extent(1, 1, frozenset([expression]))

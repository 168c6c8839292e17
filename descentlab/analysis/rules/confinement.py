"""Where f is below some level, so is each of its terms, and that may confine every variable."""

from collections.abc import Sequence

import sympy
from sympy import oo

from ..exact import (
    algebra,
    bounds,
    hyperbolic,
    identities,
    inequalities,
    matrices,
    polynomials,
    signs,
)
from ..exact.algebra import Expr


def confined_by(expression: Expr) -> list[Expr]:
    """Expressions that stay bounded wherever this one stays below a bound."""
    if not expression.free_symbols:
        return []
    factor, rest = polynomials.constant_factor_and_rest(expression)
    if not signs.is_below(0, factor):
        return []
    if (form := _single_form(rest)) is not None:
        return [form]
    if _confines_its_parts(rest):
        return [confined for part in rest.args for confined in confined_by(part)]
    is_even_power = rest.is_Pow and rest.exp.is_Integer and rest.exp.is_even and rest.exp > 0
    if is_even_power or rest.func is hyperbolic.cosh:
        return [rest.args[0]]
    is_rising = rest.func in (sympy.exp, sympy.log) or (rest.is_Pow and signs.is_below(0, rest.exp))
    return confined_by(rest.args[0]) if is_rising else []


def _confines_its_parts(expression: Expr) -> bool:
    """Whether no part can offset another's growth."""
    if expression.is_Add:
        return all(bounds.bounds(term).low != -oo for term in expression.args)
    if expression.is_Mul:
        lowered = (factor - inequalities.MARGIN for factor in expression.args)
        return all(map(inequalities.is_nonnegative, lowered))
    return False


def _single_form(expression: Expr) -> Expr | None:
    """The linear form u, if this is a polynomial in u alone that rises on both sides."""
    first, *others = algebra.in_order(expression.free_symbols)
    if not expression.is_polynomial(first, *others):
        return None
    leading, *lower = algebra.coefficient_list(expression, first)
    if not lower or len(lower) % 2 or not signs.is_below(0, leading):
        return None
    form = first
    for v in others:
        ratio = identities.cancelled(expression.diff(v) / expression.diff(first))
        if ratio.free_symbols:
            return None
        form += ratio * v
    return form


def _variable_bounded_by(confined: Expr, free: Sequence[Expr]) -> Expr | None:
    """A bounded polynomial with a constant leading coefficient bounds its one free variable."""
    present = [v for v in free if confined.has(v)]
    if len(present) != 1 or not confined.is_polynomial(*present):
        return None
    leading, *lower = algebra.coefficient_list(confined, present[0])
    return present[0] if lower and signs.sign(leading) else None


def bounds_every_variable(confined: Sequence[Expr], variables: Sequence[Expr]) -> bool:
    """The expressions must be continuous everywhere."""
    free = list(variables)
    for _ in variables:
        for expression in confined:
            if (v := _variable_bounded_by(expression, free)) is not None:
                free.remove(v)
    if not free:
        return True
    # Bounded linear forms of full rank bound all of their variables.
    gradients = [[expression.diff(v) for v in free] for expression in confined]
    rows = [row for row in gradients if not any(entry.free_symbols for entry in row)]
    return bool(rows) and matrices.rank(sympy.Matrix(rows)) == len(free)

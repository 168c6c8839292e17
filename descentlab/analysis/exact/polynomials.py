"""The terms of sums and of polynomials, and affine expressions."""

from collections.abc import Mapping, Sequence

import sympy

from . import algebra, signs
from .algebra import Expr, Powers

Coefficients = Mapping[Powers, Expr]


def coefficients(polynomial: Expr, variables: Sequence[Expr]) -> Coefficients:
    """Those that are not zero, by their powers, the highest first."""
    terms = algebra.terms_by_powers(polynomial, variables).items()
    return {powers: factor for powers, factor in terms if signs.known_sign(factor)}


def from_coefficients(terms: Coefficients, variables: Sequence[Expr]) -> Expr:
    return sympy.Add(
        *(factor * sympy.Mul(*map(pow, variables, powers)) for powers, factor in terms.items())
    )


def degree(polynomial: Expr, variables: Sequence[Expr]) -> int:
    """The total degree as it is written, which is too high only if its leading terms cancel."""
    if not polynomial.has(*variables):
        return 0
    if polynomial.is_Pow:
        return int(polynomial.exp) * degree(polynomial.base, variables)
    parts = [degree(part, variables) for part in polynomial.args]
    if polynomial.is_Add:
        return max(parts)
    return sum(parts) if polynomial.is_Mul else 1


def is_quadratic(expression: Expr) -> bool:
    """Of degree 2 at most, as it is written."""
    variables = tuple(expression.free_symbols)
    if not variables:
        return True
    return bool(expression.is_polynomial(*variables)) and degree(expression, variables) <= 2


def is_affine(expression: Expr) -> bool:
    """By its form alone."""
    if expression.is_Symbol or not expression.free_symbols:
        return True
    varying = [part for part in expression.args if part.free_symbols]
    is_linear = expression.is_Add or (expression.is_Mul and len(varying) == 1)
    return bool(is_linear) and all(map(is_affine, varying))


def constant_factor_and_rest(expression: Expr) -> tuple[Expr, Expr]:
    """Of an expression that has a variable."""
    factor, rest = expression.as_independent(*expression.free_symbols, as_Add=False)
    return factor, rest


def terms_of(expression: Expr) -> list[Expr]:
    """The terms of a sum, with constant factors multiplied in."""
    if not expression.free_symbols:
        return [expression]
    factor, rest = constant_factor_and_rest(expression)
    if not rest.is_Add:
        return [expression]
    return [factor * term for part in rest.args for term in terms_of(part)]

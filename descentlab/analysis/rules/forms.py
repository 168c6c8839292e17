"""Polynomials whose leading terms outgrow the rest, and terms that decay beside them."""

from collections.abc import Sequence

import sympy

from ..exact import algebra, inequalities, matrices, polynomials
from ..exact.algebra import Expr

_MARGIN = sympy.Rational(1, 10**6)  # A form is definite if it is at least this times Σvᵈ.


def is_definite(form: Expr, variables: Sequence[Expr], degrees: Sequence[int]) -> bool:
    """True if proved positive definite. `degrees` are those of its pure powers, and are even."""
    gap = algebra.expand(form - _MARGIN * sum(map(pow, variables, degrees)))
    if set(degrees) == {2}:
        return matrices.is_semidefinite(sympy.hessian(gap, variables))
    return inequalities.is_nonnegative(gap)


def dominant_terms(polynomial: Expr, variables: Sequence[Expr]) -> Expr | None:
    """Its heaviest terms, if they are positive definite and so make it coercive.

    Each variable is weighed so that its highest pure power has weight 1. No term may be heavier.
    """
    terms = polynomials.coefficients(polynomial, variables)
    degrees = []
    for k in range(len(variables)):
        pure = (powers[k] for powers in terms if powers[k] == sum(powers))
        degrees.append(max(pure, default=0))
    if any(degree == 0 or degree % 2 for degree in degrees):
        return None
    weight = {powers: sum(map(sympy.Rational, powers, degrees)) for powers in terms}
    if max(weight.values()) > 1:
        return None
    heaviest = {powers: factor for powers, factor in terms.items() if weight[powers] == 1}
    leading = polynomials.from_coefficients(heaviest, variables)
    return leading if is_definite(leading, variables, degrees) else None


def _outgrows(polynomial: Expr, variables: Sequence[Expr], degree: int) -> bool:
    """Whether its top form is positive definite, and of a higher degree than that."""
    if not polynomial.is_polynomial(*variables):
        return False
    terms = polynomials.coefficients(polynomial, variables)
    top_degree = max(map(sum, terms), default=0)
    if top_degree <= degree or top_degree % 2:
        return False
    top = {powers: factor for powers, factor in terms.items() if sum(powers) == top_degree}
    form = polynomials.from_coefficients(top, variables)
    return is_definite(form, variables, [top_degree] * len(variables))


def decays(term: Expr, variables: Sequence[Expr]) -> bool:
    """A polynomial tends to 0 beside e^(−p), or over a p of higher degree, if the top form of the
    polynomial p is positive definite. A sine or a cosine beside it changes nothing."""
    factors = [f for f in sympy.Mul.make_args(term) if f.func not in (sympy.sin, sympy.cos)]
    exponentials, others = sympy.sift(factors, lambda f: f.func is sympy.exp, binary=True)
    exponent = sympy.Add(*(call.exp for call in exponentials))
    top, bottom = sympy.fraction(sympy.Mul(*others))
    if not top.is_polynomial(*variables):
        return False
    if exponent.free_symbols:
        return not bottom.free_symbols and _outgrows(-exponent, variables, 0)
    return _outgrows(bottom, variables, polynomials.degree(top, variables))

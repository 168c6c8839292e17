"""The real roots of one polynomial, by radicals where that is short."""

from collections.abc import Sequence
from typing import Any

import sympy

from ..exact import algebra, polynomials, signs
from ..exact.algebra import ZERO, Expr
from ..exact.enclosures import Between, Enclosure
from ..exact.memory import remembered
from ..exact.undecided import Undecided

Poly = Any  # One of SymPy's in `Z`, over the fractions.

Z = sympy.Dummy("z")
_MAX_RADICAL_DEGREE = 8


class Root(Between):
    """The one real root of an irreducible polynomial between `low` and `high`."""

    def __init__(self, polynomial: Poly, low: Expr, high: Expr) -> None:
        super().__init__(low, high)
        self.polynomial = polynomial

    def enclosure(self, bits: int) -> Enclosure:
        rises = self.polynomial.eval(self.high) > 0
        while (self.high - self.low) * 2**bits > 1:  # Each round at least halves the bracket.
            for trial in self._trials():
                if not self.low < trial < self.high:
                    continue
                if (self.polynomial.eval(trial) > 0) == rises:
                    self.high = trial
                else:
                    self.low = trial
        return super().enclosure(bits)

    def _trials(self) -> list[Expr]:
        """The middle, and a short fraction on each side of Newton's step from there."""
        width = self.high - self.low
        middle = (self.low + self.high) / 2
        slope = self.polynomial.diff().eval(middle)
        if width >= 1 or not slope:
            return [middle]
        grid = 2 ** (3 * int(1 / width).bit_length() // 2 + 1)
        guess = sympy.floor((middle - self.polynomial.eval(middle) / slope) * grid)
        return [middle, (guess - 1) / grid, (guess + 2) / grid]


@remembered  # So that a root which two cases find is seen to be the same.
def _roots_of_irreducible(factor: Poly) -> list[Root]:
    return [Root(factor, low, high) for (low, high), _ in factor.intervals()]


def roots_of(polynomial: Poly) -> list[Root]:
    factors = (factor.set_domain("QQ") for factor, _ in algebra.irreducible_factors(polynomial))
    return [root for factor in factors for root in _roots_of_irreducible(factor.monic())]


def values_at(numbers: Sequence[Poly], root: Root) -> list[Expr]:
    """Of polynomials at the root: all by radicals, or else all in terms of the root."""
    reduced = [number.rem(root.polynomial) for number in numbers]
    closed = [_by_radicals(number, root) for number in reduced]
    if None in closed:
        return [number.as_expr().xreplace({Z: root}) for number in reduced]
    return closed


def _by_radicals(number: Poly, root: Root) -> Expr | None:
    """If the number's own polynomial is linear or quadratic in some power of it."""
    if number.is_ground:
        return number.LC()
    if root.polynomial.degree() > _MAX_RADICAL_DEGREE:
        return None
    w = sympy.Dummy()
    annihilator = sympy.resultant(root.polynomial.as_expr(), w - number.as_expr(), Z)
    (power,), in_the_power = sympy.Poly(annihilator, w).sqf_part().deflate()
    if in_the_power.degree() > 2:
        return None
    # These are all its real roots, so the number is the only one whose enclosure meets its own.
    candidates = []
    for value in quadratic_roots(in_the_power.all_coeffs()):
        sign = signs.known_sign(value)
        size = (sign * value) ** sympy.Rational(1, power)
        candidates += [side * size for side in (1, -1) if side**power == sign]
    value = number.as_expr().xreplace({Z: root})
    near = [candidate for candidate in candidates if _may_be_equal(candidate, value)]
    return near[0] if len(near) == 1 else None


def _may_be_equal(a: Expr, b: Expr) -> bool:
    a_low, a_high = signs.ends(a)
    b_low, b_high = signs.ends(b)
    return bool(a_low <= b_high and b_low <= a_high)


def quadratic_roots(coefficients: Sequence[Expr]) -> list[Expr]:
    """The real roots, for two or three constants of which the first is not zero."""
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    a, b, c = coefficients
    discriminant = algebra.expand(b * b - 4 * a * c)
    sides = {-1: (), 0: (0,), 1: (-1, 1)}[signs.known_sign(discriminant)]
    return [algebra.expand((-b + side * sympy.sqrt(discriminant)) / (2 * a)) for side in sides]


def real_roots(polynomial: Expr, variable: Expr) -> list[Expr]:
    """Of a polynomial with rational coefficients."""
    poly = algebra.rational_polynomial(polynomial.xreplace({variable: Z}), [Z])
    itself = sympy.Poly(Z, domain="QQ")
    return [values_at([itself], root)[0] for root in roots_of(poly)]


def polynomial_roots(expression: Expr, v: Expr) -> list[Expr] | None:
    """The real ones, if the degree is at most 2, or if a shift makes the coefficients rational."""
    if not expression.is_polynomial(v):
        return None
    terms = polynomials.coefficients(expression, [v])
    if not terms:
        raise Undecided
    (degree,) = max(terms)
    factors = [terms.get((k,), ZERO) for k in range(degree, -1, -1)]
    if degree <= 2:
        return quadratic_roots(factors) if degree else []
    centre = -factors[1] / factors[0] / degree
    for shift in (ZERO, centre):
        shifted = algebra.expand(expression.xreplace({v: v + shift}) / factors[0])
        if algebra.has_rational_coefficients(shifted, [v]):
            return [root + shift for root in real_roots(shifted, v)]
    return None

"""An algebraic number that is not zero cannot be very near to zero.

Write it as U/L, with algebraic integers whose conjugates are at most u and l in size. If U is not
zero, the product of its D conjugates is a whole number, so |U/L| ≥ 1/(l·u^(D − 1)). An enclosure
inside that bound therefore proves a zero (Burnikel, Funke, Mehlhorn, Schirra and Schmitt, 2001).
"""

import math
from collections import defaultdict
from functools import reduce
from typing import NamedTuple

import sympy

from .algebra import ZERO, Expr, is_radical
from .enclosures import Implicit, enclosure, iv
from .undecided import TooLarge, Undecided

_MAX_BITS = 20_000
_SPARE_BITS = 128


class _Height(NamedTuple):
    """Upper bounds on log₂ u and log₂ l."""

    top: int
    bottom: int


def is_algebraic(number: Expr) -> bool:
    """By its form: made of fractions, radicals and roots of polynomials."""
    if isinstance(number, Implicit):
        return number.polynomial is not None
    if number.is_Pow:
        return bool(number.exp.is_Rational) and is_algebraic(number.base)
    if number.is_Add or number.is_Mul:
        return all(map(is_algebraic, number.args))
    return bool(number.is_Rational)


def algebraic_coefficients(total: Expr) -> dict[Expr, Expr]:
    """Of a sum, by the product of each term's other factors."""
    found: dict[Expr, Expr] = defaultdict(lambda: ZERO)
    for term in sympy.Add.make_args(total):
        algebraic, others = sympy.sift(sympy.Mul.make_args(term), is_algebraic, binary=True)
        found[sympy.Mul(*others)] += sympy.Mul(*algebraic)
    return found


def _of_sum(a: _Height, b: _Height) -> _Height:
    return _Height(max(a.top + b.bottom, b.top + a.bottom) + 1, a.bottom + b.bottom)


def _of_product(a: _Height, b: _Height) -> _Height:
    return _Height(a.top + b.top, a.bottom + b.bottom)


def _of_power(base: _Height, exponent: Expr) -> _Height:
    """The q-th root of U/L is that of U·L^(q − 1), over L."""
    top = (base.top + (exponent.q - 1) * base.bottom) // exponent.q + 1
    times = abs(exponent.p)
    if exponent > 0:
        return _Height(times * top, times * base.bottom)
    return _Height(times * base.bottom, times * top)


def _of_root(polynomial: Expr) -> _Height:
    """The leading coefficient times a root is an algebraic integer, within Cauchy's bound."""
    sizes = [abs(int(c)) for c in polynomial.clear_denoms()[1].all_coeffs()]
    return _Height((sizes[0] + max(sizes)).bit_length(), sizes[0].bit_length())


def _height(number: Expr) -> _Height:
    if number.is_Rational:
        return _Height(abs(number.p).bit_length(), (number.q - 1).bit_length())
    if isinstance(number, Implicit):
        return _of_root(number.polynomial)
    if number.is_Pow:
        return _of_power(_height(number.base), number.exp)
    return reduce(_of_sum if number.is_Add else _of_product, map(_height, number.args))


def _degree(number: Expr) -> int:
    """A bound on that of the field in which all its parts lie."""
    radicals = {(power.base, power.exp.q) for power in number.atoms(sympy.Pow) if is_radical(power)}
    of_roots = math.prod(root.polynomial.degree() for root in number.atoms(Implicit))
    return int(of_roots * math.prod(index for _, index in radicals))


def is_zero(number: Expr) -> bool:
    """Of an algebraic number. True if proved."""
    if not is_algebraic(number):
        raise Undecided
    height = _height(number)
    bits = (_degree(number) - 1) * height.top + height.bottom
    if bits > _MAX_BITS:
        raise TooLarge
    found = enclosure(number, {}, bits + height.top + _SPARE_BITS)
    return bool(abs(found).b < iv.mpf(2) ** -bits)

"""A point that is known exactly enough to find the sign of any expression there."""

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import mpmath
import numpy as np
import sympy

from .budget import attempt
from .function import Condition, Expr
from .intervals import Box, Interval, enclosure_of, outward

T = sympy.Symbol("the root")
_PRECISIONS = (128, 512, 2048, 8192)  # Bits.
_TIGHT = 2.0**-60  # The relative width at which an enclosure is as good as a float.
_SECONDS = 0.5


class Root:
    """One real root of an irreducible polynomial in `T`. A polynomial in it is an exact number."""

    def __init__(self, polynomial: Any, low: Expr, high: Expr) -> None:
        self.polynomial, self.low, self.high = polynomial, low, high

    def enclose(self, number: Any) -> Interval:
        number = number.rem(self.polynomial)
        if number.is_ground:
            return enclosure_of(number.LC())
        context = mpmath.ctx_iv.MPIntervalContext()
        for bits in _PRECISIONS:  # It is not zero, so some precision shows its digits.
            self._narrow(bits)
            context.prec = 2 * bits
            low, high = (context.mpf(end.p) / end.q for end in (self.low, self.high))
            root, value = context.mpf([low.a, high.b]), context.mpf(0)
            for c in number.all_coeffs():
                value = value * root + context.mpf(c.p) / c.q
            if value.delta.b <= _TIGHT * abs(value).a:
                break
        return outward(np.float64(float(value.a)), np.float64(float(value.b)))

    def _narrow(self, bits: int) -> None:
        """By Newton's steps where they can be verified, and else by halving."""
        p, slope = self.polynomial, self.polynomial.diff()
        rises = p.eval(self.high) > 0
        while (width := self.high - self.low) * 2**bits > 1:
            middle = (self.low + self.high) / 2
            value, trials = p.eval(middle), [middle]
            if width < 1 and (derivative := slope.eval(middle)):
                grid = 2 ** (3 * int(1 / width).bit_length() // 2 + 1)
                guess = sympy.floor((middle - value / derivative) * grid)
                trials += [(guess - 1) / grid, (guess + 2) / grid]
            for t in trials:
                if self.low < t < self.high:
                    self.low, self.high = (
                        (self.low, t) if (p.eval(t) > 0) == rises else (t, self.high)
                    )


def is_zero(number: Expr) -> bool:
    """True if proved. False says nothing."""
    with attempt(_SECONDS):
        return bool(number == 0 or number.expand() == 0 or sympy.simplify(number) == 0)
    return False


@dataclass(frozen=True, eq=False)
class Point:
    sides: Mapping[Expr, Interval]  # Tight, for each variable.
    exact: Mapping[Expr, Expr] | None = None  # Closed forms.
    root: Root | None = None  # If the coordinates are algebraic:
    polynomials: Mapping[Expr, Any] | None = None  # each is this polynomial in the root.

    @classmethod
    def at(cls, exact: Mapping[Expr, Expr]) -> "Point":
        return cls({v: enclosure_of(value) for v, value in exact.items()}, exact)

    @cached_property
    def box(self) -> Box:
        return Box(self.sides)

    def coordinates(self, variables: tuple[Expr, ...]) -> tuple[float, ...]:
        return tuple(self.number(v) for v in variables)

    def value(self, expression: Expr) -> Expr | None:
        """In closed form, if the point has one."""
        return None if self.exact is None else sympy.sympify(expression.xreplace(self.exact))

    def enclose(self, expression: Expr) -> Interval:
        found = self.box.enclose(expression)
        if found.high - found.low <= 1e-13 * abs(found.low):
            return found
        with attempt(_SECONDS):  # It has cancelled, which exact arithmetic can undo.
            if (exact := self._in_root(expression)) is not None and self.root:
                return self.root.enclose(exact)
            if (closed := self.value(expression)) is not None:
                if found.holds_zero() and is_zero(closed):
                    return enclosure_of(0)
                return enclosure_of(closed.evalf(30, strict=True))
        return found

    def number(self, expression: Expr) -> float:
        if (closed := self.value(expression)) is not None and closed.is_Rational:
            return float(closed)
        found = self.enclose(expression)
        return (
            0.0 if found.holds_zero() and math.isfinite(found.middle()) else float(found.middle())
        )

    def sign(self, expression: Expr) -> int | None:
        low, high = self.box.enclose(expression)
        if low <= 0 <= high:
            low, high = self.enclose(expression)
        return 1 if low > 0 else -1 if high < 0 else 0 if low == high == 0 else None

    def is_in(self, domain: tuple[Condition, ...]) -> bool | None:
        known = True
        for expression, either_sign, _ in domain:  # An inner condition comes before an outer one.
            sign = self.sign(expression)
            if sign == 0 or (sign == -1 and not either_sign):
                return False
            known &= sign is not None
        return known or None

    def _in_root(self, expression: Expr) -> Any:
        """A rational function of the coordinates as a polynomial in the root, or None."""
        if self.root is None or self.polynomials is None:
            return None
        modulus = self.root.polynomial
        if expression.is_Rational:
            return sympy.Poly(expression, T, domain="QQ")
        if expression.is_Symbol:
            return self.polynomials[expression]
        if expression.is_Pow and expression.exp.is_Integer:
            if (base := self._in_root(expression.base)) is None:
                return None
            return (
                (base if expression.exp > 0 else base.invert(modulus)) ** abs(int(expression.exp))
            ).rem(modulus)
        parts = [self._in_root(part) for part in expression.args]
        if expression.is_Mul and any(part is not None and part.is_zero for part in parts):
            return sympy.Poly(0, T, domain="QQ")
        if not (expression.is_Add or expression.is_Mul) or any(part is None for part in parts):
            return None
        return (sum(parts[1:], parts[0]) if expression.is_Add else reduce(operator.mul, parts)).rem(
            modulus
        )

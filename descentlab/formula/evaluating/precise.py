"""An expression's value in as many digits as it takes, for the points where floats fail."""

import math
from typing import Any

import mpmath

from .hazards import CROSSING_ZERO

# Bits. The last lets terms of 1e308 cancel down to 1e-308 and keep their digits.
_PRECISIONS = (200, 800, 3200)
_SPARE_BITS = 80
_LARGEST_ARGUMENT = 2_200  # In bits. The exponential of more would take long, and is ∞ or 0.


class _Unusable(ArithmeticError):
    """The value is not real, or too extreme to work out."""


class Precise:
    """Values at one point. What they share is worked out once."""

    def __init__(self, point: dict[Any, float]) -> None:
        self._point = point
        self._known: dict[int, dict[Any, tuple[Any, float]]] = {bits: {} for bits in _PRECISIONS}

    def value(self, expression: Any, otherwise: float) -> float:
        try:
            for bits in _PRECISIONS:
                value, lost = self._at(expression, _CONTEXTS[bits])
                if 2 * lost + _SPARE_BITS <= bits:
                    break
        except (ArithmeticError, ValueError):
            return otherwise
        return float(value)

    def _at(self, part: Any, mp: Any) -> tuple[Any, float]:
        """The value, and the most bits that any step towards it lost to cancellation."""
        known = self._known[mp.prec]
        if part not in known:
            inner = [self._at(argument, mp) for argument in part.args]
            arguments = [value for value, _ in inner]
            value = self._step(part, arguments, mp)
            if not (isinstance(value, mp.mpf) and mp.isfinite(value)):
                raise _Unusable
            lost = max((bits for _, bits in inner), default=0.0)
            if (part.is_Add or part.is_Function) and not all(a.is_Atom for a in part.args):
                lost = max(lost, _bits_lost(part, value, arguments, mp))
            known[part] = value, lost
        return known[part]

    def _step(self, part: Any, arguments: list[Any], mp: Any) -> Any:
        if part.is_Rational:
            return mp.mpf(part.p) / part.q
        if part.is_Symbol:
            return mp.mpf(self._point[part] if part in self._point else getattr(mp, part.name))
        if part.is_Add:
            return mp.fsum(arguments)
        if part.is_Mul:
            return mp.fprod(arguments)
        if part.is_Pow:
            return arguments[0] ** int(part.exp)
        name = type(part).__name__
        u = arguments[0]
        if name == "OddRoot":
            return mp.sign(u) * mp.root(abs(u), int(arguments[1]))
        if name == "log2":
            return mp.log(u, 2)
        takes_any_size = name in ("log", "log10", "log1p", "sqrt")
        if not takes_any_size and mp.mag(arguments[-1]) > _LARGEST_ARGUMENT:
            raise _Unusable
        if name == "softplus":
            return mp.log1p(mp.exp(u))
        return mp.power(*arguments) if name == "RealPower" else getattr(mp, name)(u)


def _bits_lost(part: Any, value: Any, arguments: list[Any], mp: Any) -> float:
    can_cancel = part.is_Add or type(part).__name__ in CROSSING_ZERO
    if not (can_cancel and any(arguments)):
        return 0.0
    if not value:
        return math.inf
    if not part.is_Add and abs(value) >= 1:
        return 0.0
    shrinkage = max(map(mp.mag, arguments)) - mp.mag(value)
    return float(min(max(shrinkage, 0), _PRECISIONS[-1]))


def _context(bits: int) -> Any:
    """Our own, so that a user's mpmath settings neither matter nor change."""
    context = mpmath.mp.clone()
    context.prec = bits
    return context


_CONTEXTS = {bits: _context(bits) for bits in _PRECISIONS}

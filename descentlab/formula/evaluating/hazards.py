"""The steps of an expression at which floating point can lose a value that is ordinary."""

from functools import cache
from typing import Any

_POSITIVE = ("exp", "sqrt", "cosh", "sech", "sigmoid", "softplus", "RealPower")
_DECAYING = ("exp", "sech", "csch", "sigmoid", "softplus", "RealPower")
CROSSING_ZERO = ("log", "log2", "log10", "sin", "cos", "tan", "cot", "acos", "acosh")


class Hazards:
    """Polynomials have none: they cancel near every minimum, no worse than rounding x does."""

    def __init__(self) -> None:
        self.is_polynomial = cache(self._is_polynomial)
        self.cancels = cache(self._cancels)
        self._sign = cache(self._known_sign)

    def _is_polynomial(self, part: Any) -> bool:
        arithmetic = part.is_Add or part.is_Mul or (part.is_Pow and part.exp > 0)
        return part.is_Atom or (arithmetic and all(map(self.is_polynomial, part.args)))

    def _cancels(self, part: Any) -> bool:
        """Whether the result may be far smaller than its rounded arguments, as in ln(1 + eˣ)."""
        if part.is_Add:
            signs = set(map(self._sign, part.args))
            return not self.is_polynomial(part) and signs not in ({1}, {-1})
        return type(part).__name__ in CROSSING_ZERO and not part.args[0].is_Atom

    def underflows(self, part: Any) -> bool:
        if part.is_Pow:
            return bool(part.exp < 0) or type(part.base).__name__ in _DECAYING
        return type(part).__name__ in _DECAYING

    def _known_sign(self, part: Any) -> int:
        """1 or −1, or 0 if it depends on x."""
        if part.is_Number:
            return 1 if part > 0 else -1
        if part.is_Pow:
            return self._sign(part.base) if part.exp % 2 else 1
        signs = [self._sign(argument) for argument in part.args]
        if part.is_Mul:
            return 0 if 0 in signs else (-1) ** signs.count(-1)
        if part.is_Add:
            return signs[0] if len(set(signs)) == 1 else 0
        return 1 if type(part).__name__ in _POSITIVE else 0

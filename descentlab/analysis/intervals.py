"""Interval arithmetic on NumPy arrays, rounded outward.

An enclosure holds every value that the expression takes where it is defined in the box.
"""

import math
from collections.abc import Mapping
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..core.vocabulary import EPS
from . import signs
from .function import Condition, Expr

_LIBRARY_ERROR = 8 * EPS  # NumPy's elementary functions are good to a few ulps.
_LARGEST = np.finfo(float).max
_INCREASING = {
    **{name: getattr(np, name) for name in ("exp", "sinh", "tanh")},
    **{"atan": np.arctan, "asinh": np.arcsinh, "erf": np.vectorize(math.erf, otypes=[float])},
}
_WITH_ENDS = {
    "log": (np.log, 0, math.inf),
    "asin": (np.arcsin, -1, 1),
    "atanh": (np.arctanh, -1, 1),
    "acosh": (np.arccosh, 1, math.inf),
}


class Interval(NamedTuple):
    low: Any
    high: Any

    def holds_zero(self) -> Any:
        return ~((self.low > 0) | (self.high < 0))

    def middle(self) -> Any:
        return self.low / 2 + self.high / 2


def outward(low: Any, high: Any, error: float = 0.0) -> Interval:
    low, high = np.minimum(low, _LARGEST), np.maximum(high, -_LARGEST)  # It only overflowed.
    if error:
        low, high = low - error * np.abs(low), high + error * np.abs(high)
    low, high = np.nextafter(low, -np.inf), np.nextafter(high, np.inf)
    return Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf))  # NaN says nothing.


def _keeping_sign(found: Interval, positive: Any, negative: Any = False) -> Interval:
    """Rounding outward must not carry a bound across a zero that it cannot cross."""
    low = np.where(positive, np.maximum(found.low, 0), found.low)
    return Interval(low, np.where(negative, np.minimum(found.high, 0), found.high))


def add(a: Interval, b: Interval) -> Interval:
    low, high = a.low + b.low, a.high + b.high
    return _keeping_sign(outward(low, high), low >= 0, high <= 0)


def multiply(a: Interval, b: Interval) -> Interval:
    products = np.array(np.broadcast_arrays(*(u * v for u in a for v in b)))
    products[np.isnan(products)] = 0  # 0·∞, where ∞ is a bound and never a value.
    like = ((a.low >= 0) & (b.low >= 0)) | ((a.high <= 0) & (b.high <= 0))
    unlike = ((a.low >= 0) & (b.high <= 0)) | ((a.high <= 0) & (b.low >= 0))
    return _keeping_sign(outward(products.min(axis=0), products.max(axis=0)), like, unlike)


def _reciprocal(a: Interval) -> Interval:
    spans = (a.low < 0) & (a.high > 0)
    low = np.where(spans | (a.high == 0), -np.inf, 1 / a.high)
    found = outward(low, np.where(spans | (a.low == 0), np.inf, 1 / a.low))
    return _keeping_sign(found, a.low >= 0, a.high <= 0)


def _size(a: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(a.low, -a.high), 0), np.maximum(-a.low, a.high))


def _power(a: Interval, exponent: Expr) -> Interval:
    if signs.known_sign(exponent) < 0:
        return _reciprocal(_power(a, -exponent))
    if not exponent.is_Integer:
        return _function("exp", multiply(_constant(exponent), _function("log", a)))
    low, high = a if exponent.is_odd else _size(a)
    found = outward(low ** int(exponent), high ** int(exponent), _LIBRARY_ERROR)
    return _keeping_sign(found, low >= 0, high <= 0)


def _wave(function: Any, peak: float, a: Interval) -> Interval:
    """sin or cos, whose peaks are at `peak` + 2πk."""

    def reaches(place: float) -> Any:
        slack = _LIBRARY_ERROR * (_size(a).high + math.tau)
        first, last = ((end - place) / math.tau for end in (a.low - slack, a.high + slack))
        return ~(np.ceil(first) > last)

    ends = function(a.low), function(a.high)
    low, high = outward(np.minimum(*ends), np.maximum(*ends), _LIBRARY_ERROR)
    return Interval(
        np.where(reaches(peak + math.pi), -1.0, low), np.where(reaches(peak), 1.0, high)
    )


def _image(function: Any, lowest_at: Any, highest_at: Any) -> Interval:
    return outward(function(lowest_at), function(highest_at), _LIBRARY_ERROR)


def _function(name: str, a: Interval) -> Interval:
    if name in ("sin", "cos"):
        return _wave(getattr(np, name), math.pi / 2 if name == "sin" else 0.0, a)
    if name == "cosh":
        return _image(np.cosh, *_size(a))
    if name == "acos":
        return _image(np.arccos, *np.clip(a[::-1], -1, 1))
    if name in _INCREASING:
        found = _image(_INCREASING[name], *a)
        return _keeping_sign(found, name == "exp")
    function, first, last = _WITH_ENDS[name]
    return _image(function, *np.clip(a, first, last))


@lru_cache(maxsize=10_000)
def _constant(number: Expr) -> Interval:
    if number.is_Rational and abs(number) < _LARGEST and sympy.Rational(float(number)) == number:
        return Interval(np.float64(number), np.float64(number))
    return outward(*(np.float64(float(end)) for end in signs.ends(number)))


class Box:
    """Enclosures over one box, or over an array of boxes. What they share is worked out once."""

    def __init__(self, sides: Mapping[Expr, Interval]) -> None:
        self._known = {
            v: Interval(*(np.asarray(end, float) for end in side)) for v, side in sides.items()
        }
        self.shape = np.broadcast_shapes(*(side.low.shape for side in self._known.values()))

    def enclose(self, expression: Expr) -> Interval:
        with np.errstate(all="ignore"):
            return Interval(*(np.broadcast_to(end, self.shape) for end in self._of(expression)))

    def enclose_all(self, expressions: Any) -> Interval:
        """With the expressions, of a list or a matrix, along the last axis."""
        found = [self.enclose(expression) for expression in expressions]
        return Interval(*(np.stack(ends, axis=-1) for ends in zip(*found, strict=True)))

    def is_inside(self, domain: tuple[Condition, ...]) -> Any:
        inside = np.ones(self.shape, bool)
        for expression, either_sign, _ in domain:
            low, high = self.enclose(expression)
            inside &= (low > 0) | ((high < 0) & either_sign)
        return inside

    def is_outside(self, domain: tuple[Condition, ...]) -> Any:
        ruled_out = (self.enclose(c.expression).high <= 0 for c in domain if not c.either_sign)
        return reduce(np.logical_or, ruled_out, np.zeros(self.shape, bool))

    def _of(self, part: Expr) -> Interval:
        if part not in self._known:
            if not part.free_symbols:
                found = _constant(part)
            elif part.is_Add or part.is_Mul:
                found = reduce(add if part.is_Add else multiply, map(self._of, part.args))
            elif part.is_Pow and not part.exp.free_symbols:
                found = _power(self._of(part.base), part.exp)
            elif part.is_Pow:
                found = _function("exp", self._of(part.exp * sympy.log(part.base)))
            else:
                found = _function(type(part).__name__, self._of(part.args[0]))
            self._known[part] = found
        return self._known[part]


def box_of(variables: tuple[Expr, ...], low: Any, high: Any) -> Box:
    """From arrays whose last axis runs over the variables."""
    low, high = np.asarray(low, float), np.asarray(high, float)
    return Box({v: Interval(low[..., k], high[..., k]) for k, v in enumerate(variables)})


def enclosure_of(number: Expr) -> Interval:
    return _constant(sympy.sympify(number))

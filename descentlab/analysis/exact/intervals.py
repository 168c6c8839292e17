"""Interval arithmetic on NumPy arrays, rounded outward.

An enclosure holds every value that the expression takes where it is defined in the box.
"""

import math
from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy

from ...core.vocabulary import EPS
from . import signs
from .algebra import Expr
from .function import Domain
from .memory import remembered
from .undecided import Undecided

_LIBRARY_ERROR = 8 * EPS  # NumPy's elementary functions are good to a few ulps.
_LARGEST = np.finfo(float).max
_INCREASING = {
    "exp": np.exp,
    "sinh": np.sinh,
    "tanh": np.tanh,
    "atan": np.arctan,
    "asinh": np.arcsinh,
    "erf": np.vectorize(math.erf, otypes=[float]),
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
    low = np.minimum(low, _LARGEST)  # An end that is infinite on the wrong side only overflowed.
    high = np.maximum(high, -_LARGEST)
    if error:
        low = low - error * np.abs(low)
        high = high + error * np.abs(high)
    low = np.nextafter(low, -np.inf)
    high = np.nextafter(high, np.inf)
    return Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf))  # NaN says nothing.


def _keeping_sign(found: Interval, positive: Any, negative: Any = False) -> Interval:
    """Rounding outward must not carry a bound across a zero that it cannot cross."""
    low = np.where(positive, np.maximum(found.low, 0), found.low)
    high = np.where(negative, np.minimum(found.high, 0), found.high)
    return Interval(low, high)


def add(a: Interval, b: Interval) -> Interval:
    low = a.low + b.low
    high = a.high + b.high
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
    high = np.where(spans | (a.low == 0), np.inf, 1 / a.low)
    return _keeping_sign(outward(low, high), a.low >= 0, a.high <= 0)


def _size(a: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(a.low, -a.high), 0), np.maximum(-a.low, a.high))


def _power(a: Interval, exponent: Expr) -> Interval:
    if signs.known_sign(exponent) < 0:
        return _reciprocal(_power(a, -exponent))
    if not exponent.is_Integer:
        return _function("exp", multiply(enclosure_of(exponent), _function("log", a)))
    low, high = a if exponent.is_odd else _size(a)
    found = outward(low ** int(exponent), high ** int(exponent), _LIBRARY_ERROR)
    return _keeping_sign(found, low >= 0, high <= 0)


def _wave(function: Any, peak: float, a: Interval) -> Interval:
    """sin or cos, whose peaks are at `peak` + 2πk."""

    def reaches(place: float) -> Any:
        slack = _LIBRARY_ERROR * (_size(a).high + math.tau)
        first_turn = (a.low - slack - place) / math.tau
        last_turn = (a.high + slack - place) / math.tau
        return ~(np.ceil(first_turn) > last_turn)

    ends = function(a.low), function(a.high)
    low, high = outward(np.minimum(*ends), np.maximum(*ends), _LIBRARY_ERROR)
    low = np.where(reaches(peak + math.pi), -1.0, low)
    high = np.where(reaches(peak), 1.0, high)
    return Interval(low, high)


def _image(function: Any, lowest_at: Any, highest_at: Any) -> Interval:
    return outward(function(lowest_at), function(highest_at), _LIBRARY_ERROR)


def _function(name: str, a: Interval) -> Interval:
    if name == "sin":
        return _wave(np.sin, math.pi / 2, a)
    if name == "cos":
        return _wave(np.cos, 0.0, a)
    if name == "cosh":
        return _image(np.cosh, *_size(a))
    if name == "acos":
        return _image(np.arccos, np.clip(a.high, -1, 1), np.clip(a.low, -1, 1))
    if name in _INCREASING:
        found = _image(_INCREASING[name], *a)
        return _keeping_sign(found, positive=name == "exp")
    if name not in _WITH_ENDS:
        raise Undecided
    function, first, last = _WITH_ENDS[name]
    return _image(function, *np.clip(a, first, last))


@remembered
def enclosure_of(number: Expr) -> Interval:
    if number.is_Rational and abs(number) < _LARGEST and sympy.Rational(float(number)) == number:
        return Interval(np.float64(number), np.float64(number))
    low, high = signs.ends(number)
    with np.errstate(all="ignore"):
        return outward(np.float64(float(low)), np.float64(float(high)))


class Box:
    """Enclosures over one box, or over an array of boxes. What they share is worked out once."""

    def __init__(self, sides: Mapping[Expr, Interval]) -> None:
        self._known: dict[Expr, Interval] = dict(sides)
        self.shape = np.broadcast_shapes(*(side.low.shape for side in sides.values()))

    def enclose(self, expression: Expr) -> Interval:
        with np.errstate(all="ignore"):
            low, high = self._of(expression)
        return Interval(np.broadcast_to(low, self.shape), np.broadcast_to(high, self.shape))

    def enclose_all(self, expressions: Any) -> Interval:
        """With the expressions, of a list or a matrix, along the last axis."""
        lows, highs = zip(*map(self.enclose, expressions), strict=True)
        return Interval(np.stack(lows, axis=-1), np.stack(highs, axis=-1))

    def is_inside(self, domain: Domain) -> Any:
        inside = np.ones(self.shape, bool)
        for condition in domain:
            values = self.enclose(condition.expression)
            inside &= ~values.holds_zero() if condition.either_sign else values.low > 0
        return inside

    def is_outside(self, domain: Domain) -> Any:
        outside = np.zeros(self.shape, bool)
        for condition in domain:
            if not condition.either_sign:
                outside |= self.enclose(condition.expression).high <= 0
        return outside

    def _of(self, part: Expr) -> Interval:
        if part not in self._known:
            self._known[part] = self._worked_out(part)
        return self._known[part]

    def _worked_out(self, part: Expr) -> Interval:
        if not part.free_symbols:
            return enclosure_of(part)
        if part.is_Add:
            return reduce(add, map(self._of, part.args))
        if part.is_Mul:
            return reduce(multiply, map(self._of, part.args))
        if part.is_Pow and not part.exp.free_symbols:
            return _power(self._of(part.base), part.exp)
        if part.is_Pow:
            return _function("exp", self._of(part.exp * sympy.log(part.base)))
        return _function(type(part).__name__, self._of(part.args[0]))


def box_of(variables: tuple[Expr, ...], low: Any, high: Any) -> Box:
    """From arrays whose last axis runs over the variables."""
    low = np.asarray(low, float)
    high = np.asarray(high, float)
    return Box({v: Interval(low[..., k], high[..., k]) for k, v in enumerate(variables)})


def at_points(variables: tuple[Expr, ...], x: Any) -> Box:
    """Boxes that are single points."""
    return box_of(variables, x, x)

"""Every stationary point in a box, by bisection with Krawczyk's test.

A box is dropped if an entry of ∇f cannot be zero in it. With Y an inverse of H at its middle m, a
box X holds exactly one stationary point if m − Y∇f(m) + (I − Y·H(X))(X − m) lies inside X.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy

from ..core.vocabulary import EPS, Array
from . import signs
from .function import Expr, Function
from .intervals import Interval, box_of
from .points import Point

_MAX_BOXES = 60_000  # At once.
_MAX_POINTS = 2_000
_MAX_UNFINISHED = 100
_SMALLEST = 1e-9  # Of a side, beside 1 or its distance from the origin.
_FURTHEST = 1e4  # An unbounded box that is still open out here stays open.
_INFLATION = 1.2  # So that a point on the wall between two boxes is inside one of them.
_CUT = 0.4937  # Off centre, since round numbers are where stationary points like to be.
_TIGHTENINGS = 60
_GUESSED_DENOMINATOR = 1_000


class Search(NamedTuple):
    points: list[Point]
    complete: bool


class System(Function):
    """One equation in one unknown, whose left side stands where a gradient would."""

    @property
    def gradient(self) -> list[Expr]:
        return [self.expression]


def _krawczyk(function: Function, low: Array, high: Array) -> tuple[Array, Array]:
    """In the form of a middle and a radius, with a bound on the rounding of each product."""
    size, middle = len(function.variables), low / 2 + high / 2
    radius = np.maximum(high - middle, middle - low) * (1 + 2 * EPS)
    g = box_of(function.variables, middle, middle).enclose_all(function.gradient)
    flat = box_of(function.variables, low, high).enclose_all(function.hessian)
    H = Interval(*(ends.reshape(-1, size, size) for ends in flat))
    usable = np.isfinite(H.middle()).all(axis=(1, 2))
    Y = np.linalg.pinv(np.where(usable[:, None, None], H.middle(), 0.0), rcond=1e-15)
    rounding = 4 * (size + 2) * EPS
    spread_H = (H.high - H.low) / 2 + rounding * np.abs(H.middle())
    spread_g = (g.high - g.low) / 2 + rounding * np.abs(g.middle())
    contraction = np.abs(np.eye(size) - Y @ H.middle()) + np.abs(Y) @ spread_H + rounding
    centre = middle - (Y @ g.middle()[..., None])[..., 0]
    spread = (np.abs(Y) @ spread_g[..., None] + contraction @ radius[..., None])[..., 0]
    spread = spread * (1 + rounding) + 2 * EPS * np.abs(centre) + 1e-300
    return centre - spread, centre + spread


def _halves(low: Array, high: Array) -> tuple[Array, Array]:
    rows, scale = np.arange(len(low)), np.maximum(np.minimum(np.abs(low), np.abs(high)), 1.0)
    unbounded = np.isinf(high - low)
    # Of two unbounded sides, the one that is open nearer the origin is cut first.
    nearest = np.where(np.isinf(scale), 0.0, scale)
    side = np.where(unbounded, 4 / (1 + nearest), np.minimum((high - low) / scale, 3.9)).argmax(
        axis=1
    )
    a, b = low[rows, side], high[rows, side]
    cut = np.where(
        np.isinf(a),
        b - 2 * (1 + np.abs(b)),
        np.where(np.isinf(b), a + 2 * (1 + np.abs(a)), a + _CUT * (b - a)),
    )
    cut = np.where(np.isinf(a) & np.isinf(b), _CUT - 0.5, cut)
    upper, lower = high.copy(), low.copy()
    upper[rows, side] = lower[rows, side] = cut
    return np.r_[low, lower], np.r_[upper, high]


def stationary_in(function: Function, window: Array) -> Search:
    """`window` has a row of low and high for each variable, which may be infinite."""
    low, high, complete = window[None, :, 0], window[None, :, 1], True
    roots, leftovers = list[tuple[Array, Array]](), list[Array]()
    with np.errstate(all="ignore"):
        for _ in range(80 * len(window)):
            box = box_of(function.variables, low, high)
            kept = box.enclose_all(function.gradient).holds_zero().all(axis=1) & ~box.is_outside(
                function.domain
            )
            low, high = low[kept], high[kept]
            if not 0 < len(low) <= _MAX_BOXES or len(roots) > _MAX_POINTS:
                break
            middle, half = low / 2 + high / 2, (high - low) / 2 * _INFLATION
            smooth = box_of(function.variables, middle - half, middle + half).is_inside(
                function.domain
            )
            smooth &= np.isfinite(half).all(axis=1)
            first, last = _krawczyk(function, middle - half, middle + half)
            unique = smooth & ((middle - half < first) & (last < middle + half)).all(axis=1)
            unique &= (last - first < half).all(axis=1)  # So that it tightens quickly.
            empty = smooth & ((last < low) | (first > high)).any(axis=1)
            roots += list(zip(first[unique], last[unique], strict=True))
            tiny = (half <= _SMALLEST * np.maximum(np.abs(middle), 1)).all(axis=1)
            tiny &= np.isfinite(half).all(axis=1)
            far = (
                np.isinf(half)
                & (np.minimum(np.abs(low), np.abs(high)) > _FURTHEST)
                & (np.isfinite(low) | np.isfinite(high))
            ).any(axis=1)
            still_open = ~(unique | empty)
            leftovers += list(middle[still_open & tiny & ~far])
            complete &= not (still_open & (tiny | far)).any()
            if (still_open & far).any():
                break
            low, high = _halves(low[still_open & ~tiny], high[still_open & ~tiny])
        if len(roots) > _MAX_UNFINISHED and (len(low) or not complete):
            return Search([], False)  # An arbitrary share of very many would be of no use.
        points = _tightened(function, roots)
    guessed = {
        x: point
        for x in dict.fromkeys(tuple(np.round(x, 5)) for x in leftovers[:200])
        if (point := _guessed(function, np.array(x) - 1e-4, np.array(x) + 1e-4, 12))
    }
    known = {p.coordinates(function.variables): p for p in (*guessed.values(), *points)}
    return Search(list(known.values()), complete and not len(low))


def _tightened(function: Function, roots: list[tuple[Array, Array]]) -> list[Point]:
    if not roots:
        return []
    low, high = (np.array(ends) for ends in zip(*roots, strict=True))
    for _ in range(_TIGHTENINGS):
        first, last = _krawczyk(function, low, high)
        before, low, high = high - low, np.fmax(low, first), np.fmin(high, last)
        if (high - low >= 0.9 * before).all():
            break
    points = []
    for k in range(len(low)):
        if not ((low[:k] <= high[k]) & (low[k] <= high[:k])).all(axis=1).any():
            boxed = (
                signs.Implicit(*map(sympy.Rational, ends))
                for ends in zip(low[k], high[k], strict=True)
            )
            guess = _guessed(function, low[k], high[k], _GUESSED_DENOMINATOR)
            points.append(guess or Point(dict(zip(function.variables, boxed, strict=True))))
    return points


def _guess(low: float, high: float, denominator: int) -> Expr | None:
    for unit in (sympy.Integer(1), sympy.pi):
        fraction = Fraction((low + high) / 2 / float(unit)).limit_denominator(denominator)
        if low <= float(fraction) * float(unit) <= high:
            return sympy.Rational(fraction.numerator, fraction.denominator) * unit
    return None


def _guessed(function: Function, low: Array, high: Array, denominator: int) -> Point | None:
    """The stationary point in this box, if it is made of short fractions and multiples of π."""
    exact = {
        v: _guess(a, b, denominator) for v, a, b in zip(function.variables, low, high, strict=True)
    }
    if None in exact.values():
        return None
    point = Point(exact)
    if point.is_in(function.domain) and all(point.sign(entry) == 0 for entry in function.gradient):
        return point
    return None

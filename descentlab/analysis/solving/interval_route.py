"""Every stationary point in a box, by bisection with Krawczyk's test.

A box is dropped if an entry of ∇f cannot be zero in it. With Y an inverse of H at its middle m, a
box X holds exactly one stationary point if m − Y∇f(m) + (I − Y·H(X))(X − m) lies inside X.
"""

from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sympy

from ...core.vocabulary import EPS, Array
from ..exact.algebra import ONE, Expr
from ..exact.enclosures import Between
from ..exact.function import Function
from ..exact.intervals import Interval, at_points, box_of
from ..exact.points import Point
from ..exact.undecided import Allowance, TooLarge
from ..reasons import Proof, Rule

# A unit of work is one operation on one box. Starting an operation on an array costs as much as
# some hundreds of boxes, and inverting H as much as some dozens of operations.
MAX_WORK = 8_000_000
_OVERHEAD_IN_BOXES = 300
_INVERSE_IN_OPERATIONS = 20

_MAX_BOXES = 60_000  # At once.
_CUTS_OF_A_SIDE = 80
_MAX_POINTS = 2_000
_MAX_UNFINISHED = 100  # Points that are worth listing, if the search was not complete.
_SMALLEST = 1e-9  # Of a side, beside 1 or its distance from the origin.
_FURTHEST = 1e4  # An unbounded box that is still open out here stays open.
_INFLATION = 1.2  # So that a point on the wall between two boxes is inside one of them.
_CUT = 0.4937  # Off centre, since round numbers are where stationary points like to be.
_TIGHTENINGS = 60
_DENOMINATOR = 1_000  # Of a fraction that is guessed for a point in a tight box.

# Where the test never succeeds, as at a singular point, a round point is guessed.
_MAX_LEFTOVERS = 200
_LEFTOVER_RADIUS = 1e-4
_LEFTOVER_DENOMINATOR = 12

_RULES = {
    "everywhere": Rule.BISECTION,
    "window": Rule.BISECTION_IN_WINDOW,
    None: Rule.BISECTION_UNFINISHED,
}


class Search(NamedTuple):
    points: list[Point]
    complete: bool


class System(Function):
    """One equation in one unknown, whose left side stands where a gradient would."""

    @property
    def gradient(self) -> list[Expr]:
        return [self.expression]


class _Boxes(NamedTuple):
    """With a row for each box, and a column for each variable."""

    low: Array
    high: Array

    @property
    def middle(self) -> Array:
        return self.low / 2 + self.high / 2

    @property
    def width(self) -> Array:
        return self.high - self.low

    @property
    def distance(self) -> Array:
        """Of each side's nearer end from the origin."""
        return np.asarray(np.minimum(np.abs(self.low), np.abs(self.high)))

    def where(self, chosen: Any) -> "_Boxes":
        return _Boxes(self.low[chosen], self.high[chosen])

    def inflated(self) -> "_Boxes":
        radius = self.width / 2 * _INFLATION
        return _Boxes(self.middle - radius, self.middle + radius)

    def are_tiny(self) -> Any:
        is_short = self.width / 2 <= _SMALLEST * np.maximum(np.abs(self.middle), 1)
        return (is_short & np.isfinite(self.width)).all(axis=1)

    def are_far(self) -> Any:
        is_half_line = np.isinf(self.low) != np.isinf(self.high)
        return (is_half_line & (self.distance > _FURTHEST)).any(axis=1)


def step(count: str, reach: str | None) -> Proof:
    return Proof(_RULES[reach], {"count": count})


def _times(matrices: Array, vectors: Array) -> Array:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def _krawczyk(function: Function, boxes: _Boxes) -> _Boxes:
    """Worked out as a middle and a radius, with a bound on the rounding of each product."""
    size = function.size
    middle = boxes.middle
    radius = np.maximum(boxes.high - middle, middle - boxes.low) * (1 + 2 * EPS)
    g = at_points(function.variables, middle).enclose_all(function.gradient)
    entries = box_of(function.variables, *boxes).enclose_all(function.hessian)
    H = Interval(*(ends.reshape(-1, size, size) for ends in entries))
    is_usable = np.isfinite(H.middle()).all(axis=(1, 2))
    Y = np.linalg.pinv(np.where(is_usable[:, None, None], H.middle(), 0.0), rcond=1e-15)
    rounding = 4 * (size + 2) * EPS
    spread_H = (H.high - H.low) / 2 + rounding * np.abs(H.middle())
    spread_g = (g.high - g.low) / 2 + rounding * np.abs(g.middle())
    contraction = np.abs(np.eye(size) - Y @ H.middle()) + np.abs(Y) @ spread_H + rounding
    centre = middle - _times(Y, g.middle())
    spread = _times(np.abs(Y), spread_g) + _times(contraction, radius)
    spread = spread * (1 + rounding) + 2 * EPS * np.abs(centre) + 1e-300
    return _Boxes(centre - spread, centre + spread)


def _sides_to_cut(boxes: _Boxes) -> Any:
    """The unbounded side that is open nearest the origin, or else the widest for its place."""
    is_unbounded = np.isinf(boxes.width)
    is_whole_line = np.isinf(boxes.distance)
    scale = np.maximum(boxes.distance, 1.0)
    opening = np.where(is_whole_line, 0.0, scale)
    nearest_unbounded = np.where(is_unbounded, opening, np.inf).argmin(axis=1)
    widest = (boxes.width / scale).argmax(axis=1)
    return np.where(is_unbounded.any(axis=1), nearest_unbounded, widest)


def _cut(a: Array, b: Array) -> Array:
    """A point between them, which leaves most of an unbounded side for later."""
    cases = [np.isinf(a) & np.isinf(b), np.isinf(a), np.isinf(b)]
    cuts: list[Any] = [_CUT - 0.5, b - 2 * (1 + np.abs(b)), a + 2 * (1 + np.abs(a))]
    return np.asarray(np.select(cases, cuts, default=a + _CUT * (b - a)))


def _halves(boxes: _Boxes) -> _Boxes:
    sides = np.arange(len(boxes.low)), _sides_to_cut(boxes)
    top_of_first = boxes.high.copy()
    bottom_of_second = boxes.low.copy()
    top_of_first[sides] = bottom_of_second[sides] = _cut(boxes.low[sides], boxes.high[sides])
    return _Boxes(np.r_[boxes.low, bottom_of_second], np.r_[top_of_first, boxes.high])


def _operations(function: Function) -> int:
    """In one test of a box."""
    parts = set()
    for expression in (*function.gradient, *function.hessian):
        parts.update(sympy.preorder_traversal(expression))
    return sum(len(part.args) for part in parts) + _INVERSE_IN_OPERATIONS * function.size


class _Bisection:
    def __init__(self, function: Function, work: Allowance) -> None:
        self.function = function
        self.work = work
        self.operations = _operations(function)
        self.roots: list[tuple[Array, Array]] = []  # The ends of boxes that hold exactly one.
        self.leftovers: list[Array] = []  # The middles of tiny boxes that stayed open.

    def covers(self, window: Array) -> bool:
        """Search it. False if some box stayed open."""
        boxes = _Boxes(window[None, :, 0], window[None, :, 1])
        with suppress(TooLarge):
            for _ in range(_CUTS_OF_A_SIDE * len(window)):
                self.work.spend(self.operations * (len(boxes.low) + _OVERHEAD_IN_BOXES))
                boxes = self._unsettled(self._possible(boxes))
                if not len(boxes.low):
                    return not self.leftovers
                is_too_many = len(boxes.low) > _MAX_BOXES or len(self.roots) > _MAX_POINTS
                if is_too_many or boxes.are_far().any():
                    break
                boxes = _halves(boxes)
        return False

    def _possible(self, boxes: _Boxes) -> _Boxes:
        box = box_of(self.function.variables, *boxes)
        may_be_stationary = box.enclose_all(self.function.gradient).holds_zero().all(axis=1)
        return boxes.where(may_be_stationary & ~box.is_outside(self.function.domain))

    def _unsettled(self, boxes: _Boxes) -> _Boxes:
        """Those that are worth cutting. The roots and the leftovers among the others are kept."""
        if not len(boxes.low):
            return boxes
        wider = boxes.inflated()
        image = _krawczyk(self.function, wider)
        is_smooth = box_of(self.function.variables, *wider).is_inside(self.function.domain)
        is_smooth &= np.isfinite(wider.width).all(axis=1)
        is_within = ((wider.low < image.low) & (image.high < wider.high)).all(axis=1)
        tightens_quickly = (image.width < wider.width / 2).all(axis=1)
        has_one = is_smooth & is_within & tightens_quickly
        has_none = is_smooth & ((image.high < boxes.low) | (image.low > boxes.high)).any(axis=1)
        is_open = ~(has_one | has_none)
        self.roots += zip(*image.where(has_one), strict=True)
        self.leftovers += list(boxes.middle[is_open & boxes.are_tiny()])
        return boxes.where(is_open & ~boxes.are_tiny())


def stationary_in(function: Function, window: Array, work: Allowance | None = None) -> Search:
    """`window` has a row of low and high for each variable, which may be infinite."""
    bisection = _Bisection(function, work or Allowance(MAX_WORK))
    with np.errstate(all="ignore"):
        complete = bisection.covers(window)
        if len(bisection.roots) > _MAX_UNFINISHED and not complete:
            return Search([], False)  # An arbitrary share of very many would be of no use.
        points = _tightened(function, bisection.roots)
    guessed = _guessed_near(function, bisection.leftovers)
    by_place = {point.coordinates(function.variables): point for point in guessed + points}
    return Search(list(by_place.values()), complete)


def _tightened(function: Function, roots: list[tuple[Array, Array]]) -> list[Point]:
    if not roots:
        return []
    boxes = _Boxes(*np.array(roots).transpose(1, 0, 2))
    for _ in range(_TIGHTENINGS):
        image = _krawczyk(function, boxes)
        before = boxes.width
        boxes = _Boxes(np.fmax(boxes.low, image.low), np.fmin(boxes.high, image.high))
        if (boxes.width >= 0.9 * before).all():
            break
    points = []
    for k, (low, high) in enumerate(zip(*boxes, strict=True)):
        was_found = ((boxes.low[:k] <= high) & (low <= boxes.high[:k])).all(axis=1).any()
        if not was_found:
            guess = _guessed(function, low, high, _DENOMINATOR)
            points.append(guess or _in_box(function, low, high))
    return points


def _in_box(function: Function, low: Array, high: Array) -> Point:
    numbers = map(Between, map(sympy.Rational, low), map(sympy.Rational, high))
    return Point(dict(zip(function.variables, numbers, strict=True)))


def _guessed_near(function: Function, leftovers: list[Array]) -> list[Point]:
    places = dict.fromkeys(tuple(np.round(x, 5)) for x in leftovers[:_MAX_LEFTOVERS])
    points = []
    for x in map(np.array, places):
        guess = _guessed(
            function, x - _LEFTOVER_RADIUS, x + _LEFTOVER_RADIUS, _LEFTOVER_DENOMINATOR
        )
        if guess:
            points.append(guess)
    return points


def _guess(low: float, high: float, denominator: int) -> Expr | None:
    for unit in (ONE, sympy.pi):
        fraction = Fraction((low / 2 + high / 2) / float(unit)).limit_denominator(denominator)
        if low <= float(fraction) * float(unit) <= high:
            return sympy.Rational(fraction.numerator, fraction.denominator) * unit
    return None


def _guessed(function: Function, low: Array, high: Array, denominator: int) -> Point | None:
    """The stationary point in this box, if it is made of short fractions and multiples of π."""
    guesses = [_guess(a, b, denominator) for a, b in zip(low, high, strict=True)]
    if None in guesses:
        return None
    point = Point(dict(zip(function.variables, guesses, strict=True)))
    if point.is_in(function.domain) and all(point.sign(entry) == 0 for entry in function.gradient):
        return point
    return None

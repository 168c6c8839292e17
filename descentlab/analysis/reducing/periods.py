"""Stationary points that repeat: which of them lie in the window, and their general form."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from ...core.vocabulary import Array
from ..exact import algebra, signs
from ..exact.algebra import Expr
from ..exact.function import Function
from ..exact.memory import remembered
from ..exact.points import Point
from ..exact.undecided import TooLarge
from ..solving.solutions import Repeating

_MAX_REPEATS = 200  # Of one point, in the window. With more than this,
_FEW_REPEATS = 3  # only this many in each variable are listed.
_SLACK = 1e-9  # Of a period, so that a point on the window's edge is inside it.


class Repeats(NamedTuple):
    points: list[Point]
    are_all: bool  # Of those in the window.


def is_periodic(function: Function, repeating: Repeating) -> bool:
    """True if f and its domain are proved to repeat too, and not only a factor of the gradient."""
    parts = [function.expression, *(condition.expression for condition in function.domain)]
    moves = [{v: v + period} for v, period in repeating.periods.items()]
    changes = (part.xreplace(move) - part for move in moves for part in parts)
    try:
        return all(algebra.expand(change) == 0 for change in changes)
    except TooLarge:
        return False


def _moved(repeating: Repeating, turns: Sequence[Expr]) -> Point:
    values = dict(repeating.point.values)
    for (v, period), count in zip(repeating.periods.items(), turns, strict=True):
        values[v] += count * period
    return Point(values)


def _middle_few(turns: range) -> range:
    first = max(turns.start, (turns.start + turns.stop - _FEW_REPEATS + 1) // 2)
    return range(first, min(first + _FEW_REPEATS, turns.stop))


def in_window(function: Function, window: Array, repeating: Repeating) -> Repeats:
    """The domain has not been tested."""
    turns = []
    for v, period in repeating.periods.items():
        side = window[function.variables.index(v)] - repeating.point.number(v)
        low, high = side / signs.approximate(period)
        turns.append(range(math.ceil(low - _SLACK), math.floor(high + _SLACK) + 1))
    are_all = math.prod(span.stop - span.start for span in turns) <= _MAX_REPEATS
    if not are_all:
        turns = [_middle_few(span) for span in turns]
    choices = itertools.islice(itertools.product(*turns), _MAX_REPEATS)
    return Repeats([_moved(repeating, choice) for choice in choices], are_all)


@remembered
def _turns_of(variable: Expr) -> Expr:
    return sympy.Dummy("k", integer=True)


def general_point(repeating: Repeating) -> Point:
    """With an integer symbol for the turns of each variable."""
    return _moved(repeating, [_turns_of(v) for v in repeating.periods])


def each_once(function: Function, found: Sequence[Repeating]) -> list[Repeating]:
    by_place = {
        (repeating.point.coordinates(function.variables), *repeating.periods.items()): repeating
        for repeating in found
    }
    return list(by_place.values())

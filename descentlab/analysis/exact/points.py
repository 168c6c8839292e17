"""A point that is known exactly enough to find the sign of any expression there."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy

from ...core.vocabulary import Array
from ...wording import point as point_text
from ..findings import Digits
from . import signs
from .algebra import Expr
from .enclosures import Implicit, Values
from .function import Domain, Function
from .intervals import at_points
from .undecided import Undecided

_ROUND = (0, 1, -1, 2, -2, 0.5, -0.5, 3, -3, 0.25, -0.25, 5, -5, 10, -10, 0.125, 100, -100)
_SAMPLES = 3_000
_SAMPLES_NEARBY = 100
_GRID = 64  # Random points are multiples of 1/64, so that they stay short fractions.


@dataclass(frozen=True, eq=False)
class Point:
    values: Values  # Constants: closed forms, or in terms of `Implicit` numbers.

    @classmethod
    def of_floats(cls, variables: tuple[Expr, ...], x: Array) -> "Point":
        return cls(dict(zip(variables, map(sympy.Rational, x), strict=True)))

    @classmethod
    def joined(cls, points: Iterable["Point"]) -> "Point":
        return cls({v: value for point in points for v, value in point.values.items()})

    @property
    def is_closed(self) -> bool:
        return not any(value.has(Implicit) for value in self.values.values())

    def coordinates(self, variables: tuple[Expr, ...]) -> tuple[float, ...]:
        return tuple(signs.approximate(self.values[v]) for v in variables)

    def digits(self, variables: tuple[Expr, ...], count: int = 50) -> Digits:
        return tuple(signs.digits(self.values[v], count=count) for v in variables)

    def value(self, expression: Expr) -> Expr:
        return signs.value_at(expression, self.values)

    def number(self, expression: Expr) -> float:
        return signs.approximate(expression, self.values)

    def matrix(self, matrix: Expr) -> Array:
        return np.reshape([self.number(entry) for entry in matrix], matrix.shape)

    def sign(self, expression: Expr) -> int | None:
        return signs.sign(expression, self.values)

    def is_in(self, domain: Domain) -> bool | None:
        for condition in domain:
            sign = self.sign(condition.expression)
            if sign is None:
                return None
            if not condition.is_met_by(sign):
                return False
        return True

    def is_surely_in(self, domain: Domain) -> bool:
        inside = self.is_in(domain)
        if inside is None:
            raise Undecided
        return inside


class Locus(NamedTuple):
    """A curve or a surface of stationary points."""

    equations: tuple[Expr, ...]
    samples: tuple[Point, ...]


def _on_grid(x: Array) -> Array:
    return np.round(x * _GRID) / _GRID


@cache
def round_points(size: int) -> Array:
    """Points that a student can check by hand, the simplest first, and then some at random."""
    rng = np.random.default_rng(0)
    if len(_ROUND) ** size <= 2 * _SAMPLES:
        picks = np.array(list(itertools.product(range(len(_ROUND)), repeat=size)))
    else:
        last_pick = rng.integers(1, len(_ROUND), (_SAMPLES, 1))
        picks = rng.integers(0, last_pick + 1, (_SAMPLES, size))
    simplest_first = np.argsort(picks.sum(axis=1), kind="stable")
    simple = np.array(_ROUND, float)[picks[simplest_first]]
    spread = rng.normal(size=(_SAMPLES, size)) * 4.0 ** rng.integers(-2, 4, (_SAMPLES, 1))
    return np.vstack([simple, _on_grid(spread)])


def _inside(function: Function, x: Array) -> Array:
    return np.asarray(x[at_points(function.variables, x).is_inside(function.domain)])


def points_inside(function: Function) -> Array:
    """The round points that lie in the domain."""
    return _inside(function, round_points(function.size))


def points_near(function: Function, centres: Iterable[Point]) -> Array:
    """Points of the domain round each centre, at two distances."""
    moves = round_points(function.size)[-_SAMPLES_NEARBY:]
    batches = [np.zeros((0, function.size))]
    for centre in centres:
        x = _on_grid(np.array(centre.coordinates(function.variables)))
        batches += [x + moves, x + moves / _GRID]
    return _inside(function, np.vstack(batches))


def named(function: Function, x: Array | tuple[float, ...]) -> str:
    """Such as "(x, y) = (1, 2)"."""
    names = f"({function.names})" if function.size > 1 else function.names
    return f"{names} = {point_text(x, 12)}"

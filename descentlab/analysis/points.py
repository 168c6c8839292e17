"""A point that is known exactly enough to find the sign of any expression there."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy

from ..core.vocabulary import Array
from ..wording import point as point_text
from . import signs
from .findings import Digits
from .function import Domain, Expr, Function
from .intervals import box_of

_ROUND = (0, 1, -1, 2, -2, 0.5, -0.5, 3, -3, 0.25, -0.25, 5, -5, 10, -10, 0.125, 100, -100)
_SAMPLES = 3_000


@dataclass(frozen=True, eq=False)
class Point:
    values: Mapping[Expr, Expr]  # Constants: closed forms, or in terms of `Implicit` numbers.

    @classmethod
    def of_floats(cls, variables: tuple[Expr, ...], x: Array) -> "Point":
        return cls(dict(zip(variables, map(sympy.Rational, x), strict=True)))

    @classmethod
    def joined(cls, points: Iterable["Point"]) -> "Point":
        return cls({v: value for point in points for v, value in point.values.items()})

    @property
    def is_closed(self) -> bool:
        return not any(value.has(signs.Implicit) for value in self.values.values())

    def coordinates(self, variables: tuple[Expr, ...]) -> tuple[float, ...]:
        return tuple(signs.approximate(self.values[v]) for v in variables)

    def digits(self, variables: tuple[Expr, ...], count: int = 50) -> Digits:
        return tuple(signs.digits(self.values[v], count=count) for v in variables)

    def value(self, expression: Expr) -> Expr:
        return sympy.sympify(expression.xreplace(self.values))

    def number(self, expression: Expr) -> float:
        return signs.approximate(expression, self.values)

    def sign(self, expression: Expr) -> int | None:
        return signs.sign(expression, self.values)

    def is_in(self, domain: Domain) -> bool | None:
        for expression, either_sign, _ in domain:  # An inner condition comes before an outer one.
            if (sign := self.sign(expression)) is None:
                return None
            if sign == 0 or (sign == -1 and not either_sign):
                return False
        return True

    def is_surely_in(self, domain: Domain) -> bool:
        if (inside := self.is_in(domain)) is None:
            raise signs.Undecided
        return inside


class Locus(NamedTuple):
    """A curve or a surface of stationary points."""

    equations: tuple[Expr, ...]
    samples: tuple[Point, ...]


@cache
def round_points(size: int) -> Array:
    """Points that a student can check by hand, the simplest first, and then some at random."""
    rng = np.random.default_rng(0)
    if len(_ROUND) ** size <= 2 * _SAMPLES:
        picks = np.array(list(itertools.product(range(len(_ROUND)), repeat=size)))
    else:
        picks = rng.integers(0, rng.integers(1, len(_ROUND), (_SAMPLES, 1)) + 1, (_SAMPLES, size))
    simple = np.array(_ROUND, float)[picks[np.argsort(picks.sum(axis=1), kind="stable")]]
    spread = rng.normal(size=(_SAMPLES, size)) * 4.0 ** rng.integers(-2, 4, (_SAMPLES, 1))
    return np.vstack([simple, np.round(spread * 64) / 64])


def points_inside(function: Function, near: Iterable[Point] = ()) -> Array:
    """Round points of the domain, and then some round the points `near`."""
    x = round_points(len(function.variables))
    centres = [np.round(64 * np.array(p.coordinates(function.variables))) / 64 for p in near]
    x = np.vstack([x, *(centre + x[-100:] / scale for centre in centres for scale in (1, 64))])
    return np.asarray(x[box_of(function.variables, x, x).is_inside(function.domain)])


def named(function: Function, x: Array | tuple[float, ...]) -> str:
    return f"{f'({function.names})' if len(x) > 1 else function.names} = {point_text(x, 12)}"

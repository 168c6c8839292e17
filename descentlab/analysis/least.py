"""The global minimum of a function, from its stationary points and its growth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from sympy import oo

from . import bounds, ends, signs
from .budget import attempt
from .function import Expr, Function, relation
from .growth import Growth
from .intervals import box_of
from .points import Point, named, points_inside
from .reasons import Proof, Rule, Written

_SECONDS = 1.5


class Least(NamedTuple):
    """The global minimum, or why there is none."""

    exists: bool | None = None
    proof: Proof | None = None
    value: Expr | None = None  # The infimum, if it is known and finite, reached or not.
    places: tuple[Point, ...] = ()
    is_tied: bool = True  # Else the places' values differ by too little to tell which is least.
    is_among_others: bool = False  # The places repeat, or lie on a curve.


@dataclass
class Evidence:
    function: Function
    growth: Growth
    candidates: list[Point]  # Stationary points.
    has_every_value: bool  # Whether f takes no other value at any stationary point.
    has_no_local: bool  # Whether it is proved that no stationary point is a local minimum.
    is_convex: Callable[[], bool]

    @cached_property
    def lowest(self) -> list[Point]:
        return _lowest(self.function, self.candidates)


def _lowest(function: Function, points: list[Point]) -> list[Point]:
    """Those whose values the enclosures cannot tell from the least."""
    values = [signs.ends(function.expression, point.values, 200) for point in points]
    ceiling = min((high for _, high in values), default=0)
    return [point for point, (low, _) in zip(points, values, strict=True) if low <= ceiling]


def least_of(evidence: Evidence) -> Least:
    if evidence.growth.unbounded_along:
        return Least(False, evidence.function.proof(Rule.UNBOUNDED))
    for rule in (_by_convexity, _by_floor, _by_growth, _by_ends, _by_exclusion, _by_sign):
        with attempt(_SECONDS):
            if found := rule(evidence):
                return found
    return Least()


def _found(function: Function, lowest: list[Point], proof: Proof) -> Least:
    value = lowest[0].value(function.expression)
    is_tied = all(point.sign(function.expression - value) == 0 for point in lowest[1:])
    return Least(True, proof, value, tuple(lowest), is_tied)


def _by_convexity(evidence: Evidence) -> Least | None:
    """A convex function lies above its tangent plane, which is level at a stationary point."""
    if not (evidence.lowest and evidence.is_convex()):
        return None
    return _found(
        evidence.function, evidence.lowest, evidence.function.proof(Rule.CONVEX_STATIONARY)
    )


def _by_floor(evidence: Evidence) -> Least | None:
    """A lower bound that is a value of f is its least value."""
    function, floor = evidence.function, evidence.growth.floor
    if floor == -oo:
        return None
    reached = tuple(p for p in evidence.lowest if p.sign(function.expression - floor) == 0)
    proof = function.proof(Rule.REACHES_BOUND, bound=function.shown(floor))
    return Least(True, proof, floor, reached) if reached else None


def _by_growth(evidence: Evidence) -> Least | None:
    """On an open domain, an infimum that is reached is a stationary value. It is reached if f is
    somewhere no higher than it is far away."""
    function, growth, lowest = evidence.function, evidence.growth, evidence.lowest
    if not (lowest and evidence.has_every_value and function.is_open):
        return None
    if growth.attained:
        return _found(
            function, lowest, function.proof(Rule.LOWEST_STATIONARY, reason=growth.attained)
        )
    far = growth.far_value
    if far is not None and signs.at_most(lowest[0].value(function.expression), far):
        return _found(function, lowest, function.proof(Rule.BELOW_LIMITS))
    return None


def _by_ends(evidence: Evidence) -> Least | None:
    """In one variable, the infimum is a stationary value, a value at an edge, or a limit at an
    end. All of those must be known."""
    function = evidence.function
    if len(function.variables) > 1 or not evidence.has_every_value:
        return None
    every = ends.all_of(function)
    if any(end.limit in (None, -oo) for end in every):
        return None
    limit = signs.least(oo, *(end.limit for end in every))
    lowest = _lowest(function, evidence.candidates + ends.defined_edges(function))
    order = signs.compare(lowest[0].value(function.expression), limit) if lowest else 1
    if order in (-1, 0):
        shown = list(dict.fromkeys(_shown_end(function, end) for end in every))
        return _found(function, lowest, function.proof(Rule.ENDS, ends=shown))
    if order == 1 and limit in [end.limit for end in every] and limit != oo:
        return Least(
            False, function.proof(Rule.ONLY_APPROACHED, bound=function.shown(limit)), limit
        )
    return None


def _shown_end(function: Function, end: ends.End) -> Written:
    shown = function.shown(end.limit)
    place = relation(function.variables[0], "=", end.place)
    return Written(f"{shown.text} at {place.text}", rf"{shown.latex} \text{{ at }} {place.latex}")


def _by_exclusion(evidence: Evidence) -> Least | None:
    """On an open domain, a global minimum is a local one, and is the lowest stationary point."""
    function = evidence.function
    if not function.is_open:
        return None
    if evidence.has_no_local:
        return Least(False, function.proof(Rule.NO_LOCAL))
    if not (evidence.has_every_value and evidence.lowest):
        return None
    x, f = points_inside(function, evidence.lowest), function.expression
    floor = min(float(signs.ends(f, point.values)[0]) for point in evidence.lowest)
    lower = x[box_of(function.variables, x, x).enclose(f).high < np.nextafter(floor, -np.inf)]
    if not len(lower):
        return None
    return Least(False, function.proof(Rule.LOWER_ELSEWHERE, place=named(function, lower[0])))


def _by_sign(evidence: Evidence) -> Least | None:
    """As `_by_floor`, with the lowest stationary value as the bound. It holds on the closure of
    the smooth points, so the domain must be open."""
    function = evidence.function
    for point in evidence.lowest[:1] if function.is_open else ():
        value = signs.simplest(point.value(function.expression))
        if value.is_Rational and bounds.is_nonnegative(
            function.expression - value, function.domain
        ):
            return _found(
                function,
                evidence.lowest,
                function.proof(Rule.SIGN_TEST, bound=function.shown(value)),
            )
    return None

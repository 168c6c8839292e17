"""The global minimum of a function, from its stationary points and its growth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from sympy import oo

from ..exact import closed_forms, inequalities, signs
from ..exact.algebra import Expr
from ..exact.function import Function
from ..exact.intervals import at_points
from ..exact.points import Point, named, points_inside, points_near
from ..exact.undecided import first_answer
from ..reasons import Proof, Rule
from . import ends
from .growth import Growth

_BITS = 200  # To which values are compared, before any exact test.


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
    values = [signs.ends(function.expression, point.values, _BITS) for point in points]
    ceiling = min((high for _, high in values), default=0)
    return [point for point, (low, _) in zip(points, values, strict=True) if low <= ceiling]


def _least_value(function: Function, points: list[Point]) -> Expr:
    return signs.least(*(point.value(function.expression) for point in points))


def least_of(evidence: Evidence) -> Least:
    if evidence.growth.unbounded_along:
        return Least(False, evidence.function.proof(Rule.UNBOUNDED))
    rules = _by_convexity, _by_floor, _by_growth, _by_ends, _by_exclusion, _by_sign
    return first_answer(rules, evidence) or Least()


def _found(function: Function, lowest: list[Point], proof: Proof) -> Least:
    value = _least_value(function, lowest)
    gaps = [signs.compare(point.value(function.expression), value) for point in lowest]
    places = tuple(point for point, gap in zip(lowest, gaps, strict=True) if gap != 1)
    return Least(True, proof, value, places, is_tied=None not in gaps)


def _by_convexity(evidence: Evidence) -> Least | None:
    """A convex function lies above its tangent plane, which is level at a stationary point."""
    if not (evidence.lowest and evidence.is_convex()):
        return None
    function = evidence.function
    return _found(function, evidence.lowest, function.proof(Rule.CONVEX_STATIONARY))


def _by_floor(evidence: Evidence) -> Least | None:
    """A lower bound that is a value of f is its least value."""
    function = evidence.function
    floor = evidence.growth.floor
    if floor == -oo:
        return None
    places = tuple(p for p in evidence.lowest if p.sign(function.expression - floor) == 0)
    if not places:
        return None
    return Least(
        True, function.proof(Rule.REACHES_BOUND, bound=function.shown(floor)), floor, places
    )


def _by_growth(evidence: Evidence) -> Least | None:
    """On an open domain, an infimum that is reached is a stationary value. It is reached if f is
    somewhere no higher than it is far away."""
    function = evidence.function
    growth = evidence.growth
    if not (evidence.lowest and evidence.has_every_value and function.is_open):
        return None
    if growth.attained:
        proof = function.proof(Rule.LOWEST_STATIONARY, reason=growth.attained)
        return _found(function, evidence.lowest, proof)
    if growth.far_value is None:
        return None
    if signs.at_most(_least_value(function, evidence.lowest), growth.far_value):
        return _found(function, evidence.lowest, function.proof(Rule.BELOW_LIMITS))
    return None


def _by_ends(evidence: Evidence) -> Least | None:
    """In one variable, the infimum is a stationary value, a value at an edge, or a limit at an
    end. All of those must be known."""
    function = evidence.function
    if function.size > 1 or not evidence.has_every_value:
        return None
    every = ends.all_of(function)
    if any(end.limit in (None, -oo) for end in every):
        return None
    limit = signs.least(oo, *(end.limit for end in every))
    lowest = _lowest(function, evidence.candidates + ends.defined_edges(function))
    value = _least_value(function, lowest) if lowest else oo
    if signs.is_below(limit, value):
        proof = function.proof(Rule.ONLY_APPROACHED, bound=function.shown(limit))
        return Least(False, proof, limit)
    if lowest and signs.at_most(value, limit):
        distinct = dict.fromkeys((end.place, end.limit) for end in every)
        shown = [_limit_at(function, *pair) for pair in distinct]
        return _found(function, lowest, function.proof(Rule.ENDS, ends=shown))
    return None


def _limit_at(function: Function, place: Expr, limit: Expr) -> Proof:
    evidence = {"limit": function.shown(limit), "place": closed_forms.shown(place)}
    return function.proof(Rule.LIMIT_AT, variable=function.names, **evidence)


def _by_exclusion(evidence: Evidence) -> Least | None:
    """On an open domain, a global minimum is a local one, and is the lowest stationary point."""
    function = evidence.function
    if not function.is_open:
        return None
    if evidence.has_no_local:
        return Least(False, function.proof(Rule.NO_LOCAL))
    if not (evidence.has_every_value and evidence.lowest):
        return None
    f = function.expression
    floor = min(float(signs.ends(f, point.values)[0]) for point in evidence.lowest)
    x = np.vstack([points_inside(function), points_near(function, evidence.lowest)])
    lower = x[at_points(function.variables, x).enclose(f).high < np.nextafter(floor, -np.inf)]
    if not len(lower):
        return None
    return Least(False, function.proof(Rule.LOWER_ELSEWHERE, place=named(function, lower[0])))


def _by_sign(evidence: Evidence) -> Least | None:
    """As `_by_floor`, with the lowest stationary value as the bound. It holds on the closure of
    the smooth points, so the domain must be open."""
    function = evidence.function
    if not (function.is_open and evidence.lowest):
        return None
    value = signs.simplest(evidence.lowest[0].value(function.expression))
    if not value.is_Rational:
        return None
    if not inequalities.is_nonnegative(function.expression - value, function.domain):
        return None
    proof = function.proof(Rule.SIGN_TEST, bound=function.shown(value))
    return _found(function, evidence.lowest, proof)

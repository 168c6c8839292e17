"""The analysis of a function by the rules themselves, with no reduction to a simpler one."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy

from ..core.vocabulary import Array
from ..wording import counted
from . import exact_route, interval_route, signs, witnesses
from .budget import attempt
from .convexity import convexity_proof
from .exact_route import Repeating, Solutions
from .findings import BadInput
from .function import Condition, Expr, Function, relation
from .growth import Growth, growth_of
from .kinds import Kind, Spectrum, kind_of, spectrum
from .least import Evidence, Least, least_of
from .points import Locus, Point, points_inside
from .reasons import Proof, Rule
from .witnesses import T

_EXACT_SECONDS, _INTERVAL_SECONDS = 3.0, 1.5
_MAX_REPEATS = 200  # Of one period, in the window.


class Site(NamedTuple):
    """A classified stationary point. In a family, its coordinates hold integer symbols."""

    point: Point
    kind: Kind
    spectrum: Spectrum | None = None  # Of the function that classified it, if that is this one.


class Stationary(NamedTuple):
    sites: list[Site]  # All of them or, if they repeat, at least those in the window.
    loci: list[Locus]
    complete: str | None  # What `sites` and `loci` cover.
    steps: list[Proof]
    families: tuple[Site, ...] = ()  # If they repeat: all of them, where that is known.

    @property
    def is_empty(self) -> bool:
        return self.complete == "everywhere" and not (self.sites or self.loci)


class Lower(NamedTuple):
    """What is known of minimising a function."""

    growth: Growth
    least: Least


class Direct:
    """`reductions.py` overrides the three methods that begin with `find`."""

    def __init__(self, function: Function, window: Array) -> None:
        self.function, self.window = function, window
        self._lower: dict[int, Lower] = {}

    def signed(self, sign: int) -> Function:
        return self.function if sign > 0 else self.function.negated()

    @cached_property
    def stationary(self) -> Stationary:
        return self.find_stationary()

    def lower(self, sign: int) -> Lower:
        """For sign·f."""
        if sign not in self._lower:
            self._lower[sign] = self.find_lower(sign)
        return self._lower[sign]

    @cached_property
    def sample(self) -> Point | None:
        """Some point of the domain."""
        variables = self.function.variables
        if not self.function.domain:
            return Point(dict.fromkeys(variables, sympy.Integer(0)))
        if len(x := points_inside(self.function)):
            return Point.of_floats(variables, x[0])
        return next((site.point for site in self.stationary.sites if site.point.is_closed), None)

    def find_convexity(self, sign: int) -> Proof | None:
        return convexity_proof(self.signed(sign))

    def find_stationary(self) -> Stationary:
        found = self._solutions
        sites = [self._classified(point) for point in found.points]
        if not found.repeating:
            return Stationary(sites, found.loci, found.complete, found.steps)
        repeats = [site for own in found.repeating for site in self._in_window(own)]
        kept = exact_route.distinct(self.function, [s.point for s in sites + repeats], found.loci)
        families: tuple[Site, ...] = ()
        if found.complete == "everywhere" and not (self.function.domain or found.loci):
            families = (*sites, *map(self._family, _each_once(self.function, found.repeating)))
        sites = [site for site in sites + repeats if site.point in kept]
        return Stationary(sites, found.loci, found.complete and "window", found.steps, families)

    def find_lower(self, sign: int) -> Lower:
        function, found = self.signed(sign), self.stationary
        growth, solutions = growth_of(function), self._solutions
        is_periodic = all(self._repeats(own) for own in solutions.repeating)
        candidates = [site.point for site in found.sites]
        candidates += [point for locus in found.loci for point in locus.samples]
        kinds = {site.kind.name for site in found.sites}
        for own in solutions.repeating if is_periodic else ():
            if own.point.is_surely_in(function.domain):  # It may lie outside the window.
                candidates.insert(0, own.point)
                kinds.add(self._classified(own.point).kind.name)
        is_whole = solutions.complete == "everywhere" and is_periodic and not found.loci
        has_no_local = is_whole and not kinds & {"minimum" if sign > 0 else "maximum", "undecided"}

        def is_convex() -> bool:
            return bool(self.find_convexity(sign))

        least = least_of(Evidence(function, growth, candidates, is_whole, has_no_local, is_convex))
        if solutions.repeating or found.loci:
            least = least._replace(places=least.places[:1], is_among_others=True)
        # A convex function rises at least linearly along every ray from its only minimiser.
        is_single = found.complete == "everywhere" and len(candidates) == 1 and not found.loci
        if is_single and not (growth.coercive or growth.level_along) and is_convex():
            growth.coercive = function.proof(Rule.SINGLE_MINIMISER)
        return Lower(growth, least)

    @cached_property
    def _solutions(self) -> Solutions:
        function, found = self.function, Solutions(complete=None)
        with attempt(_EXACT_SECONDS):
            found = exact_route.stationary(function, self.window)
        if found.complete is None and not (found.loci or found.repeating):
            found = self._by_intervals(found)
        if found.complete != "everywhere" and (proof := self._only_one(found)):
            found = replace(found, complete="everywhere", steps=[*found.steps, proof])
        for condition in function.domain:
            if condition.closed and not _has_only_corners(function, condition):
                step = Proof(Rule.NOT_SMOOTH, {"equation": relation(condition.expression, "=", 0)})
                found = replace(found, complete=None, steps=[*found.steps, step])
        return found

    def _by_intervals(self, proved: Solutions) -> Solutions:
        function = self.function
        everywhere = np.tile([-math.inf, math.inf], (len(function.variables), 1))
        for box, reach in ((self.window, "window"), (everywhere, "everywhere")):
            with attempt(_INTERVAL_SECONDS):
                points, is_complete = interval_route.stationary_in(function, box)
                points = exact_route.distinct(function, proved.points + points)
                where = (
                    " in the window" * (reach == "window")
                    if is_complete
                    else ", and perhaps not all"
                )
                step = Proof(
                    Rule.BISECTION, {"count": counted(len(points), "point"), "where": where}
                )
                if is_complete or not proved.complete:
                    steps = [*proved.steps[:1], step] if proved.steps[1:] else [step]
                    proved = Solutions(points, complete=reach if is_complete else None, steps=steps)
            if self._only_one(proved):
                break
        return proved

    def _only_one(self, found: Solutions) -> Proof | None:
        """The stationary points of a convex function form a convex set."""
        if len(found.points) != 1 or found.repeating:
            return None
        own = spectrum(self.function, found.points[0])
        for count, sign in ((own.positive, 1), (own.negative, -1)):
            if count == len(self.function.variables) and self.find_convexity(sign):
                return self.signed(sign).proof(Rule.ONLY_ONE)
        return None

    def _classified(self, point: Point) -> Site:
        found = spectrum(self.function, point)
        return Site(point, kind_of(self.function, point, found), found)

    def _repeats(self, own: Repeating) -> bool:
        """Whether f and its domain repeat too, and not only a factor of the gradient."""
        parts = self.function.expression, *(c.expression for c in self.function.domain)
        moves = ({v: v + period} for v, period in own.periods.items())
        return all((e.xreplace(move) - e).expand() == 0 for move in moves for e in parts)

    def _in_window(self, own: Repeating) -> Iterator[Site]:
        counts = []
        for v, period in own.periods.items():
            side = self.window[self.function.variables.index(v)] - own.point.number(v)
            low, high = side / signs.approximate(period)
            if high - low > _MAX_REPEATS:
                raise BadInput(
                    f"the window holds over {_MAX_REPEATS} periods of {v.name}; make it smaller"
                )
            counts.append(range(math.ceil(low - 1e-9), math.floor(high + 1e-9) + 1))
        is_periodic, first = self._repeats(own), None
        for point in (_moved(own, turns) for turns in itertools.product(*counts)):
            if is_periodic and first:
                yield first._replace(point=point)
            elif point.is_surely_in(self.function.domain):
                yield (first := self._classified(point))

    def _family(self, own: Repeating) -> Site:
        integers = [sympy.Symbol(f"turns of {sympy.srepr(v)}", integer=True) for v in own.periods]
        kind = self._classified(own.point).kind if self._repeats(own) else Kind()
        return Site(_moved(own, integers), kind)


def _moved(own: Repeating, turns: "tuple[int, ...] | list[Expr]") -> Point:
    moves = zip(own.periods.items(), turns, strict=True)
    return Point({**own.point.values, **{v: own.point.values[v] + k * p for (v, p), k in moves}})


def _each_once(function: Function, repeating: list[Repeating]) -> list[Repeating]:
    keys = ((*own.point.coordinates(function.variables), *own.periods.items()) for own in repeating)
    return list(dict(zip(keys, repeating, strict=True)).values())


def _has_only_corners(function: Function, condition: Condition) -> bool:
    """Whether no zero of the condition can be a stationary point.

    Where the condition's gradient is not zero, that is an edge of the domain. At any other zero,
    a slope from one side must be proved not to be zero.
    """
    wall, variables = condition.expression, function.variables
    equations = [wall, *([] if condition.either_sign else map(wall.diff, variables))]
    before = function.domain[: function.domain.index(condition)]
    with attempt(_INTERVAL_SECONDS):
        zeros = exact_route.solve(
            equations, Function(wall, variables, tuple(c for c in before if not c.closed))
        )
        if zeros.complete == "everywhere" and not (zeros.loci or zeros.repeating):
            return all(_has_a_slope(function, point) for point in zeros.points)
    return False


def _has_a_slope(function: Function, point: Point) -> bool:
    f = function.expression
    for v, side in itertools.product(function.variables, (1, -1)):
        path = {**point.values, v: point.values[v] + side / T}
        if witnesses.stays_in_domain(function, path):
            centre = witnesses.limit(along := sympy.sympify(f.xreplace(path)))
            slope = None if centre is None else witnesses.limit(((along - centre) * T).expand())
            if slope is not None and signs.sign(slope):
                return True
    return False

"""The analysis of a function by the rules themselves, with no reduction to a simpler one."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.vocabulary import Array
from ...wording import counted
from ..exact.algebra import ZERO
from ..exact.function import Function
from ..exact.points import Locus, Point, points_inside
from ..exact.undecided import Undecided, first_answer
from ..exact.writing import relation
from ..reasons import Proof, Rule
from ..rules.convexity import convexity_proof
from ..rules.corners import has_only_corners
from ..rules.growth import Growth, growth_of
from ..rules.kinds import kind_of
from ..rules.least import Evidence, Least, least_of
from ..rules.spectrum import NOTHING_PROVED, Inertia, Kind, Spectrum, spectrum
from ..solving import exact_route, interval_route
from ..solving.solutions import Repeating, Solutions, distinct, least_complete
from . import periods


class Site(NamedTuple):
    """A classified stationary point. In a family, its coordinates hold integer symbols."""

    point: Point
    kind: Kind
    inertia: Inertia = NOTHING_PROVED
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

    def carried_back(self, step: Proof, carry: Callable[[Site], Site]) -> "Stationary":
        """From a simpler function, which that step led to."""
        return self._replace(
            sites=list(map(carry, self.sites)),
            steps=[step, *self.steps],
            families=tuple(map(carry, self.families)),
        )


class Lower(NamedTuple):
    """What is known of minimising a function."""

    growth: Growth
    least: Least

    @property
    def why_bounded(self) -> Proof | None:
        if self.growth.bounded or not self.least.exists:
            return self.growth.bounded
        return self.least.proof


class Direct:
    """Each reduction overrides `sample`, and the three methods that begin with `find`."""

    def __init__(self, function: Function, window: Array) -> None:
        self.function = function
        self.window = window
        self._lower: dict[int, Lower] = {}
        self._sites: dict[Point, Site] = {}

    @property
    def parts(self) -> list["Direct"]:
        """In separate variables."""
        return [self]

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
        if not self.function.domain:
            return Point(dict.fromkeys(self.function.variables, ZERO))
        inside = points_inside(self.function)
        if len(inside):
            return Point.of_floats(self.function.variables, inside[0])
        return next((site.point for site in self.stationary.sites if site.point.is_closed), None)

    def find_convexity(self, sign: int) -> Proof | None:
        return convexity_proof(self.signed(sign))

    def find_stationary(self) -> Stationary:
        found = self._solutions
        sites = [self._classified(point) for point in found.points]
        if not found.repeating:
            return Stationary(sites, found.loci, found.complete, found.steps)
        families: tuple[Site, ...] = ()
        if found.complete == "everywhere" and not (self.function.domain or found.loci):
            repeating = periods.each_once(self.function, found.repeating)
            families = (*sites, *map(self._family, repeating))
        complete = least_complete(found.complete, "window")
        for repeating_point in found.repeating:
            repeats = periods.in_window(self.function, self.window, repeating_point)
            sites += self._classified_repeats(repeating_point, repeats.points)
            if not repeats.are_all:
                complete = None
        kept = set(distinct(self.function, [site.point for site in sites], found.loci))
        sites = [site for site in sites if site.point in kept]
        return Stationary(sites, found.loci, complete, found.steps, families)

    def find_lower(self, sign: int) -> Lower:
        function = self.signed(sign)
        growth = growth_of(function)
        if growth.unbounded_along and growth.level_along:
            return Lower(growth, Least(False, function.proof(Rule.UNBOUNDED)))
        found = self._solutions
        least = first_answer([self._least], sign, growth) or Least()
        if found.repeating or found.loci:
            least = least._replace(places=least.places[:1], is_among_others=True)
        # A convex function rises at least linearly along every ray from its only minimiser.
        is_single = found.are_only_points and len(found.points) == 1
        if is_single and not (growth.coercive or growth.level_along) and self.find_convexity(sign):
            growth = replace(growth, coercive=function.proof(Rule.SINGLE_MINIMISER))
        return Lower(growth, least)

    def _least(self, sign: int, growth: Growth) -> Least:
        found = self._solutions
        is_periodic = all(periods.is_periodic(self.function, each) for each in found.repeating)
        if is_periodic:  # One period has every value, wherever the window is.
            firsts = (repeating.point for repeating in found.repeating)
            points = [point for point in firsts if point.is_surely_in(self.function.domain)]
            sites = [self._classified(point) for point in points + found.points]
        else:
            sites = self.stationary.sites
        has_every_value = found.complete == "everywhere" and is_periodic and not found.loci
        may_be_least = ("minimum" if sign > 0 else "maximum", "undecided")
        has_no_local = has_every_value and all(site.kind.name not in may_be_least for site in sites)
        on_loci = [point for locus in found.loci for point in locus.samples]
        evidence = Evidence(
            self.signed(sign),
            growth,
            candidates=[site.point for site in sites] + on_loci,
            has_every_value=has_every_value,
            has_no_local=has_no_local,
            is_convex=lambda: self.find_convexity(sign) is not None,
        )
        return least_of(evidence)

    @cached_property
    def _solutions(self) -> Solutions:
        found = first_answer([exact_route.stationary], self.function, self.window)
        found = found or Solutions(complete=None)
        if found.complete is None and not (found.loci or found.repeating):
            found = self._by_intervals(found)
        if found.complete != "everywhere" and (proof := self._only_one(found)):
            found = replace(found, complete="everywhere", steps=[*found.steps, proof])
        for condition in self.function.domain:
            if condition.closed and not has_only_corners(self.function, condition):
                zeros = relation(condition.expression, "=", ZERO)
                step = Proof(Rule.NOT_SMOOTH, {"equation": zeros})
                found = replace(found, complete=None, steps=[*found.steps, step])
        return found

    def _by_intervals(self, proved: Solutions) -> Solutions:
        """First in the window, and then everywhere."""
        everywhere = np.tile([-math.inf, math.inf], (self.function.size, 1))
        equations = [step for step in proved.steps if step.rule is Rule.EQUATIONS]
        for box, reach in ((self.window, "window"), (everywhere, "everywhere")):
            with suppress(Undecided):
                search = interval_route.stationary_in(self.function, box)
                points = distinct(self.function, proved.points + search.points)
                if search.complete or not proved.complete:
                    complete = reach if search.complete else None
                    step = interval_route.step(counted(len(points), "point"), complete)
                    proved = Solutions(points, complete=complete, steps=[*equations, step])
            if not proved.complete or self._only_one(proved):
                break
        return proved

    def _only_one(self, found: Solutions) -> Proof | None:
        """The stationary points of a convex function form a convex set."""
        if len(found.points) != 1 or found.repeating:
            return None
        at_point = first_answer([spectrum], self.function, found.points[0])
        if at_point is None:
            return None
        for count, sign in ((at_point.inertia.positive, 1), (at_point.inertia.negative, -1)):
            if count == self.function.size and self.find_convexity(sign):
                return self.signed(sign).proof(Rule.ONLY_ONE)
        return None

    def _classified(self, point: Point) -> Site:
        if point not in self._sites:
            found = spectrum(self.function, point)
            self._sites[point] = Site(
                point, kind_of(self.function, point, found), found.inertia, found
            )
        return self._sites[point]

    def _classified_repeats(self, repeating: Repeating, points: list[Point]) -> list[Site]:
        domain = self.function.domain
        if not periods.is_periodic(self.function, repeating):
            return [self._classified(point) for point in points if point.is_surely_in(domain)]
        if not repeating.point.is_surely_in(domain):
            return []
        first = self._classified(repeating.point)
        return [first._replace(point=point) for point in points]

    def _family(self, repeating: Repeating) -> Site:
        is_periodic = periods.is_periodic(self.function, repeating)
        kind = self._classified(repeating.point).kind if is_periodic else Kind()
        return Site(periods.general_point(repeating), kind)

"""The analysis of one function that is no sum of functions of separate variables."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import sympy

from ..core.vocabulary import Array
from ..wording import listed
from . import exact_route, interval_route, signs
from .budget import attempt
from .convexity import convexity, convexity_proof, named, points_inside
from .exact_route import Locus
from .findings import Answer, BadInput
from .function import Expr, Function, written
from .growth import Growth, growth_of, is_periodic
from .intervals import box_of, enclosure_of
from .kinds import Kind, Spectrum, kind_of, spectrum
from .points import Point

_MAX_REPEATS = 200  # Of one period, in the window.
_MAX_NAMED = 4


@dataclass
class Classified:
    point: Point
    spectrum: Spectrum
    kind: Kind


@dataclass
class Least:
    """The global minimum of a part, or why it has none."""

    exists: Answer = field(default_factory=Answer)
    value: float | None = None
    exact: Expr | None = None


@dataclass
class Part:
    function: Function
    window: Array
    points: list[Point] = field(default_factory=list)  # One period of them, if there are `periods`.
    loci: list[Locus] = field(default_factory=list)
    periods: dict[Expr, Expr] = field(default_factory=dict)
    complete: str | None = None
    completeness: str = ""

    def find_points(self, seconds: float) -> None:
        function = self.function
        with attempt(0.55 * seconds):
            self.points, self.loci, self.periods = exact_route.stationary(function)
            self.complete, self.completeness = "everywhere", "the equations were solved exactly"
            return
        by_intervals = "interval arithmetic ruled every other place out"
        with attempt(0.25 * seconds):
            self.points, is_complete = interval_route.stationary_in(function, self.window)
            self.complete, self.completeness = (
                ("window", by_intervals) if is_complete else (None, "")
            )
        if self._is_the_only_one():
            return
        with attempt(0.1 * seconds):
            whole = np.tile([-math.inf, math.inf], (len(function.variables), 1))
            points, is_complete = interval_route.stationary_in(function, whole)
            if is_complete:
                self.points, self.complete, self.completeness = points, "everywhere", by_intervals
            elif not self.points and self.complete != "window":
                self.points = points
                self._is_the_only_one()

    def _is_the_only_one(self) -> bool:
        if len(self.points) != 1:
            return False
        found, size = spectrum(self.function, self.points[0]), len(self.function.variables)
        for count, function, word in (
            (found.positive, self.function, "convex"),
            (found.negative, self.function.negated(), "concave"),
        ):
            if count == size and convexity_proof(function):
                self.complete, self.completeness = (
                    "everywhere",
                    f"f is {word}, and H is definite at this point",
                )
                return True
        return False

    @cached_property
    def classified(self) -> list[Classified]:
        spectra = [spectrum(self.function, point) for point in self.points]
        return [
            Classified(p, s, kind_of(self.function, p, s))
            for p, s in zip(self.points, spectra, strict=True)
        ]

    def repeated(self) -> list[Classified]:
        """With each periodic point wherever it recurs in the window."""
        found = self.classified
        for v, period in self.periods.items():
            low, high = self.window[self.function.variables.index(v)] / float(period)
            if high - low > _MAX_REPEATS:
                raise BadInput(
                    f"the window holds over {_MAX_REPEATS} periods of {v}; make it smaller"
                )
            found = [
                Classified(exact_route.shifted(own.point, v, k * period), own.spectrum, own.kind)
                for k in range(math.floor(low) - 1, math.ceil(high) + 2)
                for own in found
            ]
        return found

    def shape(self, sign: int) -> tuple[Answer, Answer, Answer, Least]:
        """Whether sign·f is convex, coercive and bounded below, and its global minimum."""
        function = self.function if sign > 0 else self.function.negated()
        convex, growth = convexity(function), growth_of(function)
        candidates = [*self.points, *(point for locus in self.loci for point in locus.samples)]
        least = Least()
        with attempt(3.0):
            least = self._least(function, sign, candidates, convex, growth)
        coercive, bounded = growth.coercive_answer(), growth.bounded_answer()
        if bounded.holds is None and least.exists.holds:
            bounded = Answer(True, "it has a global minimum")
        if coercive.holds is None and convex.holds and self.complete == "everywhere":
            if len(self.points) == 1 and not (self.loci or self.periods):
                coercive = Answer(True, "it is convex, with a single minimiser")
            elif not (function.domain or candidates):
                coercive = Answer(
                    False, "a coercive function would have a stationary point, and it has none"
                )
        return convex, coercive, bounded, least

    def _has_every_value(self) -> bool:
        """Whether `points` give every value that f takes at a stationary point."""
        repeats = all(
            (self.function.expression.subs(v, v + p) - self.function.expression).expand() == 0
            and is_periodic(self.function.expression, v)
            for v, p in self.periods.items()
        )
        return self.complete == "everywhere" and not self.loci and repeats

    def _least(
        self, function: Function, sign: int, candidates: list[Point], convex: Answer, growth: Growth
    ) -> Least:
        f, is_open = function.expression, not any(c.closed for c in function.domain)
        if growth.unbounded_along:
            return Least(Answer(False, "it is unbounded below"))
        values = [point.enclose(f) for point in candidates]
        ceiling = min((value.high for value in values), default=math.inf)
        lowest = [
            point for point, value in zip(candidates, values, strict=True) if value.low <= ceiling
        ]
        if lowest and convex.holds:
            return self._found(
                function, lowest, "a stationary point of a convex function is a global minimum"
            )
        if growth.floor.is_finite and (
            reached := [p for p in lowest if p.sign(f - growth.floor) == 0]
        ):
            return self._found(function, reached, "it reaches its lower bound", growth.floor)
        if lowest and self._has_every_value() and is_open:
            if growth.attained:
                return self._found(
                    function, lowest, f"{growth.attained}, so the lowest stationary point is global"
                )
            if growth.far_value is not None and lowest[0].sign(f - growth.far_value) in (-1, 0):
                return self._found(
                    function,
                    lowest,
                    "the lowest stationary point is no higher than its limits far away",
                )
        if self.complete == "everywhere" and is_open:
            sought = ("minimum" if sign > 0 else "maximum", "undecided")
            if not self.loci and not any(own.kind.name in sought for own in self.classified):
                return Least(
                    Answer(False, "a global minimum would be a local one, and there is none")
                )
            if self._has_every_value() and (
                lower := _lower_point(function, min(v.low for v in values))
            ):
                return Least(Answer(False, f"it is lower at {lower} than at any stationary point"))
        exact = lowest[0].value(f) if lowest else None
        if (
            lowest
            and exact is not None
            and exact.is_Rational
            and signs.is_nonnegative(f - exact, function.domain)
        ):
            return self._found(
                function, lowest[:1], f"a test of sign shows that it is never below {exact}"
            )
        hint = f"the lowest stationary value found is {sign * ceiling:.6g}" * bool(lowest)
        return Least(Answer(hint=hint))

    def _found(
        self, function: Function, lowest: list[Point], reason: str, exact: Expr | None = None
    ) -> Least:
        """`lowest` are those whose values the enclosures cannot tell apart."""
        f, first = function.expression, lowest[0]
        closed = first.value(f) if exact is None else exact
        tied = len(lowest) == 1 or (
            closed is not None and all(p.sign(f - closed) == 0 for p in lowest)
        )
        lowest = sorted(lowest, key=lambda point: point.coordinates(function.variables))
        places = [
            named(function, np.round(p.coordinates(function.variables), 6))
            for p in lowest
            if p in self.points
        ]
        where = ""
        if places and len(places) <= _MAX_NAMED:
            where = f". It is reached at {'' if tied else 'one or more of '}{listed(places)}"
        closed = sympy.simplify(closed) if tied and closed is not None else None
        value = first.number(f) if closed is None else float(enclosure_of(closed).middle())
        return Least(Answer(True, reason + where), value, closed)

    def remark_on(self, locus: Locus) -> str:
        """f is constant along a locus that is one piece, but only a bound can show that here."""
        f, variables = self.function.expression, self.function.variables
        for end, word in zip(
            signs.bounds(f, self.function.domain), ("minimum", "maximum"), strict=True
        ):
            with attempt(0.5):
                if end.is_Rational and sympy.reduced(f - end, locus.equations, *variables)[1] == 0:
                    return (
                        f"each is a global {word}, since f equals its bound {written(end).text} "
                        "there"
                    )
        return ""


def _lower_point(function: Function, below: float) -> str:
    x = points_inside(function)
    lower = np.flatnonzero(
        box_of(function.variables, x, x).enclose(function.expression).high < below
    )
    return named(function, x[lower[0]]) if lower.size else ""

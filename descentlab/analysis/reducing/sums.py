"""A sum of parts in separate variables, on the product of their domains."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import sympy

from ...core.vocabulary import Array
from ..exact.algebra import Expr
from ..exact.function import Function
from ..exact.limits import Path
from ..exact.points import Locus, Point
from ..reasons import Proof, Rule
from ..rules.growth import Growth
from ..rules.least import Least
from ..rules.spectrum import Inertia, Kind
from ..solving.solutions import least_complete
from .direct import Direct, Lower, Site, Stationary

_MAX_COMBINED = 1_000  # Points or curves that are put together from those of the parts.
_MAX_PLACES = 5  # Of the global minimum.


def combined_kind(kinds: Sequence[Kind], names: Sequence[str]) -> Kind:
    """A sum of separate parts has a minimum exactly where every part has one. A minimum of one
    part with a maximum of another is a saddle, as neither is constant near an isolated point."""
    proofs = [
        Proof(Rule.ONE_PART, {"variables": variables, "reason": kind.proof})
        for kind, variables in zip(kinds, names, strict=True)
    ]
    part_with = {kind.name: index for index, kind in enumerate(kinds)}
    if "saddle" in part_with:
        return Kind("saddle", proofs[part_with["saddle"]])
    if "minimum" in part_with and "maximum" in part_with:
        up = names[part_with["minimum"]]
        down = names[part_with["maximum"]]
        return Kind.saddle(Rule.MIXED_PARTS, up=up, down=down)
    if "undecided" in part_with:
        return Kind("undecided", proofs[part_with["undecided"]])
    return Kind(kinds[0].name, Proof(Rule.PARTS, parts=tuple(proofs)))


def _as_locus(point: Point) -> Locus:
    return Locus(tuple(v - value for v, value in point.values.items()), (point,))


class Sum(Direct):
    def __init__(self, function: Function, window: Array, parts: list[Direct]) -> None:
        super().__init__(function, window)
        self._parts = parts
        self._names = [part.function.names for part in parts]

    @property
    def parts(self) -> list[Direct]:
        return self._parts

    @cached_property
    def sample(self) -> Point | None:
        samples = [part.sample for part in self.parts if part.sample]
        return Point.joined(samples) if len(samples) == len(self.parts) else None

    def without_points(self) -> Stationary:
        """Everything but `sites`, of which there may be very many."""
        found = [part.stationary for part in self.parts]
        steps = list(self._steps())
        if any(of_part.is_empty for of_part in found):
            return Stationary([], [], "everywhere", steps)
        loci = list(itertools.islice(self._loci(), _MAX_COMBINED))
        complete = least_complete(*(of_part.complete for of_part in found))
        if len(loci) == _MAX_COMBINED:
            complete = None
        return Stationary([], loci, complete, steps, () if loci else self._families())

    def find_stationary(self) -> Stationary:
        found = self.without_points()
        sites = self._combined([part.stationary.sites for part in self.parts])
        complete = found.complete if len(sites) < _MAX_COMBINED else None
        return found._replace(sites=sites, complete=complete)

    def _combined(self, sites_of_parts: Sequence[Sequence[Site]]) -> list[Site]:
        combined = []
        for sites in itertools.islice(itertools.product(*sites_of_parts), _MAX_COMBINED):
            kind = combined_kind([site.kind for site in sites], self._names)
            inertia = Inertia.of_blocks([site.inertia for site in sites])
            combined.append(Site(Point.joined(site.point for site in sites), kind, inertia))
        return combined

    def _families(self) -> tuple[Site, ...]:
        """If some part's points repeat, and all those of every part are known."""
        found = [part.stationary for part in self.parts]
        if not any(of_part.families for of_part in found):
            return ()
        if not all(of_part.families or of_part.complete == "everywhere" for of_part in found):
            return ()
        sites = [of_part.families or of_part.sites for of_part in found]
        return tuple(self._combined(sites)) if math.prod(map(len, sites)) < _MAX_COMBINED else ()

    def _steps(self) -> Iterator[Proof]:
        """Parts that differ only in the names of their variables are shown once."""
        alike: dict[tuple[Expr, bytes], list[Direct]] = {}
        for part in self.parts:
            function = part.function
            renaming = dict(zip(function.variables, self.function.variables, strict=False))
            conditions = (condition.expression for condition in function.domain)
            equations = sympy.Tuple(*function.gradient, *conditions).xreplace(renaming)
            alike.setdefault((equations, part.window.tobytes()), []).append(part)
        for first, *others in alike.values():
            steps = tuple(first.stationary.steps)
            yield Proof(Rule.IN_PART, {"variables": first.function.names}, parts=steps)
            if others:
                yield Proof(Rule.LIKEWISE, {"variables": [part.function.names for part in others]})

    def _loci(self) -> Iterator[Locus]:
        """A locus of one part, with a point of each part before it, and a locus or a point of
        each part after it."""
        loci = [part.stationary.loci for part in self.parts]
        points = [[_as_locus(site.point) for site in p.stationary.sites] for p in self.parts]
        either = [of_part + at_points for of_part, at_points in zip(loci, points, strict=True)]
        for k in range(len(self.parts)):
            for choice in itertools.product(*points[:k], loci[k], *either[k + 1 :]):
                equations = tuple(equation for locus in choice for equation in locus.equations)
                yield Locus(equations, (Point.joined(locus.samples[0] for locus in choice),))

    def _of_every_part(self, sign: int, proofs: Sequence[Proof | None]) -> Proof | None:
        """For a property that the sum has if every part has it."""
        if None in proofs:
            return None
        function = self.signed(sign)
        lines = (
            function.proof(Rule.ONE_PART, variables=variables, reason=proof)
            for variables, proof in zip(self._names, proofs, strict=True)
        )
        return function.proof(Rule.PARTS, *lines)

    def find_convexity(self, sign: int) -> Proof | None:
        return self._of_every_part(sign, [part.find_convexity(sign) for part in self.parts])

    def find_lower(self, sign: int) -> Lower:
        sample = self.sample
        if sample is None:  # A part's witness needs the other variables to have some value.
            return Lower(Growth(), Least())

        def first_path(paths: Iterator[Path | None]) -> Path | None:
            path = next(filter(None, paths), None)
            return path and {**sample.values, **path}

        lowers = [part.lower(sign) for part in self.parts]
        growths = [lower.growth for lower in lowers]
        bounded = self._of_every_part(sign, [lower.why_bounded for lower in lowers])
        coercive = self._of_every_part(sign, [growth.coercive for growth in growths])
        growth = Growth(
            # One part's fall at the edge of its domain could offset another's rise.
            coercive=coercive if bounded else None,
            bounded=bounded,
            unbounded_along=first_path(growth.unbounded_along for growth in growths),
            level_along=first_path(growth.level_along for growth in growths),
        )
        return Lower(growth, self._least_of_parts(sign, [lower.least for lower in lowers]))

    def _least_of_parts(self, sign: int, leasts: Sequence[Least]) -> Least:
        values = [least.value for least in leasts]
        value = None if None in values else sympy.Add(*values)
        for variables, least in zip(self._names, leasts, strict=True):
            if least.exists is False:
                evidence = {"variables": variables, "reason": least.proof}
                return Least(False, self.signed(sign).proof(Rule.PART_HAS_NONE, **evidence), value)
        if not all(least.exists for least in leasts):
            return Least()
        places = map(Point.joined, itertools.product(*(least.places for least in leasts)))
        return Least(
            exists=True,
            proof=self._of_every_part(sign, [least.proof for least in leasts]),
            value=value,
            places=tuple(itertools.islice(places, _MAX_PLACES)),
            is_tied=all(least.is_tied for least in leasts),
            is_among_others=any(least.is_among_others for least in leasts),
        )

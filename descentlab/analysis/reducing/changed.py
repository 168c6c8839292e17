"""A function in new variables. An invertible affine change keeps every answer."""

from functools import cached_property

from ...core.vocabulary import Array
from ..exact import algebra
from ..exact.enclosures import Values
from ..exact.function import Function
from ..exact.limits import Path
from ..exact.points import Locus, Point
from ..exact.writing import relation, written
from ..reasons import Proof, Rule
from ..rules.growth import Growth
from .coordinates import Change
from .direct import Direct, Lower, Site, Stationary


class Changed(Direct):
    def __init__(self, function: Function, window: Array, change: Change, inner: Direct) -> None:
        super().__init__(function, window)
        self.change = change
        self.inner = inner
        self.forms = [relation(u, "=", form) for u, form in change.new.items()]

    def in_new_variables(self, reason: Proof) -> Proof:
        return Proof(Rule.IN_NEW_VARIABLES, {"forms": self.forms, "reason": reason})

    def _proof(self, reason: Proof | None) -> Proof | None:
        return reason and self.in_new_variables(reason)

    def _in_old_variables(self, values: Values) -> Path:
        old = self.change.old.items()
        return {v: algebra.expand(algebra.substituted(form, values)) for v, form in old}

    def _path(self, path: Path | None) -> Path | None:
        return path and self._in_old_variables(path)

    def _point(self, point: Point) -> Point:
        return Point(self._in_old_variables(point.values))

    def _site(self, site: Site) -> Site:
        # The kind's proof stays as it is, since the steps have named the new variables.
        return Site(self._point(site.point), site.kind, site.inertia)

    def _locus(self, locus: Locus) -> Locus:
        equations = (algebra.expand(e.xreplace(self.change.new)) for e in locus.equations)
        return Locus(tuple(equations), tuple(map(self._point, locus.samples)))

    @cached_property
    def sample(self) -> Point | None:
        return self.inner.sample and self._point(self.inner.sample)

    def find_stationary(self) -> Stationary:
        evidence = {"forms": self.forms, "inner": written(self.change.inner.expression)}
        found = self.inner.stationary.carried_back(Proof(Rule.CHANGE, evidence), self._site)
        return found._replace(loci=list(map(self._locus, found.loci)))

    def find_convexity(self, sign: int) -> Proof | None:
        return self._proof(self.inner.find_convexity(sign))

    def find_lower(self, sign: int) -> Lower:
        inner, least = self.inner.lower(sign)
        growth = Growth(
            coercive=self._proof(inner.coercive),
            bounded=self._proof(inner.bounded),
            unbounded_along=self._path(inner.unbounded_along),
            level_along=self._path(inner.level_along),
        )
        places = tuple(map(self._point, least.places))
        return Lower(growth, least._replace(proof=self._proof(least.proof), places=places))

"""Makes a function simpler, and carries the answers about the simpler one back."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy
from sympy import oo

from ..core.vocabulary import Array
from . import bounds, witnesses
from .budget import attempt
from .coordinates import Change, simpler_coordinates
from .direct import Direct, Lower, Site, Stationary
from .function import Condition, Expr, Function, fresh_symbols, is_affine, relation, written
from .growth import Growth
from .intervals import box_of
from .kinds import Kind
from .least import Least
from .points import Locus, Point
from .reasons import Proof, Rule
from .witnesses import Path, T

_SECONDS = 1.0
_MAX_DEPTH = 6
_MAX_COMBINED = 1_000  # Points of a sum within a reduction.
_MAX_PLACES = 5


def reduced(
    function: Function, window: Array, taken: tuple[Expr, ...] = (), depth: int = 0
) -> Direct:
    """The analysis that suits the function. `taken` are the variables of the functions round it."""
    taken = (*taken, *function.variables)

    def inner(own: Function, its_window: Array) -> Direct:
        return reduced(own, its_window, taken, depth + 1)

    if len(parts := function.parts()) > 1:
        rows = ([function.variables.index(v) for v in part.variables] for part in parts)
        return Sum(
            function, window, [inner(p, window[k]) for p, k in zip(parts, rows, strict=True)]
        )
    if depth < _MAX_DEPTH:
        for outer in _decompositions(function, taken):
            with attempt(3 * _SECONDS):
                if found := Composition.if_monotone(function, outer, inner(outer.inner, window)):
                    return found
        with attempt(_SECONDS):
            if change := simpler_coordinates(function, taken):
                image = box_of(function.variables, *window.T).enclose_all(change.new.values())
                return Changed(function, window, change, inner(change.inner, np.c_[image]))
    return Direct(function, window)


def combined_kind(kinds: Sequence[Kind], names: Sequence[str]) -> Kind:
    """A sum of separate parts has a minimum exactly where every part has one. A minimum of one
    part with a maximum of another is a saddle, as neither is constant near an isolated point."""
    proofs = [
        Proof(Rule.ONE_PART, {"variables": n, "reason": k.proof})
        for k, n in zip(kinds, names, strict=True)
    ]
    found = {kind.name: k for k, kind in enumerate(kinds)}
    if "saddle" not in found and {"minimum", "maximum"} <= found.keys():
        evidence = {"up": names[found["minimum"]], "down": names[found["maximum"]]}
        return Kind("saddle", Proof(Rule.MIXED_PARTS, evidence))
    for name in found.keys() & {"saddle"} or found.keys() & {"undecided"}:
        return Kind(name, proofs[found[name]])
    return Kind(kinds[0].name, Proof(Rule.PARTS, parts=tuple(proofs)))


class Sum(Direct):
    """Parts in separate variables, on the product of their domains."""

    def __init__(self, function: Function, window: Array, parts: list[Direct]) -> None:
        super().__init__(function, window)
        self.parts = parts

    @cached_property
    def sample(self) -> Point | None:
        samples = [part.sample for part in self.parts if part.sample]
        return Point.joined(samples) if len(samples) == len(self.parts) else None

    def combined(self, sites: Sequence[Site]) -> Site:
        kind = combined_kind([site.kind for site in sites], [p.function.names for p in self.parts])
        return Site(Point.joined(site.point for site in sites), kind)

    def _products(self, lists: Sequence[Sequence[Site]]) -> list[Site]:
        return [*map(self.combined, itertools.islice(itertools.product(*lists), _MAX_COMBINED))]

    def without_points(self) -> Stationary:
        """Everything but `sites`, of which there may be very many."""
        found = [part.stationary for part in self.parts]
        steps = [*self._steps()]
        if any(own.is_empty for own in found):
            return Stationary([], [], "everywhere", steps)
        reaches, loci = (
            {own.complete for own in found},
            [*itertools.islice(self._loci(), _MAX_COMBINED)],
        )
        complete = None if None in reaches or len(loci) == _MAX_COMBINED else max(map(str, reaches))
        lists = [
            own.families or (own.sites if own.complete == "everywhere" else []) for own in found
        ]
        has_families = (
            any(own.families for own in found) and math.prod(map(len, lists)) < _MAX_COMBINED
        )
        return Stationary(
            [],
            loci,
            complete,
            steps,
            (*self._products(lists),) if has_families and not loci else (),
        )

    def find_stationary(self) -> Stationary:
        found, sites = (
            self.without_points(),
            self._products([p.stationary.sites for p in self.parts]),
        )
        return found._replace(
            sites=sites, complete=found.complete if len(sites) < _MAX_COMBINED else None
        )

    def _steps(self) -> Iterator[Proof]:
        groups: dict[Expr, list[Direct]] = {}
        for part in self.parts:
            own = part.function
            names = dict(zip(own.variables, self.function.variables, strict=False))
            key = sympy.Tuple(*own.gradient, *(c.expression for c in own.domain)).xreplace(names)
            groups.setdefault((key, part.window.tobytes()), []).append(part)
        for first, *others in groups.values():
            yield Proof(
                Rule.IN_PART, {"variables": first.function.names}, parts=(*first.stationary.steps,)
            )
            if others:
                yield Proof(Rule.LIKEWISE, {"variables": [part.function.names for part in others]})

    def _loci(self) -> Iterator[Locus]:
        """A locus of one part, with a locus or a point of each of the others."""
        options = []
        for found in (part.stationary for part in self.parts):
            points = (site.point for site in found.sites)
            fixed = [Locus(tuple(v - e for v, e in p.values.items()), (p,)) for p in points]
            options.append([(True, own) for own in found.loci] + [(False, own) for own in fixed])
        for choice in (
            itertools.product(*options) if any(p.stationary.loci for p in self.parts) else ()
        ):
            if any(is_locus for is_locus, _ in choice):
                equations = tuple(e for _, own in choice for e in own.equations)
                yield Locus(equations, (Point.joined(own.samples[0] for _, own in choice),))

    def _all(self, sign: int, proofs: Sequence[Proof | None]) -> Proof | None:
        """For a property that the sum has if every part has it."""
        function, names = self.signed(sign), [part.function.names for part in self.parts]
        if None in proofs:
            return None
        parts = (
            function.proof(Rule.ONE_PART, variables=n, reason=p)
            for n, p in zip(names, proofs, strict=True)
        )
        return function.proof(Rule.PARTS, *parts)

    def find_convexity(self, sign: int) -> Proof | None:
        return self._all(sign, [part.find_convexity(sign) for part in self.parts])

    def find_lower(self, sign: int) -> Lower:
        if self.sample is None:  # A part's witness needs the other variables to have some value.
            return Lower(Growth(), Least())
        growths, leasts = zip(*(part.lower(sign) for part in self.parts), strict=True)
        bounded = [
            g.bounded or (own.proof if own.exists else None)
            for g, own in zip(growths, leasts, strict=True)
        ]
        growth = Growth(bounded=self._all(sign, bounded))
        # One part's fall at the edge of its domain could offset another's rise.
        growth.coercive = growth.bounded and self._all(sign, [own.coercive for own in growths])
        for name in ("unbounded_along", "level_along"):
            path = next((getattr(own, name) for own in growths if getattr(own, name)), None)
            setattr(growth, name, path and {**self.sample.values, **path})
        return Lower(growth, self._least(sign, leasts))

    def _least(self, sign: int, leasts: Sequence[Least]) -> Least:
        known = all(own.value is not None for own in leasts)
        value = sympy.Add(*(own.value for own in leasts)) if known else None
        for part, own in zip(self.parts, leasts, strict=True):
            if own.exists is False:
                evidence = {"variables": part.function.names, "reason": own.proof}
                return Least(False, self.signed(sign).proof(Rule.PART_HAS_NONE, **evidence), value)
        if not all(own.exists for own in leasts):
            return Least()
        choices = itertools.islice(itertools.product(*(own.places for own in leasts)), _MAX_PLACES)
        return Least(
            True,
            self._all(sign, [own.proof for own in leasts]),
            value,
            tuple(map(Point.joined, choices)),
            all(own.is_tied for own in leasts),
            any(own.is_among_others for own in leasts),
        )


class Changed(Direct):
    """An invertible affine change of variables keeps every answer."""

    def __init__(self, function: Function, window: Array, change: Change, inner: Direct) -> None:
        super().__init__(function, window)
        self.change, self.inner = change, inner
        self.forms = [relation(u, "=", form) for u, form in change.new.items()]

    def _path(self, path: Path) -> Path:
        return {v: sympy.sympify(e.xreplace(path)).expand() for v, e in self.change.old.items()}

    def _point(self, point: Point) -> Point:
        return Point(self._path(dict(point.values)))

    def _proof(self, reason: Proof | None) -> Proof | None:
        return reason and Proof(Rule.IN_NEW_VARIABLES, {"forms": self.forms, "reason": reason})

    def _site(self, site: Site) -> Site:
        return Site(self._point(site.point), site.kind)  # The steps have named the new variables.

    @cached_property
    def sample(self) -> Point | None:
        return self.inner.sample and self._point(self.inner.sample)

    def find_stationary(self) -> Stationary:
        sites, loci, complete, steps, families = self.inner.stationary
        loci = [
            Locus(
                tuple(e.xreplace(self.change.new).expand() for e in equations),
                (*map(self._point, samples),),
            )
            for equations, samples in loci
        ]
        step = Proof(
            Rule.CHANGE, {"forms": self.forms, "inner": written(self.change.inner.expression)}
        )
        return Stationary(
            [*map(self._site, sites)], loci, complete, [step, *steps], (*map(self._site, families),)
        )

    def find_convexity(self, sign: int) -> Proof | None:
        return self._proof(self.inner.find_convexity(sign))

    def find_lower(self, sign: int) -> Lower:
        inner, least = self.inner.lower(sign)
        growth = Growth(
            self._proof(inner.coercive),
            self._proof(inner.bounded),
            unbounded_along=inner.unbounded_along and self._path(inner.unbounded_along),
            level_along=inner.level_along and self._path(inner.level_along),
        )
        places = tuple(map(self._point, least.places))
        return Lower(growth, least._replace(proof=self._proof(least.proof), places=places))


class Outer(NamedTuple):
    """f is `function` of one variable, at the value of `inner`."""

    function: Function
    inner: Function


def _decompositions(function: Function, taken: Sequence[Expr]) -> Iterator[Outer]:
    expression, variables = function.expression, function.variables
    if not function.is_analytic or len(expression.free_symbols) < len(variables):
        return
    if expression.has(sympy.exp):  # eˣeʸ is a function of x + y.
        expression = sympy.powsimp(expression, combine="exp")
    w = next(fresh_symbols("wzs", taken))
    arguments = {call.args[0] for call in expression.atoms(sympy.Function, sympy.Pow)}
    for u in sorted(arguments, key=lambda u: (-sympy.count_ops(u), str(u)))[:3]:
        is_simple = len(variables) == 1 and (
            u.is_Function or (u.is_polynomial() and sympy.degree(u, *variables) <= 2)
        )
        if u.free_symbols != set(variables) or is_affine(u) or is_simple:
            continue
        constant, u = u.as_independent(*variables, as_Add=True)
        table = {u + constant: w + constant}
        outer = expression.xreplace(table).subs(u, w)
        if outer.free_symbols == {w}:
            moved = [
                c._replace(expression=c.expression.xreplace(table).subs(u, w))
                for c in function.domain
            ]
            own = tuple(c for c in moved if c.expression.free_symbols == {w})
            rest = tuple(c for c, m in zip(function.domain, moved, strict=True) if m not in own)
            yield Outer(Function(outer, (w,), own), replace(function, expression=u, domain=rest))


class Composition(Direct):
    """h(u), where h is smooth and h′ is never zero on a closed interval that holds u's values.

    f then has the stationary points, the kinds and the minimisers of u, or of −u if h falls.
    """

    def __init__(
        self,
        function: Function,
        outer: Outer,
        inner: Direct,
        way: int,
        values: tuple[Condition, ...],
    ) -> None:
        super().__init__(function, inner.window)
        self.outer, self.inner, self.way, self.values = outer.function, inner, way, values

    @classmethod
    def if_monotone(cls, function: Function, outer: Outer, inner: Direct) -> "Composition | None":
        (w,), slope = outer.function.variables, outer.function.gradient[0]
        low, high = bounds.bounds(outer.inner.expression, outer.inner.domain)
        for is_last in (False, True):
            values = tuple(Condition(end) for end in (w - low, high - w) if not end.has(oo, -oo))
            at_ends = [Point({w: end}) for end in (low, high) if end not in (oo, -oo)]

            def is_positive(
                e: Expr, values: tuple[Condition, ...] = values, at_ends: list[Point] = at_ends
            ) -> bool:
                return all(p.sign(e) == 1 for p in at_ends) and _is_positive(e, values)

            if all(is_positive(c.expression) for c in outer.function.domain):
                for way in (1, -1):
                    if is_positive(way * slope):
                        return cls(function, outer, inner, way, values)
            # The bound term by term may be too low. The least value itself is dearer to find.
            if is_last or not outer.function.domain or (low := inner.lower(1).least.value) is None:
                break
        return None

    @cached_property
    def sample(self) -> Point | None:
        return self.inner.sample

    def _proof(self, reason: Proof | None) -> Proof | None:
        evidence = {"inner": written(self.inner.function.expression), "reason": reason}
        return reason and Proof(Rule.THROUGH_OUTER, evidence | {"monotone": self._monotone})

    @property
    def _monotone(self) -> str:
        return "increasing" if self.way > 0 else "decreasing"

    def _site(self, site: Site) -> Site:
        kind = site.kind if self.way > 0 else site.kind.turned()
        return Site(site.point, kind._replace(proof=self._proof(kind.proof) or kind.proof))

    def find_stationary(self) -> Stationary:
        sites, loci, complete, steps, families = self.inner.stationary
        step = Proof(
            Rule.OUTER,
            {"monotone": self._monotone, "inner": written(self.inner.function.expression)},
        )
        return Stationary(
            [*map(self._site, sites)], loci, complete, [step, *steps], (*map(self._site, families),)
        )

    def find_convexity(self, sign: int) -> Proof | None:
        """A convex increasing function of a convex one is convex."""
        (w,), function, way = self.outer.variables, self.signed(sign), sign * self.way
        curves_up = bounds.is_nonnegative(sign * self.outer.hessian[0], self.values)
        if not (curves_up and (reason := self.inner.find_convexity(way))):
            return super().find_convexity(sign)
        inner = written(self.inner.function.expression)
        return function.proof(
            Rule.OF_CONVEX,
            function.proof(Rule.TERM, subject=inner, reason=reason),
            monotone=self._monotone,
            outer=written(self.outer.expression),
            u=w.name,
            inner=inner,
            shape="convex" if way > 0 else "concave",
        )

    def find_lower(self, sign: int) -> Lower:
        function, way = self.signed(sign), sign * self.way
        inner, least = self.inner.lower(way)

        def outer(z: Expr) -> Expr:
            """sign·f, as an increasing function of the z = way·u that `inner` is about."""
            return sign * self.outer.expression.xreplace({self.outer.variables[0]: way * z})

        growth = Growth(
            bounded=self._proof(inner.bounded or (least.proof if least.exists else None))
        )
        growth.level_along, value = inner.level_along, None
        if inner.unbounded_along and (bottom := witnesses.limit(outer(-T))) is not None:
            if bottom == -oo:
                growth.unbounded_along = inner.unbounded_along
            else:
                value, evidence = bottom, {"inner": written(self.inner.function.expression)}
                evidence |= {
                    "outer": written(self.outer.expression),
                    "u": written(self.outer.variables[0]),
                }
                growth.bounded = function.proof(
                    Rule.BOUNDED_OUTER, bound=function.shown(bottom), **evidence
                )
        if inner.coercive and self.function.variables and not self._is_bounded(way):
            top = witnesses.limit(outer(T))
            growth.coercive = self._proof(inner.coercive) if top == oo else None
        if not (growth.coercive or growth.level_along):
            with attempt(_SECONDS):
                growth.level_along = witnesses.search(function).level or self._any_ray(outer)
        value = value if least.value is None else outer(least.value)
        return Lower(growth, least._replace(proof=self._proof(least.proof), value=value))

    def _is_bounded(self, way: int) -> bool:
        """Whether way·u has an upper bound, beyond which h was not examined."""
        return any(way * c.expression.diff(self.outer.variables[0]) < 0 for c in self.values)

    def _any_ray(self, outer: Callable[[Expr], Expr]) -> Path | None:
        """If h is bounded above, f is so along any way to infinity."""
        if self.inner.function.domain or witnesses.limit(outer(T)) in (None, oo):
            return None
        return dict.fromkeys(self.function.variables, T)


def _is_positive(expression: Expr, values: tuple[Condition, ...]) -> bool:
    """Factor by factor. 1 − tanh² is positive, though no bound shows it."""
    expression = expression.rewrite(sympy.tanh, sympy.exp)
    if bounds.is_plainly_positive(expression, values):
        return True
    return bounds.is_positive(sympy.factor(expression), values)

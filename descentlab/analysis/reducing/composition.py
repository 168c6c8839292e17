"""h(u), where h is smooth and h′ is never zero on a closed interval that holds u's values.

f then has the stationary points, the kinds and the minimisers of u, or of −u if h falls.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import sympy
from sympy import oo

from ..exact import algebra, bounds, hyperbolic, inequalities, limits, polynomials, signs, sizes
from ..exact.algebra import Expr
from ..exact.bounds import Range
from ..exact.function import Function, between
from ..exact.limits import Path
from ..exact.points import Point
from ..exact.series import T
from ..exact.writing import fresh_symbols, written
from ..reasons import Proof, Rule
from ..rules import witnesses
from ..rules.growth import Growth
from .direct import Direct, Lower, Site, Stationary

_MAX_TRIES = 3  # Of the largest arguments in the formula.


def decompositions(
    function: Function, taken: Sequence[Expr]
) -> Iterator[tuple[Function, Function]]:
    """Each h, of one new variable, with its u."""
    expression = function.expression
    if not function.is_analytic or len(expression.free_symbols) < function.size:
        return
    expression = expression.replace(_has_several_exponentials, _with_one_exponential)
    w = next(fresh_symbols("wzs", taken))
    arguments = {call.args[0] for call in expression.atoms(sympy.Function, sympy.Pow)}
    largest_first = sorted(algebra.in_order(arguments), key=sizes.nodes, reverse=True)
    for argument in largest_first[:_MAX_TRIES]:
        if not _is_worth_trying(argument, function):
            continue
        outer = _in_terms_of(w, expression, argument)
        if outer.free_symbols != {w}:
            continue
        of_outer = []
        of_inner = []
        for condition in function.domain:
            moved = _in_terms_of(w, condition.expression, argument)
            if moved.free_symbols == {w}:
                of_outer.append(condition._replace(expression=moved))
            else:
                of_inner.append(condition)
        _, u = argument.as_independent(*function.variables, as_Add=True)
        inner = replace(function, expression=u, domain=tuple(of_inner))
        yield Function(outer, (w,), tuple(of_outer)), inner


def _has_several_exponentials(part: Expr) -> bool:
    return bool(part.is_Mul) and sum(factor.func is sympy.exp for factor in part.args) > 1


def _with_one_exponential(product: Expr) -> Expr:
    """eˣeʸ is a function of x + y."""
    calls, others = sympy.sift(product.args, lambda factor: factor.func is sympy.exp, binary=True)
    return sympy.Mul(sympy.exp(sympy.Add(*(call.exp for call in calls))), *others)


def _is_worth_trying(argument: Expr, function: Function) -> bool:
    if argument.free_symbols != set(function.variables) or polynomials.is_affine(argument):
        return False
    # In one variable, a simple argument reads better where it stands.
    return function.size > 1 or not (argument.is_Function or polynomials.is_quadratic(argument))


def _in_terms_of(w: Expr, expression: Expr, argument: Expr) -> Expr:
    """w stands for the argument without its constant term."""
    constant, u = argument.as_independent(*argument.free_symbols, as_Add=True)
    return algebra.substituted(expression, {argument: w + constant}).subs(u, w)


def _is_positive_on(expression: Expr, w: Expr, values: Range) -> bool:
    """With both ends. It goes factor by factor, since no bound shows that 1 − tanh² is positive."""
    finite_ends = (end for end in values if not signs.is_infinite(end))
    if any(signs.sign(expression, {w: end}) != 1 for end in finite_ends):
        return False
    inside = between(w, *values)
    expression = hyperbolic.with_exponentials(expression, hyperbolic.tanh)
    if inequalities.is_plainly_positive(expression, inside):
        return True
    return inequalities.is_positive(algebra.factor(expression), inside)


def _way(outer: Function, values: Range) -> int | None:
    """1 if h is proved to be smooth and to rise on those values, and −1 if to fall."""
    (w,) = outer.variables
    if not all(_is_positive_on(condition.expression, w, values) for condition in outer.domain):
        return None
    ways = (way for way in (1, -1) if _is_positive_on(way * outer.gradient[0], w, values))
    return next(ways, None)


class Composition(Direct):
    def __init__(
        self, function: Function, outer: Function, inner: Direct, way: int, values: Range
    ) -> None:
        super().__init__(function, inner.window)
        self.outer = outer
        self.inner = inner
        self.way = way
        self.values = values  # Of u. h has been examined only there.
        self._evidence = {
            "monotone": "increasing" if way > 0 else "decreasing",
            "outer": written(outer.expression),
            "u": outer.names,
            "inner": written(inner.function.expression),
        }

    @classmethod
    def if_monotone(
        cls, function: Function, outer: Function, inner: Direct
    ) -> "Composition | None":
        values = bounds.bounds(inner.function.expression, inner.function.domain)
        way = _way(outer, values)
        if way is None and outer.domain:
            # The bound term by term may be too low. The least value itself is dearer to find.
            lowest = inner.lower(1).least.value
            if lowest is not None:
                values = values._replace(low=lowest)
                way = _way(outer, values)
        return None if way is None else cls(function, outer, inner, way, values)

    @cached_property
    def sample(self) -> Point | None:
        return self.inner.sample

    def _through_outer(self, reason: Proof) -> Proof:
        return Proof(Rule.THROUGH_OUTER, {**self._evidence, "reason": reason})

    def _proof(self, reason: Proof | None) -> Proof | None:
        return reason and self._through_outer(reason)

    def _site(self, site: Site) -> Site:
        kind = site.kind if self.way > 0 else site.kind.turned()
        if kind.name != "undecided":
            kind = kind._replace(proof=self._through_outer(kind.proof))
        return Site(site.point, kind, site.inertia if self.way > 0 else site.inertia.turned())

    def find_stationary(self) -> Stationary:
        return self.inner.stationary.carried_back(Proof(Rule.OUTER, self._evidence), self._site)

    def find_convexity(self, sign: int) -> Proof | None:
        """A convex increasing function of a convex one is convex."""
        way = sign * self.way
        inside = between(self.outer.variables[0], *self.values)
        curves_up = inequalities.is_nonnegative(sign * self.outer.hessian[0], inside)
        reason = self.inner.find_convexity(way) if curves_up else None
        if reason is None:
            return super().find_convexity(sign)
        function = self.signed(sign)
        line = function.proof(Rule.TERM, subject=self._evidence["inner"], reason=reason)
        shape = "convex" if way > 0 else "concave"
        return function.proof(Rule.OF_CONVEX, line, shape=shape, **self._evidence)

    def _rising(self, sign: int, z: Expr) -> Expr:
        """sign·f, as an increasing function of z = sign·way·u."""
        return sign * self.outer.expression.xreplace({self.outer.variables[0]: sign * self.way * z})

    def find_lower(self, sign: int) -> Lower:
        function = self.signed(sign)
        inner = self.inner.lower(sign * self.way)
        growth = Growth(
            coercive=self._coercive(sign, inner.growth),
            bounded=self._proof(inner.why_bounded),
            level_along=inner.growth.level_along,
        )
        if not (growth.coercive or growth.level_along):
            path = witnesses.search(function).level or self._any_ray(sign)
            growth = replace(growth, level_along=path)
        value = inner.least.value
        if value is not None:
            value = signs.value_at(self._rising(sign, T), {T: value})
        if inner.growth.unbounded_along:
            bottom = limits.limit(self._rising(sign, -T))
            if bottom == -oo:
                growth = replace(growth, unbounded_along=inner.growth.unbounded_along)
            elif bottom is not None:
                value = bottom
                bound = function.shown(bottom)
                proof = function.proof(Rule.BOUNDED_OUTER, bound=bound, **self._evidence)
                growth = replace(growth, bounded=proof)
        least = inner.least._replace(proof=self._proof(inner.least.proof), value=value)
        return Lower(growth, least)

    def _coercive(self, sign: int, inner: Growth) -> Proof | None:
        far_end = self.values.high if sign * self.way > 0 else self.values.low
        if not (inner.coercive and signs.is_infinite(far_end)):
            return None
        return self._proof(inner.coercive) if limits.limit(self._rising(sign, T)) == oo else None

    def _any_ray(self, sign: int) -> Path | None:
        """If h is bounded above, f is so along any way to infinity."""
        if self.inner.function.domain or limits.limit(self._rising(sign, T)) in (None, oo):
            return None
        return dict.fromkeys(self.function.variables, T)

"""Every stationary point, by turning ∇f = 0 into polynomial equations.

Factors that are never zero are dropped, and each of the others is a case of its own. In a case, a
variable that occurs only in exp, only in ln or only in sin and cos is replaced by that function.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from . import cells, signs
from .algebraic import Ideal, Solution, closed_form
from .function import Expr, Function
from .intervals import Box, Interval, add, enclosure_of
from .points import Point

_MAX_CASES = 200
_SLICES = tuple(
    map(sympy.Rational, (0, 1, -1, "1/2", 2, "-1/2", -2, 3, "1/4", -3, "1/10", 5, -5, 10))
)


class BeyondAlgebra(ArithmeticError):
    """The equations cannot be made polynomial."""


class Locus(NamedTuple):
    """A curve or a surface of stationary points."""

    equations: tuple[Expr, ...]
    samples: tuple[Point, ...]


class Stationary(NamedTuple):
    points: list[Point]
    loci: list[Locus]
    periods: dict[Expr, Expr]  # ∇f repeats in these variables, and `points` cover one period.


class _Substitution:
    """New unknowns for the functions in one case's equations."""

    def __init__(self, equations: Sequence[Expr], variables: Sequence[Expr]) -> None:
        self.variables, self.relations, self.positive = variables, list[Expr](), list[Expr]()
        self.stands_for: dict[Expr, Expr] = {}
        self.ways_back: dict[Expr, tuple[type, Expr, tuple[Expr, ...]]] = {}
        self.equations = list(equations)
        for v in variables:
            self._replace_functions_of(v)
        self._replace_roots()
        self.equations = [
            sympy.numer(sympy.together(e)).expand() for e in (*self.equations, *self.relations)
        ]
        self.unknowns = [*(v for v in variables if v not in self.ways_back), *self.stands_for]
        for equation in self.equations:
            if not (
                equation.is_polynomial(*self.unknowns)
                and sympy.Poly(equation, *self.unknowns).domain in (sympy.ZZ, sympy.QQ)
            ):
                raise BeyondAlgebra

    def _new(self, meaning: Expr) -> Expr:
        self.stands_for[unknown := sympy.Dummy("u")] = meaning
        return unknown

    def _replace_functions_of(self, v: Expr) -> None:
        calls = {c for e in self.equations for c in e.atoms(sympy.Function) if c.has(v)}
        if not calls:
            return
        kinds, rates = {call.func for call in calls}, [call.args[0] / v for call in calls]
        if any(rate.free_symbols or not (rate / rates[0]).is_Rational for rate in rates):
            raise BeyondAlgebra
        unit = abs(rates[0]) / math.lcm(*((rate / rates[0]).q for rate in rates))
        if calls == {sympy.log(v)}:
            new = (self._new(sympy.log(v)),)
            self.ways_back[v], table = (sympy.log, unit, new), {sympy.log(v): new[0]}
        elif kinds == {sympy.exp}:
            new = (self._new(sympy.exp(unit * v)),)
            self.positive += new
            self.ways_back[v] = sympy.exp, unit, new
            table = {call: new[0] ** (call.args[0] / v / unit) for call in calls}
        elif kinds <= {sympy.sin, sympy.cos}:
            angle, (s, c) = sympy.Dummy(), (self._new(f(unit * v)) for f in (sympy.sin, sympy.cos))
            self.relations.append(s**2 + c**2 - 1)
            self.ways_back[v] = sympy.cos, unit, (s, c)
            both = {sympy.sin(angle): s, sympy.cos(angle): c}
            table = {
                call: sympy.expand_trig(call.subs(v, angle / unit)).xreplace(both) for call in calls
            }
        else:
            raise BeyondAlgebra
        self.equations = [e.xreplace(table) for e in self.equations]
        if any(e.has(v) for e in self.equations):
            raise BeyondAlgebra

    def _replace_roots(self) -> None:
        powers = {
            p
            for e in self.equations
            for p in e.atoms(sympy.Pow)
            if p.exp.is_Rational and not p.exp.is_Integer
        }
        table: dict[Expr, Expr] = {}
        for base in {p.base for p in powers}:
            degree = math.lcm(*(p.exp.q for p in powers if p.base == base))
            root = self._new(base ** sympy.Rational(1, degree))
            self.positive.append(root)
            self.relations.append(root**degree - base)
            table |= {p: root ** (p.exp * degree) for p in powers if p.base == base}
        self.equations = [e.xreplace(table) for e in self.equations]

    def point(self, solution: Solution) -> Point | None:
        """None if no real x gives these values of the unknowns."""
        root, values = solution
        boxes = {u: root.enclose(values[u]) for u in self.unknowns}
        if any(not boxes[u].low > 0 for u in self.positive):
            return None
        closed = {u: closed_form(root, values[u]) for u in self.unknowns}
        sides, exact = {}, {}
        for v in self.variables:
            way = self._way_back(v, boxes)
            sides[v] = Box(boxes).enclose(way)
            known = all(closed[u] is not None for u in way.free_symbols)
            exact[v] = way.xreplace({u: closed[u] for u in way.free_symbols}) if known else None
        algebraic = None if self.ways_back else {v: values[v] for v in self.variables}
        return Point(sides, None if None in exact.values() else exact, root, algebraic)

    def _way_back(self, v: Expr, boxes: dict[Expr, Interval]) -> Expr:
        if v not in self.ways_back:
            return v
        function, unit, new = self.ways_back[v]
        if function is not sympy.cos:
            return sympy.log(new[0]) / unit if function is sympy.exp else sympy.exp(new[0])
        return (-1 if boxes[new[0]].high < 0 else 1) * sympy.acos(new[1]) / unit


def _split_up(expression: Expr) -> Expr:
    """With e^(x + y) as eˣeʸ and sin(x + y) in sines and cosines of x and of y."""
    expression = expression.rewrite(sympy.sinh, sympy.cosh, sympy.tanh, sympy.exp)
    expression = expression.replace(
        lambda part: part.func in (sympy.sin, sympy.cos) and part.args[0].expand().is_Add,
        lambda call: sympy.expand_trig(call.func(call.args[0].expand())),
    )
    return expression.replace(sympy.exp, lambda u: sympy.expand_power_exp(sympy.exp(u.expand())))


def _factors(entry: Expr, function: Function) -> list[Expr]:
    """Those factors of the entry that may be zero in the domain."""
    entry = _split_up(sympy.factor_terms(entry))
    powers, meanings = {}, {}
    for call in entry.atoms(sympy.exp):  # So that e⁻ˣ and eˣ are seen to be powers of one thing.
        rate, rest = call.args[0].as_coeff_Mul()
        base = sympy.Symbol(f"exp {rest}/{rate.q}")
        powers[call], meanings[base] = base**rate.p, sympy.exp(rest / rate.q)
    top = sympy.factor(sympy.numer(sympy.together(entry.xreplace(powers))))
    factors = [(f.base if f.is_Pow else f).xreplace(meanings) for f in sympy.Mul.make_args(top)]
    never_zero = {sign * c.expression for c in function.domain for sign in (1, -1)}
    return [
        factor
        for factor in factors
        if factor == 0
        or not (
            not factor.free_symbols
            or factor in never_zero
            or any(signs.is_plainly_positive(sign * factor, function.domain) for sign in (1, -1))
        )
    ]


def _cases(function: Function) -> list[frozenset[Expr]]:
    options = [_factors(entry, function) for entry in function.gradient]
    if math.prod(map(len, options)) > _MAX_CASES:
        options = [[sympy.Mul(*factors)] for factors in options]
    cases = list(dict.fromkeys(frozenset(case) - {0} for case in itertools.product(*options)))
    return [case for case in cases if not any(other < case for other in cases)]


def stationary(function: Function) -> Stationary:
    """Raises if it cannot be sure that nothing is missing."""
    found = Stationary([], [], {})
    pending, used = [sorted(case, key=str) for case in _cases(function)], []
    for equations in pending:
        if len(pending) > 2 * _MAX_CASES:
            raise BeyondAlgebra
        used.append(change := _Substitution(equations, function.variables))
        ideal = Ideal(change.equations, change.unknowns)
        if ideal.is_finite():
            found.points.extend(_points(function, change, ideal))
        elif cases := _simpler_cases(function, change, ideal):
            pending += cases
        else:
            found.loci.extend(_locus(function, change, ideal))
    _extend_to_one_period(found, used)
    loci = list({frozenset(locus.equations): locus for locus in found.loci}.values())
    return Stationary(_distinct(function, found.points, loci), loci, found.periods)


def _points(function: Function, change: _Substitution, ideal: Ideal) -> Iterator[Point]:
    for solution in ideal.solutions():
        if point := change.point(solution):
            if (inside := point.is_in(function.domain)) is None:
                raise BeyondAlgebra
            if inside:
                yield point


def _simpler_cases(function: Function, change: _Substitution, ideal: Ideal) -> list[list[Expr]]:
    """Cases with the same real points, if an equation factors or is zero only where it is flat."""
    if change.stands_for:
        return []
    equations = ideal.equations()
    for k, equation in enumerate(equations):
        factors = sympy.factor_list(equation)[1]
        if len(factors) > 1 or factors[0][1] > 1:
            return [[*equations[:k], factor, *equations[k + 1 :]] for factor, _ in factors]
    for equation in equations:
        if cells.is_nowhere_negative(equation) or cells.is_nowhere_negative(-equation):
            slopes = [equation.diff(v) for v in function.variables]
            if Ideal([*equations, *slopes], change.unknowns).equations() != equations:
                return [[*equations, *slopes]]
    return []


def _locus(function: Function, change: _Substitution, ideal: Ideal) -> Iterator[Locus]:
    """Its real points are shown by slicing it, until finitely many are left."""
    equations = [e.xreplace(change.stands_for) for e in ideal.equations()]
    if any(
        Ideal([*ideal.equations(), c.expression], change.unknowns).equations() == ideal.equations()
        for c in function.domain
        if c.expression.is_polynomial() and not change.stands_for
    ):
        return  # It lies where f is undefined.
    samples = list(itertools.islice(_slices(function, change, ideal), 6))
    if len({point.coordinates(function.variables) for point in samples}) < 2:
        raise BeyondAlgebra
    shown = (e for e in (sympy.trigsimp(e) if change.ways_back else e for e in equations) if e != 0)
    yield Locus(tuple(shown), tuple(samples))


def _slices(function: Function, change: _Substitution, ideal: Ideal) -> Iterator[Point]:
    for value in _SLICES:
        for order in (change.unknowns, change.unknowns[::-1]):
            cut = ideal
            for unknown in order:
                trial = Ideal([*cut.equations(), unknown - value], change.unknowns)
                cut = cut if cut.is_finite() or trial.equations() == [1] else trial
            if cut.is_finite():
                yield from _points(function, change, cut)


def _extend_to_one_period(found: Stationary, used: Sequence[_Substitution]) -> None:
    """The cases must agree on each period, or one case's points would be repeated wrongly."""
    for v in {v for change in used for v, way in change.ways_back.items() if way[0] is sympy.cos}:
        ways = {change.ways_back.get(v, (None, None))[:2] for change in used}
        if len(ways) > 1 and found.points:
            raise BeyondAlgebra
        found.periods[v] = 2 * sympy.pi / next(unit for kind, unit in ways if kind is sympy.cos)


def _distinct(function: Function, points: Sequence[Point], loci: Sequence[Locus]) -> list[Point]:
    """Without those on a locus, and those that two cases have found."""
    kept: list[Point] = []
    for point in points:
        if any(all(point.sign(e) == 0 for e in locus.equations) for locus in loci):
            continue
        twins = [
            other
            for other in kept
            if all(_overlap(point.sides[v], other.sides[v]) for v in function.variables)
        ]
        if not twins:
            kept.append(point)
        elif not (point.exact and point.exact == twins[0].exact) and not _is_isolated(
            function, point
        ):
            raise BeyondAlgebra
    return kept


def _overlap(a: Interval, b: Interval) -> bool:
    return bool(a.low <= b.high and b.low <= a.high)


def _is_isolated(function: Function, point: Point) -> bool:
    return not point.box.enclose(function.hessian.det(method="berkowitz")).holds_zero()


def shifted(point: Point, v: Expr, distance: Expr) -> Point:
    with np.errstate(all="ignore"):
        side = add(point.sides[v], enclosure_of(distance))
    exact = point.exact and {**point.exact, v: point.exact[v] + distance}
    return Point({**point.sides, v: side}, exact)

"""Every solution of some equations, found as one would by hand, with the steps.

Factors that are never zero are dropped, and each of the others is a case of its own. An equation
that is linear in a variable eliminates it. What is left goes to a Gröbner basis.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy

from ..core.vocabulary import Array
from ..wording import counted
from . import bounds, cells, interval_route, signs
from .algebraic import Ideal, Solution, quadratic_roots, real_roots
from .function import Condition, Domain, Expr, Function, relation, tidy, written
from .intervals import box_of, enclosure_of
from .points import Locus, Point
from .reasons import Proof, Rule, Written
from .signs import Undecided
from .substitution import Substitution, split_up

_MAX_CASES = 400
_MAX_BISECTED = 30
_SLICES = tuple(
    map(sympy.Rational, (0, 1, -1, "1/2", 2, "-1/2", -2, 3, "1/4", -3, "1/10", 5, -5, 10))
)
_ZERO = sympy.Integer(0)


class Repeating(NamedTuple):
    """Solutions that recur when a variable moves by its period. The domain has not been tested."""

    point: Point
    periods: dict[Expr, Expr]  # From a variable to the move of the whole point.


@dataclass
class Solutions:
    points: list[Point] = field(default_factory=list)
    repeating: list[Repeating] = field(default_factory=list)
    loci: list[Locus] = field(default_factory=list)
    complete: str | None = "everywhere"  # Or "window", or None.
    steps: list[Proof] = field(default_factory=list)


class _Case(NamedTuple):
    equations: tuple[Expr, ...]
    unknowns: tuple[Expr, ...]
    solved: Solution  # The other variables, in terms of the unknowns.

    def putting(self, v: Expr, value: Expr) -> "_Case":
        solved = {u: known.xreplace({v: value}) for u, known in self.solved.items()} | {v: value}
        equations = tuple(sympy.sympify(e.xreplace({v: value})) for e in self.equations)
        return _Case(equations, tuple(u for u in self.unknowns if u != v), solved)

    def point(self, values: Solution) -> Point:
        return Point(
            {u: sympy.sympify(e.xreplace(values)) for u, e in self.solved.items()} | values
        )


def stationary(function: Function, window: Array | None = None) -> Solutions:
    return solve(function.gradient, function, window)


def solve(equations: Sequence[Expr], function: Function, window: Array | None = None) -> Solutions:
    """In the function's variables and domain. Every solution that is listed is proved."""
    found = _Solver(function, window, eliminates=True).all_of(equations)
    if found.complete != "everywhere" and len(function.variables) > 1:
        # Elimination can mix variables that a substitution would have kept apart.
        other = _Solver(function, window, eliminates=False).all_of(equations)
        found = other if other.complete == "everywhere" else found
    return found


class _Solver:
    def __init__(self, function: Function, window: Array | None, eliminates: bool) -> None:
        self.function, self.window, self.eliminates = function, window, eliminates
        self.found, self.cases = Solutions(), 0

    def all_of(self, equations: Sequence[Expr]) -> Solutions:
        found, shown = self.found, [_as_equation(e) for e in equations if e != 0]
        found.steps = [Proof(Rule.EQUATIONS, {"equations": shown})] * bool(shown)
        found.steps += self._steps(_Case(tuple(equations), self.function.variables, {}))
        found.loci = list({frozenset(locus.equations): locus for locus in found.loci}.values())
        found.points = distinct(self.function, found.points, found.loci)
        return found

    def _steps(self, case: _Case) -> list[Proof]:
        """Solve one case. If that fails, the list is no longer complete."""
        self.cases += 1
        try:
            if self.cases > _MAX_CASES:
                raise Undecided
            return self._solved(case)
        except (ArithmeticError, sympy.BasePolynomialError):
            self.found.complete = None
            return [Proof(Rule.UNSOLVED)]

    def _domain(self, case: _Case) -> Domain:
        moved = (
            c._replace(expression=c.expression.xreplace(case.solved)) for c in self.function.domain
        )
        return tuple(moved)

    def _solved(self, case: _Case) -> list[Proof]:
        domain = self._domain(case)
        constant = tuple(c for c in domain if not c.expression.free_symbols)
        if not Point({}).is_surely_in(constant):
            return [Proof(Rule.NO_ROOT)]
        options = [found for e in case.equations if (found := _factors(e, domain)) is not None]
        if not all(options):
            return [Proof(Rule.NO_ROOT)]
        options = [list(own) for own in dict.fromkeys(map(tuple, options))]
        case = case._replace(equations=tuple(sympy.Mul(*own) for own in options))
        if not options:
            return self._without_equations(case)
        if len(options) == len(case.unknowns) == 1:
            return self._in_one_unknown(case, options[0])
        single = [own[0] for own in options if len(own) == 1]
        for equation in single:
            if terms := _nonnegative_terms(equation, domain):
                rest = tuple(e for e in case.equations if e != equation)
                step = Proof(Rule.EACH_TERM, {"sum": written(equation)})
                return [step, *self._steps(case._replace(equations=(*terms, *rest)))]
        if self.eliminates and (pair := _linear(single, case.unknowns, domain)):
            return self._eliminating(case, *pair)
        if splitting := [own for own in options if len(own) > 1]:
            factors = min(splitting, key=lambda own: sum(map(sympy.count_ops, own)))
            return self._cases(case, sympy.Mul(*factors), factors)
        return self._by_basis(case)

    def _cases(self, case: _Case, product: Expr, factors: Sequence[Expr]) -> list[Proof]:
        rest, steps = tuple(e for e in case.equations if e != product), []
        for factor in factors:
            inner = self._steps(case._replace(equations=(factor, *rest)))
            steps.append(Proof(Rule.CASE, {"equation": _as_equation(factor)}, parts=tuple(inner)))
        return steps

    def _eliminating(self, case: _Case, v: Expr, value: Expr) -> list[Proof]:
        case, evidence = case.putting(v, value), {"equation": relation(v, "=", value)}
        left = [e for e in case.equations if sympy.numer(sympy.together(e)).expand() != 0]
        step = Proof(Rule.SOLVED, evidence)
        if left:
            step = Proof(Rule.SUBSTITUTE, evidence | {"equations": list(map(_as_equation, left))})
        return [step, *self._steps(case._replace(equations=tuple(left)))]

    def _add(self, case: _Case, values: Solution, periods: dict[Expr, Expr] | None = None) -> bool:
        point = case.point(values)
        if periods:
            if any(e.has(*periods) for e in case.solved.values()):
                raise Undecided  # The other variables would move too.
            self.found.repeating.append(Repeating(point, periods))
            return True
        if any(e.has(sympy.zoo, sympy.nan) for e in point.values.values()):
            return False  # A divisor is zero, which the domain rules out.
        if inside := point.is_surely_in(self.function.domain):
            self.found.points.append(point)
        return inside

    def _without_equations(self, case: _Case) -> list[Proof]:
        if not case.unknowns:
            return [] if self._add(case, {}) else [Proof(Rule.NO_ROOT)]
        slices = itertools.islice(itertools.product(_SLICES, repeat=len(case.unknowns)), 200)
        points = (case.point(dict(zip(case.unknowns, own, strict=True))) for own in slices)
        self._add_locus(case, [], (p for p in points if p.is_in(self.function.domain)))
        return [Proof(Rule.FREE, {"variables": [v.name for v in case.unknowns]})]

    def _add_locus(self, case: _Case, equations: Sequence[Expr], regular: Iterator[Point]) -> None:
        """Near a `regular` point, the implicit function theorem shows that it is a real curve."""
        if not (samples := tuple(itertools.islice(regular, 3))):
            raise Undecided
        graph = [
            sympy.numer(sympy.together(v - value)).expand() for v, value in case.solved.items()
        ]
        normal = (-e if e.could_extract_minus_sign() else e for e in (*graph, *equations))
        self.found.loci.append(Locus(tuple(normal), samples))

    def _in_one_unknown(self, case: _Case, factors: Sequence[Expr]) -> list[Proof]:
        (v,), steps, roots = case.unknowns, [], []
        for factor in factors:
            if (own := polynomial_roots(factor, v)) is not None:
                roots += [root for root in own if self._add(case, {v: root})]
            elif len(factors) > 1:
                steps += self._cases(case._replace(equations=()), _ZERO, [factor])
            else:
                try:
                    return self._by_basis(case)
                except Undecided:
                    return self._by_bisection(case)
        shown = [relation(v, "=", root) for root in sorted(roots, key=signs.approximate)]
        if len(shown) == 1:
            return [Proof(Rule.SOLVED, {"equation": shown[0]}), *steps]
        return (
            [Proof(Rule.ROOTS, {"roots": shown}), *steps]
            if shown
            else steps or [Proof(Rule.NO_ROOT)]
        )

    def _by_bisection(self, case: _Case) -> list[Proof]:
        (v,), (equation,) = case.unknowns, case.equations
        domain = tuple(c for c in self._domain(case) if c.expression.free_symbols)
        system = interval_route.System(equation, (v,), domain)
        search, where = interval_route.stationary_in(system, np.array([[-np.inf, np.inf]])), ""
        if not search.complete and self.window is not None:
            side = self.window[[self.function.variables.index(v)]]
            search, where = interval_route.stationary_in(system, side), " in the window"
            self.found.complete = self.found.complete and "window"
        if not search.complete:
            self.found.complete, where = None, ", and perhaps not all"
        if len(search.points) > _MAX_BISECTED and case.solved:  # They may well lie on curves.
            raise Undecided
        count = sum(self._add(case, dict(point.values)) for point in search.points)
        return [Proof(Rule.BISECTION, {"count": counted(count, "root"), "where": where})]

    def _by_basis(self, case: _Case) -> list[Proof]:
        change = Substitution(case.equations, case.unknowns)
        ideal = Ideal(change.equations, change.unknowns)
        if ideal.is_finite():
            values = filter(None, map(change.values, ideal.solutions()))
            count = counted(sum(self._add(case, own, change.periods) for own in values), "solution")
            return [
                Proof(Rule.GROEBNER, {"count": count + " to each period" * bool(change.periods)})
            ]
        if not change.stands_for and (simpler := _simpler_cases(ideal)):
            return [step for own in simpler for step in self._steps(case._replace(equations=own))]
        if not change.stands_for and any(_vanishes_on(c, ideal) for c in self._domain(case)):
            return [Proof(Rule.NO_ROOT)]
        equations = case.equations if change.stands_for else ideal.equations()
        jacobian = sympy.Matrix(equations).jacobian(case.unknowns)
        points = map(case.point, filter(None, map(change.values, _slices(ideal))))
        regular = (
            point
            for point in points
            if point.is_in(self.function.domain)
            and signs.rank(point.value(jacobian)) == len(equations) < len(case.unknowns)
        )
        self._add_locus(case, equations, regular)
        return [Proof(Rule.GROEBNER, {"count": "a curve of solutions"})]


def _as_equation(expression: Expr) -> Written:
    factored = sympy.factor(expression) if not expression.has(signs.Implicit) else expression
    is_product = sum(bool(f.free_symbols) for f in sympy.Mul.make_args(factored)) > 1
    keeps_form = expression.is_rational_function() and (is_product or factored.is_Pow)
    return relation(factored if keeps_form else tidy(expression), "=", _ZERO)


def _factors(entry: Expr, domain: Domain) -> list[Expr] | None:
    """Those factors of the entry that may be zero in the domain. None if it is always zero."""
    entry = split_up(sympy.factor_terms(entry))
    powers, meanings = {}, {}
    for call in entry.atoms(sympy.exp):  # So that e⁻ˣ and eˣ are seen to be powers of one thing.
        rate, rest = call.args[0].as_coeff_Mul()
        base = sympy.Symbol(f"exp {sympy.srepr(rest)}/{rate.q}")
        powers[call], meanings[base] = base**rate.p, sympy.exp(rest / rate.q)
    if sympy.E in meanings.values():
        powers[sympy.E] = next(base for base, meaning in meanings.items() if meaning is sympy.E)
    top = sympy.factor(sympy.numer(sympy.together(entry.xreplace(powers))))
    factors = [(f.base if f.is_Pow else f).xreplace(meanings) for f in sympy.Mul.make_args(top)]
    if any(not f.free_symbols and signs.known_sign(f) == 0 for f in factors):
        return None
    return [f for f in factors if f.free_symbols and not bounds.is_never_zero(f, domain)]


def _nonnegative_terms(equation: Expr, domain: Domain) -> tuple[Expr, ...]:
    for terms in (equation.args, (-equation).args) if equation.is_Add else ():
        if all(signs.at_most(0, bounds.bounds(term, domain).low) for term in terms):
            return tuple(terms)
    return ()


def _linear(
    equations: Sequence[Expr], unknowns: Sequence[Expr], domain: Domain
) -> tuple[Expr, Expr] | None:
    """The simplest v and its value from an equation a·v + b = 0, in which a is never zero."""
    found = []
    for equation, v in itertools.product(equations, unknowns[::-1]):
        if not (equation.has(v) and equation.is_polynomial(v)) or (a := equation.diff(v)).has(v):
            continue
        if bounds.is_never_zero(sympy.factor_terms(a), domain):
            found.append((v, -equation.xreplace({v: _ZERO}) / a))
    simplest = min(found, key=lambda pair: sympy.count_ops(pair[1]), default=None)
    return simplest and (simplest[0], simplest[1].expand())


def polynomial_roots(factor: Expr, v: Expr) -> list[Expr] | None:
    """The real ones, if the degree is at most 2, or if a shift makes the coefficients rational."""
    if not factor.is_polynomial(v):
        return None
    if not (terms := signs.terms(factor, [v])):
        raise Undecided
    (degree,), leading = next(iter(terms.items()))
    coefficients = [terms.get((k,), _ZERO) for k in range(degree, -1, -1)]
    if degree <= 2:
        return quadratic_roots(coefficients) if degree else []
    for shift in (_ZERO, -coefficients[1] / leading / degree):
        shifted = (factor.xreplace({v: v + shift}) / leading).expand()
        if sympy.Poly(shifted, v).domain in (sympy.ZZ, sympy.QQ):
            return [root + shift for root in real_roots(shifted, v)]
    return None


def _simpler_cases(ideal: Ideal) -> list[tuple[Expr, ...]]:
    """Cases with the same real points, if an equation factors or is zero only where it is flat."""
    equations = ideal.equations()
    for k, equation in enumerate(equations):
        factors = sympy.factor_list(equation)[1]
        if len(factors) > 1 or factors[0][1] > 1:
            return [(*equations[:k], factor, *equations[k + 1 :]) for factor, _ in factors]
    for equation in equations:
        if cells.is_nowhere_negative(equation) or cells.is_nowhere_negative(-equation):
            larger = Ideal([*equations, *map(equation.diff, ideal.unknowns)], ideal.unknowns)
            if larger.equations() != equations:
                return [tuple(larger.equations())]
    return []


def _vanishes_on(condition: Condition, ideal: Ideal) -> bool:
    wall = condition.expression
    if not (
        wall.is_polynomial() and wall.atoms() - wall.free_symbols <= wall.atoms(sympy.Rational)
    ):
        return False
    return Ideal([*ideal.equations(), wall], ideal.unknowns).equations() == ideal.equations()


def _slices(ideal: Ideal) -> Iterator[Solution]:
    """Real points of an infinite ideal, from fixing unknowns until finitely many are left."""
    for value in _SLICES:
        for order in (ideal.unknowns, ideal.unknowns[::-1]):
            cut = ideal
            for unknown in order:
                trial = Ideal([*cut.equations(), unknown - value], ideal.unknowns)
                cut = cut if cut.is_finite() or trial.equations() == [1] else trial
            if cut.is_finite():
                yield from cut.solutions()


def distinct(
    function: Function, points: Sequence[Point], loci: Sequence[Locus] = ()
) -> list[Point]:
    """Without those on a locus, and those that were found twice."""
    kept: list[tuple[Point, Array]] = []
    for point in points:
        if any(all(point.sign(e) == 0 for e in locus.equations) for locus in loci):
            continue
        box = np.array([enclosure_of(point.values[v]) for v in function.variables])
        near = (
            pair
            for pair in kept
            if ((box[:, 0] <= pair[1][:, 1]) & (pair[1][:, 0] <= box[:, 1])).all()
        )
        if not any(_is_same(function, point, other, np.c_[box, its]) for other, its in near):
            kept.append((point, box))
    return [point for point, _ in kept]


def _is_same(function: Function, one: Point, other: Point, ends: Array) -> bool:
    """Two stationary points in a box on which no matrix of H's entries is singular are one."""
    gaps = [signs.sign(one.values[v] - other.values[v]) for v in function.variables]
    if any(gaps) or None not in gaps:
        return not any(gaps)
    hull = box_of(function.variables, ends.min(axis=1), ends.max(axis=1))
    low, high = (side.reshape(len(gaps), -1) for side in hull.enclose_all(function.hessian))
    if np.linalg.svd((low + high) / 2)[1].min() <= 2 * np.linalg.norm(high - low):
        raise Undecided
    return True

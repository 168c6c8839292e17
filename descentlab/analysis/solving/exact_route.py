"""Every solution of some equations, found as one would by hand, with the steps.

Factors that are never zero are dropped, and each of the others is a case of its own. An equation
that is linear in a variable eliminates it. What is left goes to a Gröbner basis.
"""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from ...core.vocabulary import Array
from ...wording import counted
from ..exact import algebra, closed_forms, matrices, signs
from ..exact.algebra import Expr
from ..exact.function import Domain, Function
from ..exact.points import Locus, Point
from ..exact.undecided import Allowance, Undecided
from ..exact.writing import relation, written
from ..reasons import Proof, Rule
from . import equations as one_equation
from . import groebner, interval_route
from .ideals import SLICES, Ideal, Solution
from .roots import polynomial_roots
from .solutions import Repeating, Solutions, distinct, least_complete
from .substitution import Substitution

_MAX_CASES = 400
_MAX_BISECTED = 30  # Roots of one case. More than this may well lie on curves.
_MAX_SLICES = 200  # Points that are tried, to find some of a locus within the domain.
_LOCUS_SAMPLES = 3
_NO_ROOT = Proof(Rule.NO_ROOT)


class _Case(NamedTuple):
    equations: tuple[Expr, ...]
    unknowns: tuple[Expr, ...]
    solved: Solution  # The other variables, in terms of the unknowns.

    def with_equations(self, equations: Iterable[Expr]) -> "_Case":
        return self._replace(equations=tuple(equations))

    def replacing(self, equation: Expr, others: Sequence[Expr]) -> "_Case":
        return self.with_equations([*others, *(e for e in self.equations if e != equation)])

    def putting(self, v: Expr, value: Expr) -> "_Case":
        change = {v: value}
        equations = tuple(algebra.substituted(e, change) for e in self.equations)
        unknowns = tuple(u for u in self.unknowns if u != v)
        solved = {u: algebra.substituted(known, change) for u, known in self.solved.items()}
        return _Case(equations, unknowns, solved | change)

    def point(self, values: Solution) -> Point:
        solved = {u: signs.value_at(known, values) for u, known in self.solved.items()}
        return Point(solved | values)


def stationary(function: Function, window: Array | None = None) -> Solutions:
    return solve(function.gradient, function, window)


def solve(equations: Sequence[Expr], function: Function, window: Array | None = None) -> Solutions:
    """In the function's variables and domain. Every solution that is listed is proved."""
    found = _Solver(function, window, eliminates=True).all_of(equations)
    if found.complete == "everywhere" or function.size == 1:
        return found
    # Elimination can mix variables that a substitution would have kept apart.
    other = _Solver(function, window, eliminates=False).all_of(equations)
    return other if other.complete == "everywhere" else found


class _Solver:
    """Each method that takes a case adds its solutions to `found`, and returns the steps."""

    def __init__(self, function: Function, window: Array | None, eliminates: bool) -> None:
        self.function = function
        self.window = window
        self.eliminates = eliminates
        self.found = Solutions()
        self.cases = Allowance(_MAX_CASES)
        self.basis_work = Allowance(groebner.MAX_WORK)
        self.bisection_work = Allowance(interval_route.MAX_WORK)

    def all_of(self, equations: Sequence[Expr]) -> Solutions:
        found = self.found
        if shown := [one_equation.shown(equation) for equation in equations if equation != 0]:
            found.steps.append(Proof(Rule.EQUATIONS, {"equations": shown}))
        found.steps += self._steps(_Case(tuple(equations), self.function.variables, {}))
        found.loci = list({frozenset(locus.equations): locus for locus in found.loci}.values())
        found.points = distinct(self.function, found.points, found.loci)
        return found

    def _steps(self, case: _Case) -> list[Proof]:
        """If the case cannot be solved, the list is no longer complete."""
        try:
            self.cases.spend(1)
            return self._in_factors(case)
        except Undecided:
            self.found.complete = None
            return [Proof(Rule.UNSOLVED)]

    def _domain(self, case: _Case) -> Domain:
        return tuple(condition.substituted(case.solved) for condition in self.function.domain)

    def _in_factors(self, case: _Case) -> list[Proof]:
        domain = self._domain(case)
        constant = tuple(c for c in domain if not c.expression.free_symbols)
        if not Point({}).is_surely_in(constant):
            return [_NO_ROOT]
        factored = (one_equation.factors_that_may_vanish(e, domain) for e in case.equations)
        products = [factors for factors in dict.fromkeys(factored) if factors is not None]
        if () in products:
            return [_NO_ROOT]
        case = case.with_equations(sympy.Mul(*factors) for factors in products)
        if not products:
            return self._without_equations(case)
        if len(products) == len(case.unknowns) == 1:
            return self._in_one_unknown(case, products[0])
        return self._by_first_method(case, products, domain)

    def _by_first_method(
        self, case: _Case, products: list[tuple[Expr, ...]], domain: Domain
    ) -> list[Proof]:
        irreducible = [factors[0] for factors in products if len(factors) == 1]
        for equation in irreducible:
            if terms := one_equation.nonnegative_terms(equation, domain):
                step = Proof(Rule.EACH_TERM, {"sum": written(equation)})
                return [step, *self._steps(case.replacing(equation, terms))]
        if self.eliminates:
            elimination = one_equation.simplest_elimination(irreducible, case.unknowns, domain)
            if elimination:
                return self._eliminating(case, *elimination)
        if reducible := [factors for factors in products if len(factors) > 1]:
            simplest = min(reducible, key=lambda factors: sum(map(sympy.count_ops, factors)))
            product = sympy.Mul(*simplest)
            return [self._case(case.replacing(product, [factor])) for factor in simplest]
        return self._by_basis(case)

    def _case(self, case: _Case) -> Proof:
        """Headed by its first equation."""
        heading = {"equation": one_equation.shown(case.equations[0])}
        return Proof(Rule.CASE, heading, parts=tuple(self._steps(case)))

    def _eliminating(self, case: _Case, v: Expr, value: Expr) -> list[Proof]:
        case = case.putting(v, value)
        left = [equation for equation in case.equations if algebra.numerator(equation) != 0]
        evidence = {"equation": relation(v, "=", value)}
        if left:
            step = Proof(
                Rule.SUBSTITUTE, {**evidence, "equations": [*map(one_equation.shown, left)]}
            )
        else:
            step = Proof(Rule.SOLVED, evidence)
        return [step, *self._steps(case.with_equations(left))]

    def _add(self, case: _Case, values: Solution) -> bool:
        """Whether the point lies in the domain."""
        point = case.point(values)
        if any(value.has(sympy.zoo, sympy.nan) for value in point.values.values()):
            return False  # A divisor is zero, which the domain rules out.
        if not point.is_surely_in(self.function.domain):
            return False
        self.found.points.append(point)
        return True

    def _add_repeating(self, case: _Case, values: Solution, periods: dict[Expr, Expr]) -> None:
        if any(known.has(*periods) for known in case.solved.values()):
            raise Undecided  # The other variables would move too.
        self.found.repeating.append(Repeating(case.point(values), periods))

    def _add_locus(self, case: _Case, equations: Sequence[Expr], regular: Iterable[Point]) -> None:
        """Near a `regular` point, the implicit function theorem shows that it is a real curve."""
        samples = tuple(itertools.islice(regular, _LOCUS_SAMPLES))
        if not samples:
            raise Undecided
        graph = [algebra.numerator(v - value) for v, value in case.solved.items()]
        plain = (-e if e.could_extract_minus_sign() else e for e in (*graph, *equations))
        self.found.loci.append(Locus(tuple(plain), samples))

    def _without_equations(self, case: _Case) -> list[Proof]:
        if not case.unknowns:
            return [] if self._add(case, {}) else [_NO_ROOT]
        slices = itertools.product(SLICES, repeat=len(case.unknowns))
        choices = (dict(zip(case.unknowns, values, strict=True)) for values in slices)
        points = map(case.point, itertools.islice(choices, _MAX_SLICES))
        self._add_locus(case, [], (point for point in points if point.is_in(self.function.domain)))
        return [Proof(Rule.FREE, {"variables": [v.name for v in case.unknowns]})]

    def _in_one_unknown(self, case: _Case, factors: Sequence[Expr]) -> list[Proof]:
        (v,) = case.unknowns
        roots = []
        other_steps = []
        for factor in factors:
            found = polynomial_roots(factor, v)
            if found is not None:
                roots += [root for root in found if self._add(case, {v: root})]
            elif len(factors) > 1:
                other_steps.append(self._case(case.with_equations([factor])))
            else:
                return self._by_basis_or_bisection(case)
        roots.sort(key=signs.approximate)
        shown = [relation(v, "=", closed_forms.plainest(root)) for root in roots]
        if len(shown) == 1:
            return [Proof(Rule.SOLVED, {"equation": shown[0]}), *other_steps]
        if shown:
            return [Proof(Rule.ROOTS, {"roots": shown}), *other_steps]
        return other_steps or [_NO_ROOT]

    def _by_basis_or_bisection(self, case: _Case) -> list[Proof]:
        try:
            return self._by_basis(case)
        except Undecided:
            return self._by_bisection(case)

    def _by_bisection(self, case: _Case) -> list[Proof]:
        (v,) = case.unknowns
        domain = tuple(c for c in self._domain(case) if c.expression.free_symbols)
        system = interval_route.System(case.equations[0], (v,), domain)
        reach: str | None = "everywhere"
        search = interval_route.stationary_in(
            system, np.array([[-np.inf, np.inf]]), self.bisection_work
        )
        if not search.complete and self.window is not None:
            reach = "window"
            side = self.window[[self.function.variables.index(v)]]
            search = interval_route.stationary_in(system, side, self.bisection_work)
        if not search.complete:
            reach = None
        if len(search.points) > _MAX_BISECTED and case.solved:
            raise Undecided
        self.found.complete = least_complete(self.found.complete, reach)
        count = sum(self._add(case, dict(point.values)) for point in search.points)
        return [interval_route.step(counted(count, "root"), reach)]

    def _by_basis(self, case: _Case) -> list[Proof]:
        change = Substitution(case.equations, case.unknowns)
        ideal = Ideal(change.equations, change.unknowns, self.basis_work)
        if not ideal.is_finite:
            return self._with_infinitely_many(case, change, ideal)
        solutions = list(filter(None, map(change.values, ideal.solutions())))
        if change.periods:
            for values in solutions:
                self._add_repeating(case, values, change.periods)
            return [Proof(Rule.GROEBNER_PERIODIC, {"count": counted(len(solutions), "solution")})]
        count = sum(self._add(case, values) for values in solutions)
        return [Proof(Rule.GROEBNER, {"count": counted(count, "solution")})]

    def _with_infinitely_many(self, case: _Case, change: Substitution, ideal: Ideal) -> list[Proof]:
        """Complex solutions, that is. The real ones may be a curve, or still only a few."""
        equations: Sequence[Expr] = case.equations
        if not change.new_unknowns:
            if simpler := ideal.simpler_cases():
                cases = map(case.with_equations, simpler)
                return [step for simpler_case in cases for step in self._steps(simpler_case)]
            if any(ideal.holds(condition.expression) for condition in self._domain(case)):
                return [_NO_ROOT]
            equations = ideal.equations
        jacobian = sympy.Matrix(equations).jacobian(case.unknowns)

        def is_regular(point: Point) -> bool:
            if len(equations) >= len(case.unknowns) or not point.is_in(self.function.domain):
                return False
            return matrices.rank(jacobian.applyfunc(point.value)) == len(equations)

        solutions = filter(None, map(change.values, ideal.sample_solutions()))
        self._add_locus(case, equations, filter(is_regular, map(case.point, solutions)))
        return [Proof(Rule.GROEBNER, {"count": "a curve of solutions"})]

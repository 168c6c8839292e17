"""The real solutions of polynomial equations with rational coefficients, exactly.

A Gröbner basis says whether there are finitely many. If so, a linear form z that tells them apart
has a polynomial of its own, and each unknown is a polynomial in z (the shape lemma).
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from ..exact import algebra, cells
from ..exact.algebra import Expr
from ..exact.undecided import Allowance, TooLarge, Undecided
from .groebner import MAX_WORK, Monomial, groebner_basis
from .roots import Poly, Z, roots_of, values_at

Solution = dict[Expr, Expr]

SLICES = tuple(
    map(sympy.Rational, (0, 1, -1, "1/2", 2, "-1/2", -2, 3, "1/4", -3, "1/10", 5, -5, 10))
)
_MAX_SOLUTIONS = 64  # Complex ones and repeats included.
_FORMS = (0, 1, -2, 3, 7, -11, 29)  # z is the sum of kⁱ times the i-th unknown from the end.
_BITS_IN_A_UNIT = 50  # Of the work of a linear solve, in the units of `groebner.py`.


class Ideal:
    """All that is worked out from it comes out of one allowance."""

    def __init__(
        self, equations: Sequence[Expr], unknowns: Sequence[Expr], work: Allowance | None = None
    ) -> None:
        self.unknowns = unknowns
        self.work = work or Allowance(MAX_WORK)
        self.ring, *self.generators = sympy.ring(list(unknowns), sympy.QQ, sympy.grevlex)
        self.basis = groebner_basis(equations, self.ring, self.work)

    @cached_property
    def equations(self) -> list[Expr]:
        return [p.clear_denoms()[1].as_expr() for p in self.basis]

    @property
    def is_empty(self) -> bool:
        """Whether there is no solution, even a complex one."""
        return any(p.is_ground for p in self.basis)

    @property
    def is_finite(self) -> bool:
        """So it is if, for each unknown, some leading monomial is a power of it alone."""
        leading = [p.LM for p in self.basis]
        return all(any(m[k] == sum(m) for m in leading) for k in range(len(self.unknowns)))

    def extended(self, *equations: Expr) -> "Ideal":
        return Ideal([*self.equations, *equations], self.unknowns, self.work)

    def holds(self, polynomial: Expr) -> bool:
        """True if it is proved to be zero at every solution."""
        if not polynomial.is_polynomial(*self.unknowns):
            return False
        if not algebra.has_rational_coefficients(polynomial, self.unknowns):
            return False
        return self.extended(polynomial).equations == self.equations

    def solutions(self) -> list[Solution]:
        """The real ones, of a finite ideal."""
        if self.is_empty:
            return []
        found = self._in_shape(_FORMS[:2])
        if found is None:
            found = self._without_repeats()._in_shape(_FORMS)
        if found is None:
            raise Undecided  # None of the forms tells the solutions apart.
        return found

    def simpler_cases(self) -> list[tuple[Expr, ...]]:
        """With the same real points, if an equation factors or is zero only where it is flat."""
        for k, equation in enumerate(self.equations):
            factors = algebra.irreducible_factors(
                algebra.rational_polynomial(equation, self.unknowns)
            )
            if sum(power for _, power in factors) > 1:
                before = self.equations[:k]
                after = self.equations[k + 1 :]
                return [(*before, factor.as_expr(), *after) for factor, _ in factors]
        for equation in self.equations:
            if cells.is_nowhere_negative(equation) or cells.is_nowhere_negative(-equation):
                larger = self.extended(*map(equation.diff, self.unknowns))
                if larger.equations != self.equations:
                    return [tuple(larger.equations)]
        return []

    def sample_solutions(self) -> Iterator[Solution]:
        """Real points of an infinite ideal, from fixing unknowns until finitely many are left."""
        for value in SLICES:
            for order in (self.unknowns, self.unknowns[::-1]):
                cut = self._cut(order, value)
                if cut.is_finite:
                    yield from cut.solutions()

    def _cut(self, unknowns: Sequence[Expr], value: Expr) -> "Ideal":
        cut = self
        for unknown in unknowns:
            trial = cut.extended(unknown - value)
            if not trial.is_empty:
                cut = trial
            if cut.is_finite:
                break
        return cut

    def _without_repeats(self) -> "Ideal":
        """Each unknown's own square-free polynomial removes them (Seidenberg)."""
        square_free = []
        for generator, unknown in zip(self.generators, self.unknowns, strict=True):
            least, _ = self._in_powers_of(generator, [])
            square_free.append(least.sqf_part().as_expr(unknown))
        return self.extended(*square_free)

    @cached_property
    def _monomials(self) -> list[Monomial]:
        """Those that no leading term divides. There is one for each solution, with repeats."""
        found = [(0,) * len(self.unknowns)]
        for monomial in found:
            if len(found) > _MAX_SOLUTIONS:
                raise TooLarge
            for generator in self.generators:
                higher = self.ring.monomial_mul(monomial, generator.LM)
                quotients = (self.ring.monomial_div(higher, p.LM) for p in self.basis)
                if higher not in found and all(quotient is None for quotient in quotients):
                    found.append(higher)
        return found

    def _powers(self, form: Any) -> list[Any]:
        """1, z, z², …, each reduced by the basis."""
        times_form = {m: form.mul_monom(m).rem(self.basis) for m in self._monomials}
        powers = [self.ring.one]
        for _ in self._monomials:
            terms = (times_form[m].mul_ground(factor) for m, factor in powers[-1].items())
            powers.append(sum(terms, self.ring.zero))
            bits = max((int(c.numerator).bit_length() for c in powers[-1].values()), default=0)
            self.work.spend(len(powers[-1]) ** 2 * (1 + bits // _BITS_IN_A_UNIT))
        return powers

    def _in_powers_of(self, form: Any, others: Sequence[Any]) -> tuple[Poly, list[Poly]]:
        """The least polynomial that the form satisfies, and `others` as polynomials in the form.

        The second holds only if the first has the full degree.
        """
        powers = self._powers(form)
        columns = [*powers, *(other.rem(self.basis) for other in others)]
        rows = [[column.get(m, sympy.QQ.zero) for column in columns] for m in self._monomials]
        reduced, pivots = DomainMatrix(rows, (len(rows), len(columns)), sympy.QQ).rref()
        degree = next(k for k in range(len(powers)) if k not in pivots)
        highest_first = reduced.to_list()[:degree][::-1]

        def in_lower_powers(column: int) -> Poly:
            return sympy.Poly([row[column] for row in highest_first], Z, domain="QQ")

        least = sympy.Poly(Z**degree, Z, domain="QQ") - in_lower_powers(degree)
        return least, [in_lower_powers(k) for k in range(len(powers), len(columns))]

    def _in_shape(self, forms: Sequence[int]) -> list[Solution] | None:
        for k in forms:
            form = sum(k**i * generator for i, generator in enumerate(self.generators[::-1]))
            least, unknowns = self._in_powers_of(form, self.generators)
            if least.degree() == len(self._monomials):
                solutions = (values_at(unknowns, root) for root in roots_of(least))
                return [dict(zip(self.unknowns, values, strict=True)) for values in solutions]
        return None

"""The real solutions of polynomial equations with rational coefficients, exactly.

A Gröbner basis says whether there are finitely many. If so, a linear form t that tells them apart
has a polynomial of its own, and each unknown is a polynomial in t (the shape lemma).
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import sympy
from sympy.polys.groebnertools import groebner
from sympy.polys.matrices import DomainMatrix

from .function import Expr
from .points import Root, T

_MAX_SOLUTIONS = 400  # Complex ones included.
_FORMS = (0, 1, -2, 3, 7, -11, 29)  # t is the sum of kⁱ times the i-th unknown from the end.


class Solution(NamedTuple):
    root: Root
    values: dict[Expr, Any]  # For each unknown, a polynomial in the root.


class Ideal:
    def __init__(self, equations: Sequence[Expr], unknowns: Sequence[Expr]) -> None:
        self.unknowns = unknowns
        self.ring, *self.generators = sympy.ring(list(unknowns), sympy.QQ, sympy.grevlex)
        self.basis = groebner([self.ring(e) for e in equations if e != 0], self.ring)

    def equations(self) -> list[Expr]:
        return [p.clear_denoms()[1].as_expr() for p in self.basis]

    def is_finite(self) -> bool:
        leading = [p.LM for p in self.basis]
        return all(any(m[k] == sum(m) for m in leading) for k in range(len(self.unknowns)))

    def solutions(self) -> list[Solution]:
        """Of a finite ideal."""
        if any(p.is_ground for p in self.basis):
            return []
        if (found := self._in_shape(_FORMS[:2])) is not None:
            return found
        # With each unknown's own square-free polynomial, no solution is repeated (Seidenberg).
        own = [
            self._powers(g, [])[0].sqf_part().as_expr().subs(T, v)
            for g, v in zip(self.generators, self.unknowns, strict=True)
        ]
        found = Ideal([*self.equations(), *own], self.unknowns)._in_shape(_FORMS)
        if found is None:
            raise ArithmeticError("no linear form tells the solutions apart")
        return found

    def _monomials(self) -> list[tuple[int, ...]]:
        """Those that no leading term divides. There is one for each solution, with repeats."""
        found = [(0,) * len(self.unknowns)]
        for monomial in found:
            if len(found) > _MAX_SOLUTIONS:
                raise ArithmeticError("there are too many solutions")
            for generator in self.generators:
                next_one = self.ring.monomial_mul(monomial, generator.LM)
                if next_one not in found and all(
                    self.ring.monomial_div(next_one, p.LM) is None for p in self.basis
                ):
                    found.append(next_one)
        return found

    def _powers(self, form: Any, others: Sequence[Any]) -> tuple[Any, list[Any]]:
        """The least polynomial that the form satisfies, and `others` as polynomials in the form.

        The second holds only if the first has the full degree.
        """
        monomials, powers = self._monomials(), [self.ring.one]
        times_form = {m: form.mul_monom(m).rem(self.basis) for m in monomials}  # Division is slow.
        for _ in monomials:
            terms = (times_form[m].mul_ground(factor) for m, factor in powers[-1].items())
            powers.append(sum(terms, self.ring.zero))
        columns = [*powers, *(other.rem(self.basis) for other in others)]
        rows = [[column.get(m, sympy.QQ.zero) for column in columns] for m in monomials]
        reduced, pivots = DomainMatrix(rows, (len(rows), len(columns)), sympy.QQ).rref()
        degree = next(k for k in range(len(powers)) if k not in pivots)
        table = reduced.to_list()[:degree][::-1]

        def column(k: int) -> Any:
            return sympy.Poly([row[k] for row in table], T, domain="QQ")

        least = sympy.Poly(T**degree, T, domain="QQ") - column(degree)
        return least, [column(k) for k in range(len(powers), len(columns))]

    def _in_shape(self, forms: Sequence[int]) -> list[Solution] | None:
        for k in forms:
            form = sum(k**i * g for i, g in enumerate(self.generators[::-1]))
            least, values = self._powers(form, self.generators)
            if least.degree() == len(self._monomials()):
                return [
                    Solution(
                        root,
                        {
                            v: p.rem(root.polynomial)
                            for v, p in zip(self.unknowns, values, strict=True)
                        },
                    )
                    for root in real_roots(least)
                ]
        return None


def real_roots(polynomial: Any) -> Iterator[Root]:
    for factor, _ in polynomial.factor_list()[1]:
        for (low, high), _ in factor.intervals():
            yield Root(factor.set_domain("QQ"), low, high)


def closed_form(root: Root, number: Any) -> Expr | None:
    """By radicals, if its polynomial is linear or quadratic in some power of the number."""
    if number.is_ground:
        return number.LC()
    if root.polynomial.degree() > 8:
        return None
    z = sympy.Dummy()
    own = sympy.Poly(
        sympy.resultant(root.polynomial.as_expr(), z - number.as_expr(), T), z
    ).sqf_part()
    (power,), deflated = own.deflate()
    if deflated.degree() > 2:
        return None
    low, high = root.enclose(number)
    candidates = [
        sign * sympy.root(abs(value), power)
        for value in sympy.roots(deflated)
        for sign in (1, -1)
        if value.is_real and sign**power * value > 0
    ]
    slack = 1e-14 * abs(low)
    matching = [c for c in candidates if low - slack <= float(c) <= high + slack]
    return matching[0] if len(matching) == 1 else None

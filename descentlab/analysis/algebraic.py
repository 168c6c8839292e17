"""The real solutions of polynomial equations with rational coefficients, exactly.

A Gröbner basis says whether there are finitely many. If so, a linear form t that tells them apart
has a polynomial of its own, and each unknown is a polynomial in t (the shape lemma).
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sympy
from sympy.polys.groebnertools import groebner
from sympy.polys.matrices import DomainMatrix

from . import signs
from .signs import Expr, Implicit

T = sympy.Dummy("t")
_MAX_SOLUTIONS = 400  # Complex ones included.
_MAX_RADICAL_DEGREE = 8
_FORMS = (0, 1, -2, 3, 7, -11, 29)  # t is the sum of kⁱ times the i-th unknown from the end.


class Root(Implicit):
    """One real root of an irreducible polynomial in `T`, between `low` and `high`."""

    low: Expr
    high: Expr

    def narrow(self, bits: int) -> None:
        """By Newton's steps where they can be verified, and else by halving."""
        p, slope = self.polynomial, self.polynomial.diff()
        rises = p.eval(self.high) > 0
        while (width := self.high - self.low) * 2**bits > 1:
            middle = (self.low + self.high) / 2
            value, trials = p.eval(middle), [middle]
            if width < 1 and (derivative := slope.eval(middle)):
                grid = 2 ** (3 * int(1 / width).bit_length() // 2 + 1)
                guess = sympy.floor((middle - value / derivative) * grid)
                trials += [(guess - 1) / grid, (guess + 2) / grid]
            for t in trials:
                if self.low < t < self.high:
                    self.low, self.high = (
                        (self.low, t) if (p.eval(t) > 0) == rises else (t, self.high)
                    )


Solution = dict[Expr, Expr]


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
                    dict(zip(self.unknowns, _evaluated(values, root), strict=True))
                    for root in _roots(least)
                ]
        return None


def real_roots(polynomial: Expr, variable: Expr) -> list[Expr]:
    """Of a polynomial with rational coefficients."""
    roots = _roots(sympy.Poly(polynomial.xreplace({variable: T}), T, domain="QQ"))
    return [_evaluated([sympy.Poly(T, domain="QQ")], root)[0] for root in roots]


def _roots(polynomial: Any) -> list[Root]:
    return [root for p, _ in polynomial.factor_list()[1] for root in _roots_of_factor(p.monic())]


@lru_cache(maxsize=256)  # So that a root which two cases find is seen to be the same.
def _roots_of_factor(factor: Any) -> list[Root]:
    roots = [Root(low, high) for (low, high), _ in factor.intervals()]
    for root in roots:
        root.polynomial = factor.set_domain("QQ")
    return roots


def _evaluated(polynomials: Sequence[Any], root: Root) -> list[Expr]:
    """Their values at the root: all by radicals, or else all in terms of the root."""
    reduced = [p.rem(root.polynomial) for p in polynomials]
    closed = [_by_radicals(p, root) for p in reduced]
    return [p.as_expr().xreplace({T: root}) for p in reduced] if None in closed else closed


def _by_radicals(number: Any, root: Root) -> Expr | None:
    """If the number's own polynomial is linear or quadratic in some power of it."""
    if number.is_ground:
        return number.LC()
    if root.polynomial.degree() > _MAX_RADICAL_DEGREE:
        return None
    z = sympy.Dummy()
    own = sympy.Poly(sympy.resultant(root.polynomial.as_expr(), z - number.as_expr(), T), z)
    (power,), deflated = own.sqf_part().deflate()
    if deflated.degree() > 2:
        return None
    # These are all its real roots, so the number is the only one whose enclosure meets its own.
    candidates = [
        side * (signs.known_sign(value) * value) ** sympy.Rational(1, power)
        for value in quadratic_roots(deflated.all_coeffs())
        for side in (1, -1)
        if side**power == signs.known_sign(value)
    ]
    low, high = signs.ends(number.as_expr().xreplace({T: root}))
    near = [c for c in candidates if (ends := signs.ends(c))[0] <= high and low <= ends[1]]
    return near[0] if len(near) == 1 else None


def quadratic_roots(coefficients: Sequence[Expr]) -> list[Expr]:
    """The real roots, for two or three constants of which the first is not zero."""
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    a, b, c = coefficients
    discriminant = (b * b - 4 * a * c).expand()
    sides = {-1: (), 0: (0,), 1: (-1, 1)}[signs.known_sign(discriminant)]
    return [((-b + side * sympy.sqrt(discriminant)) / (2 * a)).expand() for side in sides]

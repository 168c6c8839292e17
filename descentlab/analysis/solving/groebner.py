"""A Gröbner basis by Buchberger's algorithm, with whole coefficients and a count of its work."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import sympy

from ..exact import algebra
from ..exact.algebra import Expr
from ..exact.undecided import Allowance

Monomial = tuple[int, ...]
Terms = dict[Monomial, int]

# A unit is one operation on a term whose coefficient is short. Long ones count as several.
MAX_WORK = 3_000_000
_BITS_IN_A_UNIT = 400


class _Element(NamedTuple):
    leading: Monomial
    terms: Terms


class _Pair(NamedTuple):
    """Two elements whose leading terms are still to be cancelled against each other."""

    multiple: Monomial  # The least common one of their leading monomials.
    first: _Element
    second: _Element


class _Buchberger:
    def __init__(self, ring: Any, work: Allowance) -> None:
        self.ring = ring
        self.work = work
        self.order = cache(ring.order)
        self.basis: list[_Element] = []
        self.pairs: list[_Pair] = []

    def reduced_basis(self, polynomials: Sequence[Terms]) -> list[_Element]:
        for terms in sorted(polynomials, key=lambda terms: self.order(self._leading(terms))):
            self._add(self._remainder(terms, self.basis))
        while self.pairs:
            pair = min(self.pairs, key=lambda pair: self.order(pair.multiple))
            self.pairs.remove(pair)
            multiple = self._shifted(pair.first, pair.multiple)
            difference = self._cancelled(multiple, pair.multiple, pair.second)
            self._add(self._remainder(difference, self.basis))
        reduced = []
        for element in self.basis:
            others = [other for other in self.basis if other is not element]
            reduced.append(_Element(element.leading, self._remainder(element.terms, others)))
        return sorted(reduced, key=lambda element: self.order(element.leading), reverse=True)

    def _leading(self, terms: Any) -> Monomial:
        return max(terms, key=self.order)  # type: ignore[no-any-return]

    def _divides(self, a: Monomial, b: Monomial) -> bool:
        return self.ring.monomial_div(b, a) is not None

    def _shifted(self, element: _Element, leading: Monomial) -> Terms:
        """Its multiple with that leading monomial."""
        shift = self.ring.monomial_div(leading, element.leading)
        return {self.ring.monomial_mul(m, shift): c for m, c in element.terms.items()}

    def _cancelled(self, terms: Terms, monomial: Monomial, divisor: _Element) -> Terms:
        """A multiple of the polynomial, less one of the divisor that cancels this monomial."""
        common = math.gcd(terms[monomial], divisor.terms[divisor.leading])
        scale = divisor.terms[divisor.leading] // common
        share = terms[monomial] // common
        length = (scale.bit_length() * share.bit_length()) // _BITS_IN_A_UNIT**2
        self.work.spend((len(terms) + len(divisor.terms)) * (1 + length) + len(self.basis))
        found = {m: scale * c for m, c in terms.items()}
        for m, c in self._shifted(divisor, monomial).items():
            found[m] = found.get(m, 0) - share * c
            if not found[m]:
                del found[m]
        return found

    def _remainder(self, terms: Terms, divisors: Sequence[_Element]) -> Terms:
        """With no common factor in its coefficients."""
        staying: set[Monomial] = set()
        while others := terms.keys() - staying:
            monomial = self._leading(others)
            divisor = next((d for d in divisors if self._divides(d.leading, monomial)), None)
            if divisor is None:
                staying.add(monomial)
            else:
                terms = self._cancelled(terms, monomial, divisor)
        content = math.gcd(*terms.values())
        return {m: c // content for m, c in terms.items()}

    def _add(self, terms: Terms) -> None:
        """With Gebauer and Möller's rules for the pairs that need no work."""
        if not terms:
            return
        new = _Element(self._leading(terms), terms)
        self.work.spend(len(self.pairs) + len(self.basis) ** 2)
        self.pairs = [pair for pair in self.pairs if not self._makes_needless(new, pair)]
        self.pairs += self._pairs_with(new)
        self.basis = [old for old in self.basis if not self._divides(new.leading, old.leading)]
        self.basis.append(new)

    def _makes_needless(self, new: _Element, pair: _Pair) -> bool:
        with_first = self.ring.monomial_lcm(new.leading, pair.first.leading)
        with_second = self.ring.monomial_lcm(new.leading, pair.second.leading)
        is_smaller = pair.multiple not in (with_first, with_second)
        return is_smaller and self._divides(new.leading, pair.multiple)

    def _pairs_with(self, new: _Element) -> list[_Pair]:
        def is_coprime(pair: _Pair) -> bool:
            return bool(pair.multiple == self.ring.monomial_mul(new.leading, pair.first.leading))

        lcm = self.ring.monomial_lcm
        waiting = [_Pair(lcm(old.leading, new.leading), old, new) for old in self.basis]
        kept: list[_Pair] = []
        while waiting:
            pair = waiting.pop()
            is_covered = any(self._divides(p.multiple, pair.multiple) for p in waiting + kept)
            if is_coprime(pair) or not is_covered:
                kept.append(pair)
        return [pair for pair in kept if not is_coprime(pair)]


def _whole_terms(equation: Expr, unknowns: Sequence[Expr]) -> Terms:
    whole = algebra.rational_polynomial(equation, unknowns)
    return {monomial: int(factor) for monomial, factor in whole.terms() if factor}


def groebner_basis(equations: Sequence[Expr], ring: Any, work: Allowance) -> list[Any]:
    """The reduced one, as monic elements of a SymPy ring over the fractions, the highest first."""
    polynomials = [_whole_terms(sympy.sympify(equation), ring.symbols) for equation in equations]
    basis = _Buchberger(ring, work).reduced_basis([terms for terms in polynomials if terms])
    return [ring.from_dict(element.terms).monic() for element in basis]


def eliminated(equations: Sequence[Expr], gone: Sequence[Expr], kept: Sequence[Expr]) -> list[Expr]:
    """Polynomials in the kept variables that are zero at every solution."""
    ring, *_ = sympy.ring([*gone, *kept], sympy.QQ, sympy.lex)
    basis = groebner_basis(equations, ring, Allowance(MAX_WORK))
    return [p.as_expr() for p in basis if not any(p.LM[: len(gone)])]

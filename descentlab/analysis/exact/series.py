"""An expression for large T, as a few terms of falling size and a bound on the rest.

The size of a term is a scale, T^a·(ln T)^b·…·e^P, where P is a sum of terms that grow. Two scales
are compared by the leading term of the logarithm of their ratio. Every step keeps a true bound on
its error, so a leading term that survives is proved.
"""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key, reduce
from typing import NamedTuple

import sympy

from . import algebra, hyperbolic, signs, sizes
from .algebra import HALF, ONE, ZERO, Expr
from .memory import remembered
from .undecided import Allowance, Undecided

T = sympy.Dummy("t")  # SymPy is not told that it is positive, and so asks no costly questions.

_LEVELS = 5  # T, ln T, ln ln T, and so on.
_MAX_WORK = 3_000  # Products of two terms, in one expansion. A long factor counts as several.
_MAX_FACTOR_NODES = 200  # Of one term's constant factor.


class Scale(NamedTuple):
    powers: tuple[Expr, ...]  # Of T, ln T, and so on.
    exponent: tuple["Term", ...] = ()  # P. No term of it is a plain multiple of a logarithm.


class Term(NamedTuple):
    factor: Expr  # A constant that is not zero.
    scale: Scale


class Series(NamedTuple):
    terms: tuple[Term, ...]  # The largest first.
    error: Scale | None = None  # The rest is at most a multiple of this. None if there is no rest.

    @property
    def size(self) -> Scale | None:
        """The whole is at most a multiple of this. None if it is exactly zero."""
        return self.terms[0].scale if self.terms else self.error


def _level(k: int) -> Scale:
    """T for k = 0, and then each logarithm of the one before."""
    return Scale(tuple(ONE if level == k else ZERO for level in range(_LEVELS)))


UNIT = Scale((ZERO,) * _LEVELS)
_LOGARITHMS = [_level(k) for k in range(1, _LEVELS)]


def _plain(factor: Expr) -> Expr:
    sizes.require_few_nodes(factor, _MAX_FACTOR_NODES)
    return algebra.expand(factor)


def _collected(terms: Iterable[Term]) -> tuple[Term, ...]:
    """With one term of each scale, the largest first."""
    by_scale = cmp_to_key(compare)
    merged: list[Term] = []
    for term in sorted(terms, key=lambda term: by_scale(term.scale), reverse=True):
        if merged and compare(merged[-1].scale, term.scale) == 0:
            merged[-1] = Term(merged[-1].factor + term.factor, term.scale)
        else:
            merged.append(term)
    plain = (Term(_plain(factor), scale) for factor, scale in merged)
    return tuple(term for term in plain if signs.known_sign(term.factor))


@remembered
def _times(a: Scale, b: Scale) -> Scale:
    powers = tuple(p + q for p, q in zip(a.powers, b.powers, strict=True))
    return Scale(powers, _collected(a.exponent + b.exponent))


@remembered
def _raised(scale: Scale, power: Expr) -> Scale:
    exponent = _collected(Term(power * factor, inner) for factor, inner in scale.exponent)
    return Scale(tuple(_plain(power * p) for p in scale.powers), exponent)


def _logarithm(scale: Scale) -> tuple[Term, ...]:
    if scale.powers[-1] != 0:
        raise Undecided
    return _collected([*scale.exponent, *map(Term, scale.powers, _LOGARITHMS)])


def _exponential(growing: Iterable[Term]) -> Scale:
    powers = [ZERO] * _LEVELS
    exponent = []
    for term in growing:
        same = [k for k, level in enumerate(_LOGARITHMS) if compare(level, term.scale) == 0]
        if same:
            powers[same[0]] = term.factor
        else:
            exponent.append(term)
    return Scale(tuple(powers), tuple(exponent))


@remembered
def compare(a: Scale, b: Scale) -> int:
    """1 if a/b grows without bound, −1 if it tends to zero, and 0 if they are the same."""
    if a == b:
        return 0
    ratio = _times(a, _raised(b, -ONE))
    if ratio.exponent:
        return signs.known_sign(_logarithm(ratio)[0].factor)
    return next(filter(None, map(signs.known_sign, ratio.powers)), 0)


def _largest(*scales: Scale | None) -> Scale | None:
    return max(filter(None, scales), key=cmp_to_key(compare), default=None)


def _constant(value: Expr) -> Series:
    return Series(_collected([Term(value, UNIT)]))


def _tends_to_zero(scale: Scale | None) -> bool:
    return scale is None or compare(scale, UNIT) < 0


class _Parts(NamedTuple):
    """Of a series whose error tends to zero."""

    growing: tuple[Term, ...]
    constant: Expr
    small: Series


def _parts(u: Series) -> _Parts:
    by_size: dict[int, list[Term]] = {1: [], 0: [], -1: []}
    for term in u.terms:
        by_size[compare(term.scale, UNIT)].append(term)
    constant = by_size[0][0].factor if by_size[0] else ZERO
    return _Parts(tuple(by_size[1]), constant, Series(tuple(by_size[-1]), u.error))


def _length(u: Series) -> int:
    return sum(sizes.nodes(term.factor) for term in u.terms)


def _grows(u: Series) -> bool:
    return bool(u.terms) and compare(u.terms[0].scale, UNIT) > 0


class Expansion:
    """Keeps `most_terms` of each series, and `order` terms of each Taylor series."""

    def __init__(self, most_terms: int, order: int) -> None:
        self.most_terms = most_terms
        self.order = order
        self.work = Allowance(_MAX_WORK)
        self.known = {T: Series((Term(ONE, _level(0)),))}

    def of(self, part: Expr) -> Series:
        if part not in self.known:
            self.known[part] = self._worked_out(part)
        return self.known[part]

    def _worked_out(self, part: Expr) -> Series:
        if not part.has(T):
            return _constant(part)
        if part.is_Add:
            return self._sum(*map(self.of, part.args))
        if part.is_Mul:
            return reduce(self._product, map(self.of, part.args))
        if part.is_Pow and part.exp.has(T):
            return self._exp(self.of(part.exp * sympy.log(part.base)))
        if part.is_Pow:
            return self._power(self.of(part.base), part.exp)
        if part.func is sympy.exp:
            return self._exp(self.of(part.exp))
        if part.func is sympy.log:
            return self._log(self.of(part.args[0]))
        if part.func in (sympy.sin, sympy.cos, sympy.atan, sympy.erf):
            return self._bounded_function(part.func, self.of(part.args[0]))
        return self.of(_by_definition(part))

    def _cut(self, terms: Iterable[Term], error: Scale | None) -> Series:
        kept = _collected(t for t in terms if error is None or compare(t.scale, error) > 0)
        if len(kept) > self.most_terms:
            return Series(kept[: self.most_terms], kept[self.most_terms].scale)
        return Series(kept, error)

    def _sum(self, *parts: Series) -> Series:
        terms = (term for part in parts for term in part.terms)
        return self._cut(terms, _largest(*(part.error for part in parts)))

    def _product(self, a: Series, b: Series) -> Series:
        if a.size is None or b.size is None:
            return Series(())
        self.work.spend(1 + _length(a) * _length(b))
        terms = (Term(p * q, _times(m, n)) for p, m in a.terms for q, n in b.terms)
        from_a = a.error and _times(a.error, b.size)
        from_b = b.error and _times(b.error, a.size)
        return self._cut(terms, _largest(from_a, from_b))

    def _whole_power(self, u: Series, power: int) -> Series:
        if power == 1:
            return u
        half = self._whole_power(u, power // 2)
        square = self._product(half, half)
        return self._product(square, u) if power % 2 else square

    def _taylor(self, factors: Sequence[Expr], small: Series) -> Series:
        """The Taylor series that begins with these factors, at an argument that tends to zero."""
        found = Series((), UNIT)
        for factor in reversed(factors):
            found = self._sum(self._product(found, small), _constant(factor))
        return found

    def _leading_and_share(self, u: Series) -> tuple[Term, Series]:
        """The term c·m and the small s for which u = c·m·(1 + s)."""
        if not u.terms:
            raise Undecided
        leading, *rest = u.terms
        inverse = Term(1 / leading.factor, _raised(leading.scale, -ONE))
        return leading, self._product(Series(tuple(rest), u.error), Series((inverse,)))

    def _power(self, u: Series, power: Expr) -> Series:
        if power.is_Integer and power > 0:
            return self._whole_power(u, int(power))
        if not u.terms and signs.known_sign(power) > 0:
            return Series((), u.error and _raised(u.error, power))
        leading, share = self._leading_and_share(u)
        if not power.is_Integer and signs.known_sign(leading.factor) < 0:
            raise Undecided
        binomials = [ONE]
        for k in range(1, self.order):
            binomials.append(binomials[-1] * (power - k + 1) / k)
        front = Term(leading.factor**power, _raised(leading.scale, power))
        return self._product(Series((front,)), self._taylor(binomials, share))

    def _log(self, u: Series) -> Series:
        leading, share = self._leading_and_share(u)
        if signs.known_sign(leading.factor) < 0:
            raise Undecided
        factors = [sympy.log(leading.factor)]
        factors += [sympy.Rational((-1) ** (k + 1), k) for k in range(1, self.order)]
        return self._sum(Series(_logarithm(leading.scale)), self._taylor(factors, share))

    def _exp(self, u: Series) -> Series:
        if _tends_to_zero(u.error):
            growing, constant, small = _parts(u)
            front = Term(sympy.exp(constant), _exponential(growing))
            factors = [1 / sympy.factorial(k) for k in range(self.order)]
            return self._product(Series((front,)), self._taylor(factors, small))
        if _grows(u) and signs.known_sign(u.terms[0].factor) < 0:
            factor, scale = u.terms[0]  # In the end, u is below half of this.
            return Series((), _exponential([Term(factor / 2, scale)]))
        raise Undecided

    def _bounded_function(self, function: Expr, u: Series) -> Series:
        """One that is analytic on the whole line."""
        if _grows(u) and function in (sympy.atan, sympy.erf):
            return self._far_out(function, u)
        if _grows(u) or not _tends_to_zero(u.error):
            return Series((), UNIT)
        _, constant, small = _parts(u)
        z = sympy.Dummy()
        slope = function(z)
        factors = []
        for k in range(self.order):
            factors.append(slope.xreplace({z: constant}) / sympy.factorial(k))
            slope = algebra.derivative(slope, z)
        return self._taylor(factors, small)

    def _far_out(self, function: Expr, u: Series) -> Series:
        """atan u is ±π/2 − atan(1/u), and erf u nears ±1 faster than any power of 1/u."""
        factor, scale = u.terms[0]
        side = signs.known_sign(factor)
        if function is sympy.erf:
            return Series((Term(side * ONE, UNIT),), _raised(scale, -ONE * self.order))
        rest = self._bounded_function(sympy.atan, self._power(u, -ONE))
        return self._sum(_constant(side * sympy.pi / 2), self._product(_constant(-ONE), rest))


def _by_definition(call: Expr) -> Expr:
    """In terms of the functions that have a series here."""
    if isinstance(call, hyperbolic.Hyperbolic):
        return call.by_definition()
    if not call.is_Function:
        raise Undecided
    (u,) = call.args
    match type(call).__name__:
        case "asinh":
            return sympy.log(u + (u**2 + 1) ** HALF)
        case "acosh":
            return sympy.log(u + (u**2 - 1) ** HALF)
        case "atanh":
            return (sympy.log(1 + u) - sympy.log(1 - u)) / 2
        case "asin":
            return 2 * sympy.atan(u / (1 + (1 - u**2) ** HALF))
        case "acos":
            return sympy.pi / 2 - sympy.asin(u)
        case "Abs":
            return sympy.Pow(u**2, HALF, evaluate=False)
    raise Undecided

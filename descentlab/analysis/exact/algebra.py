"""Algebra within a bound on its work. SymPy's own has none, so each call here counts its steps or
first measures its input, and raises `TooLarge` in place of doing too much."""

import math
import operator
from collections.abc import Iterator, Sequence
from functools import cache, reduce
from typing import Any

import sympy

from .memory import remembered
from .sizes import MAX_TERMS, Extent, extent, require_few_nodes
from .sizes import Expr as Expr
from .undecided import Allowance, TooLarge, Undecided

Powers = tuple[int, ...]

ZERO = sympy.Integer(0)
ONE = sympy.Integer(1)
HALF = sympy.Rational(1, 2)

# Each limit holds one call to about a second on a laptop.
_MAX_NODES = 4_000  # Of an expression that is differentiated, or put over one denominator.
_MAX_PRODUCTS = 100_000  # Of two terms, in multiplying one expression out.
_MAX_FACTORED_TERMS = 1_000  # Times the number of generators.
_MAX_FACTORED_DEGREE = 64
_MAX_FACTORED_MONOMIALS = 30_000  # Of that degree, since SymPy factors a dense polynomial.
_MAX_DEGREE = 1_000  # Of a polynomial that is only stored.
_MAX_ANGLES = 12  # Added up inside one sine or cosine, as in sin 12x.
_MAX_RADICALS = 4  # Of a constant whose denominators are made rational.


def in_order(expressions: Any) -> list[Expr]:
    """A set's members in an order that does not depend on their hashes."""
    return sorted(expressions, key=sympy.default_sort_key)


def is_radical(part: Expr) -> bool:
    return bool(part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer)


def is_whole_power(part: Expr) -> bool:
    return bool(part.is_Pow and part.exp.is_Integer and part.exp.p > 0)


def substituted(expression: Expr, values: Any) -> Expr:
    return sympy.sympify(expression.xreplace(values))


def derivative(expression: Expr, v: Expr) -> Expr:
    require_few_nodes(expression, _MAX_NODES)
    return _derivative(expression, v)


@remembered
def _derivative(part: Expr, v: Expr) -> Expr:
    """As SymPy's `diff` gives it, without the questions that it asks of every result."""
    slopes = [_derivative(argument, v) for argument in part.args]
    if all(slope == 0 for slope in slopes):
        return ONE if part == v else ZERO
    if part.is_Add:
        return sympy.Add(*slopes)
    if part.is_Mul:
        varying = [k for k, slope in enumerate(slopes) if slope != 0]
        factors = part.args
        return sympy.Add(*(sympy.Mul(*factors[:k], slopes[k], *factors[k + 1 :]) for k in varying))
    if part.is_Pow and slopes[1] == 0:
        return part * (slopes[0] * part.exp / part.base)
    if part.is_Function:
        return part.fdiff() * slopes[0]
    return part.diff(v)


def _generators(part: Expr) -> Iterator[Expr]:
    """The parts that are not fractions, sums, products or whole powers."""
    if part.is_Add or part.is_Mul:
        for argument in part.args:
            yield from _generators(argument)
    elif is_whole_power(part):
        yield from _generators(part.base)
    elif not part.is_Rational:
        yield part


@cache
def _ring(size: int) -> Any:
    return sympy.ring(sympy.symbols(f"g:{size}"), sympy.QQ)[0]


def _in_generators(expression: Expr, generators: Sequence[Expr]) -> Any:
    """As a sparse polynomial, whose arithmetic is far quicker than that of expressions."""
    ring = _ring(len(generators))
    known = dict(zip(generators, ring.gens, strict=True))
    products = Allowance(_MAX_PRODUCTS)

    def times(a: Any, b: Any) -> Any:
        products.spend(len(a) * len(b))
        return a * b

    def of(part: Expr) -> Any:
        if part in known:
            return known[part]
        if part.is_Rational:
            return ring(part)
        if part.is_Pow:
            products.spend(part.exp.p)
            known[part] = reduce(times, [of(part.base)] * part.exp.p)
        else:
            known[part] = reduce(operator.add if part.is_Add else times, map(of, part.args))
        return known[part]

    return of(expression)


@remembered
def _expanded_by_sympy(expression: Expr) -> Expr:
    if expression.is_Atom:
        return expression
    extent(expression)
    return expression.expand()


def _hides_a_sum(generator: Expr) -> bool:
    """As √(1 + x) does, whose square must be multiplied out in its turn."""
    factors = sympy.Mul.make_args(generator)
    return any(factor.is_Add or (factor.is_Pow and factor.base.is_Add) for factor in factors)


@remembered
def expand(expression: Expr) -> Expr:
    generators = list(dict.fromkeys(_generators(expression)))
    if generators in ([], [expression]):
        return _expanded_by_sympy(expression)
    collected = _in_generators(expression, generators)
    if len(collected) > MAX_TERMS:
        raise TooLarge
    if not collected:
        return ZERO
    meanings = [_expanded_by_sympy(generator) for generator in generators]
    total = collected.as_expr(*meanings)
    return _expanded_by_sympy(total) if any(map(_hides_a_sum, meanings)) else total


def terms_by_powers(polynomial: Expr, variables: Sequence[Expr]) -> dict[Powers, Expr]:
    """Its coefficients, the highest powers first. One of them may be zero in disguise."""
    found: dict[Powers, list[Expr]] = {}
    for term in sympy.Add.make_args(expand(polynomial)):
        powers = dict.fromkeys(variables, 0)
        others = []
        for part in sympy.Mul.make_args(term):
            base, power = part.args if is_whole_power(part) else (part, 1)
            if base in powers:
                powers[base] += int(power)
            elif part.has(*variables):
                raise Undecided  # It is no polynomial.
            else:
                others.append(part)
        if term != 0:
            found.setdefault(tuple(powers.values()), []).append(sympy.Mul(*others))
    if any(sum(powers) > _MAX_DEGREE for powers in found):
        raise TooLarge
    return {powers: sympy.Add(*found[powers]) for powers in sorted(found, reverse=True)}


def coefficient_list(polynomial: Expr, v: Expr) -> list[Expr]:
    """In one variable, the highest power first."""
    terms = terms_by_powers(polynomial, [v])
    (degree,) = max(terms, default=(0,))
    return [terms.get((power,), ZERO) for power in range(degree, -1, -1)]


def has_rational_coefficients(polynomial: Expr, variables: Sequence[Expr]) -> bool:
    return all(factor.is_Rational for factor in terms_by_powers(polynomial, variables).values())


def rational_polynomial(expression: Expr, variables: Sequence[Expr]) -> Any:
    """A multiple of it with whole coefficients and the same sign, as SymPy's `Poly`."""
    terms = terms_by_powers(expression, variables)
    if not all(factor.is_Rational for factor in terms.values()):
        raise Undecided
    scale = math.lcm(*(factor.q for factor in terms.values()))
    whole = {powers: factor * scale for powers, factor in terms.items()}
    return sympy.Poly.from_dict(whole, *variables, domain=sympy.ZZ)


def _as_unknowns(expression: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """With a new symbol for each function in it, and what those stand for. Exponentials such as
    e⁻ˣ, eˣ and e²ˣ become whole powers of one symbol."""
    rates: dict[Expr, dict[Expr, Expr]] = {}
    table = {}
    meanings: dict[Expr, Expr] = {}
    for call in in_order(expression.atoms(sympy.Function)):
        if call.func is sympy.exp:
            rate, rest = call.exp.as_content_primitive()
            side = -1 if rest.could_extract_minus_sign() else 1
            rates.setdefault(side * rest, {})[call] = side * rate
        else:
            table[call] = sympy.Symbol(f"function {len(meanings):04}")
            meanings[table[call]] = call
    if ONE in rates:
        rates[ONE][sympy.E] = ONE
    for rest, rate_of in rates.items():
        base = sympy.Symbol(f"function {len(meanings):04}")
        steps = math.lcm(*(rate.q for rate in rate_of.values()))
        meanings[base] = sympy.exp(rest / steps)
        table |= {call: base ** (rate * steps) for call, rate in rate_of.items()}
    return expression.xreplace(table), meanings


def together(expression: Expr) -> Expr:
    require_few_nodes(expression, _MAX_NODES)
    return sympy.together(expression)


def numerator(expression: Expr) -> Expr:
    """Over one denominator, and multiplied out."""
    return expand(sympy.numer(together(expression)))


def _can_factor(size: Extent) -> bool:
    return (
        size.terms * len(size.generators) <= _MAX_FACTORED_TERMS
        and size.degree <= _MAX_FACTORED_DEGREE
        and size.monomials <= _MAX_FACTORED_MONOMIALS
    )


def _as_powers(product: Expr) -> list[tuple[Expr, Expr]]:
    return [part.args if part.is_Pow else (part, ONE) for part in sympy.Mul.make_args(product)]


def _factors_of_sum(total: Expr) -> list[tuple[Expr, Expr]]:
    """It stays whole if it is too large to factor."""
    try:
        expanded = expand(total)
        if not expanded.is_Add:
            return _as_powers(expanded)
        if not _can_factor(extent(expanded)):
            return [(total, ONE)]
    except TooLarge:
        return [(total, ONE)]
    generators = in_order(set(_generators(expanded)))
    constant, found = _in_generators(expanded, generators).factor_list()
    pairs = [(base.as_expr(*generators), power * ONE) for base, power in found]
    return [(sympy.QQ.to_sympy(constant), ONE), *pairs]


@remembered
def factors(expression: Expr) -> list[tuple[Expr, Expr]]:
    """Over one denominator, as pairs of a base and its power. A large base may still factor."""
    in_unknowns, meanings = _as_unknowns(expression)
    powers: dict[Expr, Expr] = {}
    for part, power in _as_powers(together(in_unknowns)):
        pieces = _factors_of_sum(part) if part.is_Add and power.is_Integer else [(part, ONE)]
        for base, times in pieces:
            powers[base] = powers.get(base, ZERO) + times * power
    return [(substituted(base, meanings), power) for base, power in powers.items() if power != 0]


def factor(expression: Expr) -> Expr:
    return sympy.Mul(*(base**power for base, power in factors(expression)))


def irreducible_factors(poly: Any) -> list[tuple[Any, int]]:
    """Of SymPy's `Poly` with rational coefficients. With their powers, and without the constant."""
    if poly.is_ground:
        return []
    generators = frozenset(v for v in poly.gens if poly.degree(v) > 0)
    if not _can_factor(Extent(poly.length(), poly.total_degree(), generators)):
        raise TooLarge
    return list(poly.factor_list()[1])


def expand_angles(expression: Expr) -> Expr:
    """With sin(x + y) and cos 2x in sines and cosines of x and of y."""
    for call in expression.atoms(sympy.sin, sympy.cos):
        multiples = [term.as_coeff_Mul()[0] for term in sympy.Add.make_args(call.args[0])]
        angles = sum(abs(multiple) if multiple.is_Integer else 1 for multiple in multiples)
        if angles > _MAX_ANGLES or 2 ** len(multiples) > _MAX_ANGLES:
            raise TooLarge
    return sympy.expand_trig(expression)


def with_rational_denominators(constant: Expr) -> Expr:
    """Unchanged if it has too many radicals."""
    powers = constant.atoms(sympy.Pow)
    has_divisor = any(power.exp.is_negative for power in powers)
    if not has_divisor or not 0 < sum(map(is_radical, powers)) <= _MAX_RADICALS:
        return constant
    extent(constant)
    return sympy.radsimp(constant)

"""SymPy's algebra, which has no bound on its work. Each call here first measures its input, and
raises `TooLarge` in place of starting on too much."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import sympy

from .memory import remembered
from .undecided import TooLarge, Undecided

Expr = Any  # SymPy has no type annotations.

ZERO = sympy.Integer(0)
ONE = sympy.Integer(1)
HALF = sympy.Rational(1, 2)

# Each limit holds one call to about a second on a laptop.
_MAX_NODES = 4_000  # Of an expression that is differentiated, or put over one denominator.
_MAX_TERMS = 2_000  # That multiplying out writes down at one step.
_MAX_FACTORED_TERMS = 300
_MAX_FACTORED_DEGREE = 64
_MAX_FACTORED_MONOMIALS = 30_000  # Of that degree, since SymPy factors a dense polynomial.
_MAX_DEGREE = 1_000  # Of a polynomial that is only stored.
_MAX_ANGLES = 12  # Added up inside one sine or cosine, as in sin 12x.
_MAX_RADICALS = 4  # Of a constant whose denominators are made rational.


@remembered
def nodes(expression: Expr) -> int:
    """The size of its tree."""
    return 1 + sum(map(nodes, expression.args))


def require_few_nodes(expression: Expr, most: int = _MAX_NODES) -> None:
    if nodes(expression) > most:
        raise TooLarge


def in_order(expressions: Any) -> list[Expr]:
    """A set's members in an order that does not depend on their hashes."""
    return sorted(expressions, key=sympy.default_sort_key)


class _Extent(NamedTuple):
    """Bounds for an expression once it is multiplied out. Its generators are the parts that are
    not sums, products or whole powers, such as x, π and sin x."""

    terms: int
    degree: int
    generators: frozenset[Expr]

    @property
    def monomials(self) -> int:
        return math.comb(self.degree + len(self.generators), len(self.generators))


def _collected(extent: _Extent) -> _Extent:
    if extent.terms > _MAX_TERMS:
        raise TooLarge
    return extent._replace(terms=min(extent.terms, extent.monomials))


def _extent_of_sum(a: _Extent, b: _Extent) -> _Extent:
    degree = max(a.degree, b.degree)
    return _collected(_Extent(a.terms + b.terms, degree, a.generators | b.generators))


def _extent_of_product(a: _Extent, b: _Extent) -> _Extent:
    degree = a.degree + b.degree
    return _collected(_Extent(a.terms * b.terms, degree, a.generators | b.generators))


def _extent_of_power(power: Expr) -> _Extent:
    base = _extent(power.base)
    whole = abs(power.exp.p) // power.exp.q
    terms = math.comb(base.terms + whole - 1, whole)
    multiplied = _collected(_Extent(terms, whole * base.degree, base.generators))
    if power.exp.is_Integer and power.exp > 0:
        return multiplied
    root = _Extent(1, abs(power.exp.p), frozenset([(power.base, power.exp.q)]))
    return _extent_of_product(multiplied, root) if power.exp > 0 else root


def _extent_of_exponential(call: Expr) -> _Extent:
    """SymPy takes e^(3x + 2y) for (eˣ)³(eʸ)²."""
    _extent(call.exp)
    pairs = [term.as_coeff_Mul() for term in sympy.Add.make_args(call.exp)]
    degree = sum(abs(rate.p) for rate, _ in pairs if rate.is_Rational)
    return _Extent(1, degree, frozenset((sympy.exp, rest) for _, rest in pairs))


@remembered
def _extent(expression: Expr) -> _Extent:
    if expression.is_Rational:
        return _Extent(1, 0, frozenset())
    if expression.is_Add:
        return reduce(_extent_of_sum, map(_extent, expression.args))
    if expression.is_Mul:
        return reduce(_extent_of_product, map(_extent, expression.args))
    if expression.is_Pow and expression.exp.is_Rational:
        return _extent_of_power(expression)
    if expression.func is sympy.exp:
        return _extent_of_exponential(expression)
    for argument in expression.args:  # They are multiplied out too.
        _extent(argument)
    return _Extent(1, 1, frozenset([expression]))


@remembered
def expand(expression: Expr) -> Expr:
    if expression.is_Atom:
        return expression
    _extent(expression)
    return expression.expand()


def substituted(expression: Expr, values: Any) -> Expr:
    return sympy.sympify(expression.xreplace(values))


@remembered
def derivative(expression: Expr, variable: Expr) -> Expr:
    require_few_nodes(expression)
    return expression.diff(variable)


def together(expression: Expr) -> Expr:
    require_few_nodes(expression)
    return sympy.together(expression)


def numerator(expression: Expr) -> Expr:
    """Over one denominator, and multiplied out."""
    return expand(sympy.numer(together(expression)))


def _can_factor(extent: _Extent) -> bool:
    if extent.terms > _MAX_FACTORED_TERMS or extent.degree > _MAX_FACTORED_DEGREE:
        return False
    return extent.monomials <= _MAX_FACTORED_MONOMIALS


def _has_small_factors(product: Expr) -> bool:
    bases = (part.base if part.is_Pow else part for part in sympy.Mul.make_args(product))
    try:
        return all(base.is_Atom or _can_factor(_extent(base)) for base in bases)
    except TooLarge:
        return False


@remembered
def factor(expression: Expr) -> Expr:
    """Over one denominator and, if it is small enough, in factors."""
    product = together(expression)
    return sympy.factor(product) if _has_small_factors(product) else product


def polynomial(expression: Expr, variables: Sequence[Expr]) -> Any:
    if not expression.is_polynomial(*variables):
        raise Undecided
    expanded = expand(expression)
    if _extent(expanded).degree > _MAX_DEGREE:
        raise TooLarge
    try:
        return sympy.Poly(expanded, *variables, expand=False)
    except sympy.PolynomialError:
        raise Undecided from None


def has_rational_coefficients(poly: Any) -> bool:
    return poly.domain in (sympy.ZZ, sympy.QQ)


def rational_polynomial(expression: Expr, variables: Sequence[Expr]) -> Any:
    poly = polynomial(expression, variables)
    if not has_rational_coefficients(poly):
        raise Undecided
    return poly


def irreducible_factors(poly: Any) -> list[tuple[Any, int]]:
    """With their powers, and without the constant. The coefficients must be rational."""
    generators = frozenset(v for v in poly.gens if poly.degree(v) > 0)
    if not _can_factor(_Extent(poly.length(), poly.total_degree(), generators)):
        raise TooLarge
    return list(poly.factor_list()[1])


def expand_angles(expression: Expr) -> Expr:
    """With sin(x + y) and cos 2x in sines and cosines of x and of y."""
    for call in expression.atoms(sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.tanh):
        multiples = [term.as_coeff_Mul()[0] for term in sympy.Add.make_args(call.args[0])]
        angles = sum(abs(multiple) if multiple.is_Integer else 1 for multiple in multiples)
        if angles > _MAX_ANGLES or 2 ** len(multiples) > _MAX_ANGLES:
            raise TooLarge
    return sympy.expand_trig(expression)


def is_radical(part: Expr) -> bool:
    return bool(part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer)


def with_rational_denominators(constant: Expr) -> Expr:
    """Unchanged if it has too many radicals."""
    powers = constant.atoms(sympy.Pow)
    has_divisor = any(power.exp.is_negative for power in powers)
    if not has_divisor or not 0 < sum(map(is_radical, powers)) <= _MAX_RADICALS:
        return constant
    _extent(constant)
    return sympy.radsimp(constant)


def with_exponentials(expression: Expr) -> Expr:
    """With sinh, cosh and tanh written by their definitions."""
    hyperbolic = sympy.sinh, sympy.cosh, sympy.tanh
    return expression.rewrite(*hyperbolic, sympy.exp) if expression.has(*hyperbolic) else expression

"""The one place that decides the sign of a constant.

A constant is enclosed in intervals, at rising precision. Zero needs an exact proof. Anything else
is unknown, and unknown is never taken for "not zero".
"""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, reduce
from typing import Any

import mpmath
import sympy
from sympy import oo

from . import algebra, hyperbolic, separation, sizes
from .algebra import ZERO, Expr
from .enclosures import Implicit, LeastOf, Values, enclosure, ends_of
from .memory import remembered
from .undecided import TooLarge, Undecided

_PRECISIONS = (128, 512, 2048, 8192)  # Bits.
_NEGLIGIBLE = mpmath.ldexp(1, -1_100)  # Below the smallest float.
_LARGEST_FACTORED = 10**12  # The argument of a logarithm that is split into those of primes.
_LARGEST_EXPONENT = 10_000  # Of a power such as 2^x, which SymPy would work out in full.
_MAX_ARGUMENT_NODES = 30  # Of a function that SymPy is asked to evaluate.
_MAX_LOG_MULTIPLE = 100  # In a sum of logarithms that is turned into a product.
_MAX_REDUCED_POWER = 100  # Of a root of a polynomial.
_MAX_INVERTED_DEGREE = 20  # Of the polynomial whose root is cleared from a divisor.
_MAX_IDENTITY_NODES = 600  # Of a constant on which identities are tried.


def value_at(expression: Expr, at: Values) -> Expr:
    """Exactly, where all its variables have the constant values `at`."""

    @cache
    def value(part: Expr) -> Expr:
        if not part.args:
            return at.get(part, part)
        arguments = [value(argument) for argument in part.args]
        if part.is_Function:
            return _call(part.func, _shortened(*arguments))
        if part.is_Pow:
            return part.func(*map(_shortened, arguments))
        return part.func(*arguments)

    return value(expression)


def _shortened(argument: Expr) -> Expr:
    """SymPy is slow to look at a long one, which is often short once its terms are collected."""
    if sizes.nodes(argument) <= _MAX_ARGUMENT_NODES:
        return argument
    try:
        return min(algebra.expand(simplest(argument)), argument, key=sizes.nodes)
    except TooLarge:
        return argument


def _call(function: Expr, argument: Expr) -> Expr:
    """SymPy would work out 2^(10^100) in full."""
    may_be_a_power = function is sympy.exp and argument.has(sympy.log)
    if may_be_a_power and abs(enclosure(argument, {}, _PRECISIONS[0])).b > _LARGEST_EXPONENT:
        raise TooLarge
    return function(argument, evaluate=sizes.nodes(argument) <= _MAX_ARGUMENT_NODES)


def _enclosures(expression: Expr, at: Values) -> Iterator[tuple[Any, Any]]:
    """The ends of ever tighter ones, for as long as more bits help."""
    width = mpmath.inf
    for bits in _PRECISIONS:
        try:
            low, high = ends_of(enclosure(expression, at, bits))
        except Undecided:
            continue
        yield low, high
        if high - low > width / 2:
            return
        width = high - low


def _sign_at(expression: Expr, at: Values) -> int | None:
    proofs = [_is_plainly_zero, _is_zero_by_identities]
    for low, high in _enclosures(expression, at):
        if low > 0:
            return 1
        if high < 0:
            return -1
        if low == high or (proofs and _is_zero(expression, at, proofs.pop(0))):
            return 0
    return None


def _is_zero(expression: Expr, at: Values, proof: Callable[[Expr], bool]) -> bool:
    """The innermost zeros are proved first, since they may spare the work on all round them."""

    @cache
    def is_zero(part: Expr) -> bool:
        if 0 not in enclosure(part, at, _PRECISIONS[0]):
            return False
        if part.is_Mul:
            return any(map(is_zero, part.args))
        if part.is_Pow:
            return is_zero(part.base)
        if part.is_Add:
            part = sympy.Add(*(term for term in part.args if not is_zero(term)))
        return proof(value_at(part, at))

    try:
        return is_zero(expression)
    except Undecided:
        return False


@remembered
def _sign_of_constant(constant: Expr) -> int | None:
    return _sign_at(constant, {})


def sign(expression: Expr, at: Values | None = None) -> int | None:
    """Of a constant, or of an expression whose variables have the values `at`."""
    expression = sympy.sympify(expression, strict=True)
    if expression.is_Rational:
        return int(expression.p > 0) - int(expression.p < 0)
    if expression in (oo, -oo):
        return 1 if expression == oo else -1
    return _sign_at(expression, at) if at else _sign_of_constant(expression)


def known_sign(expression: Expr, at: Values | None = None) -> int:
    found = sign(expression, at)
    if found is None:
        raise Undecided
    return found


def ends(expression: Expr, at: Values | None = None, bits: int = 60) -> tuple[Any, Any]:
    """Two mpmath numbers that enclose the value, agreeing to that many bits if they can."""
    found = None
    for found in _enclosures(sympy.sympify(expression, strict=True), at or {}):
        low, high = found
        if high - low <= mpmath.ldexp(abs(low), -bits):
            break
        if low <= 0 <= high and high - low < _NEGLIGIBLE:
            break
    if found is None:
        raise Undecided
    return found


def approximate(expression: Expr, at: Values | None = None) -> float:
    low, high = ends(expression, at)
    return 0.0 if low <= 0 <= high else float((low + high) / 2)


def digits(expression: Expr, at: Values | None = None, count: int = 50) -> str:
    """The value as text, for the auditor."""
    low, high = ends(expression, at, 4 * count)
    with mpmath.workdps(count + 5):
        return "0" if low <= 0 <= high else str(mpmath.nstr((low + high) / 2, count))


def is_infinite(number: Expr) -> bool:
    return number in (oo, -oo)


def compare(a: Expr, b: Expr) -> int | None:
    """The sign of a − b, where either may be infinite."""
    if a == b:
        return 0
    if a == oo or b == -oo:
        return 1
    if a == -oo or b == oo:
        return -1
    return sign(a - b)


def at_most(a: Expr, b: Expr) -> bool:
    """True if proved."""
    return compare(a, b) in (-1, 0)


def is_below(a: Expr, b: Expr) -> bool:
    return compare(a, b) == -1


def least(first: Expr, *others: Expr) -> Expr:
    """Exactly. It has no closed form if two of them cannot be told apart."""
    best = first
    rivals = []
    for number in others:
        order = compare(number, best)
        if order is None:
            rivals.append(number)
        elif order < 0:
            best = number
    rivals = [number for number in rivals if not at_most(best, number)]
    return LeastOf(best, *rivals) if rivals else best


def greatest(*numbers: Expr) -> Expr:
    return -least(*(-number for number in numbers))


def simplest(number: Expr) -> Expr:
    """With each polynomial in an algebraic number reduced by its minimal polynomial."""
    roots = [root for root in number.atoms(Implicit) if root.polynomial is not None]
    if not roots:
        return number
    root = min(roots, key=operator.attrgetter("key"))
    reduced = _in_root(number, root)
    if reduced is not None:
        return reduced.as_expr().xreplace({reduced.gen: root})
    return number.func(*map(simplest, number.args)) if number.args else number


@remembered
def _in_root(number: Expr, root: Implicit) -> Any:
    """A rational function of an algebraic number as a polynomial in it, or None."""
    modulus = root.polynomial
    if number == root:
        return sympy.Poly(modulus.gen, domain="QQ")
    if number.is_Rational:
        return sympy.Poly(number, modulus.gen, domain="QQ")
    if number.is_Pow and number.exp.is_Integer:
        return _power_in_root(number, root)
    if not (number.is_Add or number.is_Mul):
        return None
    parts = [_in_root(part, root) for part in number.args]
    if any(part is None for part in parts):
        return None
    return reduce(operator.add if number.is_Add else operator.mul, parts).rem(modulus)


def _power_in_root(power: Expr, root: Implicit) -> Any:
    modulus = root.polynomial
    base = _in_root(power.base, root)
    if base is None or abs(power.exp) > _MAX_REDUCED_POWER:
        return None
    if power.exp < 0:
        if base.is_zero or modulus.degree() > _MAX_INVERTED_DEGREE:
            return None
        base = base.invert(modulus)
    found = base
    for _ in range(abs(int(power.exp)) - 1):
        found = (found * base).rem(modulus)
    return found


@remembered
def _is_plainly_zero(number: Expr) -> bool:
    return bool(algebra.expand(simplest(number)) == 0)


def logarithms_of_primes(number: Expr) -> Expr:
    """With ln 12 as 2 ln 2 + ln 3."""
    table = {}
    for call in number.atoms(sympy.log):
        (u,) = call.args
        if u.is_Rational and u > 0 and max(u.p, u.q) < _LARGEST_FACTORED:
            powers = sympy.factorrat(u).items()
            table[call] = sympy.Add(*(power * sympy.log(prime) for prime, power in powers))
    return number.xreplace(table)


def _with_plain_argument(call: Expr) -> Expr:
    (u,) = call.args
    return call.func(ZERO if sign(u) == 0 else algebra.expand(u))


@remembered
def _is_zero_by_identities(number: Expr) -> bool:
    number = simplest(number)
    sizes.require_few_nodes(number, _MAX_IDENTITY_NODES)
    number = number.replace(lambda part: part.is_Function, _with_plain_argument)
    number = logarithms_of_primes(hyperbolic.with_exponentials(number))
    if number.is_Mul or (number.is_Pow and sign(number.exp) == 1):
        return any(sign(part) == 0 for part in number.args)
    if separation.is_algebraic(number):
        with suppress(TooLarge):
            return separation.is_zero(number)
    top = algebra.numerator(algebra.expand_angles(algebra.expand(number)))
    if _has_zero_coefficients(top) or _is_zero_sum_of_logarithms(top):
        return True
    if top.has(Implicit) or not top.has(sympy.sin, sympy.cos):
        return False
    return bool(algebra.expand(top.rewrite(sympy.exp)) == 0)


def _has_zero_coefficients(total: Expr) -> bool:
    coefficients = separation.algebraic_coefficients(total).values()
    return all(_is_algebraic_zero(simplest(coefficient)) for coefficient in coefficients)


def _is_algebraic_zero(number: Expr) -> bool:
    if number.is_Rational:
        return bool(number == 0)
    return 0 in enclosure(number, {}, _PRECISIONS[0]) and separation.is_zero(number)


def _is_zero_sum_of_logarithms(total: Expr) -> bool:
    """As ln(2 + √3) + ln(2 − √3) is, since the product of the arguments is 1."""
    pairs = [term.as_coeff_Mul() for term in sympy.Add.make_args(total)]
    if not all(multiple.is_Rational and call.func is sympy.log for multiple, call in pairs):
        return False
    scale = math.lcm(*(multiple.q for multiple, _ in pairs))
    if any(abs(multiple * scale) > _MAX_LOG_MULTIPLE for multiple, _ in pairs):
        return False
    product = sympy.Mul(*(call.args[0] ** (multiple * scale) for multiple, call in pairs))
    return separation.is_algebraic(product) and _is_algebraic_zero(product - 1)

"""The form in which a constant is shown.

It is first brought to a normal form, and the one that is shown is made from that alone. So two
equal values look equal, however each was arrived at.
"""

import math
from contextlib import suppress
from typing import Any

import mpmath
import sympy

from ..findings import Number
from ..reasons import Written
from . import algebra, hyperbolic, separation, signs, sizes
from .algebra import HALF, ZERO, Expr
from .enclosures import Implicit
from .memory import remembered
from .undecided import Undecided
from .writing import length, written

_LONGEST_FORM = 40  # Characters of a closed form that is worth showing.
_MAX_NODES = 400  # Of a constant that may still have so short a form.
_MAX_FACTORED_NODES = 60
_MAX_LOG_POWER = 12  # Of a prime, when logarithms are joined.
_GUESS_BITS = 200
_GUESS_STEPS = 200
_LARGEST_GUESSED = 10**6  # Coefficient of a number's polynomial.


def _has_root_or_inverse_of_a_sum(number: Expr) -> bool:
    return any(power.base.is_Add for power in number.atoms(sympy.Pow))


def _square_root(square: Expr) -> Expr:
    """√(a + b√c) is a sum of two plain roots if a² − b²c is the square of a fraction."""
    whole, surd = square.as_coeff_Add()
    if surd != 0 and (surd**2).is_Rational and whole > 0:
        gap = sympy.sqrt(whole**2 - surd**2)
        if gap.is_Rational:
            side = signs.known_sign(surd)
            return sympy.sqrt((whole + gap) / 2) + side * sympy.sqrt((whole - gap) / 2)
    return square**HALF


def _quadratic_irrational(value: Any) -> Expr | None:
    """A guess, from many digits."""
    fraction = mpmath.pslq([1, value], maxcoeff=_LARGEST_GUESSED**2, maxsteps=_GUESS_STEPS)
    if fraction and fraction[1]:
        return sympy.Rational(-fraction[0], fraction[1])
    factors = mpmath.pslq([1, value, value**2], maxcoeff=_LARGEST_GUESSED, maxsteps=_GUESS_STEPS)
    if not (factors and factors[2]):
        return None
    c, b, a = factors
    middle = sympy.Rational(-b, 2 * a)
    side = 1 if value > mpmath.mpf(middle.p) / middle.q else -1
    return middle + side * sympy.sqrt(middle**2 - sympy.Rational(c, a))


def _denested(number: Expr) -> Expr:
    """An algebraic number as a + b√c, or as the root of that, if it is proved to be one."""
    if not _has_root_or_inverse_of_a_sum(number):
        return number
    with mpmath.workprec(_GUESS_BITS):
        value, _ = signs.ends(number, bits=_GUESS_BITS)
        if not 1 / _LARGEST_GUESSED < abs(value) < _LARGEST_GUESSED:
            return number
        guess = _quadratic_irrational(value)
        square = _quadratic_irrational(value**2) if guess is None else None
    if square is not None:
        guess = int(mpmath.sign(value)) * _square_root(square)
    return guess if guess is not None and signs.sign(guess - number) == 0 else number


def _normal_form(constant: Expr) -> Expr:
    calls = constant.atoms(hyperbolic.Hyperbolic)
    of_logarithms = {c: hyperbolic.with_exponentials(c) for c in calls if c.args[0].has(sympy.log)}
    constant = algebra.expand(signs.logarithms_of_primes(constant.xreplace(of_logarithms)))
    terms = []
    for rest, coefficient in separation.algebraic_coefficients(constant).items():
        terms.append(rest * algebra.with_rational_denominators(_denested(coefficient)))
    return algebra.expand(signs.logarithms_of_primes(sympy.Add(*terms)))


def _is_logarithm_of_prime(term: Expr) -> bool:
    _, call = term.as_coeff_Mul()
    return call.func is sympy.log and bool(call.args[0].is_Integer)


def _with_logarithms_joined(total: Expr) -> Expr:
    """ln 2 + ln 3 as ln 6."""
    logarithms, others = sympy.sift(sympy.Add.make_args(total), _is_logarithm_of_prime, binary=True)
    if len(logarithms) < 2:
        return total
    pairs = [term.as_coeff_Mul() for term in logarithms]
    top = math.gcd(*(multiple.p for multiple, _ in pairs))
    unit = sympy.Rational(top, math.lcm(*(multiple.q for multiple, _ in pairs)))
    if any(abs(multiple / unit) > _MAX_LOG_POWER for multiple, _ in pairs):
        return total
    argument = sympy.Mul(*(call.args[0] ** (multiple / unit) for multiple, call in pairs))
    return sympy.Add(unit * sympy.log(argument), *others)


def _forms(normal: Expr) -> list[Expr]:
    forms = [_with_logarithms_joined(normal), normal]
    if not separation.is_algebraic(normal) and sizes.nodes(normal) <= _MAX_FACTORED_NODES:
        product = algebra.factor(normal) if normal.is_Add else normal
        forms.append(sympy.powsimp(product, combine="exp") if product.has(sympy.exp) else product)
    return list(dict.fromkeys(forms))


@remembered
def plainest(constant: Expr) -> Expr:
    """As it was given, if its normal form is too long to show."""
    constant = signs.simplest(constant)
    if constant.is_Atom or constant.has(Implicit) or sizes.nodes(constant) > _MAX_NODES:
        return constant
    with suppress(Undecided):
        shortest = min(_forms(_normal_form(constant)), key=length)
        if length(shortest) <= _LONGEST_FORM:
            return shortest
    return constant


def closed_form(constant: Expr) -> Written | None:
    """If there is a short one."""
    constant = plainest(constant)
    if constant.has(Implicit) or sizes.nodes(constant) > _LONGEST_FORM:
        return None
    fractions = constant.atoms(sympy.Rational)
    if any(max(abs(part.p), part.q) > 10**_LONGEST_FORM for part in fractions):
        return None
    return written(constant) if length(constant) <= _LONGEST_FORM else None


def shown(constant: Expr) -> Written:
    """In closed form if there is a short one, and else as a decimal."""
    if signs.is_infinite(constant):
        return Written("inf", r"\infty") if constant > 0 else Written("-inf", r"-\infty")
    if form := closed_form(constant):
        return form
    decimal = f"{signs.approximate(constant):.8g}"
    return Written(decimal, decimal)


def number(constant: Expr) -> Number:
    if signs.sign(constant) == 0:
        constant = ZERO
    is_integer = bool(plainest(constant).is_Integer)
    return Number(signs.approximate(constant), closed_form(constant), is_integer)

"""An interval round a constant, worked out from its leaves upward at a given precision."""

import itertools
import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any

import mpmath
import sympy

from .algebra import Expr
from .memory import remembered
from .undecided import Undecided

Values = Mapping[Expr, Expr]
Enclosure = Any  # An interval of mpmath's, with the ends `a` and `b`.

_LARGEST_ARGUMENT = 2**200  # Of a function. Beyond this its value has too many digits.
_GUARD_BITS = 40  # They cover the error of mpmath's functions that have no interval form.
_EVERYWHERE = (-mpmath.inf, mpmath.inf)
_MONOTONE = {  # Each with its domain.
    **dict.fromkeys(("sinh", "tanh", "atan", "asinh", "erf"), _EVERYWHERE),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1, 1)),
    "acosh": (1, mpmath.inf),
}

iv = mpmath.ctx_iv.MPIntervalContext()


class Implicit(sympy.AtomicExpr):
    """A real number with no closed form, known by enclosures. SymPy cannot evaluate it."""

    is_number = False  # Or SymPy would try, at great length, to evaluate whatever holds it.
    is_commutative = True
    polynomial: Any = None  # Its minimal polynomial, if it is algebraic.
    _counter = itertools.count()

    def __new__(cls, *_: Any) -> "Implicit":
        number: Implicit = super().__new__(cls)
        number.key = next(cls._counter)
        return number

    def enclosure(self, bits: int) -> Enclosure:
        raise NotImplementedError

    def _hashable_content(self) -> tuple[int]:
        return (self.key,)

    def _sympystr(self, printer: Any) -> str:
        return f"{float(enclosure(self, {}, 128).mid):.8g}"

    _latex = _sympystr


class Between(Implicit):
    """Known only to lie between two fractions."""

    def __init__(self, low: Expr, high: Expr) -> None:
        self.low = low
        self.high = high

    def enclosure(self, bits: int) -> Enclosure:
        return iv.mpf([_of_fraction(self.low).a, _of_fraction(self.high).b])


class LeastOf(Implicit):
    """The least of some constants that cannot be told apart."""

    def __init__(self, *numbers: Expr) -> None:
        self.numbers = numbers

    def enclosure(self, bits: int) -> Enclosure:
        found = [enclosure(number, {}, bits) for number in self.numbers]
        return iv.mpf([min(each.a for each in found), min(each.b for each in found)])


def _of_fraction(number: Expr) -> Enclosure:
    return iv.mpf(number.p) / number.q


def _of_monotone(name: str, u: Enclosure) -> Enclosure:
    first, last = _MONOTONE[name]
    function = getattr(mpmath, name)
    with mpmath.workprec(iv.prec + _GUARD_BITS):
        arguments = [min(max(mpmath.mpf(end), first), last) for end in (u.a, u.b)]
        values = [function(argument) for argument in arguments]
        margin = iv.mpf([-1, 1]) * iv.mpf(2) ** -iv.prec
        return iv.mpf([min(values), max(values)]) * (1 + margin)


def _of_whole_power(base: Enclosure, exponent: int) -> Enclosure:
    if exponent < 0 and 0 in base:
        raise Undecided
    return base**exponent


def _of_power(base: Enclosure, exponent: Enclosure) -> Enclosure:
    if base.a > 0:
        return _of_call("exp", exponent * iv.log(base))
    if exponent.a <= 0 or base.b < 0:
        raise Undecided
    if base.b == 0:
        return iv.mpf(0)
    return iv.mpf([0, _of_call("exp", exponent * iv.log(base.b)).b])


def _of_call(name: str, u: Enclosure) -> Enclosure:
    if name == "log" and u.a > 0:
        return iv.log(u)
    if not abs(u).b < _LARGEST_ARGUMENT:
        raise Undecided
    match name:
        case "exp" | "sin" | "cos":
            return getattr(iv, name)(u)
        case "cosh":
            return (iv.exp(u) + iv.exp(-u)) / 2
        case "tan":
            return iv.sin(u) / iv.cos(u)
        case "cot":
            return iv.cos(u) / iv.sin(u)
        case "Abs":
            return abs(u)
    if name not in _MONOTONE:
        raise Undecided
    return _of_monotone(name, u)


@remembered
def _known(at: frozenset[tuple[Expr, Expr]], bits: int) -> dict[Expr, Enclosure]:
    """The enclosures so far. The entries of a gradient or a Hessian have many parts in common."""
    return {sympy.pi: +iv.pi, sympy.E: +iv.e}


def enclosure(expression: Expr, at: Values, bits: int) -> Enclosure:
    """Where its variables have the values `at`. Raises `Undecided` if it may have no value."""
    iv.prec = bits
    known = _known(frozenset(at.items()), bits)

    def of(part: Expr) -> Enclosure:
        if part not in known:
            known[part] = worked_out(part)
        return known[part]

    def worked_out(part: Expr) -> Enclosure:
        if part.is_Rational:
            return _of_fraction(part)
        if part in at:
            return enclosure(at[part], {}, bits)
        if isinstance(part, Implicit):
            return part.enclosure(bits)
        if part.is_Add:
            return reduce(operator.add, map(of, part.args))
        if part.is_Mul:
            return reduce(operator.mul, map(of, part.args))
        if part.is_Pow and part.exp.is_Integer:
            return _of_whole_power(of(part.base), part.exp.p)
        if part.is_Pow:
            return _of_power(of(part.base), of(part.exp))
        if part.is_Function:
            return _of_call(type(part).__name__, of(part.args[0]))
        raise Undecided

    found = of(expression)
    if not all(map(mpmath.isfinite, ends_of(found))):
        raise Undecided
    return found


def ends_of(found: Enclosure) -> tuple[Any, Any]:
    """As ordinary numbers of mpmath's, with no rounding."""
    low, high = map(mpmath.mp.make_mpf, found._mpi_)
    return low, high

"""The one place that decides the sign of a constant.

A constant is evaluated from its leaves upward in interval arithmetic, at rising precision. Zero
needs an exact proof. Anything else is unknown, and unknown is never taken for "not zero".
"""

import itertools
import operator
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

import mpmath
import sympy
from sympy import oo

from .budget import attempt

Expr = Any  # SymPy has no type annotations.
Values = Mapping[Expr, Expr]

_PRECISIONS = (128, 512, 2048, 8192)  # Bits.
_SECONDS = 0.5  # For one attempt to prove a zero.
_LARGEST_ARGUMENT = 2**200  # Of a function. Beyond this its value has too many digits.
_LARGEST_FACTORED = 10**12
_MONOTONE = ("sinh", "tanh", "atan", "asinh", "erf", "asin", "acos", "atanh", "acosh")
_ARGUMENTS = {"asin": (-1, 1), "acos": (-1, 1), "atanh": (-1, 1), "acosh": (1, mpmath.inf)}

iv = mpmath.ctx_iv.MPIntervalContext()


class Undecided(ArithmeticError):
    """A rule cannot go on, because one of its hypotheses could not be checked."""


class Implicit(sympy.AtomicExpr):
    """A real number with no closed form, known by enclosures. SymPy cannot evaluate it."""

    is_number = is_commutative = True
    low: Expr
    high: Expr
    polynomial: Any = None  # Its minimal polynomial, if it is algebraic.
    _counter = itertools.count()

    def __new__(cls, low: Expr, high: Expr) -> "Implicit":
        number: Implicit = super().__new__(cls)
        number.key, number.low, number.high = next(cls._counter), low, high
        return number

    def _hashable_content(self) -> tuple[int]:
        return (self.key,)

    def _sympystr(self, printer: Any) -> str:
        return f"{approximate(self):.8g}"

    _latex = _sympystr

    def narrow(self, bits: int) -> None:
        """Bring `low` and `high` within that many bits of each other, if that can be done."""


def _rational(number: Expr) -> Any:
    return iv.mpf(number.p) / number.q


def _monotone(name: str, u: Any) -> Any:
    first, last = _ARGUMENTS.get(name, (-mpmath.inf, mpmath.inf))
    with mpmath.workprec(iv.prec + 40):  # The extra bits cover the library's own error.
        ends = [getattr(mpmath, name)(min(max(mpmath.mpf(e), first), last)) for e in (u.a, u.b)]
        margin = iv.mpf([-1, 1]) * iv.mpf(2) ** -iv.prec
        return iv.mpf([min(ends), max(ends)]) * (1 + margin)


def _power(base: Any, exponent: Expr, of_exponent: Any) -> Any:
    if exponent.is_Integer and (exponent > 0 or 0 not in base):
        return base ** int(exponent)
    if base.a > 0:
        return iv.exp(of_exponent * iv.log(base))
    if of_exponent.a > 0 and base.b >= 0:
        return iv.mpf([0, iv.exp(of_exponent * iv.log(base.b)).b if base.b > 0 else 0])
    raise Undecided


def _call(name: str, u: Any) -> Any:
    if not abs(u).b < _LARGEST_ARGUMENT and name != "log":
        raise Undecided
    if name in ("exp", "sin", "cos") or (name == "log" and u.a > 0):
        return getattr(iv, name)(u)
    if name in _MONOTONE:
        return _monotone(name, u)
    if name == "cosh":
        return (iv.exp(u) + iv.exp(-u)) / 2
    if name in ("tan", "cot"):
        return _power(
            iv.cos(u) / iv.sin(u) if name == "cot" else iv.sin(u) / iv.cos(u), sympy.S.One, iv.one
        )
    if name == "Abs":
        return abs(u)
    raise Undecided


def _enclosure(expression: Expr, at: Values, bits: int) -> Any:
    """Raises `Undecided` where the value may not exist."""
    iv.prec, known = bits, {sympy.pi: iv.pi, sympy.E: iv.e}

    def of(part: Expr) -> Any:
        if part not in known:
            known[part] = worked_out(part)
        return known[part]

    def worked_out(part: Expr) -> Any:
        if part.is_Rational:
            return _rational(part)
        if part in at:
            return _enclosure_of_constant(at[part], bits)
        if isinstance(part, Implicit):
            part.narrow(bits)
            return iv.mpf([_rational(part.low).a, _rational(part.high).b])
        if part.is_Add or part.is_Mul:
            return reduce(operator.add if part.is_Add else operator.mul, map(of, part.args))
        if part.is_Pow:
            return _power(of(part.base), part.exp, of(part.exp))
        if part.is_Function:
            return _call(type(part).__name__, of(part.args[0]))
        raise Undecided

    found = +of(expression)
    if not abs(found).b < mpmath.inf:
        raise Undecided
    return found


@lru_cache(maxsize=4096)
def _enclosure_of_constant(number: Expr, bits: int) -> Any:
    return _enclosure(number, {}, bits)


def _enclosures(expression: Expr, at: Values) -> Iterator[Any]:
    """Ever tighter ones, ending with exactly 0 if that is proved."""
    proofs = [_is_plainly_zero, _is_zero_by_identities]
    for bits in _PRECISIONS:
        try:
            yield (found := _enclosure(expression, at, bits))
        except Undecided:
            continue
        if 0 in found and proofs:
            is_zero = False
            with attempt(_SECONDS):
                is_zero = proofs.pop(0)(sympy.sympify(expression.xreplace(at)))
            if is_zero:
                yield iv.mpf(0)


def sign(expression: Expr, at: Values | None = None) -> int | None:
    """Of a constant, or of an expression whose variables have the values `at`."""
    expression = sympy.sympify(expression, strict=True)
    if expression.is_Rational or expression in (oo, -oo):
        return int(sympy.sign(expression))
    for found in _enclosures(expression, at or {}):
        if found.a > 0 or found.b < 0 or found.a == found.b:
            return 1 if found.a > 0 else -1 if found.b < 0 else 0
    return None


def known_sign(expression: Expr, at: Values | None = None) -> int:
    if (found := sign(expression, at)) is None:
        raise Undecided
    return found


def ends(expression: Expr, at: Values | None = None, bits: int = 60) -> tuple[Any, Any]:
    """Two mpmath numbers that enclose the value, agreeing to that many bits if they can."""
    found = None
    for found in _enclosures(sympy.sympify(expression, strict=True), at or {}):
        if found.delta.b <= abs(found).a * iv.mpf(2) ** -bits:
            break
    if found is None:
        raise Undecided
    with mpmath.workprec(_PRECISIONS[-1]):
        return mpmath.mpf(found.a), mpmath.mpf(found.b)


def approximate(expression: Expr, at: Values | None = None) -> float:
    low, high = ends(expression, at)
    return 0.0 if low <= 0 <= high else float((low + high) / 2)


def digits(expression: Expr, at: Values | None = None, count: int = 50) -> str:
    """The value as text, for the auditor."""
    low, high = ends(expression, at, 4 * count)
    with mpmath.workdps(count + 5):
        return str(mpmath.nstr((low + high) / 2, count))


def compare(a: Expr, b: Expr) -> int | None:
    """The sign of a − b, where either may be infinite."""
    if a == b:
        return 0
    if a in (oo, -oo) or b in (oo, -oo):
        return 1 if a == oo or b == -oo else -1
    return sign(a - b)


def at_most(a: Expr, b: Expr) -> bool:
    """True if proved."""
    return compare(a, b) in (-1, 0)


def is_below(a: Expr, b: Expr) -> bool:
    return compare(a, b) == -1


def least(*numbers: Expr) -> Expr:
    """The least of them or, if two cannot be told apart, a little less than both."""

    def lesser(a: Expr, b: Expr) -> Expr:
        if (order := compare(a, b)) is None:
            return sympy.Rational(int(mpmath.floor(ends(a)[0] * 2**40)) - 1, 2**40)
        return a if order <= 0 else b

    return reduce(lesser, numbers)


def greatest(*numbers: Expr) -> Expr:
    return -least(*(-number for number in numbers))


def terms(polynomial: Expr, variables: Sequence[Expr]) -> dict[tuple[int, ...], Expr]:
    """The coefficients that are not zero, by their powers, the highest first."""
    found = sympy.Poly(polynomial, *variables).terms()
    return {powers: c for powers, c in found if known_sign(c)}


def rank(matrix: Expr) -> int:
    """By elimination, with each pivot proved not to be zero."""
    rows, count = matrix.tolist(), 0
    for k in range(matrix.cols):
        if pivot := next((row for row in rows if known_sign(row[k])), None):
            rows.remove(pivot)
            rows = [
                [a * pivot[k] - b * row[k] for a, b in zip(row, pivot, strict=True)] for row in rows
            ]
            count += 1
    return count


def simplest(number: Expr) -> Expr:
    """With each polynomial in an algebraic number reduced by its minimal polynomial."""
    roots = [root for root in number.atoms(Implicit) if root.polynomial is not None]
    if not roots:
        return number
    if (found := _in_root(number, roots[0])) is not None:
        return found.as_expr().xreplace({found.gen: roots[0]})
    return number.func(*map(simplest, number.args)) if number.args else number


@lru_cache(maxsize=4096)
def _in_root(number: Expr, root: Implicit) -> Any:
    """A rational function of an algebraic number as a polynomial in it, or None."""
    modulus = root.polynomial
    if number.is_Rational or number == root:
        return sympy.Poly(modulus.gen if number == root else number, modulus.gen, domain="QQ")
    if number.is_Pow and number.exp.is_Integer:
        if (base := _in_root(number.base, root)) is None:
            return None
        base = base if number.exp > 0 else base.invert(modulus)
        return (base ** abs(int(number.exp))).rem(modulus)
    if not (number.is_Add or number.is_Mul):
        return None
    parts = [_in_root(part, root) for part in number.args]
    if any(part is None for part in parts):
        return None
    return reduce(operator.add if number.is_Add else operator.mul, parts).rem(modulus)


def _is_plainly_zero(number: Expr) -> bool:
    number = simplest(number)
    return bool(number == 0 or number.expand() == 0)


def _is_zero_by_identities(number: Expr) -> bool:
    def with_plain_argument(call: Expr) -> Expr:
        u = call.args[0]
        if call.func is sympy.log and u.is_Rational and max(u.p, u.q) < _LARGEST_FACTORED:
            return sum(power * sympy.log(prime) for prime, power in sympy.factorrat(u).items())
        return call.func(0 if sign(u) == 0 else u.expand(), *call.args[1:])

    number = simplest(number).replace(lambda part: part.is_Function, with_plain_argument)
    if number.is_Mul or (number.is_Pow and sign(number.exp) == 1):
        return any(sign(part) == 0 for part in number.args)
    top = sympy.numer(sympy.together(sympy.expand_trig(number.expand()))).expand()
    if top == 0 or simplest(sympy.factor_terms(top)) == 0:
        return True
    if top.has(Implicit):
        return False
    if not top.atoms(sympy.Function, sympy.NumberSymbol):
        z = sympy.Dummy()
        return bool(sympy.minimal_polynomial(top, z) == z)
    return bool(top.rewrite(sympy.exp).expand() == 0 or sympy.simplify(top) == 0)

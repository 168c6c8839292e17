"""From the tree to a SymPy expression that is safe to differentiate.

SymPy's own functions simplify as they are built: exp(k·ln 2) becomes the integer 2ᵏ, whatever
k is, and exp(ln x) loses its domain. So the functions here are inert. They borrow SymPy's
derivatives and nothing else, and only whole powers are left to SymPy's arithmetic.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ..constants import check_exponent
from ..limits import FormulaError
from ..tree import Node, render
from ..vocabulary import internal_name

Expr = Any  # SymPy has no type annotations.

_LARGEST_EXACT = 10**700  # Holds any float's decimal digits, and keeps arithmetic quick.
_LARGEST_DISTRIBUTED = 4  # Up to this exponent, (ab)ᵏ is left to become aᵏbᵏ, so that terms cancel.
_LONGEST_PRINTED = 10**15


class Inert(sympy.Function):
    @classmethod
    def _should_evalf(cls, arg: Expr) -> int:
        return -1

    def _eval_evalf(self, prec: int) -> None:
        return None

    def fdiff(self, argindex: int = 1) -> Expr:
        variable, derivative = _derivative_of(type(self).__name__)
        return derivative.xreplace({variable: self.args[0]})


class OddRoot(Inert):
    """A root of odd degree, which is real for a negative argument too."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return self ** (1 - self.args[1]) / self.args[1]


class RealPower(Inert):
    """A power that is evaluated as written, as any with a fractional exponent is."""

    def fdiff(self, argindex: int = 1) -> Expr:
        base, exponent = self.args
        if argindex == 1 and exponent == 1:
            return sympy.Integer(1)
        if argindex == 1:
            return exponent * RealPower(base, exponent - 1)
        return self * _inert("log")(base)

    @property
    def precedence(self) -> int:
        return int(PRECEDENCE["Pow"])


@cache
def _inert(name: str) -> Any:
    return type(name, (Inert,), {})


@cache
def _derivative_of(name: str) -> tuple[Expr, Expr]:
    """A dummy argument u, and the derivative in terms of it."""
    u = sympy.Dummy("u")
    sigmoid = _inert("sigmoid")
    match name:
        case "tanh":  # SymPy's 1 − tanh² is all cancellation for a large u.
            return u, _inert("sech")(u) ** 2
        case "erf":
            return u, 2 / _inert("sqrt")(sympy.Symbol("pi")) * _inert("exp")(-(u**2))
        case "sigmoid":
            return u, sigmoid(u) * sigmoid(-u)
        case "softplus":
            return u, sigmoid(u)
        case "log1p":
            return u, 1 / (1 + u)
        case "expm1":
            return u, _inert("exp")(u)
        case "log2" | "log10":
            function = sympy.log(u, int(name.removeprefix("log")))
        case _:
            function = getattr(sympy, name)(u)
    return u, _with_inert_functions(function.diff(u))


def _with_inert_functions(derivative: Expr) -> Expr:
    derivative = derivative.replace(
        lambda part: part.is_Function, lambda call: _inert(type(call).__name__)(*call.args)
    )
    return derivative.replace(
        lambda part: part.is_Pow and not part.exp.is_Integer,
        lambda root: _inert("sqrt")(root.base) ** (2 * root.exp),
    )


def build(node: Node) -> Expr:
    parts = [build(child) for child in node.children]
    match node.kind:
        case "number":
            exact = Fraction(repr(float(node.text)))  # So that 0.1·0.1 is 0.01, and they cancel.
            return sympy.Rational(exact.numerator, exact.denominator)
        case "constant" | "variable":
            return sympy.Symbol(node.text)
        case "call":
            return _inert(internal_name(node.text))(*parts)
        case "odd-root":
            return OddRoot(*parts)
        case "sum":
            expression = sympy.Add(*parts)
        case "product":
            expression = sympy.Mul(*parts)
        case "negative":
            expression = -parts[0]
        case "reciprocal":
            expression = _power(parts[0], sympy.Integer(-1), node)
        case _:
            expression = _power(parts[0], parts[1], node)
    return _within_limits(expression, node)


def _power(base: Expr, exponent: Expr, node: Node) -> Expr:
    # Cancellation, as in 2^(x - x + 9), can make constants that the tree did not show.
    if exponent.is_Number:
        check_exponent(float(exponent), node.column)
    if base == sympy.Symbol("e"):
        return _inert("exp")(exponent)
    if not (exponent.is_Number and float(exponent).is_integer()):
        return RealPower(base, exponent)
    if base.is_Number and base.is_zero and exponent < 0:
        raise FormulaError(f"{render(node):.60} divides by zero", node.column)
    whole = sympy.Integer(int(float(exponent)))
    if isinstance(base, RealPower) and base.args[1].is_Integer:
        check_exponent(float(base.args[1] * whole), node.column)
    if base.is_Mul and abs(whole) > _LARGEST_DISTRIBUTED:
        return RealPower(base, whole)  # Spread over the factors, it could overflow in one of them.
    return base**whole


def _within_limits(expression: Expr, node: Node) -> Expr:
    """The expression, with a coefficient that has grown long rounded to a float."""
    coefficient, rest = expression.as_coeff_Mul()
    for factor in sympy.Mul.make_args(rest):
        if factor.is_Pow:
            check_exponent(float(factor.exp), node.column)
    if not math.isfinite(size := float(coefficient)):
        raise FormulaError(
            f"{render(node):.60} has a factor over the limit of 1.8e308", node.column
        )
    if coefficient.is_Rational and max(abs(coefficient.p), coefficient.q) <= _LARGEST_EXACT:
        return expression
    return sympy.Rational(size) * rest


def derivatives(expression: Expr, variables: list[Expr]) -> tuple[list[Expr], dict[Any, Expr]]:
    """The gradient, and the Hessian's upper triangle by (row, column), without its zeros."""
    partials = differentiator(variables)
    first = partials(expression)
    slopes = [first.get(i, sympy.Integer(0)) for i in range(len(variables))]
    hessian = {}
    for i, slope in enumerate(slopes):
        for j, entry in sorted(partials(slope).items()):
            if j >= i:
                hessian[i, j] = entry
    return slopes, hessian


def differentiator(variables: list[Expr]) -> Callable[[Expr], dict[int, Expr]]:
    positions = {variable: k for k, variable in enumerate(variables)}

    @cache
    def partials(part: Expr) -> dict[int, Expr]:
        """By each variable that `part` holds. SymPy's own `diff` repeats shared work."""
        if part in positions:
            return {positions[part]: sympy.Integer(1)}
        terms = defaultdict(list)
        for k, argument in enumerate(part.args):
            if inner := partials(argument):
                outer = _outer_factors(part, k)
                for position, derivative in inner.items():
                    terms[position].append(sympy.Mul(*outer, derivative))
        return {position: sympy.Add(*parts) for position, parts in terms.items()}

    return partials


def _outer_factors(part: Expr, k: int) -> tuple[Expr, ...]:
    """The factors of the derivative of `part` by its argument k."""
    if part.is_Add:
        return ()
    if part.is_Mul:
        return (*part.args[:k], *part.args[k + 1 :])
    if part.is_Pow:
        return (part.exp * part.base ** (part.exp - 1),)
    return (part.fdiff(k + 1),)


class _Printer(StrPrinter):
    def _print_RealPower(self, power: Expr) -> str:
        return "^".join(self.parenthesize(part, PRECEDENCE["Pow"]) for part in power.args)

    def _print_OddRoot(self, root: Expr) -> str:
        return f"\\sqrt[{root.args[1]}]{{{self._print(root.args[0])}}}"


def as_text(expression: Expr, *, decimals: bool) -> str:
    """In the notation that formulas are typed in. `decimals` writes 21/5 as 4.2."""

    def is_shown_as_float(number: Expr) -> bool:
        is_long = max(abs(number.p), number.q) > _LONGEST_PRINTED
        is_short_decimal = number.q > 1 and _LONGEST_PRINTED % number.q == 0
        return bool(is_long or (decimals and is_short_decimal))

    shown = filter(is_shown_as_float, expression.atoms(sympy.Rational))
    floats = {number: sympy.Float(number) for number in shown}
    text: str = _Printer({"full_prec": False}).doprint(expression.xreplace(floats))
    return text.replace("**", "^").replace("log(", "ln(")

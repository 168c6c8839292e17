"""From the tree to a SymPy expression that is safe to differentiate.

SymPy's own functions simplify as they are built: exp(k·ln 2) becomes the integer 2ᵏ, whatever
k is, and exp(ln x) loses its domain. So the functions here are inert. They borrow SymPy's
derivatives and nothing else, and only whole powers are left to SymPy's arithmetic.
"""

import math
from collections import defaultdict
from functools import cache
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from .limits import FormulaError
from .tree import Node, check_exponent, render
from .vocabulary import FUNCTIONS

Expr = Any  # SymPy has no type annotations.

_LARGEST_EXACT = 10**15


class Inert(sympy.Function):
    @classmethod
    def _should_evalf(cls, arg: Expr) -> int:
        return -1

    def _eval_evalf(self, prec: int) -> None:
        return None

    def fdiff(self, argindex: int = 1) -> Expr:
        variable, derivative = _derivative_of(type(self).__name__)
        return derivative.xreplace({variable: self.args[0]})


class RealPower(Inert):
    """A power whose exponent is not a whole number."""

    def fdiff(self, argindex: int = 1) -> Expr:
        base, exponent = self.args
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
    u = sympy.Dummy("u")
    base = {"log2": 2, "log10": 10}.get(name)
    derivative = (sympy.log(u, base) if base else getattr(sympy, name)(u)).diff(u)
    derivative = derivative.replace(
        lambda part: part.is_Function, lambda call: _inert(type(call).__name__)(*call.args)
    )
    return u, derivative.replace(
        lambda part: part.is_Pow and not part.exp.is_Integer,
        lambda root: _inert("sqrt")(root.base) ** (2 * root.exp),
    )


def build(node: Node) -> Expr:
    parts = [build(child) for child in node.children]
    match node.kind:
        case "number":
            value = float(node.text)
            whole = value.is_integer() and value <= _LARGEST_EXACT
            return sympy.Integer(int(value)) if whole else sympy.Float(value)
        case "constant" | "variable":
            return sympy.Symbol(node.text)
        case "call":
            return _inert(FUNCTIONS[node.text])(*parts)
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
    return base ** sympy.Integer(int(float(exponent)))


def _within_limits(expression: Expr, node: Node) -> Expr:
    """The expression, with a coefficient that has grown long turned into a float."""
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
    return sympy.Float(size) * rest


def derivatives(expression: Expr, variables: list[Expr]) -> tuple[list[Expr], dict[Any, Expr]]:
    """The gradient, and the Hessian's upper triangle by (row, column), without its zeros."""
    gradient = [sympy.Integer(0)] * len(variables)
    hessian: dict[Any, Expr] = {}
    for i, first in _partials(expression, variables, 0).items():
        gradient[i] = first
        hessian |= {(i, j): second for j, second in _partials(first, variables, i).items()}
    return gradient, hessian


def _partials(expression: Expr, variables: list[Expr], first: int) -> dict[int, Expr]:
    """By each variable in use from `first` on. SymPy is spared the factors that do not hold it."""
    positions = {variable: k for k, variable in enumerate(variables) if k >= first}
    terms = defaultdict(list)
    for term in sympy.Add.make_args(expression):
        factors = [(factor, factor.free_symbols) for factor in sympy.Mul.make_args(term)]
        for variable in term.free_symbols & positions.keys():
            varying = sympy.Mul(*(factor for factor, used in factors if variable in used))
            fixed = (factor for factor, used in factors if variable not in used)
            terms[positions[variable]].append(sympy.Mul(*fixed, varying.diff(variable)))
    return {position: sympy.Add(*terms[position]) for position in sorted(terms)}


class _Printer(StrPrinter):
    def _print_RealPower(self, power: Expr) -> str:
        return "^".join(self.parenthesize(part, PRECEDENCE["Pow"]) for part in power.args)


def as_text(expression: Expr) -> str:
    """In the notation that formulas are typed in."""
    text: str = _Printer({"full_prec": False}).doprint(expression)
    return text.replace("**", "^").replace("log(", "ln(")

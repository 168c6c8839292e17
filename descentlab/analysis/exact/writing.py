"""An expression as text and as LaTeX, the way that a student writes it."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ..reasons import TOO_LONG, Written
from . import algebra, sizes
from .algebra import ONE, Expr
from .enclosures import Implicit
from .memory import remembered
from .undecided import TooLarge

_MAX_WRITTEN_NODES = 300
_MAX_TIDIED_NODES = 130
_MAX_TIDIED_TERMS = 60
_MAX_JOINED_INDEX = 6  # Of the one root that several are written under.
_TYPESET_SIGNS = {"!=": r"\ne", ">=": r"\ge"}


class _Radical(sympy.Function):
    """A root of its first argument that SymPy leaves in one piece. The second is its index."""

    precedence = PRECEDENCE["Pow"]

    def _sympystr(self, printer: Any) -> str:
        radicand, index = map(printer._print, self.args)
        return f"sqrt({radicand})" if self.args[1] == 2 else f"({radicand})^(1/{index})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        radicand, index = map(printer._print, self.args)
        root = rf"\sqrt{{{radicand}}}" if self.args[1] == 2 else rf"\sqrt[{index}]{{{radicand}}}"
        return root if exp is None else rf"\left({root}\right)^{{{exp}}}"


class _Printer(StrPrinter):
    def _print_Dummy(self, symbol: Expr) -> str:
        return str(symbol.name)

    def _print_Exp1(self, _: Expr) -> str:
        return "e"

    def _print_log(self, call: Expr) -> str:
        return f"ln({self._print(call.args[0])})"


def _text(expression: Expr) -> str:
    return str(_Printer().doprint(expression)).replace("**", "^")


def _under_one_root(product: Expr) -> Expr:
    """√2·√(−a)/2 as √(−a/2), if that is shorter. Two roots of variables stay apart, since one
    root of their product would have a larger domain."""
    factor, rest = product.as_coeff_Mul(rational=True)
    radicals, others = sympy.sift(sympy.Mul.make_args(rest), algebra.is_radical, binary=True)
    varying = [radical for radical in radicals if radical.free_symbols]
    index = math.lcm(*(radical.exp.q for radical in radicals))
    if len(radicals) < 2 or len(varying) > 1 or index > _MAX_JOINED_INDEX:
        return product
    if varying and varying[0].exp != ONE / index:
        return product
    radicand = sympy.Mul(*(radical.base ** (radical.exp * index) for radical in radicals))
    forms = [product]
    for outside in (factor, sympy.sign(factor)):
        inside = sympy.factor_terms(radicand * (factor / outside) ** index)
        forms.append(sympy.Mul(outside, _Radical(inside, index), *others))
    return min(forms, key=lambda form: len(_text(form)))


def _with_roots_joined(expression: Expr) -> Expr:
    if sum(map(algebra.is_radical, expression.atoms(sympy.Pow))) < 2:
        return expression
    return expression.replace(lambda part: part.is_Mul, _under_one_root)


@remembered
def length(expression: Expr) -> int:
    """Of its text."""
    return len(_text(_with_roots_joined(expression)))


@remembered
def written_in_full(expression: Expr) -> Written:
    expression = _with_roots_joined(expression)
    return Written(_text(expression), sympy.latex(expression, ln_notation=True))


def written(expression: Expr) -> Written:
    """For a reader, who is spared what is too long to follow."""
    return (
        written_in_full(expression) if sizes.nodes(expression) <= _MAX_WRITTEN_NODES else TOO_LONG
    )


def relation(left: Expr, sign: str, right: Expr) -> Written:
    first = written(left)
    second = written(right)
    typeset_sign = _TYPESET_SIGNS.get(sign, sign)
    return Written(
        f"{first.text} {sign} {second.text}", f"{first.latex} {typeset_sign} {second.latex}"
    )


@remembered
def tidy(expression: Expr) -> Expr:
    """Multiplied out or factored, if that is shorter."""
    if sizes.nodes(expression) > _MAX_TIDIED_NODES:
        return expression
    is_polynomial = expression.is_polynomial() and not expression.has(Implicit)
    try:
        if sizes.extent(expression).terms > _MAX_TIDIED_TERMS:
            return expression
        other = algebra.expand(expression) if is_polynomial else algebra.factor(expression)
    except TooLarge:
        return expression
    if other == expression or sizes.nodes(other) > 2 * sizes.nodes(expression):
        return expression
    return min(expression, other, key=length)


def fresh_symbols(letters: str, taken: Iterable[Expr]) -> Iterator[Expr]:
    """Symbols of our own, which print unlike those that are taken."""
    used = {symbol.name for symbol in taken}
    numbered = (f"{letters[0]}{k}" for k in range(1, 2 * len(used) + 2))
    return (sympy.Dummy(name) for name in (*letters, *numbered) if name not in used)

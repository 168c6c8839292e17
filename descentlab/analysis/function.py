"""A formula with exact numbers, and its domain."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy
from sympy.printing.str import StrPrinter

from . import signs
from .budget import attempt
from .findings import Number
from .reasons import Proof, Rule, Written

Expr = Any  # SymPy has no type annotations.

_MAX_TIDIED = 60  # Operations.
_LONGEST_FORM = 40  # Characters of a closed form that is worth showing.


class Condition(NamedTuple):
    """f is smooth where `expression` is positive or, if `either_sign`, not zero."""

    expression: Expr
    either_sign: bool = False
    closed: bool = False  # f is still defined where it is zero, though not smooth.

    def written(self) -> Written:
        return relation(self.expression, "!=" if self.either_sign else ">", sympy.Integer(0))


Domain = tuple[Condition, ...]


@dataclass(frozen=True)
class Function:
    expression: Expr
    variables: tuple[Expr, ...]
    domain: Domain = ()
    mirrored: bool = False  # The expression is the negative of what a reader is to be told about.
    is_analytic: bool = True  # Else it has a power like |x|⁵, with only a few derivatives.

    @cached_property
    def gradient(self) -> list[Expr]:
        return [self.expression.diff(v) for v in self.variables]

    @cached_property
    def hessian(self) -> Expr:
        return sympy.Matrix([[entry.diff(v) for v in self.variables] for entry in self.gradient])

    def negated(self) -> "Function":
        return replace(self, expression=-self.expression, mirrored=not self.mirrored)

    def shown(self, expression: Expr) -> Written:
        """A value or a part of this function, with the sign that the reader knows."""
        return written(-expression if self.mirrored else expression)

    def proof(self, rule: Rule, *parts: Proof, **evidence: Any) -> Proof:
        return Proof(rule, evidence, self.mirrored, parts)

    @property
    def names(self) -> str:
        return ", ".join(v.name for v in self.variables)

    @property
    def is_open(self) -> bool:
        """Whether f is smooth wherever it is defined."""
        return not any(condition.closed for condition in self.domain)

    def parts(self) -> list["Function"]:
        """Functions of separate variables whose sum this is. The first has the constant."""
        terms = terms_of(self.expression)
        groups = [{v} for v in self.variables]
        for linked in (*terms, *(condition.expression for condition in self.domain)):
            touched = [group for group in groups if group & linked.free_symbols]
            if touched:
                groups = [*(g for g in groups if g not in touched), set().union(*touched)]
        if len(groups) == 1:
            return [self]
        groups.sort(key=lambda group: min(map(self.variables.index, group)))
        return [
            Function(
                sympy.Add(
                    *(
                        t
                        for t in terms
                        if t.free_symbols & group or not (k or t.has(*self.variables))
                    )
                ),
                tuple(v for v in self.variables if v in group),
                tuple(c for c in self.domain if c.expression.free_symbols & group),
                self.mirrored,
                self.is_analytic,
            )
            for k, group in enumerate(groups)
        ]


def terms_of(expression: Expr) -> list[Expr]:
    """The terms of a sum, with constant factors multiplied in."""
    factor, rest = expression.as_independent(*expression.free_symbols, as_Add=False)
    if not (expression.free_symbols and rest.is_Add):
        return [expression]
    return [factor * term for part in rest.args for term in terms_of(part)]


def is_affine(expression: Expr) -> bool:
    """By its form alone."""
    if expression.is_Symbol or not expression.free_symbols:
        return True
    varying = [part for part in expression.args if part.free_symbols]
    is_linear = expression.is_Add or (expression.is_Mul and len(varying) == 1)
    return bool(is_linear) and all(map(is_affine, varying))


def fresh_symbols(letters: str, taken: Iterable[Expr]) -> Iterator[Expr]:
    """Symbols of our own, which print unlike those that are taken."""
    used = {symbol.name for symbol in taken}
    names = [*letters, *(f"{letters[0]}{k}" for k in range(1, 2 * len(used) + 2))]
    return (sympy.Dummy(name) for name in names if name not in used)


class _Printer(StrPrinter):
    def _print_Dummy(self, symbol: Expr) -> str:
        return str(symbol.name)

    def _print_Exp1(self, _: Expr) -> str:
        return "e"


def written(expression: Expr) -> Written:
    text = _Printer().doprint(expression).replace("**", "^").replace("log(", "ln(")
    return Written(text, sympy.latex(expression, ln_notation=True))


def relation(left: Expr, sign: str, right: Expr) -> Written:
    a, b, typeset = written(left), written(right), {"!=": r"\ne", ">=": r"\ge"}.get(sign, sign)
    return Written(f"{a.text} {sign} {b.text}", f"{a.latex} {typeset} {b.latex}")


def tidy(expression: Expr) -> Expr:
    """Multiplied out or factored, if that is shorter."""
    if sympy.count_ops(expression) > _MAX_TIDIED:
        return expression
    forms = [expression]
    with attempt(0.1):
        is_polynomial = expression.is_polynomial() and not expression.has(signs.Implicit)
        forms.append(expression.expand() if is_polynomial else sympy.factor(expression))
    return min(forms, key=lambda form: len(str(form)))


def closed_form(constant: Expr) -> Written | None:
    """If there is a short one."""
    if not constant.is_Rational:
        with attempt(0.1):
            constant = signs.simplest(constant)
            if not constant.has(signs.Implicit):
                forms = constant, constant.expand(), sympy.radsimp(constant).expand()
                constant = min(forms, key=lambda form: len(str(form)))
    if constant.has(signs.Implicit):
        return None
    return form if len((form := written(constant)).text) <= _LONGEST_FORM else None


def number(constant: Expr) -> Number:
    if signs.sign(constant) == 0:
        constant = sympy.Integer(0)
    return Number(signs.approximate(constant), closed_form(constant))

"""A formula with exact numbers, and its domain."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from ..formula import Node, internal_name
from .findings import Written

Expr = Any  # SymPy has no type annotations.

_LONGEST_DECIMAL = 14  # A number with more digits than this was rounded from something else,
_SHORT_DENOMINATOR = 10**6  # which is taken to be a fraction, if a short one is
_ROUNDING = 1e-13  # this near.
_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh"}
_QUOTIENTS = {"tan": ("sin", "cos"), "cot": ("cos", "sin"), "coth": ("cosh", "sinh")}


class Condition(NamedTuple):
    """f is smooth where `expression` is positive or, if `either_sign`, not zero."""

    expression: Expr
    either_sign: bool = False
    closed: bool = False  # f is still defined where it is zero, though not smooth.

    def written(self) -> Written:
        text, latex = written(self.expression)
        signs = (" != 0", r" \ne 0") if self.either_sign else (" > 0", " > 0")
        return Written(text + signs[0], latex + signs[1])


@dataclass(frozen=True)
class Function:
    expression: Expr
    variables: tuple[Expr, ...]
    domain: tuple[Condition, ...] = ()

    @cached_property
    def gradient(self) -> list[Expr]:
        return [self.expression.diff(v) for v in self.variables]

    @cached_property
    def hessian(self) -> Expr:
        return sympy.Matrix([[entry.diff(v) for v in self.variables] for entry in self.gradient])

    def negated(self) -> "Function":
        return replace(self, expression=-self.expression)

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
                    *(t for t in terms if t.free_symbols & group or not (k or t.free_symbols))
                ),
                tuple(v for v in self.variables if v in group),
                tuple(c for c in self.domain if c.expression.free_symbols & group),
            )
            for k, group in enumerate(groups)
        ]


def terms_of(expression: Expr) -> list[Expr]:
    """The terms of a sum, with constant factors multiplied in."""
    factor, rest = expression.as_independent(*expression.free_symbols, as_Add=False)
    if not (expression.free_symbols and rest.is_Add):
        return [expression]
    return [factor * term for part in rest.args for term in terms_of(part)]


def written(expression: Expr) -> Written:
    text = sympy.sstr(expression).replace("**", "^").replace("log(", "ln(")
    return Written(text, sympy.latex(expression, ln_notation=True))


class Builder:
    """From our own tree, since SymPy cancels ln x − ln x and forgets that x > 0.

    `sources` holds the trees that parameters' values were rounded from.
    """

    def __init__(self, sources: Mapping[float, Node], typed: str) -> None:
        self.sources, self.typed, self.conditions = sources, typed, list[Condition]()

    def function(self, tree: Node, variables: tuple[str, ...]) -> Function:
        expression = self.build(tree)
        conditions = tuple(dict.fromkeys(self.conditions))
        return Function(expression, tuple(map(sympy.Symbol, variables)), conditions)

    def number(self, text: str) -> Expr:
        exact, value = Fraction(text), float(text)
        if len(text.strip("-0.").partition("e")[0]) > _LONGEST_DECIMAL and text not in self.typed:
            if (source := self.sources.get(value)) and source.kind != "number":
                return self.build(source)
            short = exact.limit_denominator(_SHORT_DENOMINATOR)
            exact = short if abs(short - exact) <= _ROUNDING * abs(exact) and not source else exact
        return sympy.Rational(exact.numerator, exact.denominator)

    def build(self, node: Node) -> Expr:
        parts = [self.build(child) for child in node.children]
        match node.kind:
            case "number":
                return self.number(node.text if float(node.text) else "0")
            case "constant":
                return sympy.pi if node.text == "pi" else sympy.E
            case "variable":
                return sympy.Symbol(node.text)
            case "sum":
                return sympy.Add(*parts)
            case "product":
                return sympy.Mul(*parts)
            case "negative":
                return -parts[0]
            case "reciprocal":
                return self._power(parts[0], sympy.Integer(-1))
            case "power":
                return self._power(*parts)
            case "odd-root":
                return self._odd_root(*parts)
        return self._call(internal_name(node.text), parts[0])

    def _require(self, expression: Expr, either_sign: bool = False, closed: bool = False) -> None:
        if expression.free_symbols or not (expression > 0 or (either_sign and expression != 0)):
            self.conditions.append(Condition(expression, either_sign, closed))

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if exponent.is_Integer:
            if exponent < 0:
                self._require(base, either_sign=True)
            return base**exponent
        if base.free_symbols or exponent.free_symbols:
            self._require(base, closed=bool(exponent.free_symbols or exponent > 0))
        return sympy.exp(exponent * sympy.log(base)) if exponent.free_symbols else base**exponent

    def _odd_root(self, u: Expr, degree: Expr) -> Expr:
        if degree == 1 or not u.free_symbols:
            return sympy.real_root(u, degree)
        self._require(u, either_sign=True, closed=True)
        return u * (u**2) ** ((1 - degree) / (2 * degree))

    def _call(self, name: str, u: Expr) -> Expr:
        if name == "sqrt":
            return self._power(u, sympy.Rational(1, 2))
        if name == "sigmoid":
            return 1 / (1 + sympy.exp(-u))
        if name == "softplus":
            return sympy.log(1 + sympy.exp(u))
        if name in _RECIPROCALS:
            return self._power(self._call(_RECIPROCALS[name], u), sympy.Integer(-1))
        if name in _QUOTIENTS:
            top, bottom = (self._call(part, u) for part in _QUOTIENTS[name])
            return top * self._power(bottom, sympy.Integer(-1))
        if name.startswith("log"):
            self._require(u)
            return sympy.log(u) / (sympy.log(int(name[3:])) if name[3:] else 1)
        if name in ("asin", "acos", "atanh") and u.free_symbols:
            self._require(1 - u**2, closed=name != "atanh")
        if name == "acosh" and u.free_symbols:
            self._require(u - 1, closed=True)
        return getattr(sympy, name)(u)

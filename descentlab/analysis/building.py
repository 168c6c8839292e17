"""The formula's tree as a SymPy function, with exact numbers and the domain as it was typed."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import sympy

from ..formula import Inequality, Node, internal_name
from . import bounds, signs
from .findings import BadInput
from .function import Condition, Domain, Expr, Function

_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh"}
_QUOTIENTS = {"tan": ("sin", "cos"), "cot": ("cos", "sin"), "coth": ("cosh", "sinh")}


class Builder:
    """From our own tree, since SymPy cancels ln x − ln x and forgets that x > 0."""

    def __init__(self) -> None:
        self.conditions: list[Condition] = []

    def function(
        self, tree: Node, variables: tuple[str, ...], stated: Sequence[Inequality] = ()
    ) -> Function:
        expression = self.build(tree)
        for larger, smaller, is_strict in stated:
            self._require(self.build(larger) - self.build(smaller), closed=not is_strict)
        conditions = tuple(dict.fromkeys(self.conditions))
        if expression.has(sympy.zoo, sympy.nan, sympy.I) or any(
            not c.expression.free_symbols for c in conditions
        ):
            raise BadInput("the formula is not smooth at any real point")
        return Function(expression, tuple(map(sympy.Symbol, variables)), conditions)

    def build(self, node: Node) -> Expr:
        built = self._from_parts(node)
        is_constant = not (built.is_Atom or built.free_symbols)
        return sympy.Integer(0) if is_constant and signs.sign(built) == 0 else built

    def _from_parts(self, node: Node) -> Expr:
        parts = [self.build(child) for child in node.children]
        match node.kind:
            case "number":
                return sympy.Rational(Fraction(node.text if float(node.text) else 0))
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
        if not expression.free_symbols:
            side = signs.known_sign(expression)
            if side > 0 or (side < 0 and either_sign) or (side == 0 and closed):
                return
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
        if degree == 1:
            return u
        if not u.free_symbols:
            side = signs.known_sign(u)
            return side * (side * u) ** (1 / degree)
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


def with_binding_conditions(function: Function) -> Function:
    """Without the conditions that hold everywhere, and those at whose zeros f is still smooth."""
    kept = tuple(c for c in function.domain if not _holds_everywhere(c))
    for condition in kept:
        others = tuple(c for c in kept if c != condition)
        if (
            condition.closed
            and not condition.either_sign
            and _is_smooth_at_zeros(function, condition, others)
        ):
            return with_binding_conditions(replace(function, domain=others, is_analytic=False))
    return replace(function, domain=kept)


def _holds_everywhere(condition: Condition) -> bool:
    """Whatever the expression itself needs is a condition of its own, and stays."""
    sides = (1, -1) if condition.either_sign else (1,)
    return any(bounds.is_positive(side * condition.expression) for side in sides)


def _is_smooth_at_zeros(function: Function, condition: Condition, others: Domain) -> bool:
    """As (x² + y²)^(5/2) is: the base is never negative, and H divides by nothing that vanishes."""
    base = condition.expression
    powers = [p for p in function.expression.atoms(sympy.Pow) if p.base == base]
    if not (
        powers and all(signs.is_below(2, p.exp) for p in powers) and bounds.is_nonnegative(base)
    ):
        return False
    divisors = (p.base for p in function.hessian.atoms(sympy.Pow) if not signs.at_most(0, p.exp))
    plain = all(bounds.is_never_zero(divisor, others) for divisor in divisors)
    return plain and not any(call.has(base) for call in function.hessian.atoms(sympy.log))

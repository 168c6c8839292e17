"""The formula's tree as a SymPy function, with exact numbers and the domain as it was typed."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import sympy

from ...formula import Inequality, Node, internal_name
from ..exact import hyperbolic, inequalities, signs
from ..exact.algebra import HALF, ONE, ZERO, Expr
from ..exact.function import Condition, Domain, Function
from ..exact.polynomials import is_affine
from ..findings import BadInput

_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh"}
_QUOTIENTS = {"tan": ("sin", "cos"), "cot": ("cos", "sin"), "coth": ("cosh", "sinh")}
_BASES = {"log2": 2, "log10": 10}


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
        always_fails = any(not condition.expression.free_symbols for condition in conditions)
        if always_fails or expression.has(sympy.zoo, sympy.nan, sympy.I):
            raise BadInput("the formula is not smooth at any real point")
        return Function(expression, tuple(map(sympy.Symbol, variables)), conditions)

    def build(self, node: Node) -> Expr:
        built = self._from_parts(node)
        is_constant = not (built.is_Atom or built.free_symbols)
        return ZERO if is_constant and signs.sign(built) == 0 else built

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
                return self._power(parts[0], -ONE)
            case "power":
                return self._power(*parts)
            case "odd-root":
                return self._odd_root(*parts)
        return self._call(internal_name(node.text), parts[0])

    def _require(self, expression: Expr, either_sign: bool = False, closed: bool = False) -> None:
        condition = Condition(expression, either_sign, closed)
        if expression.free_symbols or condition.is_ruled_out_by(signs.known_sign(expression)):
            self.conditions.append(condition)

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if exponent.free_symbols:
            self._require(base, closed=True)
            return sympy.exp(exponent * sympy.log(base))
        if exponent.is_Integer and exponent < 0:
            self._require(base, either_sign=True)
        elif not exponent.is_Integer and base.free_symbols:
            self._require(base, closed=signs.known_sign(exponent) > 0)
        return base**exponent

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
            return self._power(u, HALF)
        if name == "sigmoid":
            return 1 / (1 + sympy.exp(-u))
        if name == "softplus":
            return sympy.log(1 + sympy.exp(u))
        if name in _RECIPROCALS:
            return self._power(self._call(_RECIPROCALS[name], u), -ONE)
        if name in _QUOTIENTS:
            top, bottom = (self._call(part, u) for part in _QUOTIENTS[name])
            return top * self._power(bottom, -ONE)
        if name.startswith("log"):
            self._require(u)
            return sympy.log(u) / sympy.log(_BASES.get(name, sympy.E))
        if name in ("asin", "acos", "atanh"):
            self._require(1 - u**2, closed=name != "atanh")
        if name == "acosh":
            self._require(u - 1, closed=True)
        return getattr(hyperbolic if name in ("sinh", "cosh", "tanh") else sympy, name)(u)


def with_binding_conditions(function: Function) -> Function:
    """Without the conditions that add nothing, and those at whose zeros f is still smooth."""
    kept = _without_implied(tuple(c for c in function.domain if not _holds_everywhere(c)))
    for condition in kept:
        others = tuple(other for other in kept if other != condition)
        if _is_smooth_at_zeros(function, condition, others):
            return with_binding_conditions(replace(function, domain=others, is_analytic=False))
    return replace(function, domain=kept)


def _holds_everywhere(condition: Condition) -> bool:
    """Whatever the expression itself needs is a condition of its own, and stays."""
    sides = (1, -1) if condition.either_sign else (1,)
    return any(inequalities.is_positive(side * condition.expression) for side in sides)


def _without_implied(domain: Domain) -> Domain:
    """x > 0 and y > 0 make xy > 0 needless. Half-planes need no other condition, so they can go
    first, where they protect whatever the needless one did."""
    half_planes = tuple(
        condition
        for condition in domain
        if is_affine(condition.expression) and not (condition.either_sign or condition.closed)
    )
    others = [condition for condition in domain if condition not in half_planes]
    needed = [c for c in others if not inequalities.is_plainly_positive(c.expression, half_planes)]
    return domain if needed == others else (*half_planes, *needed)


def _is_smooth_at_zeros(function: Function, condition: Condition, others: Domain) -> bool:
    """As (x² + y²)^(5/2) is: the base is never negative, and H divides by nothing that vanishes."""
    if condition.either_sign or not condition.closed:
        return False
    base = condition.expression
    exponents = [power.exp for power in function.expression.atoms(sympy.Pow) if power.base == base]
    if not exponents or not all(signs.is_below(2, exponent) for exponent in exponents):
        return False
    if not inequalities.is_nonnegative(base):
        return False
    powers = function.hessian.atoms(sympy.Pow)
    divisors = (power.base for power in powers if not signs.at_most(0, power.exp))
    if not all(inequalities.is_never_zero(divisor, others) for divisor in divisors):
        return False
    return not any(call.has(base) for call in function.hessian.atoms(sympy.log))

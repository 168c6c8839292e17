"""sinh, cosh and tanh, in place of SymPy's.

To learn whether its own are real, SymPy multiplies their arguments out, with no bound on the work,
and it asks that of every sum, product and power that it builds. These know nothing that it can ask.
"""

import sympy
from sympy import oo

from .sizes import Expr


class Hyperbolic(sympy.Function):
    at_zero: Expr = sympy.Integer(0)
    at_infinity: Expr = oo
    parity = -1  # f(−u) over f(u).

    @classmethod
    def eval(cls, u: Expr) -> Expr | None:
        if u == 0:
            return cls.at_zero
        if u == oo:
            return cls.at_infinity
        return cls.parity * cls(-u) if u.could_extract_minus_sign() else None

    def by_definition(self) -> Expr:
        return self.of_exponentials(sympy.exp(self.args[0]), sympy.exp(-self.args[0]))

    def of_exponentials(self, rising: Expr, falling: Expr) -> Expr:
        raise NotImplementedError


class sinh(Hyperbolic):
    def fdiff(self, argindex: int = 1) -> Expr:
        return cosh(*self.args)

    def of_exponentials(self, rising: Expr, falling: Expr) -> Expr:
        return (rising - falling) / 2


class cosh(Hyperbolic):
    at_zero = sympy.Integer(1)
    parity = 1

    def fdiff(self, argindex: int = 1) -> Expr:
        return sinh(*self.args)

    def of_exponentials(self, rising: Expr, falling: Expr) -> Expr:
        return (rising + falling) / 2


class tanh(Hyperbolic):
    at_infinity = sympy.Integer(1)

    def fdiff(self, argindex: int = 1) -> Expr:
        return 1 - self**2

    def of_exponentials(self, rising: Expr, falling: Expr) -> Expr:
        return (rising - falling) / (rising + falling)


def with_exponentials(expression: Expr, kind: type[Hyperbolic] = Hyperbolic) -> Expr:
    """With each of them, or each of that kind, written by its definition."""
    return expression.replace(lambda part: isinstance(part, kind), Hyperbolic.by_definition)

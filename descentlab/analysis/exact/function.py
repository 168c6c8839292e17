"""A formula with exact numbers, and its domain."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from ..reasons import Proof, Rule, Written
from . import algebra, closed_forms, signs
from .algebra import ZERO, Expr
from .enclosures import Values
from .polynomials import terms_of
from .writing import relation, written


class Condition(NamedTuple):
    """f is smooth where `expression` is positive or, if `either_sign`, not zero."""

    expression: Expr
    either_sign: bool = False
    closed: bool = False  # f is still defined where it is zero, though not smooth.

    def written(self) -> Written:
        return relation(self.expression, "!=" if self.either_sign else ">", ZERO)

    def substituted(self, values: Values) -> "Condition":
        return self._replace(expression=algebra.substituted(self.expression, values))

    def is_met_by(self, sign: int) -> bool:
        """Whether f can be smooth where the expression has this sign."""
        return sign > 0 or (sign < 0 and self.either_sign)

    def is_ruled_out_by(self, sign: int | None) -> bool:
        """Whether f has no value at all there."""
        return (sign == 0 and not self.closed) or (sign == -1 and not self.either_sign)


Domain = tuple[Condition, ...]  # An inner condition comes before an outer one.


def between(variable: Expr, low: Expr, high: Expr) -> Domain:
    """The open interval, either end of which may be infinite."""
    conditions = []
    if not signs.is_infinite(low):
        conditions.append(Condition(variable - low))
    if not signs.is_infinite(high):
        conditions.append(Condition(high - variable))
    return tuple(conditions)


@dataclass(frozen=True)
class Function:
    expression: Expr
    variables: tuple[Expr, ...]
    domain: Domain = ()
    mirrored: bool = False  # The expression is the negative of what a reader is to be told about.
    is_analytic: bool = True  # Else it has a power like |x|⁵, with only a few derivatives.

    @cached_property
    def gradient(self) -> list[Expr]:
        return [algebra.derivative(self.expression, v) for v in self.variables]

    @cached_property
    def hessian(self) -> Expr:
        def entry(i: int, j: int) -> Expr:
            return algebra.derivative(self.gradient[min(i, j)], self.variables[max(i, j)])

        return sympy.Matrix(self.size, self.size, entry)

    @property
    def size(self) -> int:
        return len(self.variables)

    @property
    def names(self) -> str:
        return ", ".join(v.name for v in self.variables)

    @property
    def is_open(self) -> bool:
        """Whether f is smooth wherever it is defined."""
        return not any(condition.closed for condition in self.domain)

    def with_expression(self, expression: Expr) -> "Function":
        return replace(self, expression=expression)

    def negated(self) -> "Function":
        return replace(self, expression=-self.expression, mirrored=not self.mirrored)

    def shown(self, expression: Expr) -> Written:
        """A value or a part of this function, with the sign that the reader knows."""
        known = -expression if self.mirrored else expression
        return written(known) if known.free_symbols else closed_forms.shown(known)

    def proof(self, rule: Rule, *parts: Proof, **evidence: Any) -> Proof:
        return Proof(rule, evidence, self.mirrored, parts)

    def parts(self) -> list["Function"]:
        """Functions of separate variables whose sum this is. The first has the constant."""
        terms = terms_of(self.expression)
        groups = self._linked_variables(terms)
        if len(groups) == 1:
            return [self]
        first, *others = (self._part(group, terms) for group in groups)
        constant = sympy.Add(*(term for term in terms if not term.has(*self.variables)))
        return [first.with_expression(first.expression + constant), *others]

    def _linked_variables(self, terms: list[Expr]) -> list[set[Expr]]:
        """Groups such that no term and no condition has variables from two of them."""
        groups = [{v} for v in self.variables]
        for link in (*terms, *(condition.expression for condition in self.domain)):
            variables = link.free_symbols
            touched = [group for group in groups if group & variables]
            if touched:
                groups = [group for group in groups if group not in touched]
                groups.append(set().union(*touched))
        return sorted(groups, key=lambda group: min(map(self.variables.index, group)))

    def _part(self, group: set[Expr], terms: list[Expr]) -> "Function":
        return replace(
            self,
            expression=sympy.Add(*(term for term in terms if term.free_symbols & group)),
            variables=tuple(v for v in self.variables if v in group),
            domain=tuple(c for c in self.domain if c.expression.free_symbols & group),
        )

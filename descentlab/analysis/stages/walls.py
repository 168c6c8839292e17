"""The values of a parameter a at which the stationary points or the convexity may change."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy

from ..exact import algebra, cells, matrices, polynomials, signs
from ..exact.algebra import ZERO, Expr
from ..exact.function import Condition, Function
from ..exact.undecided import TooLarge, Undecided, first_answer
from ..rules import ends
from ..solving import exact_route, groebner
from ..solving.roots import real_roots

_MAX_WALLS = 12


class Walls(NamedTuple):
    values: list[Expr]  # In rising order.
    cover_minimum: bool  # Whether a global minimum, too, can come or go only at one of them.


def walls_of(function: Function, a: Expr) -> Walls:
    if function.domain or not function.expression.is_polynomial(*function.variables):
        return Walls(_ascending(_in_one_variable(function, a)), cover_minimum=False)
    algebra.rational_polynomial(function.expression, [a, *function.variables])
    minors = matrices.principal_minors(function.hessian)
    equations = cells.walls_in_first(minors, [a, *function.variables])
    for part in function.with_expression(algebra.expand(function.expression)).parts():
        if part.expression.has(a):
            equations += _of_stationary_points(part, a)
    of_minimum = first_answer([_of_global_minimum], function, a)
    equations += of_minimum or []
    roots = [root for equation in equations if equation.has(a) for root in real_roots(equation, a)]
    return Walls(_ascending(roots), cover_minimum=of_minimum is not None)


def _ascending(walls: Sequence[Expr]) -> list[Expr]:
    found: list[Expr] = []
    for wall in sorted(dict.fromkeys(walls), key=signs.approximate):
        order = signs.compare(found[-1], wall) if found else -1
        if order not in (0, -1):
            raise Undecided
        if order == -1:
            found.append(wall)
    if len(found) > _MAX_WALLS:
        raise TooLarge
    return found


def _of_global_minimum(function: Function, a: Expr) -> list[Expr] | None:
    """The open cells of f − z fix its infimum, and the critical values keep their order there."""
    f = function.expression
    if polynomials.degree(f, function.variables) <= 2:  # A regular H decides it.
        is_regular = algebra.expand(matrices.determinant(function.hessian)) != 0
        return [] if is_regular else None
    z = sympy.Dummy("z")
    critical = groebner.eliminated([*function.gradient, f - z], function.variables, [z, a])
    return cells.walls_in_first([f - z, *critical], [a, z, *function.variables])


def _of_stationary_points(function: Function, a: Expr) -> list[Expr]:
    """Between these, no stationary point appears, leaves for infinity or changes its kind.

    In one variable the signs of f′ between its roots give the kinds. In more, every point must
    have a regular Hessian, and each coordinate must be a root of a polynomial of fixed degree.
    """
    if function.size == 1:
        return cells.walls_in_first(function.gradient, [a, *function.variables])
    singular = [*function.gradient, matrices.determinant(function.hessian)]
    walls = [_one_eliminant(singular, function.variables, [a])]
    for v in function.variables:
        equation = equation_for(v, function.gradient, function.variables, a)
        walls.append(algebra.coefficient_list(equation, v)[0])
    return walls


def equation_for(v: Expr, equations: Sequence[Expr], variables: Sequence[Expr], a: Expr) -> Expr:
    """A polynomial in v and a that is zero at every solution."""
    return _one_eliminant(equations, [u for u in variables if u != v], [v, a])


def _one_eliminant(equations: Sequence[Expr], gone: Sequence[Expr], kept: Sequence[Expr]) -> Expr:
    found = groebner.eliminated(equations, gone, kept)
    if not found:
        raise Undecided
    return found[-1]


def _in_one_variable(function: Function, a: Expr) -> list[Expr]:
    if function.size > 1 or polynomials.degree(function.expression, [a]) > 1:
        raise Undecided
    derivatives = function.gradient[0], function.hessian[0]
    return [wall for entry in derivatives for wall in _of_zeros(function.with_expression(entry), a)]


def _of_zeros(function: Function, a: Expr) -> list[Expr]:
    """The zeros of p + a·q are where −p/q equals a. Their pattern can change only at a stationary
    value of that ratio, or at one of its limits."""
    p = algebra.substituted(function.expression, {a: ZERO})
    q = algebra.derivative(function.expression, a)
    if q == 0:
        return []
    quotient = algebra.factor(-p / q)
    if not quotient.free_symbols:
        return [quotient]
    domain = function.domain
    if q.free_symbols:
        domain += (Condition(q, either_sign=True),)
    ratio = replace(function, expression=quotient, domain=domain)
    stationary = exact_route.stationary(ratio)
    limits = [end.limit for end in ends.all_of(ratio)]
    if not stationary.are_only_points or None in limits:
        raise Undecided
    values = [point.value(quotient) for point in stationary.points]
    return values + [limit for limit in limits if not signs.is_infinite(limit)]

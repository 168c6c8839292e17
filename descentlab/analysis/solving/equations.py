"""What one does to a single equation, whose right side is 0."""

import itertools
from collections.abc import Sequence

import sympy

from ..exact import algebra, bounds, identities, inequalities, signs, sizes
from ..exact.algebra import ZERO, Expr
from ..exact.enclosures import Implicit
from ..exact.function import Domain
from ..exact.writing import relation, tidy
from ..reasons import Written

_MAX_FACTORED_NODES = 300  # Of an equation that is factored only to be shown.


def shown(equation: Expr) -> Written:
    """In factors, if it is a rational function that has several."""
    is_small = sizes.nodes(equation) <= _MAX_FACTORED_NODES
    if is_small and equation.is_rational_function() and not equation.has(Implicit):
        powers = [power for base, power in algebra.factors(equation) if base.free_symbols]
        if len(powers) > 1 or any(power != 1 for power in powers):
            return relation(algebra.factor(equation), "=", ZERO)
    return relation(tidy(equation), "=", ZERO)


def factors_that_may_vanish(equation: Expr, domain: Domain) -> tuple[Expr, ...] | None:
    """Within the domain. None if the equation always holds."""
    factors = []
    for factor, power in algebra.factors(identities.split_up(equation)):
        if power.is_negative:
            continue
        if not factor.free_symbols:
            if signs.known_sign(factor) == 0:
                return None
        elif not inequalities.is_never_zero(factor, domain):
            factors.append(factor)
    return tuple(factors)


def nonnegative_terms(equation: Expr, domain: Domain) -> tuple[Expr, ...]:
    """Its terms, if they all have one sign, so that each must be zero."""
    if not equation.is_Add:
        return ()
    for terms in (equation.args, (-equation).args):
        if all(signs.at_most(0, bounds.bounds(term, domain).low) for term in terms):
            return tuple(terms)
    return ()


def simplest_elimination(
    equations: Sequence[Expr], unknowns: Sequence[Expr], domain: Domain
) -> tuple[Expr, Expr] | None:
    """An unknown v and its value, from an equation a·v + b = 0 in which a is never zero."""
    options = []
    for equation, v in itertools.product(equations, unknowns[::-1]):
        if not (equation.has(v) and equation.is_polynomial(v)):
            continue
        slope = algebra.derivative(equation, v)
        if not slope.has(v) and inequalities.is_never_zero(sympy.factor_terms(slope), domain):
            options.append((v, -equation.xreplace({v: ZERO}) / slope))
    if not options:
        return None
    v, value = min(options, key=lambda option: sympy.count_ops(option[1]))
    return v, algebra.expand(value)

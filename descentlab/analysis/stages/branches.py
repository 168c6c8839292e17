"""The stationary points in terms of a parameter a, where each coordinate has a simple equation."""

import itertools
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import sympy

from ..exact import algebra, hyperbolic, polynomials, signs
from ..exact.algebra import ZERO, Expr
from ..exact.function import Function
from ..exact.undecided import Undecided, first_answer
from ..exact.writing import tidy, written
from ..reasons import Written
from .walls import equation_for

Formula = tuple[Expr, ...]  # Each coordinate.

_MAX_COMBINATIONS = 200
_INVERSES = {sympy.exp: sympy.log, sympy.log: sympy.exp}


def formulas(function: Function, a: Expr) -> list[Formula]:
    """Each solves ∇f = 0 wherever it is defined."""
    return (
        first_answer([_in_one_variable if function.size == 1 else _by_elimination], function, a)
        or []
    )


def _in_one_variable(function: Function, a: Expr) -> list[Formula]:
    (x,) = function.variables
    formulas = []
    for factor, power in algebra.factors(hyperbolic.with_exponentials(function.gradient[0])):
        if power > 0 and factor.has(x):
            formulas += [(root,) for root in first_answer([_solved], factor, x) or []]
    return formulas


def _solved(factor: Expr, x: Expr) -> list[Expr]:
    """It must be a polynomial in x, or in one exponential or logarithm of an affine function."""
    calls = [call for call in algebra.in_order(factor.atoms(sympy.Function)) if call.has(x)]
    if not calls:
        return _roots(factor, x)
    call = calls[0]
    unknown = sympy.Dummy()
    in_call = factor.subs(call, unknown)
    if in_call.has(x):
        return []
    if call.func not in _INVERSES or not polynomials.is_affine(argument := call.args[0]):
        return []
    inverse = _INVERSES[call.func]
    offset = argument.xreplace({x: ZERO})
    return [(inverse(root) - offset) / argument.diff(x) for root in _roots(in_call, unknown)]


def _by_elimination(function: Function, a: Expr) -> list[Formula]:
    variables = function.variables
    options = [_roots(equation_for(v, function.gradient, variables, a), v) for v in variables]

    def is_stationary(x: Formula) -> bool:
        at = dict(zip(variables, x, strict=True))
        slopes = (algebra.expand(algebra.substituted(entry, at)) for entry in function.gradient)
        return all(algebra.numerator(slope) == 0 for slope in slopes)

    combinations = itertools.islice(itertools.product(*options), _MAX_COMBINATIONS)
    return list(filter(is_stationary, combinations))


def _roots(polynomial: Expr, v: Expr) -> list[Expr]:
    """Of its linear and quadratic factors."""
    roots = []
    for factor, _ in algebra.factors(polynomial):
        match algebra.coefficient_list(factor, v):
            case [p, q]:
                roots.append(algebra.factor(-q / p))
            case [p, 0, r]:
                roots += [side * sympy.sqrt(-r / p) for side in (-1, 1)]
            case [p, q, r]:
                root = sympy.sqrt(algebra.factor(q * q - 4 * p * r))
                roots += [(-q + side * root) / (2 * p) for side in (-1, 1)]
    return roots


def matching(
    candidates: Sequence[Formula], a: Expr, sample: Expr, x: Sequence[float]
) -> tuple[Written, ...] | None:
    """The one formula that gives x at the sample. Points never meet within a case, so by
    continuity it gives that point all through."""
    found = []
    for formula in candidates:
        with suppress(Undecided):  # It has no real value at the sample.
            values = [signs.approximate(coordinate, {a: sample}) for coordinate in formula]
            if np.allclose(values, x, rtol=1e-12, atol=1e-300):
                found.append(formula)
    if len(found) != 1:
        return None
    return tuple(written(tidy(coordinate)) for coordinate in found[0])

"""f, g and H, or r and J, in exact arithmetic, for a formula that needs only + − × ÷."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy

from ...core.objective import Linearised
from ...core.problem import ExactFunctions
from ...wording import as_fraction
from ..differentiating import symbolic
from ..exact import fraction_tree
from ..squares import WrittenSquares
from ..tree import Node, number, walk, with_children

_MAX_VARIABLES = 6  # The working shows no larger matrix.
_MAX_NODES = 1_000


def compile_exact(root: Node, variables: tuple[str, ...]) -> ExactFunctions | None:
    nodes = list(walk(root))
    if len(variables) > _MAX_VARIABLES or len(nodes) > _MAX_NODES:
        return None
    if any(node.kind == "number" and as_fraction(float(node.text)) is None for node in nodes):
        return None
    expression = symbolic.build(_with_quotients(root))
    symbols = [sympy.Symbol(name) for name in variables]
    if expression.atoms(sympy.Function) or expression.free_symbols - set(symbols):
        return None
    return partial(_values, symbols, expression, *symbolic.derivatives(expression, symbols))


def _with_quotients(node: Node) -> Node:
    """A parameter that was given as 1/3 has become 0.3333333333333333."""
    exact = as_fraction(float(node.text)) if node.kind == "number" else None
    if exact is None:
        return with_children(node, map(_with_quotients, node.children))
    return fraction_tree(exact, node.column)


def _values(symbols: Any, value: Any, gradient: Any, upper: Any, x: Any) -> tuple[Any, Any, Any]:
    at = _evaluator(symbols, x)
    hessian = np.full((len(x), len(x)), Fraction(0))
    for (i, j), entry in upper.items():
        hessian[i, j] = hessian[j, i] = at(entry)
    return at(value), np.array([at(entry) for entry in gradient]), hessian


def _evaluator(symbols: Any, x: Any) -> Callable[[Any], Fraction]:
    rationals = [sympy.Rational(*entry.as_integer_ratio()) for entry in x]
    point = dict(zip(symbols, rationals, strict=True))

    def at(expression: Any) -> Fraction:
        if not (found := expression.xreplace(point)).is_Rational:
            raise ZeroDivisionError
        return Fraction(int(found.p), int(found.q))

    return at


def compile_exact_squares(
    written: WrittenSquares, variables: tuple[str, ...]
) -> Callable[[Any], Linearised] | None:
    """For a formula that `compile_exact` takes."""
    if (in_front := as_fraction(written.weight)) is None:
        return None
    symbols = [sympy.Symbol(name) for name in variables]
    partials = symbolic.differentiator(symbols)
    roots = [symbolic.build(_with_quotients(part.root)) for part in written.residuals]
    rows = [partials(root) for root in roots]
    weight_trees = [part.weight or number(1, 1) for part in written.residuals]
    weights = [symbolic.build(_with_quotients(tree)) for tree in weight_trees]

    def linearised(x: Any) -> Linearised:
        at = _evaluator(symbols, x)
        r = np.array([at(root) for root in roots])
        J = np.array([[at(row.get(k, sympy.S.Zero)) for k in range(len(x))] for row in rows])
        w = np.array([at(weight) for weight in weights])
        # The root of a weight may be irrational, but the products hold only the weight itself.
        factors = np.array([_square_root(weight) for weight in w], object)
        return Linearised(factors * r, factors[:, None] * J, J.T * w @ J, J.T * w @ r, in_front)

    return linearised


def _square_root(value: Fraction) -> Fraction | float:
    root = Fraction(math.isqrt(value.numerator), math.isqrt(value.denominator))
    return root if root * root == value else math.sqrt(value)

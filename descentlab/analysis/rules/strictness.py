"""Whether a convex function is strictly convex.

A convex, analytic f that is linear on a segment is linear on all that line. If the domain is the
whole space, H then has that direction as a null vector everywhere.
"""

import sympy

from ..exact import algebra, identities, inequalities, matrices, signs
from ..exact.algebra import ONE, ZERO, Expr
from ..exact.function import Function
from ..exact.points import Point, points_inside
from ..exact.undecided import first_answer
from ..exact.writing import written
from ..findings import Answer
from ..reasons import Proof, Rule

_SAMPLES = 3


def is_strictly_convex(function: Function) -> Answer:
    return first_answer([_by_curvature, _by_a_direction], function) or Answer()


def _by_curvature(function: Function) -> Answer | None:
    """No direction is a null vector everywhere if the sum of H at a few points is definite."""
    if not function.is_analytic:
        return None
    total = sympy.zeros(function.size)
    for x in points_inside(function)[-_SAMPLES:]:
        total += function.hessian.applyfunc(Point.of_floats(function.variables, x).value)
    if not all(signs.is_below(0, minor) for minor in matrices.leading_minors(total)):
        return None
    if function.size > 1 and function.domain:
        determinant = algebra.factor(matrices.determinant(function.hessian))
        if not inequalities.is_plainly_positive(determinant, function.domain):
            return None
    return Answer(True, Proof(Rule.NO_LINE))


def _by_a_direction(function: Function) -> Answer | None:
    null = _null_vector(function.hessian)
    if null is None or null.free_symbols:
        return None
    if any(identities.cancelled(entry) != 0 for entry in function.hessian * null):
        return None
    direction = sympy.Tuple(*null) if function.size > 1 else function.variables[0]
    return Answer(False, Proof(Rule.LINEAR_ALONG, {"direction": written(direction)}))


def _null_vector(hessian: Expr) -> Expr | None:
    """The first singular leading block of a semidefinite matrix gives one, which ends in a 1."""
    for size in range(1, hessian.rows + 1):
        block = hessian[:size, :size]
        if identities.cancelled(matrices.determinant(block)) == 0:
            *others, last = matrices.adjugate(block)[:, -1]
            entries = [identities.cancelled(entry / last) for entry in others]
            return sympy.Matrix([*entries, ONE, *[ZERO] * (hessian.rows - size)])
    return None

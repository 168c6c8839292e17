"""Whether a point at which f has a value, but is not known to be smooth, can be stationary."""

import itertools

from ..exact import algebra, limits, signs
from ..exact.function import Condition, Function
from ..exact.points import Point
from ..exact.series import T
from ..exact.undecided import Undecided
from ..solving import exact_route


def has_only_corners(function: Function, condition: Condition) -> bool:
    """True if it is proved that no zero of the condition is a stationary point.

    Where the condition's gradient is not zero, that is an edge of the domain. At any other zero,
    a slope from one side must be proved not to be zero.
    """
    earlier = function.domain[: function.domain.index(condition)]
    wall = Function(
        condition.expression, function.variables, tuple(c for c in earlier if not c.closed)
    )
    try:
        equations = (
            [wall.expression] if condition.either_sign else [wall.expression, *wall.gradient]
        )
        zeros = exact_route.solve(equations, wall)
        return zeros.are_only_points and all(_has_a_slope(function, p) for p in zeros.points)
    except Undecided:
        return False


def _has_a_slope(function: Function, point: Point) -> bool:
    for v, side in itertools.product(function.variables, (1, -1)):
        path = {**point.values, v: point.values[v] + side / T}
        if not limits.stays_in_domain(function, path):
            continue
        along = algebra.substituted(function.expression, path)
        value = limits.limit(along)
        if value is None or signs.is_infinite(value):
            continue
        slope = limits.limit((along - value) * T)
        if slope is not None and signs.sign(slope):
            return True
    return False

"""What a function of one variable does towards infinity, and towards each edge of its domain."""

from typing import NamedTuple

from sympy import oo

from ..exact import algebra, limits, signs
from ..exact.algebra import Expr
from ..exact.function import Function
from ..exact.limits import Path
from ..exact.memory import remembered
from ..exact.points import Point
from ..exact.series import T
from ..exact.undecided import Undecided
from ..solving import exact_route


class End(NamedTuple):
    place: Expr  # An edge, or ±∞.
    path: Path  # Towards it, within the domain.
    limit: Expr | None  # None if f oscillates, or if the limit was not found.
    lowest: Expr  # f ends up no lower than about this.


def _towards(function: Function, place: Expr, move: Expr) -> End | None:
    """None if the domain does not reach there."""
    path = {function.variables[0]: move}
    is_inside = limits.stays_in_domain(function, path)
    if is_inside is None:
        return End(place, path, None, -oo)
    if not is_inside:
        return None
    along = algebra.substituted(function.expression, path)
    if (limit := limits.limit(along)) is not None:
        return End(place, path, limit, limit)
    ceiling = limits.upper_limit(-along)
    return End(place, path, None, -oo if ceiling is None else -ceiling)


def at_infinity(function: Function) -> list[End]:
    return list(filter(None, [_towards(function, -oo, -T), _towards(function, oo, T)]))


@remembered
def _edges(function: Function) -> list[Expr]:
    """Every zero of a condition, within the closure of those before it. Between two of them, f is
    smooth or nowhere defined."""
    (v,) = function.variables
    edges = []
    for k, condition in enumerate(function.domain):
        zeros = exact_route.solve([condition.expression], Function(v, (v,), function.domain[:k]))
        if not zeros.are_only_points:
            raise Undecided
        edges += [point.values[v] for point in zeros.points]
    return sorted(edges, key=signs.approximate)


def all_of(function: Function) -> list[End]:
    found = at_infinity(function)
    for edge in _edges(function):
        sides = _towards(function, edge, edge - 1 / T), _towards(function, edge, edge + 1 / T)
        found += filter(None, sides)
    return found


def _has_a_value(function: Function, point: Point) -> bool:
    for condition in function.domain:
        if condition.is_ruled_out_by(signs.known_sign(condition.expression, point.values)):
            return False
    if point.sign(function.expression) is None:
        raise Undecided
    return True


def defined_edges(function: Function) -> list[Point]:
    """Those at which f has a value, as √x has at 0. Raises if that is in doubt."""
    points = (Point({function.variables[0]: edge}) for edge in _edges(function))
    return [point for point in points if _has_a_value(function, point)]

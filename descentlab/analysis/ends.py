"""What a function of one variable does towards infinity, and towards each edge of its domain."""

from typing import NamedTuple

import sympy
from sympy import oo

from . import exact_route, signs, witnesses
from .budget import remembered
from .function import Expr, Function
from .points import Point
from .witnesses import Path, T


class End(NamedTuple):
    place: Expr  # An edge, or ±∞.
    path: Path  # Towards it, within the domain.
    limit: Expr | None  # None if f oscillates, or if the limit was not found.
    lowest: Expr  # f ends up no lower than about this.


def _towards(function: Function, place: Expr, move: Expr) -> list[End]:
    path = {function.variables[0]: move}
    inside = witnesses.stays_in_domain(function, path)
    if inside is False:
        return []
    along = sympy.sympify(function.expression.xreplace(path))
    if inside and (limit := witnesses.limit(along)) is not None:
        return [End(place, path, limit, limit)]
    ceiling = witnesses.upper_limit(-along) if inside else None
    return [End(place, path, None, -oo if ceiling is None else -ceiling)]


def at_infinity(function: Function) -> list[End]:
    return [*_towards(function, -oo, -T), *_towards(function, oo, T)]


@remembered
def edges(function: Function) -> list[Expr]:
    """Every zero of a condition, within the closure of those before it. Between two of them, f is
    smooth or nowhere defined."""
    (v,), found = function.variables, list[Point]()
    for k, condition in enumerate(function.domain):
        zeros = exact_route.solve([condition.expression], Function(v, (v,), function.domain[:k]))
        if zeros.complete != "everywhere" or zeros.repeating or zeros.loci:
            raise signs.Undecided
        found += zeros.points
    return sorted((point.values[v] for point in found), key=signs.approximate)


def all_of(function: Function) -> list[End]:
    sides = ((edge, edge + side / T) for edge in edges(function) for side in (-1, 1))
    return [*at_infinity(function), *(end for side in sides for end in _towards(function, *side))]


def defined_edges(function: Function) -> list[Point]:
    """Those at which f has a value, as √x has at 0. Raises if that is in doubt."""
    found = []
    for point in (Point({function.variables[0]: edge}) for edge in edges(function)):
        for expression, either_sign, closed in function.domain:
            sign = signs.known_sign(expression, point.values)
            if (sign == 0 and not closed) or (sign < 0 and not either_sign):
                break
        else:
            signs.known_sign(function.expression, point.values)
            found.append(point)
    return found

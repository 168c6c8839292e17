"""Stationary points that repeat, written with a whole number, as in (0, kπ)."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from ..exact import algebra, signs
from ..exact.algebra import HALF, ZERO, Expr
from ..exact.function import Function
from ..exact.points import Point
from ..exact.writing import fresh_symbols, written
from ..findings import Family
from ..reducing.direct import Site

_MAX_FAMILIES = 16
_AUDITED_TURNS = (0, 1, -2)


class _General(NamedTuple):
    place: Expr  # A column, with an integer symbol for each variable that repeats.
    kind: str


def families_of(function: Function, sites: Sequence[Site]) -> list[Family]:
    if len(sites) > _MAX_FAMILIES:
        return []
    pending = []
    for site in sites:
        place = sympy.Matrix([site.point.values[v] for v in function.variables])
        pending.append(_General(place, site.kind.name))
    families = []
    while pending:
        general = pending.pop(0)
        for other in pending:
            if joined := _interleaved(general, other) or _interleaved(other, general):
                pending.remove(other)
                general = joined
                break
        families.append(_family(function, general))
    return families


def _family(function: Function, general: _General) -> Family:
    in_entries = (algebra.in_order(entry.free_symbols) for entry in general.place)
    turns = list(dict.fromkeys(itertools.chain(*in_entries)))
    integers = dict(zip(turns, fresh_symbols("kmnj", function.variables), strict=False))
    samples = []
    for count in _AUDITED_TURNS:
        x = general.place.xreplace(dict.fromkeys(turns, sympy.Integer(count)))
        point = Point(dict(zip(function.variables, x, strict=True)))
        samples.append(point.digits(function.variables))
    return Family(
        place=tuple(written(entry.xreplace(integers)) for entry in general.place),
        integers=tuple(symbol.name for symbol in integers.values()),
        kind="" if general.kind == "undecided" else general.kind,
        samples=tuple(samples),
    )


def _interleaved(first: _General, second: _General) -> _General | None:
    """One family for both, if the second lies half a period after the first. A coordinate that
    does not move with the period alternates."""
    turns = first.place.free_symbols
    if first.kind != second.kind or len(turns) != 1 or turns != second.place.free_symbols:
        return None
    (k,) = turns
    if first.place.diff(k) != second.place.diff(k):
        return None
    pairs = list(zip(first.place, second.place, strict=True))
    gaps = (algebra.expand(a.xreplace({k: k + HALF}) - b) for a, b in pairs if a.has(k))
    if any(signs.sign(gap) != 0 for gap in gaps):
        return None
    start = sum(a.xreplace({k: ZERO}) for a in first.place if a.has(k))
    if signs.is_below(start, 0):  # k = 0 reads better at the point that is not negative.
        pairs = [(b, a) for a, b in pairs]
    place = []
    for even, odd in pairs:
        if even.has(k):
            place.append(even.xreplace({k: k / 2}))
        else:
            place.append((even + odd) / 2 + (even - odd) / 2 * (-1) ** k)
    return _General(sympy.Matrix(place), first.kind)

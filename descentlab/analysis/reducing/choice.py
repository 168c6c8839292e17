"""Picks the way in which a function is made simpler."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...core.vocabulary import Array
from ..exact.algebra import Expr
from ..exact.function import Function
from ..exact.intervals import box_of
from ..exact.undecided import Undecided, first_answer
from .changed import Changed
from .composition import Composition, decompositions
from .coordinates import simpler_coordinates
from .direct import Direct
from .sums import Sum

_MAX_DEPTH = 6  # Of reductions inside one another.

Reduce = Callable[[Function, Array], Direct]


def reduced(
    function: Function, window: Array, taken: tuple[Expr, ...] = (), depth: int = 0
) -> Direct:
    """The analysis that suits the function. `taken` are the variables of the functions round it."""
    taken = (*taken, *function.variables)

    def inner(simpler: Function, its_window: Array) -> Direct:
        return reduced(simpler, its_window, taken, depth + 1)

    ways = [_as_sum, _as_composition, _in_new_variables] if depth < _MAX_DEPTH else [_as_sum]
    return first_answer(ways, function, window, taken, inner) or Direct(function, window)


def _as_sum(
    function: Function, window: Array, taken: tuple[Expr, ...], inner: Reduce
) -> Direct | None:
    parts = function.parts()
    if len(parts) == 1:
        return None
    analyses = []
    for part in parts:
        rows = [function.variables.index(v) for v in part.variables]
        analyses.append(inner(part, window[rows]))
    return Sum(function, window, analyses)


def _as_composition(
    function: Function, window: Array, taken: tuple[Expr, ...], inner: Reduce
) -> Direct | None:
    for outer, argument in decompositions(function, taken):
        with suppress(Undecided):
            if found := Composition.if_monotone(function, outer, inner(argument, window)):
                return found
    return None


def _in_new_variables(
    function: Function, window: Array, taken: tuple[Expr, ...], inner: Reduce
) -> Direct | None:
    change = simpler_coordinates(function, taken)
    if change is None:
        return None
    image = box_of(function.variables, *window.T).enclose_all(change.new.values())
    return Changed(function, window, change, inner(change.inner, np.column_stack(image)))

"""The residuals of a sum of squares, with their exact Jacobian."""

from collections.abc import Sequence

import numpy as np
import sympy
from numpy.typing import ArrayLike

from ...core.vocabulary import Array
from ..evaluating.evaluator import compile_values
from ..squares import Residual
from . import symbolic
from .over_rows import Quantities, Total


class ResidualCalculus:
    """They come in the order of the formula, with a folded sum's rows at its place."""

    def __init__(self, residuals: Sequence[Residual], variables: tuple[str, ...]) -> None:
        self._quantities = quantities = Quantities(variables)
        lifted = [(quantities.lifted(part.tree), part.rows) for part in residuals]
        self._is_folded = [bool(count) for _, count in lifted]
        self._folded = [Total(tree, count, quantities.names) for tree, count in lifted if count]
        symbols = list(map(sympy.Symbol, quantities.names))
        written = [symbolic.build(tree) for tree, count in lifted if not count]
        partials = symbolic.differentiator(symbols)
        entries = {
            (row, place): slope
            for row, expression in enumerate(written)
            for place, slope in partials(expression).items()
        }
        self._shape = len(written), len(symbols)
        self._places = tuple(np.array(list(entries), int).reshape(-1, 2).T)
        self._values_at = compile_values(written, symbols, keep_digits=False)
        self._entries_at = compile_values(list(entries.values()), symbols)

    def values(self, x: ArrayLike) -> Array:
        quantities = self._quantities.at(x).quantities
        with np.errstate(all="ignore"):
            rows = [total.terms(total.values_at(quantities)) for total in self._folded]
        return self._in_order(np.array(self._values_at(quantities), float), rows)

    def jacobian(self, x: ArrayLike) -> Array:
        point = self._quantities.at(x)
        quantities, written = point.quantities, np.zeros(self._shape)
        written[self._places] = self._entries_at(quantities)
        with np.errstate(all="ignore"):
            size = quantities.size
            rows = [total.jacobian(total.values_at(quantities), size) for total in self._folded]
            return np.asarray(self._in_order(written, rows) @ self._quantities.jacobian(point))

    def _in_order(self, written: Array, folded: Sequence[Array]) -> Array:
        if not folded:
            return written
        single, several = iter(written[:, None]), iter(folded)
        parts = [next(several if is_folded else single) for is_folded in self._is_folded]
        return np.concatenate(parts)

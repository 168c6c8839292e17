"""A parsed formula's value, gradient and Hessian, as functions and as text."""

from itertools import combinations_with_replacement, islice
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.vocabulary import Array
from ..evaluating.batches import compile_batch
from ..evaluating.evaluator import compile_values
from ..tree import Node, walk
from . import symbolic

_MAX_READABLE_LENGTH = 200


class Calculus:
    def __init__(self, root: Node, variables: tuple[str, ...]) -> None:
        self._root = root
        self._variables = variables
        self._symbols = [sympy.Symbol(name) for name in variables]
        self._expression = symbolic.build(root)
        self._gradient, self._hessian = symbolic.derivatives(self._expression, self._symbols)
        self._value_at = compile_values([self._expression], self._symbols, keep_digits=False)
        self._gradient_at = compile_values(self._gradient, self._symbols)
        # The Hessian's distinct entries come in a list that starts with 0. `_layout` spreads it.
        entries = [sympy.Integer(0), *self._hessian.values()]
        self._entries_at = compile_values(entries, self._symbols)
        self._layout = np.zeros((len(variables), len(variables)), int)
        for position, (i, j) in enumerate(self._hessian, 1):
            self._layout[i, j] = self._layout[j, i] = position

    def __reduce__(self) -> tuple[Any, ...]:
        return Calculus, (self._root, self._variables)  # Generated functions do not pickle.

    def value(self, x: ArrayLike) -> float:
        return self._value_at(x)[0]

    def gradient(self, x: ArrayLike) -> Array:
        return np.array(self._gradient_at(x))

    def hessian(self, x: ArrayLike) -> Array:
        return np.array(self._entries_at(x))[self._layout]

    def _upper_triangle(self) -> dict[tuple[int, ...], Any]:
        places = combinations_with_replacement(range(len(self._variables)), 2)
        return {place: self._hessian.get(place, sympy.Integer(0)) for place in places}

    def batch(self) -> Batch:
        upper = list(self._upper_triangle().values())
        return compile_batch(self._expression, self._gradient, upper, self._symbols)

    def as_text(self, order: int) -> dict[tuple[str, ...], str] | None:
        """The gradient (order 1) or the Hessian's upper triangle (2); None if too long to read."""
        if order == 2:
            entries = self._upper_triangle()
        else:
            entries = {(i,): entry for i, entry in enumerate(self._gradient)}
        if any(map(_is_large, entries.values())):  # Printing one would take seconds.
            return None
        numbers = (float(node.text) for node in walk(self._root) if node.kind == "number")
        has_decimals = any(number % 1 for number in numbers)
        texts = {}
        for place, entry in entries.items():
            names = tuple(self._variables[k] for k in place)
            texts[names] = symbolic.as_text(entry, decimals=has_decimals)
        return texts if max(map(len, texts.values())) <= _MAX_READABLE_LENGTH else None


def _is_large(expression: Any) -> bool:
    parts = islice(sympy.preorder_traversal(expression), _MAX_READABLE_LENGTH)
    return len(list(parts)) == _MAX_READABLE_LENGTH

"""A parsed formula's value, gradient and Hessian, as functions and as text."""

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
        self._root, self._variables = root, variables
        symbols = [sympy.Symbol(name) for name in variables]
        self._expression = expression = symbolic.build(root)
        self._gradient, self._hessian = symbolic.derivatives(expression, symbols)
        self._value_at = compile_values([expression], symbols, keep_digits=False)
        self._gradient_at = compile_values(self._gradient, symbols)
        self._entries_at = compile_values([sympy.Integer(0), *self._hessian.values()], symbols)
        self._layout = np.zeros((len(symbols), len(symbols)), int)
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

    def batch(self) -> Batch:
        size, symbols = len(self._variables), [sympy.Symbol(name) for name in self._variables]
        pairs = [(i, j) for i in range(size) for j in range(i, size)]
        upper = [self._hessian.get(pair, sympy.Integer(0)) for pair in pairs]
        return compile_batch(self._expression, self._gradient, upper, symbols)

    def as_text(self, order: int) -> dict[tuple[str, ...], str] | None:
        """The gradient (order 1) or the Hessian's upper triangle (2); None if too long to read."""
        size = len(self._variables)
        entries: dict[tuple[int, ...], Any] = {(i,): e for i, e in enumerate(self._gradient)}
        if order == 2:
            pairs = [(i, j) for i in range(size) for j in range(i, size)]
            entries = {pair: self._hessian.get(pair, sympy.Integer(0)) for pair in pairs}
        texts = {}
        decimals = any(n.kind == "number" and float(n.text) % 1 for n in walk(self._root))
        for position, entry in entries.items():
            parts = zip(range(_MAX_READABLE_LENGTH), sympy.preorder_traversal(entry), strict=False)
            if len(list(parts)) == _MAX_READABLE_LENGTH:  # Printing a large one takes seconds.
                return None
            texts[tuple(self._variables[k] for k in position)] = symbolic.as_text(entry, decimals)
        return texts if max(map(len, texts.values())) <= _MAX_READABLE_LENGTH else None

"""The derivatives of a formula with sums over data. Each term is differentiated once.

A term depends on the variables through a few inputs: a variable, an inner total, or a linear
predictor such as Xᵢᵀw. SymPy differentiates the term by those, NumPy evaluates that on all the
rows, and the chain rule then takes one matrix product for each input.

Cancellation between rows is no worse than the rounding of x, so nothing is evaluated twice for it.
"""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.vocabulary import Array
from .. import rows
from ..constants import values_of
from ..evaluating.batches import compiled_on_arrays
from ..evaluating.precise import Precise
from ..limits import FormulaError
from ..tree import Node, number, with_children
from . import symbolic
from .calculus import Calculus

_FEWEST_IN_PREDICTOR = 3  # Terms. With fewer, each variable is an input of its own.
_MAX_REDONE = 2_000  # Rows that overflowed on the way, and are worked out again in more digits.


class _Input(NamedTuple):
    """Row by row, its value is `matrix @ quantities[places]`."""

    matrix: Array
    places: Any


class _Linear(NamedTuple):
    """A term that is one variable times data."""

    variable: str
    factor: Node


class _Point(NamedTuple):
    key: bytes
    quantities: Array
    arguments: list[list[Any]]  # Of each total's term.


class Quantities:
    """The variables, and after them the totals, inner ones first."""

    def __init__(self, variables: Sequence[str]) -> None:
        self.names = list(variables)
        self.totals: list[Total] = []
        self._size = len(variables)
        self._known: dict[Node, str] = {}

    def lifted(self, node: Node) -> Node:
        """With a variable in place of each total."""
        if node.kind != "total":
            return with_children(node, map(self.lifted, node.children))
        if not rows.has_variables(node):
            return number(_finite_values(node, node.column), node.column)
        if node not in self._known:
            term = self.lifted(node.children[0])
            self.totals.append(Total(term, rows.row_count(node), self.names))
            self._known[node] = f"total {len(self.totals)}"
            self.names.append(self._known[node])
        return Node("variable", node.column, self._known[node])

    def at(self, x: ArrayLike) -> _Point:
        x = np.asarray(x, float).ravel()
        if x.size != self._size:
            names = ", ".join(self.names[: self._size])
            raise ValueError(f"x has {x.size} numbers, but the variables are {names}")
        point = _Point(x.tobytes(), np.concatenate([x, np.zeros(len(self.totals))]), [])
        with np.errstate(all="ignore"):
            for k, total in enumerate(self.totals, x.size):
                point.arguments.append(total.values_at(point.quantities))
                point.quantities[k] = total.value(point.arguments[-1])
        return point

    def slopes(self, point: _Point) -> list[Array]:
        """Each total's gradient, by the quantities."""
        pairs = zip(self.totals, point.arguments, strict=True)
        return [total.gradient(arguments, len(self.names)) for total, arguments in pairs]

    def jacobian(self, point: _Point) -> Array:
        """Of the quantities, by the variables."""
        jacobian = np.eye(len(self.names), self._size)
        for k, slopes in enumerate(self.slopes(point), self._size):
            jacobian[k] = slopes @ jacobian
        return jacobian


def _finite_values(data: Node, column: int) -> Any:
    values = values_of(data)
    if not np.isfinite(values).all():
        raise FormulaError("this part of the sum is not a real number in every row", column)
    return values


class Total:
    def __init__(self, term: Node, count: int, names: Sequence[str]) -> None:
        self._count = count
        self._names = list(names)
        self._ones = np.ones((count, 1))  # The matrix of an input that is one quantity.
        self._inputs: dict[str, _Input] = {}
        self._columns: dict[str, Array] = {}
        expression = symbolic.build(self._in_inputs(term))
        inputs = list(map(sympy.Symbol, self._inputs))
        self._symbols = inputs + list(map(sympy.Symbol, self._columns))
        gradient, hessian = symbolic.derivatives(expression, inputs)
        self._pairs = list(hessian)
        self._terms = self._compiled([expression])
        self._slopes = self._compiled(gradient)
        self._curvatures = self._compiled(list(hessian.values()))

    def _in_inputs(self, node: Node) -> Node:
        """The term with a name for each input, and for each part that is only data."""
        if not rows.has_variables(node):
            if not any(rows.free_columns(node)):
                return node
            values = np.ascontiguousarray(_finite_values(node, node.column))
            return self._named(self._columns, values, values)
        if node.kind == "variable":
            place = np.array([self._names.index(node.text)])
            return self._named(self._inputs, _Input(self._ones, place), node.text)
        if node.kind == "sum":
            linear = [term for term in map(_as_linear, node.children) if term]
            if len(linear) >= _FEWEST_IN_PREDICTOR:
                predictor = self._predictor(linear, node.column)
                others = [term for term in node.children if not _as_linear(term)]
                return with_children(node, [predictor, *map(self._in_inputs, others)])
        return with_children(node, map(self._in_inputs, node.children))

    def _predictor(self, terms: Sequence[_Linear], column: int) -> Node:
        places = np.array([self._names.index(term.variable) for term in terms])
        factors = [_finite_values(term.factor, column) for term in terms]
        matrix = np.array([np.broadcast_to(factor, self._count) for factor in factors])
        return self._named(self._inputs, _Input(matrix.T, places), matrix, places)

    def _named(self, table: dict[str, Any], entry: Any, *key: Any) -> Node:
        """Equal data get one name, so that what they share is worked out once."""
        digest = hashlib.sha256(b"".join(np.asarray(part).tobytes() for part in key)).hexdigest()
        name = f"data {digest}"
        table.setdefault(name, entry)
        return Node("variable", 1, name)

    def _compiled(self, expressions: Sequence[Any]) -> Callable[[Sequence[Any]], list[Array]]:
        evaluate = compiled_on_arrays(expressions, self._symbols, tested=False)

        def on_rows(values: Sequence[Any]) -> list[Array]:
            results, _ = evaluate(*values)
            pairs = zip(expressions, results, strict=True)
            return [self._in_every_row(expression, result, values) for expression, result in pairs]

        return on_rows

    def _in_every_row(self, expression: Any, result: Any, values: Sequence[Any]) -> Array:
        column: Array = result if np.ndim(result) else np.full(self._count, result)
        if np.isfinite(column).all():
            return column
        return self._redone(expression, column.copy(), values)

    def _redone(self, expression: Any, results: Array, values: Sequence[Any]) -> Array:
        columns = [np.broadcast_to(value, self._count) for value in values]
        for row in np.flatnonzero(~np.isfinite(results))[:_MAX_REDONE]:
            in_row = [float(column[row]) for column in columns]
            point = dict(zip(self._symbols, in_row, strict=True))
            results[row] = Precise(point).value(expression, results[row])
            if not np.isfinite(results[row]):
                break  # The total has no finite value.
        return results

    def values_at(self, quantities: Array) -> list[Any]:
        """Of the inputs, and then of the columns."""
        values = []
        for matrix, places in self._inputs.values():
            if matrix is self._ones:
                values.append(quantities[places[0]])
            else:
                values.append(matrix @ quantities[places])
        return [*values, *self._columns.values()]

    def terms(self, values: Sequence[Any]) -> Array:
        return self._terms(values)[0]

    def value(self, values: Sequence[Any]) -> float:
        return float(self.terms(values).sum())

    def jacobian(self, values: Sequence[Any], size: int) -> Array:
        """Of the terms, by the quantities."""
        columns = np.zeros((size, self._count))
        slopes = self._slopes(values)
        for (matrix, places), slope in zip(self._inputs.values(), slopes, strict=True):
            for place, column in zip(places, matrix.T, strict=True):
                columns[place] += column * slope
        return columns.T

    def gradient(self, values: Sequence[Any], size: int) -> Array:
        """By the quantities, of which there are `size`."""
        gradient = np.zeros(size)
        slopes = self._slopes(values)
        for (matrix, places), slope in zip(self._inputs.values(), slopes, strict=True):
            np.add.at(gradient, places, slope @ matrix)
        return gradient

    def hessian(self, values: Sequence[Any], size: int) -> Array:
        half = np.zeros((size, size))
        inputs = list(self._inputs.values())
        for (i, j), curvatures in zip(self._pairs, self._curvatures(values), strict=True):
            block = (inputs[i].matrix.T * curvatures) @ inputs[j].matrix
            places = np.ix_(inputs[i].places, inputs[j].places)
            np.add.at(half, places, block / 2 if i == j else block)
        return half + half.T


def _as_linear(term: Node) -> _Linear | None:
    factors = term.children if term.kind == "product" else (term,)
    varying = [factor for factor in factors if rows.has_variables(factor)]
    if len(varying) != 1 or varying[0].kind != "variable":
        return None
    data = [factor for factor in factors if factor is not varying[0]]
    return _Linear(
        varying[0].text, Node("product", term.column, "", (number(1, term.column), *data))
    )


class CalculusOverRows:
    """As `Calculus`, for a tree that has totals."""

    def __init__(self, root: Node, variables: tuple[str, ...]) -> None:
        self._root = root
        self._variables = variables
        self._quantities = quantities = Quantities(variables)
        self._outer = Calculus(quantities.lifted(root), tuple(quantities.names))
        self._last = _Point(b"", np.zeros(0), [])  # The gradient usually follows f at one point.

    def __reduce__(self) -> tuple[Any, ...]:
        return CalculusOverRows, (self._root, self._variables)

    def _at(self, x: ArrayLike) -> _Point:
        point = self._last  # Another thread may replace it.
        if np.asarray(x, float).tobytes() != point.key or not point.key:
            self._last = point = self._quantities.at(x)
        return point

    def value(self, x: ArrayLike) -> float:
        return self._outer.value(self._at(x).quantities)

    def _backwards(self, point: _Point) -> Array:
        """The derivative of f by each quantity, through the later ones too."""
        size = len(self._variables)
        weights = self._outer.gradient(point.quantities)
        with np.errstate(all="ignore"):
            slopes = self._quantities.slopes(point)
            for k in reversed(range(len(slopes))):
                weights += weights[size + k] * slopes[k]
        return weights

    def gradient(self, x: ArrayLike) -> Array:
        return self._backwards(self._at(x))[: len(self._variables)]

    def hessian(self, x: ArrayLike) -> Array:
        size = len(self._variables)
        point = self._at(x)
        weights = self._backwards(point)
        second = self._outer.hessian(point.quantities)
        with np.errstate(all="ignore"):
            for k, total in enumerate(self._quantities.totals):
                second += weights[size + k] * total.hessian(point.arguments[k], weights.size)
            jacobian = self._quantities.jacobian(point)
            hessian = jacobian.T @ second @ jacobian
            return np.asarray(hessian / 2 + hessian.T / 2)

    def batch(self) -> Batch:
        return Calculus(rows.written_out(self._root, "a map or a picture"), self._variables).batch()

    def as_text(self, order: int) -> None:
        """It is too long to read."""

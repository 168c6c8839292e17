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
from ..evaluating.batches import compiled_on_arrays
from ..evaluating.precise import Precise
from ..limits import FormulaError
from ..tree import Node, number
from . import symbolic
from .calculus import Calculus

_MAX_REDONE = 2_000  # Rows that overflowed on the way, and are worked out again in more digits.


class _Input(NamedTuple):
    """Row by row, its value is `matrix @ quantities[places]`."""

    matrix: Array
    places: Any


class _Quantities:
    """The variables, and after them the totals, inner ones first."""

    def __init__(self, variables: Sequence[str]) -> None:
        self.names, self.totals = list(variables), list["_Total"]()
        self._known: dict[Node, str] = {}

    def lifted(self, node: Node) -> Node:
        """With a variable in place of each total."""
        if node.kind != "total":
            return node._replace(children=tuple(map(self.lifted, node.children)))
        if not rows.has_variables(node):
            return number(_finite(rows.values_of(node), node), node.column)
        if node not in self._known:
            self.totals.append(
                _Total(self.lifted(node.children[0]), rows.row_count(node), self.names)
            )
            self._known[node] = f"total {len(self.totals)}"
            self.names.append(self._known[node])
        return Node("variable", node.column, self._known[node])


def _finite(values: Any, node: Node) -> Any:
    if not np.isfinite(values).all():
        raise FormulaError("this part of the sum is not a real number in every row", node.column)
    return values


class _Total:
    def __init__(self, term: Node, count: int, names: Sequence[str]) -> None:
        self._count, self._names = count, list(names)
        self._ones = np.ones((count, 1))
        self._inputs, self._columns = dict[str, _Input](), dict[str, Array]()
        expression = symbolic.build(self._in_inputs(term))
        inputs = list(map(sympy.Symbol, self._inputs))
        self._symbols = inputs + list(map(sympy.Symbol, self._columns))
        gradient, hessian = symbolic.derivatives(expression, inputs)
        self._pairs = list(hessian)
        self._terms, self._slopes, self._curvatures = map(
            self._compiled, ([expression], gradient, list(hessian.values()))
        )

    def _in_inputs(self, node: Node) -> Node:
        if not rows.has_variables(node):
            if not any(rows.free_columns(node)):
                return node
            values = np.ascontiguousarray(_finite(rows.values_of(node), node))
            return self._named(self._columns, values, values)
        if node.kind == "variable":
            return self._named(
                self._inputs,
                _Input(self._ones, np.array([self._names.index(node.text)])),
                node.text,
            )
        linear = {
            k: own
            for k, child in enumerate(node.children)
            if node.kind == "sum" and (own := _as_linear(child))
        }
        if len(linear) < 3:
            return node._replace(children=tuple(map(self._in_inputs, node.children)))
        places = np.array([self._names.index(name) for name, _ in linear.values()])
        factors = [
            np.broadcast_to(_finite(rows.values_of(factor), node), self._count)
            for _, factor in linear.values()
        ]
        matrix = np.array(factors)
        predictor = self._named(self._inputs, _Input(matrix.T, places), matrix, places)
        rest = (self._in_inputs(child) for k, child in enumerate(node.children) if k not in linear)
        return node._replace(children=(predictor, *rest))

    def _named(self, table: dict[str, Any], entry: Any, *key: Any) -> Node:
        """Equal data get one name, so that what they share is worked out once."""
        digest = hashlib.sha256(b"".join(np.asarray(part).tobytes() for part in key)).hexdigest()
        table.setdefault(name := f"data {digest}", entry)
        return Node("variable", 1, name)

    def _compiled(self, expressions: Sequence[Any]) -> Callable[[Sequence[Any]], list[Array]]:
        evaluate = compiled_on_arrays(expressions, self._symbols, tested=False)

        def on_rows(values: Sequence[Any]) -> list[Array]:
            found = [
                own if np.ndim(own) else np.full(self._count, own) for own in evaluate(*values)[0]
            ]
            return [
                own if np.isfinite(own).all() else self._redone(e, own, values)
                for e, own in zip(expressions, found, strict=True)
            ]

        return on_rows

    def _redone(self, expression: Any, found: Array, values: Sequence[Any]) -> Array:
        found, table = found.copy(), np.broadcast_arrays(*values, found)[:-1]
        for row in np.flatnonzero(~np.isfinite(found))[:_MAX_REDONE]:
            point = {
                symbol: float(own[row]) for symbol, own in zip(self._symbols, table, strict=True)
            }
            found[row] = Precise(point).value(expression, found[row])
            if not np.isfinite(found[row]):
                break  # The total has no finite value.
        return found

    def values_at(self, quantities: Array) -> list[Any]:
        """Of the inputs, and then of the columns."""
        inputs = (
            quantities[own.places[0]]
            if own.matrix is self._ones
            else own.matrix @ quantities[own.places]
            for own in self._inputs.values()
        )
        return [*inputs, *self._columns.values()]

    def value(self, values: Sequence[Any]) -> float:
        return float(self._terms(values)[0].sum())

    def gradient(self, values: Sequence[Any], size: int) -> Array:
        """By the quantities, of which there are `size`."""
        found = np.zeros(size)
        for (matrix, places), slopes in zip(
            self._inputs.values(), self._slopes(values), strict=True
        ):
            np.add.at(found, places, slopes @ matrix)
        return found

    def hessian(self, values: Sequence[Any], size: int) -> Array:
        found, inputs = np.zeros((size, size)), list(self._inputs.values())
        for (i, j), curvatures in zip(self._pairs, self._curvatures(values), strict=True):
            block = (inputs[i].matrix.T * curvatures) @ inputs[j].matrix
            np.add.at(
                found, np.ix_(inputs[i].places, inputs[j].places), block / 2 if i == j else block
            )
        return found + found.T


def _as_linear(term: Node) -> tuple[str, Node] | None:
    """The variable and its factor, if the term is one variable times data."""
    factors = term.children if term.kind == "product" else (term,)
    varying = [factor for factor in factors if rows.has_variables(factor)]
    if len(varying) != 1 or varying[0].kind != "variable":
        return None
    others = (factor for factor in factors if factor is not varying[0])
    return varying[0].text, Node("product", term.column, "", (number(1, term.column), *others))


class CalculusOverRows:
    """As `Calculus`, for a tree that has totals."""

    def __init__(self, root: Node, variables: tuple[str, ...]) -> None:
        self._root, self._variables = root, variables
        quantities = _Quantities(variables)
        self._outer = Calculus(quantities.lifted(root), tuple(quantities.names))
        self._totals = quantities.totals
        self._last: tuple[bytes, Array, list[Any]] = b"", np.zeros(0), []

    def __reduce__(self) -> tuple[Any, ...]:
        return CalculusOverRows, (self._root, self._variables)

    def _at(self, x: ArrayLike) -> tuple[Array, list[Any]]:
        """Every quantity, and each total's inputs. The gradient usually follows f at one point."""
        point, last = np.asarray(x, float).ravel(), self._last
        if point.size != len(self._variables):
            raise ValueError(
                f"x has {point.size} numbers, but the variables are {', '.join(self._variables)}"
            )
        if point.tobytes() != last[0]:
            quantities, inputs = np.concatenate([point, np.zeros(len(self._totals))]), []
            with np.errstate(all="ignore"):
                for k, total in enumerate(self._totals, point.size):
                    inputs.append(total.values_at(quantities))
                    quantities[k] = total.value(inputs[-1])
            self._last = last = point.tobytes(), quantities, inputs
        return last[1:]

    def value(self, x: ArrayLike) -> float:
        return self._outer.value(self._at(x)[0])

    def _backwards(self, quantities: Array, inputs: list[Any]) -> tuple[Array, Array]:
        """The derivative of f by each quantity, through the later ones too; and the totals'."""
        size, weights = len(self._variables), self._outer.gradient(quantities)
        with np.errstate(all="ignore"):
            slopes = np.array(
                [
                    total.gradient(own, quantities.size)
                    for total, own in zip(self._totals, inputs, strict=True)
                ]
            )
            for k in reversed(range(len(slopes))):
                weights += weights[size + k] * slopes[k]
        return weights, slopes

    def gradient(self, x: ArrayLike) -> Array:
        return self._backwards(*self._at(x))[0][: len(self._variables)]

    def hessian(self, x: ArrayLike) -> Array:
        size, (quantities, inputs) = len(self._variables), self._at(x)
        weights, slopes = self._backwards(quantities, inputs)
        jacobian, second = np.eye(quantities.size, size), self._outer.hessian(quantities)
        with np.errstate(all="ignore"):
            for k, (total, own) in enumerate(zip(self._totals, inputs, strict=True)):
                jacobian[size + k] = slopes[k] @ jacobian
                second += weights[size + k] * total.hessian(own, quantities.size)
            found = jacobian.T @ second @ jacobian
            return np.asarray(found / 2 + found.T / 2)

    def batch(self) -> Batch:
        return Calculus(rows.written_out(self._root, "a map or a picture"), self._variables).batch()

    def as_text(self, order: int) -> None:
        """It is too long to read."""

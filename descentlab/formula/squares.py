"""Whether a formula is a sum of squares as it is written, and its residuals if so.

Nothing is expanded or completed, so x² − 2x + 1 is no square here.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.problem import NoSumOfSquares
from ..wording import as_fraction, short_number
from .constants import values_of
from .rows import free_columns, has_variables, row_count
from .tree import Binding, Node, number, render, walk

_DATA = ("number", "column")


class Residual(NamedTuple):
    """Its square is weight·root²."""

    root: Node
    weight: Node | None = None
    rows: int = 0  # Their number, if it is a folded sum's term.
    is_squared: bool = True  # False for the root of a higher power, which is no error of a fit.

    @property
    def tree(self) -> Node:
        if self.weight is None:
            return self.root
        factor = Node("call", self.weight.column, "sqrt", (self.weight,))
        return _product([factor, self.root], self.weight)


class WrittenSquares(NamedTuple):
    """f = weight·Σr²."""

    residuals: tuple[Residual, ...]
    weight: float
    is_over_data: bool


def as_squares(tree: Node, maximise: bool) -> WrittenSquares:
    """Of the function that is minimised. Raises `NoSumOfSquares` with the reason."""
    factors, body = _constants_in_front(tree)
    weight = float(values_of(_product(factors, tree))) * (-1 if maximise else 1)
    if weight < 0:  # Then each square needs a minus of its own, as in max −a² − b².
        try:
            residuals = tuple(_residuals(body, [number(-1, tree.column)]))
        except NoSumOfSquares:
            way = "maximised" if maximise else "negative"
            raise NoSumOfSquares(f"{_shown(tree)} is {way}") from None
        weight = -weight
    else:
        residuals = tuple(_residuals(body, ())) if weight > 0 else ()
    if not residuals:
        raise NoSumOfSquares("the formula is zero")
    if (shared := _shared_weight(residuals)) is not None:
        residuals = tuple(residual._replace(weight=None) for residual in residuals)
        weight *= shared
    return WrittenSquares(residuals, weight, _is_one_sum_over_data(residuals))


def _shared_weight(residuals: Sequence[Residual]) -> float | None:
    """A weight that every square has is a constant in front, as in ½a² + ½b²."""
    weights = [1.0 if part.weight is None else values_of(part.weight) for part in residuals]
    distinct = np.unique(np.hstack(weights))
    return float(distinct[0]) if distinct.size == 1 else None


def _constants_in_front(node: Node) -> tuple[list[Node], Node]:
    """The node as constant factors times one other, as far as it is that."""
    constants: list[Node] = []
    while True:  # Each pass goes one level down the tree.
        varying = [child for child in node.children if has_variables(child)]
        if node.kind == "negative":
            constants.append(number(-1, node.column))
        elif node.kind == "product" and len(varying) == 1:
            constants += [child for child in node.children if child is not varying[0]]
        elif not (node.kind == "power" and _exponent(node) == 1):
            return constants, node
        node = varying[0] if varying else node.children[0]


def _residuals(node: Node, weights: Sequence[Node], count: int = 0) -> Iterator[Residual]:
    """Those of the node times the constant `weights`, within a sum of `count` folded rows."""
    factors, body = _constants_in_front(node)
    weights = [*weights, *factors]
    if body.kind == "sum":
        for term in body.children:
            yield from _residuals(term, weights, count)
    elif body.kind == "total" and not count:
        yield from _residuals(body.children[0], weights, row_count(body))
    elif (root := _root(body)) is not None:
        weight = _product(weights, node)
        if _counts(weight, node):
            is_squared = body.kind != "power" or _exponent(body) == 2
            yield Residual(root, weight if weights else None, count, is_squared)
    elif has_variables(body) or np.any(values_of(body)):
        kind = "square" if has_variables(body) else "square. A constant moves no minimum: omit it"
        raise NoSumOfSquares(f"{_shown(node)} is not written as a {kind}")


def _counts(weight: Node, term: Node) -> bool:
    """With a weight of 0, a square has no residual."""
    values = values_of(weight)
    if not np.all(values >= 0):
        raise NoSumOfSquares(f"the weight of {_shown(term)} is negative")
    return bool(np.any(values))


def _root(node: Node) -> Node | None:
    """A tree whose square this is: of an even power, or a product of squares and equal pairs."""
    if node.kind == "power" and (exponent := _exponent(node)) % 2 == 0 and exponent:
        base, half = node.children[0], number(exponent / 2, node.column)
        return base if exponent == 2 else node._replace(children=(base, half))
    if node.kind == "reciprocal":
        root = _root(node.children[0])
        return None if root is None else node._replace(children=(root,))
    return _root_of_product(node) if node.kind == "product" else None


def _root_of_product(node: Node) -> Node | None:
    roots: list[Node] = []
    unpaired: dict[Hashable, Node] = {}
    for factor in _factors(node):
        if not has_variables(factor) and np.all(values_of(factor) >= 0):
            roots.append(Node("call", factor.column, "sqrt", (factor,)))
        elif (root := _root(factor)) is not None:
            roots.append(root)
        elif unpaired.pop(key := _meaning(factor), None) is None:
            unpaired[key] = factor
        else:
            roots.append(factor)
    return None if unpaired else _product(roots, node)


def _factors(node: Node) -> Iterator[Node]:
    for child in node.children:
        yield from _factors(child) if child.kind == "product" else (child,)


def _exponent(power: Node) -> float:
    exponent = power.children[1]
    varies = has_variables(exponent) or any(free_columns(exponent))
    return math.nan if varies else float(values_of(exponent))


def _product(factors: Sequence[Node], place: Node) -> Node:
    return Node("product", place.column, "", (number(1, place.column), *factors))


def _meaning(node: Node) -> Hashable:
    """The same for equal trees, wherever in the text they stand."""
    data = node.rows.values.tobytes() if node.kind == "column" else None
    return node.kind, node.text, data, tuple(map(_meaning, node.children))


def _is_one_sum_over_data(residuals: Sequence[Residual]) -> bool:
    """Its residuals were written once, at one place in the text, and differ only in their data."""

    def form(tree: Node) -> list[Hashable]:
        return [
            part.column if part.kind in _DATA else (part.kind, part.column, part.text)
            for part in walk(tree)
        ]

    first = residuals[0].tree
    if not residuals[0].is_squared:
        return False
    if any(form(residual.tree) != form(first) for residual in residuals[1:]):
        return False
    return any(free_columns(first)) or len({_meaning(residual.tree) for residual in residuals}) > 1


def as_text(residual: Residual) -> str:
    """As it was typed, behind the root of its weight."""
    if residual.weight is None or (weight := float(values_of(residual.weight))) == 1:
        return render(residual.root)
    is_square = as_fraction(math.sqrt(weight)) is not None
    factor = short_number(math.sqrt(weight)) if is_square else f"sqrt({short_number(weight)})"
    return f"{factor}*{render(residual.root, Binding.POWER)}"


def _shown(node: Node) -> str:
    text = render(node)
    return text if len(text) <= 60 else f"{text[:57]}..."

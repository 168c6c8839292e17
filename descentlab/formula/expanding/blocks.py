"""Numbers, vectors and matrices whose entries are trees, and their algebra, as NumPy has it.

One long axis of data may stay folded: its entries are then a single tree with `column` leaves.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...core.vocabulary import Array
from .. import rows
from ..constants import values_of
from ..limits import MAX_EXPANDED_SIZE, MAX_ROW_OPERATIONS, MAX_UNFOLDED, over_limit
from ..tree import Node, number

Shape = tuple[int, ...]

_OF_NO_TERMS = {"sum": 0, "product": 1}


class Mismatch(ValueError):
    """Shapes that do not fit. The caller knows the place in the text."""


class NotByRows(Exception):
    """This loop cannot be done for all its rows at once."""


@dataclass(frozen=True, eq=False)
class Block:
    entries: Any  # An array of nodes, with length 1 along a folded axis.
    size: int = 1  # A bound on the operations in any one entry.
    folded: int | None = None  # That axis,
    length: int = 0  # and its true length.

    @property
    def shape(self) -> Shape:
        if self.folded is None:
            return tuple(self.entries.shape)
        return _with_length(self.entries.shape, self.folded, self.length)

    @property
    def is_number(self) -> bool:
        return math.prod(self.shape) == 1

    @property
    def node(self) -> Node:
        """Of a number."""
        only: Node = unfolded(self).entries.flat[0]
        return only

    @property
    def described(self) -> str:
        return "a number (1x1)" if self.is_number else "x".join(map(str, self.shape))

    def transposed(self) -> "Block":
        folded = None if self.folded is None else self.entries.ndim - 1 - self.folded
        return replace(self, entries=self.entries.T, folded=folded)

    def with_axis(self, axis: int) -> "Block":
        """With a new axis of length 1 there."""
        folded = self.folded
        if folded is not None and folded >= axis:
            folded += 1
        return replace(self, entries=np.expand_dims(self.entries, axis), folded=folded)

    def folded_without(self, axis: int) -> int | None:
        """Which axis is the folded one once that other one has gone."""
        if self.folded is not None and self.folded > axis:
            return self.folded - 1
        return self.folded


def _with_length(shape: Shape, axis: int, length: int) -> Shape:
    return (*shape[:axis], length, *shape[axis + 1 :])


def filled(shape: Shape, nodes: Iterable[Node]) -> Any:
    return np.fromiter(nodes, object, math.prod(shape)).reshape(shape)


def single(node: Node, shape: Shape = (), size: int = 1) -> Block:
    return Block(filled(shape, [node]), size)


def require_room(shape: Shape, size: int, column: int) -> None:
    if max(math.prod(shape), 1) * size > MAX_EXPANDED_SIZE:
        raise over_limit("the operations in the written-out formula", MAX_EXPANDED_SIZE, column)


def _axis_to_fold(shape: Shape) -> int | None:
    """The longest, if it is long. A square matrix has no axis of rows."""
    longest = max(shape, default=0)
    if longest <= MAX_UNFOLDED or shape.count(longest) > 1:
        return None
    return shape.index(longest)


def from_array(array: Array, column: int) -> Block:
    axis = _axis_to_fold(array.shape)
    if axis is None:
        require_room(array.shape, 1, column)
        numbers = (number(value, column) for value in array.ravel().tolist())
        return Block(filled(array.shape, numbers))
    length = array.shape[axis]
    shape = _with_length(array.shape, axis, 1)
    require_room(shape, 1, column)
    table = np.moveaxis(array, axis, -1).reshape(-1, length)
    leaves = (rows.column(values, column) for values in table)
    return Block(filled(shape, leaves), 1, axis, length)


def as_array(block: Block) -> Array | None:
    """Its values, if it holds no variable and no loop's index."""
    nodes = list(block.entries.flat)
    if any(map(rows.has_variables, nodes)) or any(map(rows.varies_with_loop, nodes)):
        return None
    if block.folded is None:
        return np.reshape(list(map(values_of, nodes)), block.shape)
    table = np.array([np.broadcast_to(values_of(node), block.length) for node in nodes])
    rows_last = table.reshape(*block.entries.shape, block.length)
    return np.swapaxes(rows_last, block.folded, -1)[..., 0]


def _mapped(block: Block, change: Callable[[Node], Node]) -> Any:
    return filled(block.entries.shape, map(change, block.entries.flat))


def _with_columns(block: Block, change: Callable[[Node], Node]) -> Any:
    return _mapped(block, partial(rows.with_columns, change=change))


def _row(block: Block, row: int) -> Any:
    return _mapped(block, partial(rows.in_row, row=row))


def unfolded(block: Block) -> Block:
    if block.folded is None:
        return block
    require_room(block.shape, block.size, block.entries.flat[0].column)
    layers = [_row(block, row) for row in range(block.length)]
    return Block(np.concatenate(layers, block.folded), block.size)


def _common_fold(blocks: Sequence[Block]) -> int | None:
    """The axis that can stay folded, counted back from the last as broadcasting counts."""
    axes = {block.folded - len(block.shape) for block in blocks if block.folded is not None}
    if len(axes) != 1:
        return None
    (axis,) = axes
    plain_shapes = [block.shape for block in blocks if block.folded is None]
    if any(len(shape) >= -axis and shape[axis] > 1 for shape in plain_shapes):
        return None  # One has a different tree in each row.
    return axis


def entrywise(make: Callable[..., Node], blocks: Sequence[Block], column: int) -> Block:
    """`make` on each entry, with broadcasting."""
    try:
        shape = np.broadcast_shapes(*{block.shape for block in blocks})
    except ValueError:
        shapes = " and ".join(block.described for block in blocks[:2])
        raise Mismatch(f"the shapes {shapes} do not fit") from None
    axis = _common_fold(blocks)
    if axis is None:
        blocks = list(map(unfolded, blocks))
    stored_shape = np.broadcast_shapes(*{block.entries.shape for block in blocks})
    size = 1 + sum(block.size for block in blocks)
    require_room(stored_shape, size, column)
    operands = [np.broadcast_to(block.entries, stored_shape).flat for block in blocks]
    entries = filled(stored_shape, map(make, *operands))
    if axis is None:
        return Block(entries, size)
    return Block(entries, size, len(shape) + axis, shape[axis])


def under(parent: Node, blocks: Sequence[Block]) -> Block:
    """In each entry, that node with the blocks' entries as its children."""
    return entrywise(lambda *children: parent._replace(children=children), blocks, parent.column)


def combined(kind: str, terms: Sequence[Block], column: int) -> Block:
    """Their sum or their product."""
    if not terms:
        return single(number(_OF_NO_TERMS[kind], column))
    return under(Node(kind, column), terms)


def reduced(kind: str, block: Block, axis: int, column: int) -> Block:
    """The sum or the product along an axis, which goes."""
    if axis == block.folded:
        if kind == "sum" and not any(map(rows.varies_with_loop, block.entries.flat)):
            return _summed_over_rows(block, column)
        block = unfolded(block)

    def node(terms: Any) -> Node:
        if not terms.size:
            return number(_OF_NO_TERMS[kind], column)
        return Node(kind, column, "", tuple(terms))

    axis_last = np.moveaxis(block.entries, axis, -1)
    shape = axis_last.shape[:-1]
    size = 1 + axis_last.shape[-1] * block.size
    require_room(shape, size, column)
    nodes = (node(axis_last[place]) for place in np.ndindex(shape))
    return Block(filled(shape, nodes), size, block.folded_without(axis), block.length)


def _summed_over_rows(block: Block, column: int) -> Block:
    if block.length * block.size * block.entries.size > MAX_ROW_OPERATIONS:
        raise over_limit("the operations over all the rows", MAX_ROW_OPERATIONS, column)
    totals = _mapped(block, lambda term: Node("total", column, str(block.length), (term,)))
    return Block(totals.squeeze(block.folded), block.size + 1)


def total(kind: str, block: Block, column: int) -> Block:
    """Of all the entries. A folded axis goes last, so that there is one pass over the rows."""
    while block.shape:
        spares_fold = block.folded == 0 and len(block.shape) > 1
        block = reduced(kind, block, 1 if spares_fold else 0, column)
    return block


def multiplied(left: Block, right: Block, column: int) -> Block:
    """The matrix product. A vector is a row on the left, and a column on the right."""
    if not (left.shape and right.shape) or left.shape[-1] != right.shape[0]:
        raise Mismatch(f"cannot multiply these shapes: {left.described} and {right.described}")
    inner_axis = len(left.shape) - 1
    if len(right.shape) == 2:
        left = left.with_axis(inner_axis + 1)
    products = under(Node("product", column), [left, right])
    return reduced("sum", products, inner_axis, column)


def sum_of_squares(block: Block, column: int) -> Block:
    squares = under(Node("power", column), [block, single(number(2, column))])
    return total("sum", squares, column)


def taken(block: Block, axis: int, places: Any) -> Block:
    """The entries at one place along the axis, which then goes, or at an array of places."""
    places = np.asarray(places)
    if axis == block.folded:
        return _rows_taken(block, axis, places)
    entries = block.entries.take(np.atleast_1d(places), axis)
    if places.ndim:
        return replace(block, entries=entries)
    return replace(block, entries=entries.squeeze(axis), folded=block.folded_without(axis))


def _rows_taken(block: Block, axis: int, places: Any) -> Block:
    if not places.ndim:
        return Block(_row(block, int(places)).squeeze(axis), block.size)
    if places.size <= 1:
        return taken(unfolded(block), axis, places)
    entries = _with_columns(block, partial(_picked, places=places, of_loop=False))
    return replace(block, entries=entries, length=places.size)


def _picked(leaf: Node, places: Any, *, of_loop: bool) -> Node:
    if leaf.rows.of_loop:
        return leaf
    return rows.column(leaf.rows.values[places], leaf.column, of_loop=of_loop)


def taken_in_loop(block: Block, axis: int, places: Any) -> Block:
    """The entries at one place along the axis, where `places` has that for each row of a loop."""
    if axis == block.folded:
        entries = _with_columns(block, partial(_picked, places=places, of_loop=True))
        return Block(entries.squeeze(axis), block.size)
    values = as_array(block)
    if values is None:
        raise NotByRows
    rows_last = np.moveaxis(values.take(places, axis), axis, -1)
    column = block.entries.flat[0].column
    table = rows_last.reshape(-1, places.size)
    leaves = (rows.column(values, column, of_loop=True) for values in table)
    return Block(filled(rows_last.shape[:-1], leaves))


def over_loop(block: Block, length: int) -> Block:
    """What a loop's body gave for all its rows at once, with those rows as a first, folded axis."""

    def freed(leaf: Node) -> Node:
        return rows.column(leaf.rows.values, leaf.column)

    block = unfolded(block)
    return Block(_with_columns(block, freed)[None], block.size, 0, length)


def joined(blocks: Sequence[Block], axis: int, column: int) -> Block:
    """Along an axis that they all have."""
    other_lengths = {block.shape[:axis] + block.shape[axis + 1 :] for block in blocks}
    if len(other_lengths) > 1 or any(len(block.shape) <= axis for block in blocks):
        raise Mismatch(f"cannot join the shapes {', '.join(b.described for b in blocks[:3])}")
    folded = blocks[0].folded
    if folded == axis or any(block.folded != folded for block in blocks):
        blocks = list(map(unfolded, blocks))
    entries = np.concatenate([block.entries for block in blocks], axis)
    size = max(block.size for block in blocks)
    require_room(entries.shape, size, column)
    return replace(blocks[0], entries=entries, size=size)


def reshaped(block: Block, shape: Shape, order: Any = "C") -> Block:
    """One length may be −1."""
    try:
        shape = np.broadcast_to(0, block.shape).reshape(shape).shape
    except ValueError:
        raise Mismatch(f"cannot reshape {block.described} to {shape}") from None
    is_one_column_of_data = block.folded is not None and block.entries.size == 1
    if is_one_column_of_data and block.length in shape:
        entries = block.entries.reshape([1] * len(shape))
        return replace(block, entries=entries, folded=shape.index(block.length))
    return Block(unfolded(block).entries.reshape(shape, order=order), block.size)

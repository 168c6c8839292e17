"""Numbers, vectors and matrices whose entries are trees, and their algebra, as NumPy has it.

One long axis of data may stay folded: its entries are then a single tree with `column` leaves.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np

from ...core.vocabulary import Array
from ...wording import as_fraction
from .. import rows
from ..exact import fraction_tree
from ..limits import MAX_EXPANDED_SIZE, MAX_ROW_OPERATIONS, MAX_UNFOLDED, over_limit
from ..tree import Node, number

_MAX_EXACT_WORK = 20_000  # Products of fractions, in the power of a matrix.
_MAX_EXACT_POWER = 12

Shape = tuple[int, ...]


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
        return tuple(
            self.length if k == self.folded else n for k, n in enumerate(self.entries.shape)
        )

    @property
    def is_number(self) -> bool:
        return math.prod(self.shape) == 1

    @property
    def node(self) -> Node:
        """Of a number."""
        return unfolded(self).entries.flat[0]  # type: ignore[no-any-return]

    @property
    def described(self) -> str:
        return "a number (1x1)" if self.is_number else "x".join(map(str, self.shape))

    def transposed(self) -> "Block":
        folded = None if self.folded is None else self.entries.ndim - 1 - self.folded
        return replace(self, entries=self.entries.T, folded=folded)

    def with_axis(self, axis: int) -> "Block":
        """With a new axis of length 1 there."""
        folded = None if self.folded is None else self.folded + (self.folded >= axis)
        return replace(self, entries=np.expand_dims(self.entries, axis), folded=folded)


def filled(shape: Shape, nodes: Iterable[Node]) -> Any:
    return np.fromiter(nodes, object, math.prod(shape)).reshape(shape)


def single(node: Node, shape: Shape = (), size: int = 1) -> Block:
    return Block(filled(shape, [node]), size)


def require_room(shape: Shape, size: int, column: int) -> int:
    if max(math.prod(shape), 1) * size > MAX_EXPANDED_SIZE:
        raise over_limit("the operations in the written-out formula", MAX_EXPANDED_SIZE, column)
    return size


def from_array(array: Array, column: int) -> Block:
    axis = int(np.argmax(array.shape)) if array.ndim else 0
    if (
        not array.ndim
        or array.shape[axis] <= MAX_UNFOLDED
        or sorted(array.shape)[-2:] == [array.shape[axis]] * 2
    ):
        require_room(array.shape, 1, column)
        return Block(filled(array.shape, (number(v, column) for v in array.ravel().tolist())))
    shape = (*array.shape[:axis], 1, *array.shape[axis + 1 :])
    require_room(shape, 1, column)
    columns = np.moveaxis(array, axis, -1).reshape(-1, array.shape[axis])
    return Block(
        filled(shape, (rows.column(own, column) for own in columns)), 1, axis, array.shape[axis]
    )


def as_array(block: Block) -> Array | None:
    """Its values, if it holds no variable and no loop's index."""
    nodes = list(block.entries.flat)
    if any(map(rows.has_variables, nodes)) or any(map(_in_a_loop, nodes)):
        return None
    if block.folded is None:
        return np.reshape([rows.values_of(node) for node in nodes], block.shape)
    table = np.array([np.broadcast_to(rows.values_of(node), block.length) for node in nodes])
    return np.swapaxes(table.reshape(*block.entries.shape, block.length), block.folded, -1)[..., 0]


def _in_a_loop(node: Node) -> bool:
    return any(leaf.rows.of_loop for leaf in rows.free_columns(node))


def _mapped(block: Block, change: Callable[[Node], Node]) -> Any:
    return filled(block.entries.shape, map(change, block.entries.flat))


def unfolded(block: Block) -> Block:
    if block.folded is None:
        return block
    require_room(block.shape, block.size, block.entries.flat[0].column)
    layers = [_mapped(block, partial(rows.in_row, row=k)) for k in range(block.length)]
    return Block(np.concatenate(layers, block.folded), block.size)


def entrywise(
    make: Node | Callable[..., Node], blocks: Sequence[Block], column: int | None = None
) -> Block:
    """`make` on each entry, with broadcasting. A node stands for itself with those children."""
    column = make.column if isinstance(make, Node) else column or 1
    try:
        shape = np.broadcast_shapes(*set(block.shape for block in blocks))
    except ValueError:
        raise Mismatch(
            f"the shapes {' and '.join(b.described for b in blocks[:2])} do not fit"
        ) from None
    axes = {b.folded - len(b.shape) for b in blocks if b.folded is not None}  # From the right.
    axis = axes.pop() if len(axes) == 1 else None
    if axis is None or any(
        b.folded is None and b.shape[axis:][:1] > (1,) and len(b.shape) >= -axis for b in blocks
    ):
        blocks, axis = [unfolded(block) for block in blocks], None
    kept = np.broadcast_shapes(*set(block.entries.shape for block in blocks))
    size = require_room(kept, 1 + sum(block.size for block in blocks), column)
    parts = zip(*(np.broadcast_to(block.entries, kept).flat for block in blocks), strict=True)
    nodes = (make._replace(children=own) if isinstance(make, Node) else make(*own) for own in parts)
    if axis is None:
        return Block(filled(kept, nodes), size)
    return Block(filled(kept, nodes), size, len(shape) + axis, shape[axis])


def reduced(kind: str, block: Block, axis: int, column: int) -> Block:
    """The sum or the product along an axis, which goes."""
    if axis == block.folded and kind == "sum" and not any(map(_in_a_loop, block.entries.flat)):
        if block.length * block.size * block.entries.size > MAX_ROW_OPERATIONS:
            raise over_limit("the operations over all the rows", MAX_ROW_OPERATIONS, column)
        totals = _mapped(block, lambda term: Node("total", column, str(block.length), (term,)))
        return Block(totals.squeeze(axis), block.size + 1)
    block = unfolded(block) if axis == block.folded else block
    moved = np.moveaxis(block.entries, axis, -1)
    size = require_room(moved.shape[:-1], 1 + moved.shape[-1] * block.size, column)
    groups = (tuple(moved[place]) for place in np.ndindex(moved.shape[:-1]))
    nodes = (
        Node(kind, column, "", own) if own else number(kind == "product", column) for own in groups
    )
    folded = None if block.folded is None else block.folded - (block.folded > axis)
    return Block(filled(moved.shape[:-1], nodes), size, folded, block.length)


def total(kind: str, block: Block, column: int) -> Block:
    """Of all the entries. A folded axis goes last, so that there is one pass over the rows."""
    while block.shape:
        block = reduced(kind, block, int(block.folded == 0 and len(block.shape) > 1), column)
    return block


def multiplied(left: Block, right: Block, column: int) -> Block:
    """The matrix product. A vector is a row on the left, and a column on the right."""
    if not (left.shape and right.shape) or left.shape[-1] != right.shape[0]:
        raise Mismatch(f"cannot multiply these shapes: {left.described} and {right.described}")
    axis = len(left.shape) - 1
    left = left.with_axis(axis + 1) if len(right.shape) == 2 else left
    return reduced("sum", entrywise(Node("product", column), [left, right]), axis, column)


def sum_of_squares(block: Block, column: int) -> Block:
    return total(
        "sum", entrywise(Node("power", column), [block, single(number(2, column))]), column
    )


def taken(block: Block, axis: int, places: Any, of_loop: bool = False) -> Block:
    """The entries at one place along the axis, which then goes, or at an array of places.

    With `of_loop`, the array is the one place in each row of a loop.
    """
    places = np.asarray(places)
    drops = of_loop or not places.ndim
    if of_loop and axis != block.folded:
        if (values := as_array(block)) is None:
            raise NotByRows
        table = np.moveaxis(values.take(places, axis), axis, -1)
        at = block.entries.flat[0].column
        return Block(
            filled(
                table.shape[:-1],
                (rows.column(own, at, True) for own in table.reshape(-1, places.size)),
            )
        )
    if axis != block.folded:
        entries = block.entries.take(np.atleast_1d(places), axis)
        folded = None if block.folded is None else block.folded - (drops and block.folded > axis)
        return replace(block, entries=entries.squeeze(axis) if drops else entries, folded=folded)
    if not places.ndim:
        return Block(
            _mapped(block, partial(rows.in_row, row=int(places))).squeeze(axis), block.size
        )
    if places.size <= 1 and not of_loop:
        return taken(unfolded(block), axis, places)

    def moved(leaf: Node) -> Node:
        return (
            leaf
            if leaf.rows.of_loop
            else rows.column(leaf.rows.values[places], leaf.column, of_loop)
        )

    entries = _mapped(block, lambda node: rows.with_columns(node, moved))
    return (
        Block(entries.squeeze(axis), block.size)
        if of_loop
        else replace(block, entries=entries, length=places.size)
    )


def over_loop(block: Block, length: int) -> Block:
    """What a loop's body gave for all its rows at once, with those rows as a first, folded axis."""

    def freed(leaf: Node) -> Node:
        return rows.column(leaf.rows.values, leaf.column)

    block = unfolded(block)
    entries = _mapped(block, lambda node: rows.with_columns(node, freed))
    return Block(entries[None], block.size, 0, length)


def joined(blocks: Sequence[Block], axis: int, column: int) -> Block:
    """Along an axis that they all have."""
    first = blocks[0]
    others = {block.shape[:axis] + block.shape[axis + 1 :] for block in blocks}
    if len(others) > 1 or any(len(block.shape) <= axis for block in blocks):
        raise Mismatch(f"cannot join the shapes {', '.join(b.described for b in blocks[:3])}")
    if first.folded == axis or any(block.folded != first.folded for block in blocks):
        blocks = [unfolded(block) for block in blocks]
    entries = np.concatenate([block.entries for block in blocks], axis)
    return replace(
        blocks[0],
        entries=entries,
        size=require_room(entries.shape, max(b.size for b in blocks), column),
    )


def reshaped(block: Block, shape: Shape, order: Any = "C") -> Block:
    """One length may be −1."""
    try:
        shape = np.broadcast_to(0, block.shape).reshape(shape).shape
    except ValueError:
        raise Mismatch(f"cannot reshape {block.described} to {shape}") from None
    if block.folded is not None and block.entries.size == 1 and block.length in shape:
        return replace(
            block, entries=block.entries.reshape([1] * len(shape)), folded=shape.index(block.length)
        )
    return Block(unfolded(block).entries.reshape(shape, order=order), block.size)


def matrix_power(matrix: Array, times: int, column: int) -> Block:
    """Exact where that is cheap, since rounding would make a singular matrix regular."""
    if len(matrix) ** 3 * abs(times) <= _MAX_EXACT_WORK and abs(times) <= _MAX_EXACT_POWER:
        entries = [as_fraction(value) for value in matrix.ravel().tolist()]
        if None not in entries:
            exact = np.reshape(np.array(entries, object), matrix.shape)
            power = np.linalg.matrix_power(_inverse(exact) if times < 0 else exact, abs(times))
            if all(max(abs(v.numerator), v.denominator) < 10**300 for v in power.ravel()):
                return Block(
                    filled(matrix.shape, (fraction_tree(Fraction(v), column) for v in power.flat)),
                    3,
                )
        elif times > 0 and len(matrix) ** (times + 1) <= _MAX_EXACT_WORK / 100:
            return reduce(partial(multiplied, column=column), [from_array(matrix, column)] * times)
    with np.errstate(all="ignore"):
        return from_array(np.linalg.matrix_power(matrix, times), column)


def _inverse(matrix: Any) -> Any:
    """By Gauss and Jordan, in fractions."""
    size = len(matrix)
    rows = np.hstack([matrix, np.eye(size, dtype=int).astype(object)])
    for k in range(size):
        pivot = k + np.abs(rows[k:, k]).argmax()
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] /= Fraction(rows[k, k])
        others = np.arange(size) != k
        rows[others] -= np.outer(rows[others, k], rows[k])
    return rows[:, size:]

"""Numbers, vectors and matrices whose entries are trees, and their algebra."""

from typing import NamedTuple

from ...core.vocabulary import Array
from ..limits import MAX_EXPANDED_SIZE, over_limit
from ..tree import Node


class Block(NamedTuple):
    rows: list[list[Node]]
    size: int = 1  # A bound on the operations in any one entry.

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    @property
    def is_number(self) -> bool:
        return self.shape == (1, 1)

    @property
    def described(self) -> str:
        return "a number (1x1)" if self.is_number else "{}x{}".format(*self.shape)

    def transposed(self) -> "Block":
        return Block([list(column) for column in zip(*self.rows, strict=True)], self.size)


def number(value: float, column: int) -> Node:
    return Node("number", column, f"{value:.0f}" if value % 1 == 0 else repr(float(value)))


def from_array(array: Array, column: int) -> Block:
    return Block([[number(value, column) for value in row] for row in array.tolist()])


def require_room(shape: tuple[int, int], size: int, column: int) -> int:
    if shape[0] * shape[1] * size > MAX_EXPANDED_SIZE:
        raise over_limit("the operations in the written-out formula", MAX_EXPANDED_SIZE, column)
    return size


def entrywise(node: Node, blocks: list[Block]) -> Block:
    """`node` applied to each entry. The blocks have one shape, or are numbers."""
    height, width = shape = max(block.shape for block in blocks)
    size = require_room(shape, 1 + sum(block.size for block in blocks), node.column)

    def entry(i: int, j: int) -> Node:
        parts = (b.rows[0][0] if b.is_number else b.rows[i][j] for b in blocks)
        return node._replace(children=tuple(parts))

    return Block([[entry(i, j) for j in range(width)] for i in range(height)], size)


def multiplied(left: Block, right: Block, column: int) -> Block:
    (height, inner), width = left.shape, right.shape[1]
    size = require_room((height, width), 1 + inner * (1 + left.size + right.size), column)

    def entry(row: list[Node], other: list[Node]) -> Node:
        terms = (Node("product", column, "", pair) for pair in zip(row, other, strict=True))
        return Node("sum", column, "", tuple(terms))

    columns = right.transposed().rows
    return Block([[entry(row, other) for other in columns] for row in left.rows], size)


def sum_of_squares(block: Block, column: int) -> Block:
    squares = entrywise(Node("power", column), [block, Block([[number(2, column)]])])
    terms = tuple(entry for row in squares.rows for entry in row)
    return Block([[Node("sum", column, "", terms)]], 1 + len(terms) * squares.size)

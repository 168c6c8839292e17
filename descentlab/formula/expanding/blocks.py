"""Numbers, vectors and matrices whose entries are trees, and their algebra."""

from fractions import Fraction
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from ...core.vocabulary import Array
from ...wording import as_fraction
from ..exact import fraction_tree
from ..limits import MAX_EXPANDED_SIZE, over_limit
from ..tree import Node

_MAX_EXACT_WORK = 20_000  # Products of fractions, in the power of a matrix.
_MAX_EXACT_POWER = 12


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


def matrix_power(matrix: Array, times: int, column: int) -> Block:
    """Exact where that is cheap, since rounding would make a singular matrix regular."""
    entries = [as_fraction(value) for value in matrix.ravel().tolist()]
    if len(matrix) ** 3 * abs(times) <= _MAX_EXACT_WORK and abs(times) <= _MAX_EXACT_POWER:
        if None not in entries:
            exact = np.reshape(np.array(entries, object), matrix.shape)
            power = np.linalg.matrix_power(_inverse(exact) if times < 0 else exact, abs(times))
            if all(max(abs(v.numerator), v.denominator) < 10**300 for v in power.ravel()):
                return Block(
                    [[fraction_tree(Fraction(v), column) for v in row] for row in power], 3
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

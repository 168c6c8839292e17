"""Writes sums, parameters and matrix forms out, as a tree of numbers and scalar variables.

Here every block has two dimensions: a number is 1x1, and a vector is a column.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .. import rows
from ..constants import check_constants, values_of
from ..limits import (
    MAX_ROWS,
    MAX_UNFOLDED,
    NOT_SMOOTH_CAUSE,
    FormulaError,
    TermBudget,
    how_to_set,
    require_root_degree,
    too_many_terms,
)
from ..reading.names import stem_of
from ..reading.parameters import Parameters
from ..tree import SERIES, Node, number, render, walk, with_children
from . import blocks
from .blocks import Block, NotByRows
from .matrix_powers import matrix_power

Indices = Mapping[str, Node]  # A number or, in a sum over data, a column of all its values.
_UNEVENNESS = 2  # The inner sums of the first term may be this many times as long as the average.


def _scalar(node: Node, size: int = 1) -> Block:
    return blocks.single(node, (1, 1), size)


def _is_matrix(shape: blocks.Shape) -> bool:
    return min(shape) > 1


def _differs_by_row(subscripts: Sequence[Any]) -> bool:
    return any(np.ndim(subscript) for subscript in subscripts)


class Expansion:
    """`vector` names the variable that is a vector, and `length` is its length, if known.

    `sizes` are the names, such as n, that stand for that length.
    """

    def __init__(
        self, parameters: Parameters, vector: str, length: int | None, sizes: set[str]
    ) -> None:
        self.length = length
        self.uses_length = False
        self.uses_whole_vector = False
        self._parameters = parameters
        self._vector = vector
        self._sizes = sizes
        self._index_names: set[str] = set()
        self._budget = TermBudget()

    def formula(self, root: Node) -> Node:
        self._index_names = {node.text for node in walk(root) if node.kind in SERIES}
        return self._number(root, {}, "the function").node

    def _block(self, node: Node, indices: Indices) -> Block:
        match node.kind:
            case "number" | "constant":
                return _scalar(node)
            case "size":
                length = self._known_length("the upper limit", "n", node.column)
                return _scalar(number(length, node.column))
            case "variable":
                return self._named(node, indices)
            case "entry":
                return self._entry(node, indices)
            case "∑" | "∏":
                return self._series(node, indices)
            case "sum" | "negative":
                return self._sum(node, indices)
            case "product":
                return self._product(node, indices)
            case "power":
                return self._power(node, indices)
            case "root":
                return self._root(node, indices)
            case "dotted":
                return self._block(node.children[0], indices)
            case "transpose":
                return self._transpose(node, indices)
            case "norm":
                squares = self._sum_of_squares(node, indices)
                return blocks.under(Node("call", node.column, "sqrt"), [squares])
            case "abs":
                raise FormulaError(NOT_SMOOTH_CAUSE.format(f"{render(node):.60}"), node.column)
            case "matrix":
                return self._matrix(node, indices)
        what = f"the argument of {node.text}" if node.kind == "call" else "a divisor"
        return blocks.under(node, [self._number(node.children[0], indices, what)])

    def _number(self, node: Node, indices: Indices, what: str) -> Block:
        block = self._block(node, indices)
        if not block.is_number:
            cause = f"{what} must be a number (1x1), but {render(node):.60} is {block.described}"
            raise FormulaError(cause, node.column)
        return block

    def _whole(self, node: Node, indices: Indices, what: str) -> int:
        value = self._wholes(node, indices, what)
        if np.ndim(value):
            raise NotByRows
        return int(value)

    def _wholes(self, node: Node, indices: Indices, what: str) -> Any:
        """One whole number or, in a sum over data, one for each row."""
        if any(part.kind in SERIES for part in walk(node)):
            raise FormulaError(f"{what} cannot hold a sum", node.column)
        written = self._number(node, indices, what).node
        if names := [part.text for part in walk(written) if part.kind == "variable"]:
            raise FormulaError(f"{names[0]} is in {what}, so {how_to_set(names[0])}", node.column)
        value = check_constants(written)
        if value is None:
            values = values_of(written)
            if np.any(values % 1):
                raise NotByRows
            return values.astype(int)
        if value % 1:
            cause = f"{what} must be a whole number, but {render(node):.60} is {value:g}"
            raise FormulaError(cause, node.column)
        return int(value)

    def _known_length(self, what: str, name: str, column: int) -> int:
        if self.length is None:
            cause = f"{what} is the length of the start; give a start, or --let {name}=VALUE"
            raise FormulaError(cause, column)
        self.uses_length = True
        return self.length

    def _named(self, node: Node, indices: Indices) -> Block:
        name = node.text
        if name in indices:
            return _scalar(indices[name])
        if name in self._index_names and name not in self._sizes:
            remedy = "a sum ends at the next + or -, so put its terms in brackets"
            raise FormulaError(f"the index {name} is used outside its sum; {remedy}", node.column)
        if name in self._parameters:
            return self._parameters.block(name, node.column)
        if name in self._sizes:
            return _scalar(number(self._known_length(name, name, node.column), node.column))
        if name == self._vector:
            return self._whole_vector(node)
        if self._parameters.is_array(stem_of(name)):
            return self._numbered_entry(node)
        return _scalar(node)

    def _whole_vector(self, node: Node) -> Block:
        length = self._known_length(f"the length of {node.text}", "n", node.column)
        self.uses_whole_vector = True
        entries = (node._replace(text=f"{node.text}{k + 1}") for k in range(length))
        return Block(blocks.filled((length, 1), entries))

    def _numbered_entry(self, node: Node) -> Block:
        """b12 is entry 12 of a vector, but Q12 is row 1 and column 2 of a matrix."""
        name = stem_of(node.text)
        digits = node.text.removeprefix(name)
        if _is_matrix(self._parameters[name].shape) and len(digits) == 2:
            return self._data_entry(name, [int(digits[0]), int(digits[1])], node.column)
        return self._data_entry(name, [int(digits)], node.column)

    def _subscripts(self, entry: Node, indices: Indices) -> Sequence[Node]:
        """In a_{ij}, what was parsed as a product is two subscripts."""
        first, *others = entry.children
        if others or first.kind != "product" or len(first.children) != 2:
            return entry.children
        data = self._parameters.get(entry.text)
        is_of_matrix = data is not None and _is_matrix(data.shape)
        are_indices = all(factor.text in indices for factor in first.children)
        return first.children if is_of_matrix or are_indices else entry.children

    def _entry(self, node: Node, indices: Indices) -> Block:
        name = node.text
        at = [self._wholes(k, indices, "a subscript") for k in self._subscripts(node, indices)]
        if name in self._parameters:
            return self._data_entry(name, at, node.column)
        if _differs_by_row(at):
            raise NotByRows
        if len(at) > 1:
            raise FormulaError(f"{name} is a matrix, so {how_to_set(name)}", node.column)
        if at[0] < 0:
            raise FormulaError(f"{render(node):.60} has the subscript {at[0]}", node.column)
        return self._named(Node("variable", node.column, f"{name}{at[0]}"), {})

    def _data_entry(self, name: str, at: list[Any], column: int) -> Block:
        """Counting from 1. One subscript of a matrix gives that row, as a vector."""
        if self._parameters.is_free(name):
            raise FormulaError(f"{name} is left free, so it is one number with no entries", column)
        data = self._parameters[name]
        array = data.ravel() if len(at) == 1 and not _is_matrix(data.shape) else data
        lowest = [int(np.min(subscript)) for subscript in at]
        highest = [int(np.max(subscript)) for subscript in at]
        for place in (lowest, highest):
            is_inside = all(1 <= k <= n for k, n in zip(place, array.shape, strict=False))
            if len(at) > 2 or not is_inside:
                shape = "x".join(map(str, data.shape))
                raise FormulaError(f"{name} is {shape}, so it has no entry {place}", column)
        found = array[tuple(subscript - 1 for subscript in at)]
        if not _differs_by_row(at):
            return blocks.from_array(found.reshape(-1, 1), column)
        table = found.reshape(len(found), -1).T
        leaves = [rows.column(values, column, of_loop=True) for values in table]
        return Block(blocks.filled((len(leaves), 1), leaves))

    def _series(self, node: Node, indices: Indices) -> Block:
        first, last = (self._whole(limit, indices, "a limit") for limit in node.children[1:])
        count = last - first + 1
        if count <= 0:
            return _scalar(blocks.combined(SERIES[node.kind], [], node.column).node)
        is_outermost = all(index.kind == "number" for index in indices.values())
        if node.kind == "∑" and MAX_UNFOLDED < count <= MAX_ROWS and is_outermost:
            terms_left = self._budget.left
            try:
                return self._all_rows_at_once(node, indices, first, last)
            except NotByRows:
                self._budget.left = terms_left
        self._budget.spend(count, node.column)
        return self._term_by_term(node, indices, range(first, last + 1))

    def _all_rows_at_once(self, node: Node, indices: Indices, first: int, last: int) -> Block:
        values = np.arange(first, last + 1, 1.0)
        index = rows.column(values, node.column, of_loop=True)
        term = self._block(node.children[0], {**indices, node.text: index})
        return blocks.reduced("sum", blocks.over_loop(term, last - first + 1), 0, node.column)

    def _term_by_term(self, node: Node, indices: Indices, span: range) -> Block:
        def term(value: int) -> Block:
            inner = {**indices, node.text: number(value, node.column)}
            if node.kind == "∑":
                return self._block(node.children[0], inner)
            return self._number(node.children[0], inner, "a factor")

        terms_left = self._budget.left
        first = term(span[0])
        # The rest are about as large, so refuse now and not after them all.
        inner_terms = terms_left - self._budget.left
        if inner_terms * (len(span) - 1) > _UNEVENNESS * self._budget.left:
            raise too_many_terms(node.column)
        blocks.require_room(first.entries.shape, len(span) * first.size, node.column)
        return blocks.combined(SERIES[node.kind], [first, *map(term, span[1:])], node.column)

    def _sum(self, node: Node, indices: Indices) -> Block:
        terms = [self._block(child, indices) for child in node.children]
        for child, term in zip(node.children, terms, strict=True):
            if term.shape != terms[0].shape:
                raise _mismatch("add", node.children[0], terms[0], child, term)
        return blocks.under(node, terms)

    def _product(self, node: Node, indices: Indices) -> Block:
        factors = node.children
        values = [self._block(factor, indices) for factor in factors]
        if all(value.is_number for value in values):
            return blocks.under(node, values)
        dots = [k for k, factor in enumerate(factors) if factor.kind == "dotted"]
        if not dots:
            return _left_to_right(factors, values, is_dotted=False)
        # In b·Ax, each side is a vector before the dot applies.
        sides = [slice(start, end) for start, end in pairwise([0, *dots, len(factors)])]
        side_nodes = [with_children(node, factors[side]) for side in sides]
        vectors = [_left_to_right(factors[side], values[side], is_dotted=False) for side in sides]
        return _left_to_right(side_nodes, vectors, is_dotted=True)

    def _power(self, node: Node, indices: Indices) -> Block:
        base, power = node.children
        exponent = self._number(power, indices, "an exponent")
        if power.kind == "variable" and exponent.node.kind == "column":
            raise NotByRows  # A whole power has a derivative at 0, which a general one lacks.
        if base.kind == "abs" and _is_even(exponent):
            inside = self._block(base.children[0], indices)
            if inside.is_number:
                return blocks.under(node, [inside, exponent])
            return self._power_of_norm(node, exponent, indices)
        if base.kind == "norm":
            return self._power_of_norm(node, exponent, indices)
        if base.kind == "variable" and self._parameters.is_square_matrix(base.text):
            return self._power_of_matrix(node, indices)
        return blocks.under(node, [self._number(base, indices, "the base of a power"), exponent])

    def _power_of_norm(self, node: Node, exponent: Block, indices: Indices) -> Block:
        """Without the root, ‖v‖² is smooth at 0."""
        half = blocks.under(Node("product", node.column), [exponent, _scalar(number(0.5, 0))])
        return blocks.under(node, [self._sum_of_squares(node.children[0], indices), half])

    def _power_of_matrix(self, node: Node, indices: Indices) -> Block:
        base, power = node.children
        matrix = self._parameters[base.text]
        times = self._whole(power, indices, "the power of a matrix")
        if times < 0 and np.linalg.matrix_rank(matrix) < len(matrix):
            raise FormulaError(f"{base.text} is singular, so it has no inverse", node.column)
        return matrix_power(matrix, times, node.column)

    def _root(self, node: Node, indices: Indices) -> Block:
        radicand = self._number(node.children[0], indices, "the argument of a root")
        degree = self._whole(node.children[1], indices, "the degree of a root")
        require_root_degree(degree, node.column)
        whole = _scalar(number(degree, node.column))
        if degree % 2:  # It is real for a negative argument too.
            return blocks.under(Node("odd-root", node.column), [radicand, whole])
        share = blocks.under(Node("reciprocal", node.column), [whole])
        return blocks.under(Node("power", node.column), [radicand, share])

    def _transpose(self, node: Node, indices: Indices) -> Block:
        inner = self._block(node.children[0], indices)
        if node.text == "inner" and _is_matrix(inner.shape):
            cause = f"an inner product takes vectors, but this is {inner.described}"
            raise FormulaError(cause, node.column)
        return inner.transposed()

    def _sum_of_squares(self, norm: Node, indices: Indices) -> Block:
        (inside,) = norm.children
        vector = self._block(inside, indices)
        if _is_matrix(vector.shape):
            cause = f"a norm takes a vector, but {render(inside):.60} is {vector.described}"
            raise FormulaError(cause, norm.column)
        squares = blocks.sum_of_squares(vector, norm.column)
        return _scalar(squares.node, squares.size)

    def _matrix(self, node: Node, indices: Indices) -> Block:
        cells = [cell for row in node.children for cell in row.children]
        entries = [self._number(cell, indices, "an entry") for cell in cells]
        widths = {len(row.children) for row in node.children}
        if len(widths) > 1:
            raise FormulaError("the rows of this matrix differ in length", node.column)
        shape = len(node.children), widths.pop()
        size = max(entry.size for entry in entries)
        return Block(blocks.filled(shape, (entry.node for entry in entries)), size)


def _is_even(exponent: Block) -> bool:
    value = check_constants(exponent.node)
    return value is not None and value != 0 and value % 2 == 0


def _left_to_right(factors: Sequence[Node], values: Sequence[Block], *, is_dotted: bool) -> Block:
    """Their product. After a dot, two columns give their inner product."""
    left = values[0]
    so_far = factors[0]  # For a message.
    for factor, right in zip(factors[1:], values[1:], strict=True):
        if left.is_number or right.is_number:
            left = blocks.under(Node("product", factor.column), [left, right])
        else:
            if is_dotted and left.shape == right.shape and left.shape[1] == 1:
                left = left.transposed()
            if left.shape[1] != right.shape[0]:
                raise _mismatch("multiply", so_far, left, factor, right)
            left = blocks.multiplied(left, right, factor.column)
        so_far = Node("product", so_far.column, "", (so_far, factor))
    return left


def _mismatch(verb: str, first: Node, left: Block, second: Node, right: Block) -> FormulaError:
    if second.kind == "negative":
        second = second.children[0]
    of_first = f"{render(first):.40} is {left.described}"
    of_second = f"{render(second):.40} is {right.described}"
    return FormulaError(f"cannot {verb} these shapes: {of_first} and {of_second}", second.column)

"""Writes sums, parameters and matrix forms out, as a tree of numbers and scalar variables."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .. import rows
from ..limits import (
    MAX_ROWS,
    MAX_TERMS,
    MAX_UNFOLDED,
    NOT_SMOOTH_CAUSE,
    FormulaError,
    how_to_set,
    over_limit,
)
from ..reading.parameters import Parameters
from ..tree import Node, check_constants, number, render, walk
from . import blocks
from .blocks import Block, NotByRows

Indices = Mapping[str, Node]  # A number or, in a sum over data, a column of all its values.
_SURELY = 2  # The inner sums of the first term may be twice as long as the average.
_SERIES = {"∑": "sum", "∏": "product"}


def _scalar(node: Node, size: int = 1) -> Block:
    return blocks.single(node, (1, 1), size)


class Expansion:
    """`vector` names the variable that is a vector, and `length` is its length, if known.

    `sizes` are the names, such as n, that stand for that length.
    """

    def __init__(
        self, values: Parameters, vector: str, length: int | None, sizes: set[str]
    ) -> None:
        self.values, self.vector, self.length, self.sizes = values, vector, length, sizes
        self.uses_length = self.uses_whole_vector = False
        self._bound: set[str] = set()

    def formula(self, root: Node) -> Node:
        self._bound = {node.text for node in walk(root) if node.kind in _SERIES}
        self._room = MAX_TERMS
        return self._number(root, {}, "the function").node

    def _span(self, node: Node, indices: Indices) -> range:
        first, last = (self._whole(limit, indices, "a limit") for limit in node.children[1:])
        return range(first, last + 1)

    def _whole(self, node: Node, indices: Indices, what: str) -> int:
        if np.ndim(value := self._wholes(node, indices, what)):
            raise NotByRows
        return int(value)

    def _wholes(self, node: Node, indices: Indices, what: str) -> Any:
        """One whole number or, in a sum over data, one for each row."""
        if _outermost_series(node):
            raise FormulaError(f"{what} cannot hold a sum", node.column)
        written = self._number(node, indices, what).node
        for name in (part.text for part in walk(written) if part.kind == "variable"):
            raise FormulaError(f"{name} is in {what}, so {how_to_set(name)}", node.column)
        if (value := check_constants(written)) is None:
            if np.any((values := rows.values_of(written)) % 1):
                raise NotByRows
            return values.astype(int)
        if value % 1:
            cause = f"{what} must be a whole number, but {render(node):.60} is {value:g}"
            raise FormulaError(cause, node.column)
        return int(value)

    def _number(self, node: Node, indices: Indices, what: str) -> Block:
        block = self._block(node, indices)
        if not block.is_number:
            cause = f"{what} must be a number (1x1), but {render(node):.60} is {block.described}"
            raise FormulaError(cause, node.column)
        return block

    def _block(self, node: Node, indices: Indices) -> Block:
        children, column = node.children, node.column
        match node.kind:
            case "number" | "constant":
                return _scalar(node)
            case "size":
                return _scalar(number(self._known_length("the upper limit", "n", column), column))
            case "variable":
                return self._named(node, indices)
            case "entry":
                return self._entry(node, indices)
            case "∑" | "∏":
                return self._series(node, indices)
            case "product":
                return self._product(node, indices)
            case "power":
                return self._power(node, indices)
            case "root":
                return self._root(node, indices)
            case "dotted":
                return self._block(children[0], indices)
            case "transpose":
                inner = self._block(children[0], indices)
                if node.text == "inner" and min(inner.shape) > 1:
                    cause = f"an inner product takes vectors, but this is {inner.described}"
                    raise FormulaError(cause, column)
                return inner.transposed()
            case "norm":
                return blocks.entrywise(
                    Node("call", column, "sqrt"), [self._squared(node, indices)]
                )
            case "abs":
                raise FormulaError(NOT_SMOOTH_CAUSE.format(f"{render(node):.60}"), column)
            case "matrix":
                return self._matrix(node, indices)
            case "sum" | "negative":
                parts = [self._block(child, indices) for child in children]
                for child, part in zip(children, parts, strict=True):
                    if part.shape != parts[0].shape:
                        raise _mismatch("add", children[0], parts[0], child, part)
                return blocks.entrywise(node, parts)
        what = f"the argument of {node.text}" if node.kind == "call" else "a divisor"
        return blocks.entrywise(node, [self._number(children[0], indices, what)])

    def _known_length(self, what: str, name: str, column: int) -> int:
        if self.length is None:
            cause = f"{what} is the length of the start; give a start, or --let {name}=VALUE"
            raise FormulaError(cause, column)
        self.uses_length = True
        return self.length

    def _named(self, node: Node, indices: Indices) -> Block:
        name, column = node.text, node.column
        if name in indices:
            return _scalar(indices[name])
        if name in self._bound and name not in self.sizes:
            remedy = "a sum ends at the next + or -, so put its terms in brackets"
            raise FormulaError(f"the index {name} is used outside its sum; {remedy}", column)
        if name in self.values:
            return self.values.block(name, column)
        if name in self.sizes:
            return _scalar(number(self._known_length(name, name, column), column))
        if name == self.vector:
            length = self._known_length(f"the length of {name}", "n", column)
            self.uses_whole_vector = True
            entries = (node._replace(text=f"{name}{k + 1}") for k in range(length))
            return Block(blocks.filled((length, 1), entries))
        stem = name.rstrip("0123456789")
        if stem in self.values and self.values[stem].size > 1:
            digits = name.removeprefix(stem)
            is_matrix = min(self.values[stem].shape) > 1 and len(digits) == 2
            return self._part(stem, [int(k) for k in (digits if is_matrix else [digits])], column)
        return _scalar(node)

    def _entry(self, node: Node, indices: Indices) -> Block:
        name, subscripts = node.text, node.children
        if len(subscripts) == 1 and subscripts[0].kind == "product":  # As in a_{ij}.
            factors = subscripts[0].children
            is_matrix = name in self.values and min(self.values[name].shape) > 1
            if len(factors) == 2 and (is_matrix or all(f.text in indices for f in factors)):
                subscripts = factors
        at = [self._wholes(subscript, indices, "a subscript") for subscript in subscripts]
        if name in self.values:
            return self._part(name, at, node.column)
        if any(map(np.ndim, at)):
            raise NotByRows
        if len(at) > 1:
            raise FormulaError(f"{name} is a matrix, so {how_to_set(name)}", node.column)
        if at[0] < 0:
            raise FormulaError(f"{render(node):.60} has the subscript {at[0]}", node.column)
        return self._named(Node("variable", node.column, f"{name}{at[0]}"), {})

    def _part(self, name: str, at: list[Any], column: int) -> Block:
        """An entry, counting from 1. One subscript of a matrix gives that row, as a vector."""
        if self.values.is_free(name):
            raise FormulaError(f"{name} is left free, so it is one number with no entries", column)
        array = self.values[name]
        indexed = array.ravel() if len(at) == 1 and min(array.shape) == 1 else array
        for place in (np.min, np.max):
            ends = [int(place(k)) for k in at]
            if len(at) > 2 or not all(
                1 <= k <= n for k, n in zip(ends, indexed.shape, strict=False)
            ):
                shape = "{}x{}".format(*array.shape)
                raise FormulaError(f"{name} is {shape}, so it has no entry {ends}", column)
        found = indexed[tuple(k - 1 for k in at)]
        if not any(map(np.ndim, at)):
            return blocks.from_array(found.reshape(-1, 1), column)
        columns = [
            rows.column(own, column, of_loop=True) for own in found.reshape(len(found), -1).T
        ]
        return Block(blocks.filled((len(columns), 1), columns))

    def _series(self, node: Node, indices: Indices) -> Block:
        body, span, column = node.children[0], self._span(node, indices), node.column
        count = max(span.stop - span.start, 0)
        if not count:
            return _scalar(number(node.kind == "∏", column))
        is_outermost = all(index.kind == "number" for index in indices.values())
        if node.kind == "∑" and MAX_UNFOLDED < count <= MAX_ROWS and is_outermost:
            room, index = (
                self._room,
                rows.column(np.arange(span.start, span.stop, 1.0), column, True),
            )
            with suppress(NotByRows):
                term = self._block(body, {**indices, node.text: index})
                return blocks.reduced("sum", blocks.over_loop(term, count), 0, column)
            self._room = room
        self._use_room(count, column)
        terms = []
        for value in span:
            inner, room = {**indices, node.text: number(value, column)}, self._room
            is_sum = node.kind == "∑"
            terms.append(
                self._block(body, inner) if is_sum else self._number(body, inner, "a factor")
            )
            if (
                len(terms) == 1
            ):  # The rest are about as large, so refuse now and not after them all.
                if (room - self._room) * (count - 1) > _SURELY * self._room:
                    self._use_room(MAX_TERMS + 1, column)
                blocks.require_room(terms[0].entries.shape, count * terms[0].size, column)
        return blocks.entrywise(Node(_SERIES[node.kind], column), terms)

    def _use_room(self, terms: int, column: int) -> None:
        self._room -= terms
        if self._room < 0:
            raise over_limit("the terms of the sums and products", MAX_TERMS, column)

    def _product(self, node: Node, indices: Indices) -> Block:
        factors = node.children
        parts = [self._block(factor, indices) for factor in factors]
        if all(part.is_number for part in parts):
            return blocks.entrywise(node, parts)
        cuts = [k for k, factor in enumerate(factors) if factor.kind == "dotted"]
        groups = [slice(a, b) for a, b in zip([0, *cuts], [*cuts, len(parts)], strict=True)]
        if cuts:  # In b·Ax, each side is a vector before the dot applies.
            parts = [_chained(factors[group], parts[group], False) for group in groups]
            factors = tuple(node._replace(children=factors[group]) for group in groups)
        return _chained(factors, parts, bool(cuts))

    def _power(self, node: Node, indices: Indices) -> Block:
        base, power = node.children
        exponent = self._number(power, indices, "an exponent")
        if power.kind == "variable" and exponent.node.kind == "column":
            raise NotByRows  # A whole power has a derivative at 0, which a general one lacks.
        even = base.kind == "abs" and (check_constants(exponent.node) or 1) % 2 == 0
        if even and (inside := self._block(base.children[0], indices)).is_number:
            return blocks.entrywise(node, [inside, exponent])
        if base.kind == "norm" or even:  # Without the root, ‖v‖² is smooth at 0.
            half = blocks.entrywise(
                Node("product", node.column), [exponent, _scalar(number(0.5, 0))]
            )
            return blocks.entrywise(node, [self._squared(base, indices), half])
        matrix = self.values.get(base.text) if base.kind == "variable" else None
        if matrix is not None and matrix.shape[0] == matrix.shape[1] > 1:
            times = self._whole(power, indices, "the power of a matrix")
            if times < 0 and np.linalg.matrix_rank(matrix) < len(matrix):
                raise FormulaError(f"{base.text} is singular, so it has no inverse", node.column)
            return blocks.matrix_power(matrix, times, node.column)
        return blocks.entrywise(
            node, [self._number(base, indices, "the base of a power"), exponent]
        )

    def _root(self, node: Node, indices: Indices) -> Block:
        radicand = self._number(node.children[0], indices, "the argument of a root")
        degree = self._whole(node.children[1], indices, "the degree of a root")
        if not 1 <= degree <= 1_000:
            raise FormulaError("the degree of a root must be from 1 to 1,000", node.column)
        whole = _scalar(number(degree, node.column))
        if degree % 2:  # It is real for a negative argument too.
            return blocks.entrywise(Node("odd-root", node.column), [radicand, whole])
        share = blocks.entrywise(Node("reciprocal", node.column), [whole])
        return blocks.entrywise(Node("power", node.column), [radicand, share])

    def _squared(self, norm: Node, indices: Indices) -> Block:
        inner = self._block(norm.children[0], indices)
        if min(inner.shape) > 1:
            cause = (
                f"a norm takes a vector, but {render(norm.children[0]):.60} is {inner.described}"
            )
            raise FormulaError(cause, norm.column)
        squares = blocks.sum_of_squares(inner, norm.column)
        return _scalar(squares.node, squares.size)

    def _matrix(self, node: Node, indices: Indices) -> Block:
        table = [
            [self._number(e, indices, "an entry") for e in row.children] for row in node.children
        ]
        if len(set(map(len, table))) > 1:
            raise FormulaError("the rows of this matrix differ in length", node.column)
        entries = blocks.filled((len(table), len(table[0])), (e.node for row in table for e in row))
        return Block(entries, max(entry.size for row in table for entry in row))


def _outermost_series(node: Node) -> list[Node]:
    if node.kind in _SERIES:
        return [node]
    return [series for child in node.children for series in _outermost_series(child)]


def _chained(factors: tuple[Node, ...], parts: list[Block], dotted: bool) -> Block:
    """The product from left to right. With `dotted`, two columns give their inner product."""
    left, named = parts[0], factors[0]
    for factor, right in zip(factors[1:], parts[1:], strict=True):
        column = factor.column
        if left.is_number or right.is_number:
            left = blocks.entrywise(Node("product", column), [left, right])
        else:
            if dotted and left.shape == right.shape and left.shape[1] == 1:
                left = left.transposed()
            if left.shape[1] != right.shape[0]:
                raise _mismatch("multiply", named, left, factor, right)
            left = blocks.multiplied(left, right, column)
        named = Node("product", named.column, "", (named, factor))
    return left


def _mismatch(verb: str, first: Node, left: Block, second: Node, right: Block) -> FormulaError:
    second = second.children[0] if second.kind == "negative" else second
    shapes = (
        f"{render(first):.40} is {left.described} and {render(second):.40} is {right.described}"
    )
    return FormulaError(f"cannot {verb} these shapes: {shapes}", second.column)

"""Arithmetic and functions on blocks of trees, with the meaning that the languages share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from ...core.vocabulary import Array
from .. import rows
from ..constants import check_constants, check_exponent
from ..expanding import blocks
from ..expanding.blocks import Block, Mismatch, NotByRows
from ..expanding.matrix_powers import matrix_power
from ..limits import MAX_ROWS, NOT_SMOOTH_CAUSE, FormulaError, over_limit, require_root_degree
from ..tree import Node, number
from ..vocabulary import FUNCTIONS, MORE_FUNCTIONS, NOT_SMOOTH, internal_name
from .program import TooShort, WouldNotRun

ELSEWHERE = "Python's descentlab.minimize takes the function as it is"
_NOT_SMOOTH_IN_CODE = {"maximum", "minimum", "amax", "amin", "clip", "where", "sort", "median"}
_NOT_SMOOTH_IN_CODE |= {"mod", "relu", *NOT_SMOOTH} - {"abs"}  # Its even powers are smooth.


def unsupported(what: str, column: int) -> FormulaError:
    return FormulaError(f"{what} cannot be read as a formula; {ELSEWHERE}", column)


def unknown_function(name: str, column: int) -> FormulaError:
    if name.rpartition(".")[2].lower() in _NOT_SMOOTH_IN_CODE:
        return FormulaError(NOT_SMOOTH_CAUSE.format(name), column)
    # A bracket that is called, or another language's function, may be mathematics.
    is_borrowed = name in ("(...)", "pow") or name.lower() in FUNCTIONS
    kind = WouldNotRun if is_borrowed else FormulaError
    return kind(f"{name:.40} is not known; {ELSEWHERE}", column)


def could_be_a_product(called: str) -> bool:
    """As a(x + 1) and ab(x + 1) could, if the text is mathematics."""
    return len(called) < 3


class Operations:
    """Each result is marked with the column of the text that asked for it."""

    def __init__(self, column: int) -> None:
        self.column = column

    def constant(self, values: Any) -> Block:
        array = np.asarray(values, float)
        if not np.isfinite(array).all():
            raise FormulaError("this has no finite value", self.column)
        return blocks.from_array(array, self.column)

    def as_data(self, a: Block) -> Block:
        """A block of plain numbers is made afresh, so that a long one is folded."""
        if all(node.kind == "number" for node in a.entries.flat):
            return self.constant(blocks.as_array(a))
        return a

    def _node(self, kind: str, *children: Node, text: str = "") -> Node:
        return Node(kind, self.column, text, children)

    def _each(self, make: Callable[..., Node], *parts: Block) -> Block:
        return blocks.entrywise(make, parts, self.column)

    def _chain(self, kind: str, left: Node, right: Node) -> Node:
        """Flat, so that a long sum is not nested deeply."""
        if left.kind == kind:
            return self._node(kind, *left.children, right)
        return self._node(kind, left, right)

    def combined(self, kind: str, terms: Sequence[Block]) -> Block:
        """Their sum or their product."""
        return blocks.combined(kind, terms, self.column)

    def add(self, a: Block, b: Block) -> Block:
        return self._each(partial(self._chain, "sum"), a, b)

    def negative(self, a: Block) -> Block:
        return self._each(partial(self._node, "negative"), a)

    def subtract(self, a: Block, b: Block) -> Block:
        return self.add(a, self.negative(b))

    def multiply(self, a: Block, b: Block) -> Block:
        return self._each(partial(self._chain, "product"), a, b)

    def divide(self, a: Block, b: Block) -> Block:
        return self.multiply(a, self._each(partial(self._node, "reciprocal"), b))

    def power(self, a: Block, b: Block) -> Block:
        return self._each(self._power, a, b)

    def _power(self, base: Node, exponent: Node) -> Node:
        """Without its root, ‖v‖² is smooth at 0, and so is |u|²."""
        is_even = exponent.kind == "number" and float(exponent.text) % 2 == 0
        if base.kind == "abs" and is_even:
            return self._node("power", base.children[0], exponent)
        if base.kind != "length":
            return self._node("power", base, exponent)
        if is_even and float(exponent.text) == 2:
            return base.children[0]
        half = self._node("product", exponent, number(0.5, self.column))
        return self._node("power", base.children[0], half)

    def square(self, a: Block) -> Block:
        return self.power(a, self.constant(2))

    def absolute(self, a: Block) -> Block:
        values = blocks.as_array(a)
        if values is None:
            return self._each(partial(self._node, "abs"), a)
        return self.constant(np.abs(values))

    def call(self, name: str, a: Block) -> Block:
        return self._each(partial(self._node, "call", text=internal_name(name)), a)

    def entrywise(self, name: str) -> Callable[..., Block] | None:
        """The function of that name, which takes blocks and works on each entry."""
        if name in FUNCTIONS or name in MORE_FUNCTIONS:
            return partial(self.call, name)
        table: dict[str, Callable[..., Block]] = {
            "abs": self.absolute,
            "square": self.square,
            "power": self.power,
            "cbrt": lambda a: self.root(a, self.constant(3)),
            "hypot": self._hypot,
            "logaddexp": self._log_of_added_exponentials,
        }
        return table.get(name)

    def _hypot(self, a: Block, b: Block) -> Block:
        return self._length(self.add(self.square(a), self.square(b)))

    def _length(self, sum_of_squares: Block) -> Block:
        return self._each(partial(self._node, "length"), sum_of_squares)

    def _log_of_added_exponentials(self, a: Block, b: Block) -> Block:
        """a + softplus(b − a). A constant goes first, so that no large a cancels."""
        if blocks.as_array(b) is not None and blocks.as_array(a) is None:
            a, b = b, a
        return self.add(a, self.call("softplus", self.subtract(b, a)))

    def logarithm(self, a: Block, base: Block) -> Block:
        return self.divide(self.call("log", a), self.call("log", base))

    def root(self, a: Block, degree: Block) -> Block:
        whole = self.whole(degree)
        require_root_degree(whole, self.column)
        if whole % 2:
            return self._each(partial(self._node, "odd-root"), a, self.constant(whole))
        return self.power(a, self.divide(self.constant(1), degree))

    def transpose(self, a: Block) -> Block:
        return a.transposed()

    def matmul(self, a: Block, b: Block) -> Block:
        return blocks.multiplied(a, b, self.column)

    def _axis(self, a: Block, axis: int) -> int:
        if not -len(a.shape) <= axis < len(a.shape):
            raise Mismatch(f"{a.described} has no axis {axis}")
        return axis % len(a.shape)

    def sum(self, a: Block, axis: int | None = None, kind: str = "sum") -> Block:
        if axis is None:
            return blocks.total(kind, a, self.column)
        return blocks.reduced(kind, a, self._axis(a, axis), self.column)

    def prod(self, a: Block, axis: int | None = None) -> Block:
        return self.sum(a, axis, "product")

    def count(self, a: Block, axis: int | None) -> int:
        return int(np.prod(a.shape)) if axis is None else a.shape[self._axis(a, axis)]

    def mean(self, a: Block, axis: int | None = None) -> Block:
        return self.divide(self.sum(a, axis), self.constant(self.count(a, axis)))

    def var(self, a: Block, axis: int | None = None, ddof: int = 0) -> Block:
        centre = self.mean(a, axis)
        if axis is not None:
            centre = centre.with_axis(self._axis(a, axis))
        squares = self.sum(self.square(self.subtract(a, centre)), axis)
        return self.divide(squares, self.constant(self.count(a, axis) - ddof))

    def norm(self, a: Block, axis: int | None = None) -> Block:
        return self._length(self.sum(self.square(a), axis))

    def diff(self, a: Block, axis: int) -> Block:
        axis = self._axis(a, axis)
        places = np.arange(a.shape[axis])
        return self.subtract(blocks.taken(a, axis, places[1:]), blocks.taken(a, axis, places[:-1]))

    def cumulative(self, kind: str, a: Block, axis: int) -> Block:
        axis = self._axis(a, axis)
        values = blocks.as_array(a)
        if values is not None and a.folded is not None:
            accumulate = np.cumsum if kind == "sum" else np.cumprod
            return self.constant(accumulate(values, axis))
        a = blocks.unfolded(a)
        count = a.shape[axis]
        blocks.require_room(a.shape, a.size * count // 2, self.column)
        if count == 0:
            return a
        heads = (blocks.taken(a, axis, np.arange(k + 1)) for k in range(count))
        return self.joined([self.sum(head, axis, kind).with_axis(axis) for head in heads], axis)

    def joined(self, parts: Sequence[Block], axis: int) -> Block:
        return blocks.joined(parts, axis, self.column)

    def diagonal(self, a: Block) -> Block:
        a = blocks.unfolded(a)
        return replace(a, entries=a.entries.diagonal())

    def diagonal_matrix(self, a: Block) -> Block:
        (length,) = a.shape
        blocks.require_room((length, length), 1, self.column)
        a = blocks.unfolded(a)
        matrix = self.constant(np.zeros((length, length)))
        np.fill_diagonal(matrix.entries, a.entries)
        return replace(matrix, size=a.size)

    def matrix_power(self, a: Block, times: int) -> Block:
        if len(a.shape) != 2 or a.shape[0] != a.shape[1]:
            raise Mismatch(f"only a square matrix has powers, but this is {a.described}")
        check_exponent(times, self.column)
        if times > 0 and (a.size > 1 or blocks.as_array(a) is None):
            return reduce(self.matmul, [a] * times)
        values = self.values(a, "a matrix that is inverted")
        if times < 0 and np.linalg.matrix_rank(values) < len(values):
            raise FormulaError("this matrix is singular, so it has no inverse", self.column)
        return matrix_power(values, times, self.column)

    def polynomial(self, coefficients: Block, a: Block) -> Block:
        """With the highest power first."""
        count = coefficients.shape[0]
        total = blocks.taken(coefficients, 0, count - 1)
        if count == 1:  # The constant takes the shape of a.
            return self.add(self.multiply(self.constant(0), a), total)
        for k in range(count - 1):
            power = self.power(a, self.constant(count - 1 - k))
            total = self.add(total, self.multiply(blocks.taken(coefficients, 0, k), power))
        return total

    def require_few(self, count: float) -> None:
        if not count <= MAX_ROWS:
            raise over_limit("the entries of this array", MAX_ROWS, self.column)

    def values(self, a: Block, what: str) -> Array:
        for node in a.entries.flat:
            if rows.varies_with_loop(node):
                raise NotByRows
            check_constants(node)
        if (found := blocks.as_array(a)) is None:
            raise unsupported(f"{what} that depends on the variables", self.column)
        if not np.isfinite(found).all():
            raise FormulaError(f"{what} has no finite value", self.column)
        return found

    def wholes(self, a: Block, what: str = "an index") -> Any:
        found = self.values(a, what)
        if (found % 1).any() or (np.abs(found) > 1e15).any():
            raise Mismatch(f"{what} must be a whole number")
        return found.astype(int)

    def whole(self, a: Block, what: str = "a count") -> int:
        if not a.is_number:
            raise Mismatch(f"{what} must be one number, but this is {a.described}")
        return int(self.wholes(a, what).item())

    def taken(self, a: Block, axis: int, places: Any) -> Block:
        """`places` count from 0, or from the end if they are negative."""
        self._require_inside(a.shape[axis], places)
        return blocks.taken(a, axis, places)

    def taken_in_loop(self, a: Block, axis: int, places: Any) -> Block:
        self._require_inside(a.shape[axis], places)
        return blocks.taken_in_loop(a, axis, places)

    def _require_inside(self, length: int, places: Any) -> None:
        needed_from_start = np.max(places, initial=-1) + 1
        needed_from_end = -np.min(places, initial=0)
        needed = int(max(needed_from_start, needed_from_end))
        if needed > length:
            raise TooShort(f"an index lies outside the {length} entries", self.column, needed)

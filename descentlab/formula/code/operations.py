"""Arithmetic and functions on blocks of trees, with the meaning that the languages share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from ...core.vocabulary import Array
from .. import rows
from ..expanding import blocks
from ..expanding.blocks import Block, Mismatch, NotByRows
from ..limits import MAX_ROWS, NOT_SMOOTH_CAUSE, FormulaError, over_limit
from ..tree import Node, check_constants, number
from ..vocabulary import FUNCTIONS, MORE_FUNCTIONS, NOT_SMOOTH, internal_name
from .program import TooShort, WouldNotRun

ELSEWHERE = "Python's descentlab.minimize takes the function as it is"
_ROUGH = (
    *NOT_SMOOTH[1:],
    "maximum",
    "minimum",
    "amax",
    "amin",
    "clip",
    "where",
    "sort",
    "median",
    "mod",
    "relu",
)


def unsupported(what: str, column: int) -> FormulaError:
    return FormulaError(f"{what} cannot be read as a formula; {ELSEWHERE}", column)


def unknown_function(name: str, column: int) -> FormulaError:
    if name.rpartition(".")[2].lower() in _ROUGH:
        return FormulaError(NOT_SMOOTH_CAUSE.format(name), column)
    # A bracket that is called, or another language's function, may be mathematics.
    is_borrowed = name in ("(...)", "pow") or name.lower() in FUNCTIONS
    kind = WouldNotRun if is_borrowed else FormulaError
    return kind(f"{name:.40} is not known; {ELSEWHERE}", column)


class Operations:
    """Each result is marked with the column of the text that asked for it."""

    def __init__(self, column: int) -> None:
        self.column = column

    def constant(self, values: Any) -> Block:
        array = np.asarray(values, float)
        if not np.isfinite(array).all():
            raise FormulaError("this has no finite value", self.column)
        return blocks.from_array(array, self.column)

    def _node(self, kind: str, *children: Node, text: str = "") -> Node:
        return Node(kind, self.column, text, children)

    def _each(self, make: Callable[..., Node], *parts: Block) -> Block:
        return blocks.entrywise(make, parts, self.column)

    def _chain(self, kind: str, left: Node, right: Node) -> Node:
        """Flat, so that a long sum is not nested deeply."""
        return self._node(kind, *(left.children if left.kind == kind else (left,)), right)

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
        if base.kind == "length":
            is_square = exponent.kind == "number" and float(exponent.text) == 2
            half = self._node("product", exponent, number(0.5, self.column))
            return base.children[0] if is_square else self._node("power", base.children[0], half)
        is_even = base.kind == "abs" and exponent.kind == "number" and float(exponent.text) % 2 == 0
        return self._node("power", base.children[0] if is_even else base, exponent)

    def square(self, a: Block) -> Block:
        return self.power(a, self.constant(2))

    def absolute(self, a: Block) -> Block:
        values = blocks.as_array(a)
        return (
            self._each(partial(self._node, "abs"), a)
            if values is None
            else self.constant(np.abs(values))
        )

    def call(self, name: str, a: Block) -> Block:
        return self._each(partial(self._node, "call", text=internal_name(name)), a)

    def entrywise(self, name: str) -> Callable[..., Block] | None:
        """The function of that name, which takes blocks and works on each entry."""
        if name in FUNCTIONS or name in MORE_FUNCTIONS:
            return partial(self.call, name)
        one = self.constant(1)
        table: dict[str, Callable[..., Block]] = {
            "abs": self.absolute,
            "square": self.square,
            "power": self.power,
            "log1p": lambda a: self.call("log", self.add(one, a)),
            "expm1": lambda a: self.subtract(self.call("exp", a), one),
            "cbrt": lambda a: self.root(a, self.constant(3)),
            "hypot": lambda a, b: self._each(
                partial(self._node, "length"), self.add(self.square(a), self.square(b))
            ),
            "logaddexp": lambda a, b: self.add(a, self.call("softplus", self.subtract(b, a))),
        }
        return table.get(name)

    def logarithm(self, a: Block, base: Block) -> Block:
        return self.divide(self.call("log", a), self.call("log", base))

    def root(self, a: Block, degree: Block) -> Block:
        if not 1 <= (whole := self.whole(degree)) <= 1_000:
            raise FormulaError("the degree of a root must be from 1 to 1,000", self.column)
        if whole % 2:
            return self._each(partial(self._node, "odd-root"), a, self.constant(whole))
        return self.power(a, self.divide(self.constant(1), degree))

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
        centre = centre if axis is None else centre.with_axis(self._axis(a, axis))
        squares = self.sum(self.square(self.subtract(a, centre)), axis)
        return self.divide(squares, self.constant(self.count(a, axis) - ddof))

    def norm(self, a: Block, axis: int | None = None) -> Block:
        return self._each(partial(self._node, "length"), self.sum(self.square(a), axis))

    def diff(self, a: Block, axis: int) -> Block:
        places = np.arange(a.shape[axis := self._axis(a, axis)])
        return self.subtract(blocks.taken(a, axis, places[1:]), blocks.taken(a, axis, places[:-1]))

    def cumulative(self, kind: str, a: Block, axis: int) -> Block:
        axis = self._axis(a, axis)
        if (values := blocks.as_array(a)) is not None and a.folded is not None:
            return self.constant((np.cumsum if kind == "sum" else np.cumprod)(values, axis))
        a, count = blocks.unfolded(a), a.shape[axis]
        blocks.require_room(a.shape, a.size * count // 2, self.column)
        heads = (blocks.taken(a, axis, np.arange(k + 1)) for k in range(count))
        return self.joined(
            [self.sum(head, axis, kind).with_axis(axis) for head in heads] or [a], axis
        )

    def joined(self, parts: Sequence[Block], axis: int) -> Block:
        return blocks.joined(parts, axis, self.column)

    def diagonal(self, a: Block) -> Block:
        a = blocks.unfolded(a)
        return replace(a, entries=a.entries.diagonal())

    def diagonal_matrix(self, a: Block) -> Block:
        blocks.require_room(a.shape * 2, 1, self.column)
        a, matrix = blocks.unfolded(a), self.constant(np.zeros(a.shape * 2))
        np.fill_diagonal(matrix.entries, a.entries)
        return replace(matrix, size=a.size)

    def matrix_power(self, a: Block, times: int) -> Block:
        if len(a.shape) != 2 or a.shape[0] != a.shape[1]:
            raise Mismatch(f"only a square matrix has powers, but this is {a.described}")
        if abs(times) > 1_000:
            raise FormulaError("a constant exponent is over the limit of 1,000", self.column)
        if times > 0 and (a.size > 1 or blocks.as_array(a) is None):
            return reduce(self.matmul, [a] * times)
        values = self.values(a, "a matrix that is inverted")
        if times < 0 and np.linalg.matrix_rank(values) < len(values):
            raise FormulaError("this matrix is singular, so it has no inverse", self.column)
        return blocks.matrix_power(values, times, self.column)

    def polynomial(self, coefficients: Block, a: Block) -> Block:
        """With the highest power first."""
        count = coefficients.shape[0]
        terms = [blocks.taken(coefficients, 0, k) for k in range(count)]
        powers = (self.power(a, self.constant(count - 1 - k)) for k in range(count - 1))
        first = self.add(self.multiply(self.constant(0), a), terms[-1]) if count == 1 else terms[-1]
        return reduce(self.add, map(self.multiply, terms, powers), first)

    def require_few(self, count: float) -> None:
        if not count <= MAX_ROWS:
            raise over_limit("the entries of this array", MAX_ROWS, self.column)

    def values(self, a: Block, what: str) -> Array:
        for node in a.entries.flat:
            if any(leaf.rows.of_loop for leaf in rows.free_columns(node)):
                raise NotByRows
            check_constants(node)
        if (found := blocks.as_array(a)) is None:
            raise unsupported(f"{what} that depends on the variables", self.column)
        if not np.isfinite(found).all():
            raise FormulaError(f"{what} has no finite value", self.column)
        return found

    def wholes(self, a: Block, what: str = "an index") -> Any:
        if ((found := self.values(a, what)) % 1).any() or (np.abs(found) > 1e15).any():
            raise Mismatch(f"{what} must be a whole number")
        return found.astype(int)

    def whole(self, a: Block, what: str = "a count") -> int:
        if not a.is_number:
            raise Mismatch(f"{what} must be one number, but this is {a.described}")
        return int(self.wholes(a, what).item())

    def taken(self, a: Block, axis: int, places: Any, of_loop: bool = False) -> Block:
        """`places` count from 0, or from the end if they are negative."""
        needed = int(max(np.max(places, initial=-1) + 1, -np.min(places, initial=0)))
        if needed > a.shape[axis]:
            error = TooShort(f"an index lies outside the {a.shape[axis]} entries", self.column)
            error.needed = needed
            raise error
        return blocks.taken(a, axis, places, of_loop)

"""MATLAB's operators and functions. Every value has two dimensions, and entries go by columns."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ....core.vocabulary import EPS
from ...expanding import blocks
from ...expanding.blocks import Block, Mismatch
from ..operations import Operations, unsupported


def matrix(block: Block) -> Block:
    """A vector becomes a column."""
    while len(block.shape) < 2:
        block = block.with_axis(len(block.shape))
    return block


def times(do: Operations, a: Block, b: Block) -> Block:
    return do.multiply(a, b) if a.is_number or b.is_number else do.matmul(a, b)


def over(do: Operations, a: Block, b: Block) -> Block:
    return do.divide(a, b) if b.is_number else do.matmul(a, _inverse(do, b))


def under(do: Operations, a: Block, b: Block) -> Block:
    return do.divide(b, a) if a.is_number else do.matmul(_inverse(do, a), b)


def _inverse(do: Operations, a: Block) -> Block:
    if a.shape[0] != a.shape[1]:  # MATLAB would solve by least squares.
        raise unsupported("dividing by a matrix that is not square", do.column)
    return do.matrix_power(a, -1)


def power(do: Operations, a: Block, b: Block) -> Block:
    if a.is_number and b.is_number:
        return do.power(a, b)
    if a.shape[0] != a.shape[1] or b.shape[0] != b.shape[1]:
        raise Mismatch("^ takes a square matrix; the power of each entry is .^")
    if not b.is_number or do.values(b, "the power of a matrix").item() % 1:
        raise unsupported("this power of a matrix", do.column)
    return do.matrix_power(a, do.whole(b))


def colon(do: Operations, *limits: Block) -> Block:
    """first:last, or first:step:last."""
    numbers = [do.values(limit, "a limit").item() for limit in limits]
    first, last = numbers[0], numbers[-1]
    step = numbers[1] if len(numbers) == 3 else 1
    if step == 0:
        return do.constant(np.zeros((1, 0)))
    # A step that ends within rounding of the last number reaches it.
    rounding = 2 * EPS * max(abs(first), abs(last))
    count = max(np.floor((last - first) / step + rounding / abs(step)) + 1, 0)
    do.require_few(count)
    entries = first + step * np.arange(count)
    if count > 1 and abs(entries[-1] - last) <= rounding:
        entries[-1] = last
    return do.constant(entries[None])


def indexed(do: Operations, a: Block, indices: Sequence[Block | str]) -> Block:
    """With a row and a column, or with one index that counts down the columns."""
    places = [_places(do, index) for index in indices]
    if len(places) == 1:
        return _counted_down_columns(do, a, places[0])
    for axis, chosen in enumerate(places):
        if chosen is not None:
            a = do.taken(a, axis, chosen.ravel("F"))
    return a


def _places(do: Operations, index: Block | str) -> Any:
    """Counted from 0, or None for a bare colon."""
    if index == ":":
        return None
    if isinstance(index, str):
        raise unsupported("this use of a function", do.column)
    places = do.wholes(index) - 1
    if (places < 0).any():
        raise Mismatch("MATLAB's indices start at 1")
    return places


def _counted_down_columns(do: Operations, a: Block, places: Any) -> Block:
    flat = blocks.reshaped(a, (-1,), "F")
    if places is None:
        return matrix(flat)
    # Entries of a vector, chosen by a vector, lie as it does. Others take the index's shape.
    shape = places.shape
    if 1 in places.shape and 1 in a.shape and not a.is_number:
        shape = (1, -1) if a.shape[0] == 1 else (-1, 1)
    return blocks.reshaped(do.taken(flat, 0, places.ravel("F")), shape, "F")


class Matlab:
    """Each public method is the function of that name."""

    def __init__(self, do: Operations) -> None:
        self._do = do

    def _axis(self, a: Block, dim: Block | None) -> int:
        if dim is None:  # Down the columns, but along a single row.
            return 1 if a.shape[0] == 1 else 0
        axis = self._do.whole(dim) - 1
        if axis not in (0, 1):
            raise unsupported("a third dimension", self._do.column)
        return axis

    def _along(self, operation: Callable[..., Block], a: Block, dim: Any) -> Block:
        if dim == "all":
            return operation(a)
        axis = self._axis(a, dim)
        return operation(a, axis).with_axis(axis)

    def _shape(self, *sizes: Block) -> tuple[int, ...]:
        found = [int(n) for size in sizes for n in self._do.wholes(size, "a size").ravel()]
        if len(found) not in (1, 2):
            raise unsupported("this size", self._do.column)
        self._do.require_few(float(found[0]) * found[-1])
        return found[0], found[-1]

    def sum(self, a: Block, dim: Any = None) -> Block:
        return self._along(self._do.sum, a, dim)

    def prod(self, a: Block, dim: Any = None) -> Block:
        return self._along(self._do.prod, a, dim)

    def mean(self, a: Block, dim: Any = None) -> Block:
        return self._along(self._do.mean, a, dim)

    def sumsq(self, a: Block, dim: Any = None) -> Block:
        return self.sum(self._do.square(a), dim)

    def cumsum(self, a: Block, dim: Block | None = None) -> Block:
        return self._do.cumulative("sum", a, self._axis(a, dim))

    def cumprod(self, a: Block, dim: Block | None = None) -> Block:
        return self._do.cumulative("product", a, self._axis(a, dim))

    def diff(self, a: Block) -> Block:
        return self._do.diff(a, self._axis(a, None))

    def dot(self, a: Block, b: Block) -> Block:
        if 1 in a.shape and 1 in b.shape:
            a = blocks.reshaped(a, (-1, 1))
            b = blocks.reshaped(b, (-1, 1))
        if a.shape != b.shape:
            raise Mismatch(f"dot needs equal sizes, not {a.described} and {b.described}")
        return self.sum(self._do.multiply(a, b))

    def norm(self, a: Block, order: Any = None) -> Block:
        if order != "fro":
            if 1 not in a.shape:
                raise Mismatch("the 2-norm of a matrix is not smooth; norm(A, 'fro') is")
            if order is not None and self._do.whole(order) != 2:
                raise unsupported("a norm other than the 2-norm", self._do.column)
        return self._do.norm(a)

    def numel(self, a: Block) -> Block:
        return self._do.constant(np.prod(a.shape))

    def length(self, a: Block) -> Block:
        return self._do.constant(max(a.shape) if min(a.shape) else 0)

    def size(self, a: Block, dim: Block | None = None) -> Block:
        if dim is None:
            return self._do.constant([a.shape])
        return self._do.constant(a.shape[self._axis(a, dim)])

    def transpose(self, a: Block) -> Block:
        return a.transposed()

    def reshape(self, a: Block, *sizes: Block) -> Block:
        return blocks.reshaped(a, self._shape(*sizes), "F")

    def diag(self, a: Block) -> Block:
        if 1 in a.shape:
            return self._do.diagonal_matrix(blocks.reshaped(a, (-1,)))
        return self._do.diagonal(a)

    def trace(self, a: Block) -> Block:
        if a.shape[0] != a.shape[1]:
            raise Mismatch("trace takes a square matrix")
        return self._do.sum(self._do.diagonal(a))

    def inv(self, a: Block) -> Block:
        return self._do.matrix_power(a, -1)

    def polyval(self, p: Block, x: Block) -> Block:
        if 1 not in p.shape:
            raise Mismatch("polyval takes a vector of coefficients")
        return self._do.polynomial(blocks.reshaped(p, (-1,)), x)

    def nthroot(self, a: Block, degree: Block) -> Block:
        return self._do.root(a, degree)

    def zeros(self, *sizes: Block) -> Block:
        return self._do.constant(np.zeros(self._shape(*sizes)))

    def ones(self, *sizes: Block) -> Block:
        return self._do.constant(np.ones(self._shape(*sizes)))

    def eye(self, *sizes: Block) -> Block:
        rows, columns = self._shape(*sizes)
        return self._do.constant(np.eye(rows, columns))

    def linspace(self, start: Block, stop: Block, count: Block | None = None) -> Block:
        first, last = (self._do.values(end, "a limit").item() for end in (start, stop))
        points = 100 if count is None else self._do.whole(count)
        self._do.require_few(points)
        if points == 1:  # Where NumPy gives the first.
            return self._do.constant([[last]])
        return self._do.constant(np.linspace(first, last, max(points, 0))[None])


def matlab_function(name: str, do: Operations) -> Callable[..., Block] | None:
    return do.entrywise(name) or getattr(Matlab(do), name, None)

"""The functions of NumPy, `math` and `scipy.special` that an objective may call."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..expanding import blocks
from ..expanding.blocks import Block, Mismatch
from .operations import Operations, unsupported

Value = Any  # A block; a list or a tuple of values; a string; or None.

_SYNONYMS = {
    "fabs": "abs",
    "absolute": "abs",
    "pow": "power",
    "float_power": "power",
    "expit": "sigmoid",
    "true_divide": "divide",
    "asarray": "array",
    "float": "array",
    "float64": "array",
    "copy": "array",
    "flatten": "ravel",
    "fsum": "sum",
    "linalg.norm": "norm",
    "linalg.inv": "inv",
    "linalg.solve": "solve",
    "linalg.matrix_power": "matrix_power",
}
_ARITHMETIC = ("add", "subtract", "multiply", "divide", "negative", "matmul")


class NumPy:
    """Each public method is the function of that name, with NumPy's own arguments."""

    def __init__(self, column: int) -> None:
        self._do = Operations(column)

    def _block(self, value: Value) -> Block:
        if isinstance(value, Block):
            return value
        if not isinstance(value, list | tuple):
            raise Mismatch("a number or an array is needed here")
        parts = [self._block(entry).with_axis(0) for entry in value]
        joined = self._do.joined(parts, 0) if parts else self._do.constant([])
        if len(joined.shape) > 2:
            raise unsupported("an array of three dimensions", self._do.column)
        is_data = joined.size == 1 and (values := blocks.as_array(joined)) is not None
        return (
            self._do.constant(values)
            if is_data and all(n.kind == "number" for n in joined.entries.flat)
            else joined
        )

    def _whole(self, value: Value) -> int:
        return self._do.whole(self._block(value))

    def _axis(self, axis: Value) -> int | None:
        return None if axis is None else self._whole(axis)

    def _shape(self, shape: Value) -> tuple[int, ...]:
        found = tuple(np.atleast_1d(self._do.wholes(self._block(shape), "a shape")).tolist())
        if len(found) > 2:
            raise unsupported("an array of three dimensions", self._do.column)
        self._do.require_few(np.prod(np.abs(found), dtype=float))
        return found

    def array(self, a: Value, dtype: Value = None) -> Block:
        return self._block(a)

    def astype(self, a: Value, dtype: Value) -> Block:
        return self._block(a)

    def sum(self, a: Value, axis: Value = None) -> Block:
        return self._do.sum(self._block(a), self._axis(axis))

    def prod(self, a: Value, axis: Value = None) -> Block:
        return self._do.prod(self._block(a), self._axis(axis))

    def mean(self, a: Value, axis: Value = None) -> Block:
        return self._do.mean(self._block(a), self._axis(axis))

    def var(self, a: Value, axis: Value = None, *, ddof: Value = None) -> Block:
        return self._do.var(self._block(a), self._axis(axis), self._axis(ddof) or 0)

    def std(self, a: Value, axis: Value = None, *, ddof: Value = None) -> Block:
        return self._do.call("sqrt", self.var(a, axis, ddof=ddof))

    def logsumexp(self, a: Value, axis: Value = None) -> Block:
        return self._do.call("log", self.sum(self._do.call("exp", self._block(a)), axis))

    def norm(self, x: Value, ord: Value = None, axis: Value = None) -> Block:
        block = self._block(x)
        is_vector = len(block.shape) < 2 or axis is not None
        if (
            ord not in (None, "fro")
            if not isinstance(ord, Block)
            else not (is_vector and self._whole(ord) == 2)
        ):
            raise unsupported("a norm other than the 2-norm of a vector", self._do.column)
        return self._do.norm(block, self._axis(axis))

    def dot(self, a: Value, b: Value) -> Block:
        left, right = self._block(a), self._block(b)
        return (self._do.matmul if left.shape and right.shape else self._do.multiply)(left, right)

    def inner(self, a: Value, b: Value) -> Block:
        return self.dot(a, self.transpose(b))

    def vdot(self, a: Value, b: Value) -> Block:
        return self.dot(self.ravel(a), self.ravel(b))

    def outer(self, a: Value, b: Value) -> Block:
        return self._do.multiply(self.ravel(a).with_axis(1), self.ravel(b))

    def transpose(self, a: Value) -> Block:
        return self._block(a).transposed()

    def reshape(self, a: Value, *shape: Value) -> Block:
        return blocks.reshaped(
            self._block(a), self._shape(shape[0] if len(shape) == 1 else list(shape))
        )

    def ravel(self, a: Value) -> Block:
        return blocks.reshaped(self._block(a), (-1,))

    def diff(self, a: Value, n: Value = None, axis: Value = None) -> Block:
        block = self._block(a)
        for _ in range(1 if n is None else min(self._whole(n), max(block.shape, default=1))):
            block = self._do.diff(block, -1 if axis is None else self._whole(axis))
        return block

    def cumsum(self, a: Value, axis: Value = None) -> Block:
        return self._do.cumulative(
            "sum", self.ravel(a) if axis is None else self._block(a), self._axis(axis) or 0
        )

    def cumprod(self, a: Value, axis: Value = None) -> Block:
        return self._do.cumulative(
            "product", self.ravel(a) if axis is None else self._block(a), self._axis(axis) or 0
        )

    def roll(self, a: Value, shift: Value) -> Block:
        flat = self.ravel(a)
        places = np.roll(np.arange(flat.shape[0]), self._whole(shift))
        return blocks.reshaped(blocks.taken(flat, 0, places), self._block(a).shape)

    def concatenate(self, arrays: Value, axis: Value = None) -> Block:
        if isinstance(arrays, Block) or not arrays or (self._axis(axis) or 0) < 0:
            raise unsupported("this way of joining arrays", self._do.column)
        return self._do.joined([*map(self._block, arrays)], self._axis(axis) or 0)

    def append(self, a: Value, b: Value) -> Block:
        return self.concatenate([self.ravel(a), self.ravel(b)])

    def diag(self, a: Value) -> Block:
        block = self._block(a)
        if not block.shape:
            raise Mismatch("diag takes a vector or a matrix")
        return (
            self._do.diagonal(block) if len(block.shape) == 2 else self._do.diagonal_matrix(block)
        )

    def trace(self, a: Value) -> Block:
        if len(self._block(a).shape) != 2:
            raise Mismatch("trace takes a matrix")
        return self.sum(self.diag(a))

    def inv(self, a: Value) -> Block:
        return self._do.matrix_power(self._block(a), -1)

    def solve(self, a: Value, b: Value) -> Block:
        return self._do.matmul(self.inv(a), self._block(b))

    def matrix_power(self, a: Value, n: Value) -> Block:
        return self._do.matrix_power(self._block(a), self._whole(n))

    def polyval(self, p: Value, x: Value) -> Block:
        if len((coefficients := self._block(p)).shape) != 1 or not coefficients.shape[0]:
            raise Mismatch("polyval takes a vector of coefficients")
        return self._do.polynomial(coefficients, self._block(x))

    def arange(self, *limits: Value, dtype: Value = None) -> Block:
        numbers = [self._do.values(self._block(limit), "a limit").item() for limit in limits]
        first, last, step = (0, *numbers, 1) if len(numbers) == 1 else (*numbers, 1)[:3]
        self._do.require_few((last - first) / step)
        return self._do.constant(np.arange(*numbers))

    def linspace(self, start: Value, stop: Value, num: Value = None) -> Block:
        first, last = (self._do.values(self._block(end), "a limit").item() for end in (start, stop))
        return self._do.constant(
            np.linspace(first, last, 50 if num is None else self._shape(num)[0])
        )

    def zeros(self, shape: Value) -> Block:
        return self._do.constant(np.zeros(self._shape(shape)))

    def ones(self, shape: Value) -> Block:
        return self._do.constant(np.ones(self._shape(shape)))

    def eye(self, n: Value) -> Block:
        return self._do.constant(np.eye(self._shape([n, n])[0]))

    def size(self, a: Value) -> Block:
        return self._do.constant(np.prod(self._block(a).shape))

    def shape(self, a: Value) -> tuple[Block, ...]:
        return tuple(map(self._do.constant, self._block(a).shape))


def as_block(value: Value, column: int) -> Block:
    return NumPy(column).array(value)


def numpy_function(name: str, column: int) -> Callable[..., Value] | None:
    name, do = _SYNONYMS.get(name, name), Operations(column)
    if entrywise := (getattr(do, name) if name in _ARITHMETIC else do.entrywise(name)):
        return lambda *values: entrywise(*(as_block(value, column) for value in values))
    return None if name.startswith("_") else getattr(NumPy(column), name, None)

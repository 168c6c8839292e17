"""The functions of NumPy, `math` and `scipy.special` that an objective may call."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...expanding import blocks
from ...expanding.blocks import Block, Mismatch
from ...vocabulary import FUNCTIONS, MORE_FUNCTIONS
from ..operations import Operations, unsupported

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
}
_FIRST_AXIS = "first"  # A default that is not None, which flattens.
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
        if not value:
            return self._do.constant([])
        joined = self._do.joined([self._block(entry).with_axis(0) for entry in value], 0)
        if len(joined.shape) > 2:
            raise unsupported("an array of three dimensions", self._do.column)
        return self._do.as_data(joined) if joined.size == 1 else joined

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
        lost_degrees = 0 if ddof is None else self._whole(ddof)
        return self._do.var(self._block(a), self._axis(axis), lost_degrees)

    def std(self, a: Value, axis: Value = None, *, ddof: Value = None) -> Block:
        return self._do.call("sqrt", self.var(a, axis, ddof=ddof))

    def logsumexp(self, a: Value, axis: Value = None) -> Block:
        return self._do.call("log", self.sum(self._do.call("exp", self._block(a)), axis))

    def norm(self, x: Value, ord: Value = None, axis: Value = None) -> Block:
        block = self._block(x)
        is_vector = len(block.shape) < 2 or axis is not None
        is_euclidean = ord in (None, "fro")
        if isinstance(ord, Block):
            is_euclidean = is_vector and self._whole(ord) == 2
        if not is_euclidean:
            raise unsupported("a norm other than the 2-norm of a vector", self._do.column)
        return self._do.norm(block, self._axis(axis))

    def dot(self, a: Value, b: Value) -> Block:
        left, right = self._block(a), self._block(b)
        if left.shape and right.shape:
            return self._do.matmul(left, right)
        return self._do.multiply(left, right)

    def inner(self, a: Value, b: Value) -> Block:
        return self.dot(a, self.transpose(b))

    def vdot(self, a: Value, b: Value) -> Block:
        return self.dot(self.ravel(a), self.ravel(b))

    def outer(self, a: Value, b: Value) -> Block:
        return self._do.multiply(self.ravel(a).with_axis(1), self.ravel(b))

    def transpose(self, a: Value) -> Block:
        return self._block(a).transposed()

    def reshape(self, a: Value, *shape: Value) -> Block:
        """The shape is one tuple, or a length for each axis."""
        lengths = shape[0] if len(shape) == 1 else shape
        return blocks.reshaped(self._block(a), self._shape(lengths))

    def ravel(self, a: Value) -> Block:
        return blocks.reshaped(self._block(a), (-1,))

    def diff(self, a: Value, n: Value = None, axis: Value = None) -> Block:
        block = self._block(a)
        times = 1 if n is None else self._whole(n)
        until_empty = max([1, *block.shape])
        for _ in range(min(times, until_empty)):
            block = self._do.diff(block, -1 if axis is None else self._whole(axis))
        return block

    def cumsum(self, a: Value, axis: Value = None) -> Block:
        return self._cumulative("sum", a, axis)

    def cumprod(self, a: Value, axis: Value = None) -> Block:
        return self._cumulative("product", a, axis)

    def _cumulative(self, kind: str, a: Value, axis: Value) -> Block:
        if axis is None:
            return self._do.cumulative(kind, self.ravel(a), 0)
        return self._do.cumulative(kind, self._block(a), self._whole(axis))

    def roll(self, a: Value, shift: Value) -> Block:
        flat = self.ravel(a)
        places = np.roll(np.arange(flat.shape[0]), self._whole(shift))
        return blocks.reshaped(blocks.taken(flat, 0, places), self._block(a).shape)

    def concatenate(self, arrays: Value, axis: Value = _FIRST_AXIS) -> Block:
        along = self._whole(axis) if isinstance(axis, Block) else 0
        if isinstance(arrays, Block) or not arrays or along < 0:
            raise unsupported("this way of joining arrays", self._do.column)
        as_part = self.ravel if axis is None else self._block
        return self._do.joined(list(map(as_part, arrays)), along)

    def append(self, a: Value, b: Value) -> Block:
        return self.concatenate([self.ravel(a), self.ravel(b)])

    def diag(self, a: Value) -> Block:
        block = self._block(a)
        if not block.shape:
            raise Mismatch("diag takes a vector or a matrix")
        if len(block.shape) == 2:
            return self._do.diagonal(block)
        return self._do.diagonal_matrix(block)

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
        coefficients = self._block(p)
        if len(coefficients.shape) != 1 or coefficients.shape == (0,):
            raise Mismatch("polyval takes a vector of coefficients")
        return self._do.polynomial(coefficients, self._block(x))

    def arange(self, *limits: Value, dtype: Value = None) -> Block:
        """stop; or start and stop; or start, stop and step."""
        numbers = list(map(self._limit, limits))
        span = numbers[0] if len(numbers) == 1 else numbers[1] - numbers[0]
        step = numbers[2] if len(numbers) > 2 else 1
        self._do.require_few(span / step)
        return self._do.constant(np.arange(*numbers))

    def linspace(self, start: Value, stop: Value, num: Value = None) -> Block:
        first, last = self._limit(start), self._limit(stop)
        count = 50 if num is None else self._shape(num)[0]
        return self._do.constant(np.linspace(first, last, count))

    def _limit(self, value: Value) -> float:
        return float(self._do.values(self._block(value), "a limit").item())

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


_ENTRYWISE = (*FUNCTIONS, *MORE_FUNCTIONS, "abs", "square", "power", "cbrt", "hypot", "logaddexp")
NAMES = {*_SYNONYMS, *_ARITHMETIC, *_ENTRYWISE, *(name for name in vars(NumPy) if name[0] != "_")}


def product_of_rows(column: int, a: Value) -> Block:
    """`math.prod`, which loops over its argument."""
    return Operations(column).prod(as_block(a, column), 0)


def polyval_lowest_first(column: int, x: Value, c: Value) -> Block:
    """That of `numpy.polynomial.polynomial`."""
    coefficients = as_block(c, column)
    backwards = np.arange(coefficients.shape[0])[::-1]
    return NumPy(column).polyval(blocks.taken(coefficients, 0, backwards), x)


def log_to_base(column: int, a: Value, base: Value = None) -> Block:
    """`math.log`. NumPy's second argument is no base."""
    do = Operations(column)
    if base is None:
        return do.call("log", as_block(a, column))
    return do.logarithm(as_block(a, column), as_block(base, column))


def as_block(value: Value, column: int) -> Block:
    return NumPy(column).array(value)


def numpy_function(name: str, column: int) -> Callable[..., Value] | None:
    name = _SYNONYMS.get(name, name)
    do = Operations(column)
    entrywise = getattr(do, name) if name in _ARITHMETIC else do.entrywise(name)
    if entrywise:
        return lambda *values: entrywise(*(as_block(value, column) for value in values))
    return getattr(NumPy(column), name) if name in NAMES else None

"""Powers and inverses of a matrix of data. Rounding would make a singular one regular."""

from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np

from ...core.vocabulary import Array
from ...wording import as_fraction
from ..exact import fraction_tree
from .blocks import Block, filled, from_array, multiplied

_MAX_EXACT_WORK = 20_000  # Products of fractions.
_MAX_EXACT_POWER = 12
_MAX_WRITTEN_OUT = 200  # Products in the trees of a power that is left as sums of products.
_LONGEST_FRACTION = 10**300
_FRACTION_SIZE = 3  # Operations in a fraction's tree.


def matrix_power(matrix: Array, times: int, column: int) -> Block:
    """Exact where that is cheap, and otherwise in floats."""
    work = len(matrix) ** 3 * abs(times)
    if work <= _MAX_EXACT_WORK and abs(times) <= _MAX_EXACT_POWER:
        exact = _exact_power(matrix, times, column)
        if exact is not None:
            return exact
    with np.errstate(all="ignore"):
        return from_array(np.linalg.matrix_power(matrix, times), column)


def _exact_power(matrix: Array, times: int, column: int) -> Block | None:
    entries = [as_fraction(value) for value in matrix.ravel().tolist()]
    if None in entries:
        return _written_out_power(matrix, times, column)
    fractions = np.reshape(np.array(entries, object), matrix.shape)
    base = _inverse(fractions) if times < 0 else fractions
    power = [Fraction(entry) for entry in np.linalg.matrix_power(base, abs(times)).flat]
    if any(max(abs(entry.numerator), entry.denominator) >= _LONGEST_FRACTION for entry in power):
        return None
    nodes = (fraction_tree(entry, column) for entry in power)
    return Block(filled(matrix.shape, nodes), _FRACTION_SIZE)


def _written_out_power(matrix: Array, times: int, column: int) -> Block | None:
    """Its entries stay sums of products, so that one such as π can be made exact later."""
    if times <= 0 or len(matrix) ** (times + 1) > _MAX_WRITTEN_OUT:
        return None
    return reduce(partial(multiplied, column=column), [from_array(matrix, column)] * times)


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

"""Subscripts and slices of an array, as NumPy has them."""

from collections.abc import Iterable

import numpy as np

from ... import rows
from ...constants import values_of
from ...expanding.blocks import Block, Mismatch, NotByRows
from ..operations import Operations, unsupported

Index = slice | Block | None  # None adds an axis.

_TOO_MANY_INDICES = (
    "there are more indices than dimensions. The function takes one point, and no batch of them, "
    "so write x[0] for x[:, 0]"
)


def indexed(array: Block, indices: Iterable[Index], do: Operations) -> Block:
    axis = 0
    index_arrays = 0
    for index in indices:
        if index is not None and axis >= len(array.shape):
            raise Mismatch(_TOO_MANY_INDICES)
        if index is None:
            array = array.with_axis(axis)
            axis += 1
        elif isinstance(index, slice):
            array = _sliced(array, axis, index, do)
            axis += 1
        elif _varies_with_loop(index):
            array = _in_each_row(array, axis, index, do)
        else:
            places = do.wholes(index)
            array = do.taken(array, axis, places)
            axis += places.ndim
            index_arrays += places.ndim
    if index_arrays > 1 or len(array.shape) > 2:
        raise unsupported("this way of indexing", do.column)
    return array


def _sliced(array: Block, axis: int, index: slice, do: Operations) -> Block:
    every = np.arange(array.shape[axis])
    if np.array_equal(every[index], every):
        return array
    return do.taken(array, axis, every[index])


def _varies_with_loop(index: Block) -> bool:
    return not index.shape and any(rows.free_columns(index.node))


def _in_each_row(array: Block, axis: int, index: Block, do: Operations) -> Block:
    if rows.has_variables(index.node):
        raise NotByRows
    places = values_of(index.node)
    if (places % 1).any():
        raise NotByRows
    return do.taken_in_loop(array, axis, places.astype(int))

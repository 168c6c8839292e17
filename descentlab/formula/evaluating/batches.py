"""A formula's functions on many points at once."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ...core.batch import Batch
from ...core.vocabulary import Array
from ..vocabulary import WITH_NUMPY
from .precise import Precise
from .program import Program


def _whole_power(base: Any, exponent: int) -> Any:
    """By squaring, which is many times faster than NumPy's general power."""
    if exponent == 1:
        return base
    half = _whole_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _hypot(*terms: Any) -> Any:
    return reduce(np.hypot, terms, 0.0)


def compiled_on_arrays(
    expressions: Sequence[Any], variables: Sequence[Any], *, tested: bool
) -> Callable[..., Any]:
    program = Program(expressions, variables, tested=tested, on_arrays=True)
    return program.function({**WITH_NUMPY, "hypot": _hypot, "whole_power": _whole_power})


def compile_batch(
    value: Any, gradient: Sequence[Any], hessian: Sequence[Any], variables: Sequence[Any]
) -> Batch:
    """A Hessian that has lost nearly all its digits would pass for singular, so it is mended."""
    value_code = compiled_on_arrays([value], variables, tested=False)
    gradient_code = compiled_on_arrays(gradient, variables, tested=False)
    entry_codes = [compiled_on_arrays([entry], variables, tested=True) for entry in hessian]

    def value_at(*x: Array) -> Array:
        (values,), _ = value_code(*x)
        return np.broadcast_to(values, x[0].shape)

    def gradient_at(*x: Array) -> Any:
        entries, _ = gradient_code(*x)
        return entries

    def hessian_at(*x: Array) -> tuple[Array, ...]:
        pairs = zip(hessian, entry_codes, strict=True)
        return tuple(_mended(entry, code, variables, x) for entry, code in pairs)

    return Batch(value_at, gradient_at, hessian_at)


def _mended(
    entry: Any, code: Callable[..., Any], variables: Sequence[Any], x: Sequence[Array]
) -> Array:
    (rough,), failed = code(*x)
    values = np.array(np.broadcast_to(rough, x[0].shape), float)
    lost = np.flatnonzero(reduce(np.logical_or, failed, np.zeros(values.shape, bool)))
    if not lost.size:
        return values
    used = {name: along for name, along in zip(variables, x, strict=True) if entry.has(name)}
    if not used:
        return values
    # An entry that holds one variable has the same value along a whole row of the grid.
    places = np.array([along[lost] for along in used.values()]).T
    distinct, first, which = np.unique(places, axis=0, return_index=True, return_inverse=True)
    exact = []
    for place, otherwise in zip(distinct.tolist(), values[lost[first]], strict=True):
        point = dict(zip(used, place, strict=True))
        exact.append(Precise(point).value(entry, otherwise))
    values[lost] = np.array(exact)[which.ravel()]
    return values

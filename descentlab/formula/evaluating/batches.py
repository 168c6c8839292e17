"""A formula's functions on many points at once."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ...core.batch import Batch
from ...core.vocabulary import Array
from ..vocabulary import WITH_NUMPY
from .evaluator import Program
from .precise import Precise


def _whole_power(base: Any, exponent: int) -> Any:
    """By squaring, which is many times faster than NumPy's general power."""
    if exponent == 1:
        return base
    half = _whole_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _hypot(*terms: Any) -> Any:
    return reduce(np.hypot, terms, 0.0)


def compiled_on_arrays(
    expressions: Sequence[Any], variables: Sequence[Any], tested: bool
) -> Callable[..., Any]:
    space = {"__builtins__": {}, **WITH_NUMPY, "hypot": _hypot, "whole_power": _whole_power}
    program = Program(expressions, variables, tested, on_arrays=True)
    exec(compile("\n".join(program.lines), "<formula>", "exec"), space)
    evaluate: Callable[..., Any] = space["evaluate"]
    return evaluate


def compile_batch(
    value: Any, gradient: Sequence[Any], hessian: Sequence[Any], variables: Sequence[Any]
) -> Batch:
    """A Hessian that has lost nearly all its digits would pass for singular, so it is mended."""
    value_at, gradient_at = (
        compiled_on_arrays(own, variables, False) for own in ([value], gradient)
    )
    entries_at = [compiled_on_arrays([entry], variables, True) for entry in hessian]

    def hessian_at(*x: Array) -> tuple[Array, ...]:
        return tuple(_mended(*own, variables, x) for own in zip(hessian, entries_at, strict=True))

    return Batch(
        lambda *x: np.broadcast_to(value_at(*x)[0][0], x[0].shape),
        lambda *x: gradient_at(*x)[0],
        hessian_at,
    )


def _mended(
    entry: Any, entry_at: Callable[..., Any], variables: Sequence[Any], x: Sequence[Array]
) -> Array:
    (found,), failed = entry_at(*x)
    values = np.array(np.broadcast_to(found, x[0].shape), float)
    lost = np.flatnonzero(reduce(np.logical_or, failed, np.zeros(values.shape, bool)))
    if lost.size and (used := [k for k, name in enumerate(variables) if entry.has(name)]):
        # An entry that holds one variable has the same value along a whole row of the grid.
        places = np.array([x[k][lost] for k in used]).T
        distinct, first, which = np.unique(places, axis=0, return_index=True, return_inverse=True)
        exact = [
            Precise({variables[k]: v for k, v in zip(used, place, strict=True)}).value(entry, rough)
            for place, rough in zip(distinct.tolist(), values[lost[first]], strict=True)
        ]
        values[lost] = np.array(exact)[which.ravel()]
    return values

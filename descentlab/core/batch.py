"""A function of one or two variables that takes many points at once."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .vocabulary import Array


class Batch(NamedTuple):
    """Each takes one array per variable, and gives arrays or numbers that broadcast with them."""

    value: Callable[..., Array]
    gradient: Callable[..., tuple[Array, ...]]
    hessian: Callable[..., tuple[Array, ...]]  # The upper triangle, row by row.

    def negated(self) -> "Batch":
        return Batch(
            partial(_negative, self.value),
            partial(_negatives, self.gradient),
            partial(_negatives, self.hessian),
        )


def _negative(function: Callable[..., Array], *x: Array) -> Array:
    return np.negative(function(*x))


def _negatives(function: Callable[..., tuple[Array, ...]], *x: Array) -> tuple[Array, ...]:
    return tuple(np.negative(entry) for entry in function(*x))

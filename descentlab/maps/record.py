"""A finished map: all that its table and its figure are given."""

from dataclasses import dataclass

import numpy as np

from ..core.problem import Problem
from ..core.vocabulary import Array
from .algebra import Indices
from .ends import End


@dataclass(frozen=True, eq=False)
class MethodMap:
    """`labels[j, i]` is the end of the run from the i-th x and the j-th y, both ascending."""

    method: str
    labels: Indices  # Positions in the `ends` that all the methods share.
    iterations: Indices

    @property
    def grid(self) -> int:
        return int(self.labels.shape[1])

    def shares(self) -> dict[int, float]:
        """For each end that this method reached, its share of the starts."""
        counts = np.bincount(self.labels.ravel())
        return {int(k): float(counts[k] / self.labels.size) for k in np.flatnonzero(counts)}


@dataclass(frozen=True, eq=False)
class Atlas:
    problem: Problem
    window: Array  # A row of low and high for each variable.
    max_iter: int
    ends: list[End]
    maps: list[MethodMap]

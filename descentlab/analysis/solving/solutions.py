"""The solutions of some equations: points, points that repeat, and curves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...core.vocabulary import Array
from ..exact import signs
from ..exact.algebra import Expr
from ..exact.function import Function
from ..exact.intervals import box_of, enclosure_of
from ..exact.points import Locus, Point
from ..exact.undecided import Undecided
from ..reasons import Proof


class Repeating(NamedTuple):
    """Solutions that recur when a variable moves by its period. The domain has not been tested."""

    point: Point
    periods: dict[Expr, Expr]  # Of each variable that has one.


@dataclass
class Solutions:
    points: list[Point] = field(default_factory=list)
    repeating: list[Repeating] = field(default_factory=list)
    loci: list[Locus] = field(default_factory=list)
    complete: str | None = "everywhere"  # Or "window", or None.
    steps: list[Proof] = field(default_factory=list)

    @property
    def are_only_points(self) -> bool:
        """Whether `points` is proved to hold them all."""
        return self.complete == "everywhere" and not (self.loci or self.repeating)


def least_complete(*reaches: str | None) -> str | None:
    if None in reaches:
        return None
    return "window" if "window" in reaches else "everywhere"


def _lies_on(point: Point, locus: Locus) -> bool:
    return all(point.sign(equation) == 0 for equation in locus.equations)


def distinct(
    function: Function, points: Sequence[Point], loci: Sequence[Locus] = ()
) -> list[Point]:
    """Without those on a locus, and those that were found twice."""
    points = [point for point in points if not any(_lies_on(point, locus) for locus in loci)]
    boxes = [[enclosure_of(point.values[v]) for v in function.variables] for point in points]
    low, high = np.reshape(boxes, (-1, function.size, 2)).transpose(2, 0, 1)

    def are_same(i: int, j: np.intp) -> bool:
        hull = np.minimum(low[i], low[j]), np.maximum(high[i], high[j])
        return _is_same(function, points[i], points[j], *hull)

    is_kept = np.zeros(len(points), bool)
    for k in range(len(points)):
        overlaps = ((low[k] <= high) & (low <= high[k])).all(axis=1)
        is_kept[k] = not any(are_same(k, other) for other in np.flatnonzero(overlaps & is_kept))
    return [points[k] for k in np.flatnonzero(is_kept)]


def _is_same(function: Function, one: Point, other: Point, low: Array, high: Array) -> bool:
    """Two stationary points in a box on which no matrix of H's entries is singular are one."""
    gaps = [signs.sign(one.values[v] - other.values[v]) for v in function.variables]
    if any(gaps):
        return False
    if None not in gaps:
        return True
    hessian = box_of(function.variables, low, high).enclose_all(function.hessian)
    if not np.isfinite(hessian).all():
        raise Undecided
    middle = hessian.middle().reshape(function.size, function.size)
    width = np.linalg.norm(hessian.high - hessian.low)
    if np.linalg.svd(middle, compute_uv=False).min() <= 2 * width:
        raise Undecided
    return True

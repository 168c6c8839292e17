"""Following f outwards from x, in a direction along which the curvature says nothing.

A straight line soon leaves a curved valley, and rises whatever the valley does. So, as in a profile
likelihood, each point is first moved down to the valley's floor, across the line.
"""

import math
from collections.abc import Iterator
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.iterate import Iterate
from ..core.vocabulary import Array, norm
from ..derivatives.noise import estimate_noise
from ..derivatives.samples import value_or_nan
from ..derivatives.scaling import Scaling
from .tolerances import SIGNIFICANT

_GROWTH = 3.0  # Of the stride. A dip much narrower than its distance from x is missed.
_FURTHEST = 1e19  # In first steps.
_MAX_POINTS = 90
_MAX_HALVINGS = 12  # Of the stride, to find where a change in f begins.
_ONSET = 1e3  # A change within this many times the significant one has only just begun.
_NOISIEST = 1e6  # Where the noise has grown this much, f can be followed no further.
_ALONG = 1e-6  # Of the way from x: the stride over which the noise out there is measured.
_MAX_BENDS = 24  # Descents to the valley's floor, on one side.
_MAX_SWEEPS = 8  # In one descent,
_ON_THE_FLOOR = 0.01  # which is over when a sweep gains only this share of the change in f.


class Shape(Enum):
    """What f does first, on one side of x."""

    RISES = auto()
    FALLS = auto()
    LEVEL = auto()  # For as far as it could be followed.
    ENDS = auto()  # It is undefined.
    JUMPS = auto()


class Side(NamedTuple):
    shape: Shape
    reach: float  # How far from x, in multiples of the first step.
    point: Array
    change: float = 0.0  # In f.
    bends: int = 0  # How often the valley's floor lay off the line.


class Station(NamedTuple):
    """A point of the valley's floor, with the tangent there: one first step long."""

    point: Array
    value: float
    reach: float
    tangent: Array


class Terrain:
    """f around one point. `across` holds, in columns, the directions that lead to the floor."""

    def __init__(self, here: Iterate, scaling: Scaling, significant: float, across: Array) -> None:
        self.f = partial(value_or_nan, here.setting.objective)
        self.x, self.fun = here.x, here.fun
        self.scaling, self.significant, self.across = scaling, significant, across

    def follow(self, step: Array) -> Side:
        """Stride outwards while f is level, and then close in on where it begins to change.

        Rounding that grows with the distance is ragged where it begins, so the noise is measured
        there. Further out it can pass for a smooth fall.
        """
        last, level = Station(self.x, self.fun, 0.0, step), self.significant
        stride, bends, beyond, was_level = 1.0, 0, list[float](), True
        for _ in range(_MAX_POINTS):
            point, reach = last.point + stride * last.tangent, last.reach + stride
            if bends > _MAX_BENDS or reach > _FURTHEST or level > _NOISIEST * self.significant:
                break
            value = on_line = self.f(point)
            if value - self.fun > level:
                point, value = self._descend(point, value, last.tangent, self.fun, level)
            change = value - self.fun
            bent = on_line - value > abs(change) or value == math.inf
            bends += bent
            abrupt = len(beyond) == _MAX_HALVINGS
            if level < abs(change) < math.inf and (abrupt or abs(change) <= _ONSET * level):
                level = max(level, SIGNIFICANT * self._noise_at(point, value))
                if change < -level:
                    lowest = self._lowest(self._station(last, point, value, stride), level)
                    return Side(Shape.FALLS, lowest.reach, lowest.point, lowest.value - self.fun)
                if change > level and not (abrupt and bends):  # Else it may have left the valley.
                    jumps = abrupt and 2 * change > beyond[0]
                    return Side(Shape.JUMPS if jumps else Shape.RISES, reach, point, change, bends)
            if abs(change) <= level:
                last = self._station(last, point, value, stride)
                if was_level:  # Two in a row, so whatever lay beyond has been passed.
                    stride, beyond = stride * _GROWTH, []
            elif not abrupt:
                beyond.append(change)
                stride /= 2
            elif math.isnan(change):
                return Side(Shape.ENDS, reach, point, change, bends)
            else:
                break
            was_level = abs(change) <= level
        return Side(Shape.LEVEL, last.reach, last.point, 0.0, bends)

    def _station(self, last: Station, point: Array, value: float, stride: float) -> Station:
        secant = point - last.point
        on_line = (point == last.point + stride * last.tangent).all()
        if on_line or not (length := self._length(secant)):
            return Station(point, value, last.reach + stride, last.tangent)
        tangent = secant * (self._length(last.tangent) / length)
        return Station(point, value, last.reach + stride, tangent)

    def _length(self, v: Array) -> float:
        return norm(v / self.scaling.x_scale)

    def _noise_at(self, point: Array, value: float) -> float:
        least = self.significant / SIGNIFICANT
        stride = np.where(self.scaling.seen, self.scaling.x_scale * math.sqrt(least), 0.0)
        return estimate_noise(self.f, point, value, stride + _ALONG * np.abs(point - self.x), least)

    def _lowest(self, best: Station, level: float) -> Station:
        """Go on for as long as f falls by more than its noise."""
        for _ in range(_MAX_POINTS):
            stride = (_GROWTH - 1) * best.reach
            point = best.point + stride * best.tangent
            value = self.f(point)
            if value > best.value:
                point, value = self._descend(point, value, best.tangent, best.value, level)
            if best.reach > _FURTHEST or not (
                value < best.value
                and best.value - value > SIGNIFICANT * self._noise_at(point, value)
            ):
                break
            best = self._station(best, point, value, stride)
        return best

    def _descend(
        self, point: Array, value: float, tangent: Array, reference: float, level: float
    ) -> tuple[Array, float]:
        """Minimise f across the tangent, by a parabola along each direction in turn.

        If that does not settle, the value is +∞, which tells the caller to take a shorter stride.
        """
        directions, on_line = list(self._square_to(tangent)), (point, value)
        for _ in range(_MAX_SWEEPS):
            before = value
            for v in directions:
                step = v * math.sqrt(max(abs(value - reference), level))
                ahead, behind = self.f(point + step), self.f(point - step)
                trials = [(value, point), (ahead, point + step), (behind, point - step)]
                if (curvature := ahead + behind - 2 * value) > 0:
                    vertex = point + step * ((behind - ahead) / 2 / curvature)
                    trials.append((self.f(vertex), vertex))
                value, point = min(trials, key=lambda trial: trial[0])
            change = abs(value - reference)
            if change <= level / SIGNIFICANT or before - value <= _ON_THE_FLOOR * change:
                # A move that gains nothing is noise, and would only turn the tangent.
                return (point, value) if on_line[1] - value > level / SIGNIFICANT else on_line
        return point, value if value <= reference + level else math.inf

    def _square_to(self, tangent: Array) -> Iterator[Array]:
        unit = tangent / self._length(tangent)
        for v in self.across.T:
            yield v - unit * float((unit / self.scaling.x_scale).dot(v / self.scaling.x_scale))

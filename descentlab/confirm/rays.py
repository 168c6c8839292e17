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
from ..derivatives.noise import estimate_noise, sample_noise
from ..derivatives.samples import value_or_nan
from ..derivatives.scaling import TINY, Scaling
from .tolerances import NEAR_NOISE, SIGNIFICANT

_GROWTH = 3.0  # Of the stride. A dip much narrower than its distance from x is missed.
_FURTHEST = 1e19  # In first steps.
_MAX_POINTS = 90
_MAX_HALVINGS = 12  # Of the stride, to find where a change in f begins.
_ONSET = 1e3  # A change within this many times the significant one has only just begun.
_RAGGED = 300.0  # Where the noise has grown, a fall within this many times it is only rounding.
_CLEAR_RISE = 30.0  # A rise must be this much larger than a fall, as a descent may stop short.
_LEAST_STRIDE = 1e-15  # Of |x|, in some variable, so that a stride moves x.
_LARGEST = 1e300
# Of the way from x: the strides over which the noise out there is measured. The first is long
# enough to show the stairs that underflow makes, and the second short enough for a steep wall.
_ALONG_A_FALL, _ALONG_A_RISE = 3e-5, 1e-7
_GROWN = 5.0  # Noise of this many times that at x has grown,
_NOISIEST = 1e4  # and at this many f can be followed no further.
_FADING_STRIDES = 3  # A shorter fall may be only the last of the way down to the valley's floor.
_GRADUAL = 0.01  # Of the way from x. A more sudden rise, after bends, is from leaving the valley.
_MAX_BENDS = 16  # Descents to the valley's floor, on one side.
_MAX_SWEEPS = 8  # In one descent,
_ON_THE_FLOOR = 0.01  # which is over when a sweep gains only this share of the change in f,
_SLOW = 0.2  # and is given up when a sweep gains this share of what the last one did.


class Shape(Enum):
    """What f does first, on one side of x."""

    RISES = auto()
    FALLS = auto()
    FADES = auto()  # It falls ever more slowly, until the fall is lost in the noise.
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


def _excess(change: float, level: float) -> float:
    """The change in f, over the least one that counts."""
    return change / (_CLEAR_RISE * level) if change > 0 else -change / level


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
        least_stride = _LEAST_STRIDE / float(np.nanmax(np.abs(step / self.x), initial=TINY))
        stride = max(_GROWTH**2 * least_stride, 1.0)
        furthest, bends, beyond, was_level = _FURTHEST * stride, 0, list[float](), True
        for _ in range(_MAX_POINTS):
            point, reach = last.point + stride * last.tangent, last.reach + stride
            if bends > _MAX_BENDS or reach > furthest or level > _NOISIEST * self.significant:
                break
            value = on_line = self.f(point)
            if value - self.fun > level:
                point, value = self._descend(point, value, last.tangent, self.fun, level)
            bends += on_line - value > abs(value - self.fun) or value == math.inf
            change, abrupt = value - self.fun, len(beyond) == _MAX_HALVINGS
            abrupt |= bool(beyond) and stride < 2 * least_stride
            if 1 < _excess(change, level) <= (_LARGEST if abrupt else _ONSET):
                share = _ALONG_A_FALL if change < 0 else _ALONG_A_RISE
                least = self._least_change(
                    self._noise_at(point, value, share * reach * last.tangent)
                )
                if change < -least:
                    return self._to_the_bottom(self._station(last, point, value, stride))
                # A rise needs no such margin, since nothing will be done on the strength of it.
                level = max(level, least if change < 0 else least / _CLEAR_RISE)
                if _excess(change, level) > 1:
                    if bends and stride < _GRADUAL * reach:
                        break
                    jumps = abrupt and 2 * change > beyond[0]
                    return Side(Shape.JUMPS if jumps else Shape.RISES, reach, point, change, bends)
            if is_level := _excess(change, level) <= 1:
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
            was_level = is_level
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

    def _noise_at(self, point: Array, value: float, stride: Array) -> float:
        """The greater of the noise over the last bits of the point, and along the stride."""
        least = self.significant / SIGNIFICANT / NEAR_NOISE
        short = np.where(self.scaling.seen, self.scaling.x_scale * math.sqrt(least), 0.0)

        def along(t: Array) -> float:
            return self.f(point + t[0] * stride)

        further = sample_noise(along, np.zeros(1), value, np.ones(1), widenings=2).noise
        return max(further, estimate_noise(self.f, point, value, short, least))

    def _least_change(self, noise: float) -> float:
        """The change in f that is real beside this noise. Where it has grown, more is asked."""
        has_grown = noise > _GROWN * self.significant / SIGNIFICANT
        return max(self.significant, noise * (_RAGGED if has_grown else SIGNIFICANT))

    def _to_the_bottom(self, best: Station) -> Side:
        """Go on for as long as f really falls, and see whether the fall only fades."""
        shape, gains = Shape.FALLS, list[float]()
        for _ in range(_MAX_POINTS):
            stride = (_GROWTH - 1) * best.reach
            point = best.point + stride * best.tangent
            if (value := self.f(point)) > best.value:
                point, value = self._descend(
                    point, value, best.tangent, best.value, self.significant
                )
            if not math.isfinite(value):
                break
            noise = self._noise_at(point, value, _ALONG_A_FALL * stride * best.tangent)
            if not (gain := best.value - value) > (least := self._least_change(noise)):
                slowed = (
                    len(gains) >= _FADING_STRIDES and gains[-_FADING_STRIDES] < _ONSET**2 * least
                )
                slowed = slowed and gains[-1] < _ONSET * least
                if slowed and gain > -least and NEAR_NOISE * noise > self.significant:
                    shape = Shape.FADES
                break
            gains.append(gain)
            best = self._station(best, point, value, stride)
        return Side(shape, best.reach, best.point, best.value - self.fun)

    def _descend(
        self, point: Array, value: float, tangent: Array, reference: float, level: float
    ) -> tuple[Array, float]:
        """Minimise f across the tangent, by a parabola along each direction in turn.

        If that does not settle, the value is +∞, which tells the caller to take a shorter stride.
        """
        directions, on_line = list(self._square_to(tangent)), (point, value)
        gain = math.inf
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
            if before - value > _SLOW * gain:
                break
            gain = before - value
        return point, value if value <= reference + _CLEAR_RISE * level else math.inf

    def _square_to(self, tangent: Array) -> Iterator[Array]:
        unit, x_scale = tangent / self._length(tangent), self.scaling.x_scale
        for v in self.across.T:
            square = v - unit * float((unit / x_scale).dot(v / x_scale))
            yield square * (self._length(v) / (self._length(square) or 1))

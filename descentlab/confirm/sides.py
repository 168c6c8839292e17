"""Reading the samples of a ray. Nothing here calls f."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from .profile import Sample
from .tolerances import BESIDE, LOPSIDED


class Trend(Enum):
    """What f does first, on one side of x."""

    RISES = auto()
    FALLS = auto()
    LEVEL = auto()  # As far as the reach.
    UNKNOWN = auto()  # It is level for some distance, beyond which it could not be followed.
    ENDS = auto()  # It is undefined.
    JUMPS = auto()


class Side(NamedTuple):
    trend: Trend
    distance: float  # To where the trend shows, or else as far as f was seen to be level.
    sample: Sample | None = None


class Reading(Enum):
    """What the two sides of a ray say together. The gravest comes first."""

    LOWER = auto()
    EDGE = auto()
    JUMP = auto()
    PLATEAU = auto()  # f rises on one side, and stays level far further on the other.
    UNKNOWN = auto()
    LEVEL = auto()
    BRACKET = auto()  # f rises on both sides.


def read_side(samples: Sequence[Sample], reach: float) -> Side:
    if falling := [sample for sample in samples if sample.falls]:
        lowest = min(falling, key=lambda sample: sample.change)
        return Side(Trend.FALLS, lowest.distance, lowest)
    level = max((s for s in samples if s.is_level), key=lambda s: s.distance, default=None)
    distance = level.distance if level else 0.0
    beyond = sorted((s for s in samples if s.distance > distance), key=lambda s: s.distance)
    if not (beyond and beyond[0].on_floor):
        return Side(Trend.LEVEL if distance >= reach else Trend.UNKNOWN, distance, level)
    first = beyond[0]
    if math.isnan(first.change):
        return Side(Trend.ENDS, first.distance, first)
    # However near the samples came to where f changes, the change did not shrink.
    jumps = not first.is_onset and 2 * first.change > beyond[-1].change
    return Side(Trend.JUMPS if jumps else Trend.RISES, first.distance, first)


def read_ray(
    sides: Sequence[Side], needed: float, nearest: float, one_sided: float, least_jump: float
) -> tuple[Reading, Side]:
    """A minimum has f rising on both sides, and a line of minima has it rising on neither.

    Level counts only if it is seen for the distance `needed` on the second side, from which the run
    came, and a rise only beyond `nearest`. The side that is returned is the one to be named.
    """
    if falling := [(s.sample.change, s) for s in sides if s.trend is Trend.FALLS and s.sample]:
        return Reading.LOWER, min(falling, key=lambda pair: pair[0])[1]
    if all(side.trend is not Trend.LEVEL and side.distance < nearest for side in sides):
        return Reading.UNKNOWN, sides[0]
    walls = (Trend.RISES, Trend.JUMPS)
    near, far = sorted(sides, key=lambda s: (s.trend != Trend.RISES, s.trend not in walls, s[1]))
    if near.trend not in walls:
        ahead, behind = sides
        is_seen = ahead.distance >= 1 and (behind.trend is Trend.LEVEL or behind.distance >= needed)
        return Reading.LEVEL if is_seen else Reading.UNKNOWN, far
    ratio = far.distance / near.distance
    if far.trend is Trend.ENDS and ratio <= BESIDE:
        return Reading.EDGE, far
    jumps = far.trend is Trend.JUMPS and far.sample and far.sample.change >= least_jump
    if jumps and near.trend is Trend.RISES and ratio <= BESIDE:
        return Reading.JUMP, far
    if far.trend is Trend.RISES or jumps:
        return Reading.PLATEAU if ratio > LOPSIDED else Reading.BRACKET, far
    # A rise at the very first step shows only that the step was too long to see f level off.
    has_levelled_off = ratio > one_sided and near.distance > 1
    if far.trend is Trend.LEVEL and far.sample and far.sample.change > far.sample.least:
        has_levelled_off = False  # It has risen on that side too, if not clearly.
    return Reading.PLATEAU if has_levelled_off else Reading.UNKNOWN, far

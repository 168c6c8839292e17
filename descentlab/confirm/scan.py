"""A bounded look along each direction in which the curvature confirms nothing."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.endings import Cause, Ending, Remedy
from ..core.iterate import Iterate
from ..core.vocabulary import EPS, Array, norm
from ..derivatives.samples import value_or_nan
from ..derivatives.scaling import ANY_LENGTH, Scaling
from ..wording import direction
from .profile import Profile
from .sides import Reading, Side, Trend, read_ray, read_side
from .tolerances import CLEAR_RISE, NEAR_NOISE, ONE_SIDED, REACH, STAIR

_LEAST_STRIDE = 30 * EPS  # Of |x|, in some variable, so that a step moves x.
_SCREEN_GROWTH = 30.0
_EVEN = 4.0  # Rises within this ratio of each other, at ±t, need no closer look.
_LOST = 1e4  # A scale that has grown this much more than another's belongs to a lost variable.
_MAX_LOOKS_BACK = 34  # By then the way back is used up to its last bit.


class Ray(NamedTuple):
    step: Array  # Short enough for f to change by about its noise, or less.
    across: Array | None = None  # Columns that lead to the valley's floor.
    needed: float = 0.0  # In steps. If given, the floor is followed, and must be seen this far.
    nearest: float = 0.0  # In steps. The run met no rise this near, so one is the valley's wall.


class Scan(NamedTuple):
    lower: Array | None = None  # The way to a clearly lower f.
    failure: Ending | None = None  # Why x is not shown to be a minimum.
    brackets: bool = False  # Whether f rose on both sides, along some ray.


def scan_rays(
    here: Iterate,
    scaling: Scaling,
    rays: Iterable[Ray],
    significant: float,
    one_sided: float = ONE_SIDED,
) -> Scan:
    straight = Profile.straight(here, scaling, significant)
    found = []
    for ray in rays:
        if not (ray.step.any() and np.isfinite(ray.step).all()):
            continue
        found.append(_look_along(straight, ray, one_sided))
        if (side := found[-1][1]).trend is Trend.FALLS and side.sample:
            return Scan(lower=side.sample.point - here.x)
        if found[-1][0] in (Reading.EDGE, Reading.JUMP):
            break
    if not found:
        return Scan()
    reading, side = min(found, key=lambda pair: pair[0].value)
    brackets = any(reading is Reading.BRACKET for reading, _ in found)
    return Scan(failure=_failure(straight, reading, side), brackets=brackets)


def _look_along(straight: Profile, ray: Ray, one_sided: float) -> tuple[Reading, Side]:
    """The cheapest look first. Only what is still in doubt gets a dearer one."""
    x, scaling = straight.x, straight.scaling
    stretch = max(1.0, _LEAST_STRIDE / np.nanmax(np.abs(ray.step / x)))
    step, needed, nearest = ray.step * stretch, ray.needed / stretch, ray.nearest / stretch
    # Along variables that have no scale yet, the look widens until f first responds.
    limits = REACH * scaling.span(x, straight.fun) / np.abs(step)
    reach = float(np.clip(np.nanmin(limits), 1.0, ANY_LENGTH))

    def look(profile: Profile, reach: float) -> tuple[Reading, Side]:
        sides = [read_side(profile.sample(way, reach, needed), reach) for way in (step, -step)]
        return read_ray(sides, max(needed, 1.0), nearest, one_sided, STAIR * scaling.first_size)

    if not needed:
        reading, level = _screen(straight, step, reach)
        if reading:
            return reading, Side(Trend.LEVEL, level)
        step, reach = step * level, reach / level
        reading, side = look(straight, reach)
        if reading in (Reading.EDGE, Reading.JUMP) and level > 1 and np.nanmin(limits) == math.inf:
            return Reading.LEVEL, side  # With no scale, the look went on until f overflowed.
        if reading not in (Reading.PLATEAU, Reading.UNKNOWN) or ray.across is None:
            return reading, side
    across = _square_to(step, np.zeros((x.size, 0)) if ray.across is None else ray.across, scaling)
    return look(straight._replace(across=across), min(reach, REACH * (needed or 30 * one_sided)))


def _square_to(step: Array, across: Array, scaling: Scaling) -> Array:
    """Corrections at a slant would soon miss a valley that turns. The first scales set the angles,
    since here a variable that lies along the valley has none."""
    unit = step / norm(step / scaling.first_x_scale)
    shares = (unit / scaling.first_x_scale) @ (across / scaling.first_x_scale[:, None])
    return np.asarray(across - np.outer(unit, shares))


def _screen(straight: Profile, step: Array, reach: float) -> tuple[Reading | None, float]:
    """The reading, if f does the same on both sides, and how far it is level on both."""
    level = 1.0
    for distance in np.geomspace(1, reach, math.ceil(math.log(reach, _SCREEN_GROWTH)) + 1):
        points = straight.x + distance * step, straight.x - distance * step
        changes = [straight.f(point) - straight.fun for point in points]
        least = max(map(straight.least_change, points))
        if math.isnan(sum(changes)) or min(changes) < -least:
            return None, level
        if max(changes) > CLEAR_RISE * least:
            return Reading.BRACKET if max(changes) <= _EVEN * min(changes) else None, level
        level = float(distance)
    return Reading.LEVEL, level


def _failure(straight: Profile, reading: Reading, side: Side) -> Ending | None:
    if reading is Reading.EDGE:
        return Ending(Cause.BESIDE_EDGE, remedy=Remedy.SUBSTITUTE)
    if reading is Reading.JUMP and side.sample:
        return Ending(Cause.JUMP, {"jump": side.sample.change}, Remedy.SUBSTITUTE)
    if reading is Reading.PLATEAU and side.sample:
        return _plateau(straight, side.sample.point - straight.x)
    if reading is Reading.UNKNOWN:
        return Ending(Cause.UNMEASURED, remedy=Remedy.CHECK_MINIMISER)
    return None


def _plateau(straight: Profile, way: Array) -> Ending:
    """The way is named only if f is level along it in a straight line."""
    change = straight.f(straight.x + way / REACH) - straight.fun
    is_straight = change <= CLEAR_RISE * NEAR_NOISE * straight.significant
    along = describe(way, straight.scaling) if is_straight else "a valley that bends"
    return Ending(Cause.PLATEAU, {"along": along}, Remedy.CHECK_MINIMISER)


def look_back(here: Iterate, scaling: Scaling, significant: float) -> Array | None:
    """The way to a lower f, with the variables that f has lost sight of nearer to their start.

    They go back by thirds, since strides outwards from x would step over a start that is far away.
    """
    loosened = scaling.x_scale / scaling.first_x_scale
    lost = ~scaling.seen | (loosened > _LOST * loosened.min())
    way, lowest = np.where(lost, scaling.start - here.x, 0.0), (0.0, 0.0)
    for k in range(1, _MAX_LOOKS_BACK if way.any() and not lost.all() else 0):
        share = 1 - 3.0**-k
        if (np.abs(way) * 3.0**-k < np.abs(scaling.start) / 10)[way != 0].all():
            break
        change = value_or_nan(here.setting.objective, here.x + share * way) - here.fun
        lowest = min(lowest, (change, share))
    return lowest[1] * way if lowest[0] < -NEAR_NOISE * significant else None


def mixtures(steps: Sequence[Array]) -> Iterator[Array]:
    """Sums in which every two steps meet with like signs and with unlike, since xy is flat along
    both axes."""
    if len(steps) > 1:
        for bit in range((len(steps) - 1).bit_length() + 1):
            yield np.sum([-step if k >> bit & 1 else step for k, step in enumerate(steps)], axis=0)


def describe(v: Array, scaling: Scaling) -> str:
    return direction(v, np.abs(v / scaling.first_x_scale))

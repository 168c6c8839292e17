"""Settling a point where the curvature confirms nothing, by looking both ways."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..core.iterate import Iterate
from ..core.vocabulary import Array
from ..derivatives.gauge import Gauge
from ..derivatives.looking import is_real, look
from ..derivatives.probes import value_or_nan

_LOPSIDED = 1e4  # A side that stays level this many times further than the other has levelled off.
_FIRST_SHARE = 1e-3


class Finding(NamedTuple):
    lower: Array | None = None  # A step to a clearly lower f.
    levels_off: Array | None = None  # A direction in which f never rises, though it does behind.


def look_around(gauge: Gauge, here: Iterate, directions: Iterable[Array], small: float) -> Finding:
    """What f does both ways along each direction. A fall of less than `small` is negligible."""
    rise, plateau = _rise(gauge, here, small), None
    for v in directions:
        if not v.any():
            continue
        sides = [(look(gauge, here.x, here.fun, step, rise), step) for step in (v, -v)]
        deeper, step = max(sides, key=lambda side: side[0].lowest)
        if deeper.lowest > rise:
            if is_real(gauge, here.x, here.fun, deeper.at * step, -deeper.lowest):
                return Finding(lower=deeper.at * step)
            continue
        (nearer, _), (further, step) = sorted(sides, key=lambda side: side[0].reach)
        gentle = further.rises and further.at and further.reach > 10 * nearer.reach
        if gentle and is_real(gauge, here.x, here.fun, further.at * step, -further.lowest):
            return Finding(lower=further.at * step)  # A long gentle slope, whose end is in sight.
        lopsided = further.reach > (_LOPSIDED if further.rises else 2) * nearer.reach
        one_sided = plateau is None and nearer.rises and lopsided
        if one_sided and _stays_level(gauge, here, nearer.reach * step, rise):
            plateau = step
    return Finding(levels_off=plateau)


def without_stray_parts(directions: Iterable[Array], lengths: Array) -> Iterator[Array]:
    """Each direction less its tiny components, which are noise and would make f rise along it."""
    for v in directions:
        shares = np.abs(v / lengths)
        if ((cleaned := v * (shares > 1e-3 * shares.max())) != v).any():
            yield cleaned


def _stays_level(gauge: Gauge, here: Iterate, step: Array, rise: float) -> bool:
    """Far along a line of minima, the direction's own error lifts both sides, and one first."""
    change = value_or_nan(gauge.objective, here.x + step) - here.fun
    return not abs(change) > rise + 1e-6 * gauge.size(here.fun)


def levels_off_ahead(gauge: Gauge, here: Iterate, way: Array, small: float) -> bool:
    """Whether f, having fallen along the `way` that the run came, never rises on that line."""
    rise = _rise(gauge, here, small)
    if not gauge.fall(here.fun) > 100 * rise:
        return False
    ahead = look(gauge, here.x, here.fun, _FIRST_SHARE * way, rise)
    spent = ahead.lowest <= max(rise, 1e-10 * gauge.fall(here.fun))
    return not ahead.rises and spent and ahead.reach * _FIRST_SHARE > 1


def _rise(gauge: Gauge, here: Iterate, small: float) -> float:
    return max(100 * gauge.noise_at(here.fun), 10 * small)

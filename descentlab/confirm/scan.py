"""What f does on both sides of x, along each direction that needs a look."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.endings import Cause, Ending, Remedy
from ..core.iterate import Iterate
from ..core.vocabulary import Array, norm
from ..derivatives.scaling import Scaling
from .rays import Shape, Side, Terrain
from .tolerances import BESIDE, LOPSIDED, ONE_SIDED

_MAX_VALLEYS = 4  # Following one costs some hundred values of f for each variable.
_MOST_TELLING = (Cause.BESIDE_EDGE, Cause.JUMP, Cause.PLATEAU, Cause.UNMEASURED)
_NAMED_VARIABLES = 4
_STRAY = 1e-3  # A component this small, beside the largest, is left out of a direction's name.


class Ray(NamedTuple):
    step: Array  # Short enough for f to change by about its noise, or less.
    across: Array | None = (
        None  # Columns that lead to the valley's floor; None for a straight line.
    )


class Scan(NamedTuple):
    lower: Array | None = None  # The way to a clearly lower f.
    failure: Ending | None = None  # Why x is no minimum, though nothing is lower.
    responds: bool = False  # Whether f changed anywhere.


def scan_rays(here: Iterate, scaling: Scaling, rays: Iterable[Ray], significant: float, one_sided: float = ONE_SIDED) -> Scan:
    failures, responds, valleys, straight = [], False, 0, np.zeros((here.x.size, 0))
    for step, across in rays:
        if not (step.any() and np.isfinite(step).all()):
            continue
        followed = across is not None and valleys < _MAX_VALLEYS
        terrain = Terrain(
            here, scaling, significant, across if across is not None and followed else straight
        )
        sides = [terrain.follow(step), terrain.follow(-step)]
        lowest = min(sides, key=lambda side: side.change if side.shape is Shape.FALLS else 0)
        if lowest.shape is Shape.FALLS:
            return Scan(lower=lowest.point - here.x)
        valleys += any(side.bends for side in sides)
        responds |= any(side.shape in (Shape.RISES, Shape.JUMPS) for side in sides)
        if followed or across is None:  # Else a rise may be only the wall of the valley.
            failures.append(_why_no_minimum(here, scaling, sides, one_sided))
    found = sorted(filter(None, failures), key=lambda ending: _MOST_TELLING.index(ending.cause))
    return Scan(failure=found[0] if found else None, responds=responds)


def _why_no_minimum(here: Iterate, scaling: Scaling, sides: Sequence[Side], one_sided: float) -> Ending | None:
    """A minimum has f rising on both sides, and a line of minima has it rising on neither."""
    rising, other = sorted(sides, key=lambda side: (side.shape is not Shape.RISES, side.reach))
    if rising.shape is Shape.JUMPS and other.shape is not Shape.JUMPS:  # The far wall of a plateau.
        rising = rising._replace(shape=Shape.RISES)
    if rising.shape is not Shape.RISES:
        return None
    ratio = other.reach / rising.reach
    if other.shape is Shape.ENDS and ratio <= BESIDE:
        return Ending(Cause.BESIDE_EDGE, remedy=Remedy.SUBSTITUTE)
    if other.shape is Shape.JUMPS and ratio <= BESIDE:
        return Ending(Cause.JUMP, {"jump": other.change}, Remedy.SUBSTITUTE)
    rises_too = other.shape in (Shape.RISES, Shape.JUMPS)
    if ratio > (LOPSIDED if rises_too else one_sided):
        along = describe(other.point - here.x, scaling)
        return Ending(Cause.PLATEAU, {"along": along}, Remedy.CHECK_MINIMISER)
    if not rises_too:
        along = describe(here.x - rising.point, scaling)
        return Ending(Cause.UNMEASURED, {"along": along}, Remedy.CHECK_MINIMISER)
    return None


def mixtures(steps: Sequence[Array]) -> Iterator[Array]:
    """Sums in which every two steps meet with like signs and with unlike, since xy is flat along
    both axes."""
    if len(steps) > 1:
        for bit in range((len(steps) - 1).bit_length() + 1):
            yield np.sum([-step if k >> bit & 1 else step for k, step in enumerate(steps)], axis=0)


def describe(v: Array, scaling: Scaling) -> str:
    """The variable that a direction follows, or its main components."""
    shares = np.abs(v / scaling.first_x_scale)
    main = np.flatnonzero(shares > _STRAY * shares.max())
    if main.size == 1:
        return f"x[{main[0]}]"
    unit = v / norm(v[main])
    if v.size <= _NAMED_VARIABLES:
        return f"({', '.join(f'{unit[i] * (i in main):z.3g}' for i in range(v.size))})"
    names = [f"x[{i}]" for i in sorted(main, key=lambda i: -shares[i])[:_NAMED_VARIABLES]]
    return f"a mix of {', '.join(names)}" + " and others" * (main.size > _NAMED_VARIABLES)

"""What f does on both sides of x, along each direction that needs a look."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.endings import Cause, Ending, Remedy
from ..core.iterate import Iterate
from ..core.vocabulary import Array, norm
from ..derivatives.samples import value_or_nan
from ..derivatives.scaling import Scaling
from .rays import Shape, Side, Terrain
from .tolerances import BESIDE, LOPSIDED, NEAR_NOISE, ONE_SIDED, STAIR

_MAX_VALLEYS = 2  # Following one costs some hundred values of f for each variable.
_LOST = 1e4  # A scale that has grown this much more than another's belongs to a lost variable.
_MAX_LOOKS_BACK = 34  # By then the way back is used up to its last bit.
_FEW_BENDS = 2  # As many as it takes to mend a straight valley's direction.
_MOST_TELLING = (Cause.BESIDE_EDGE, Cause.JUMP, Cause.PLATEAU, Cause.UNMEASURED)
_NAMED_VARIABLES = 4
_STRAY = 1e-3  # A component this small, beside the largest, is left out of a direction's name.


class Ray(NamedTuple):
    step: Array  # Short enough for f to change by about its noise, or less.
    across: Array | None = None  # Columns that lead to the valley's floor, if it is followed.
    hill: float = 0.0  # How many steps behind x f is known to be higher.


class Scan(NamedTuple):
    lower: Array | None = None  # The way to a clearly lower f.
    failure: Ending | None = None  # Why x is no minimum; with `lower`, why that point is none.
    brackets: bool = False  # Whether f rose on both sides, along some ray.


def scan_rays(
    here: Iterate,
    scaling: Scaling,
    rays: Iterable[Ray],
    significant: float,
    one_sided: float = ONE_SIDED,
) -> Scan:
    failures, brackets, valleys, straight = [], False, 0, np.zeros((here.x.size, 0))
    for step, across, hill in rays:
        if not (step.any() and np.isfinite(step).all()):
            continue
        followed = across is not None and valleys < _MAX_VALLEYS
        terrain = Terrain(
            here, scaling, significant, across if across is not None and followed else straight
        )
        sides = [terrain.follow(step), terrain.follow(-step)]
        if hill and sides[1].shape is Shape.LEVEL:  # The strides stepped over it.
            sides[1] = Side(Shape.RISES, hill, here.x - hill * step)
        for shape in (Shape.FALLS, Shape.FADES):
            if falling := [side for side in sides if side.shape is shape]:
                lower = min(falling, key=lambda side: side.change).point - here.x
                return Scan(lower, _plateau(lower, scaling) if shape is Shape.FADES else None)
        valleys += any(side.bends for side in sides)
        brackets |= all(side.shape is Shape.RISES for side in sides)
        # A rise may be only the valley's wall, unless every way down to its floor was open.
        bent = any(side.bends > _FEW_BENDS for side in sides if side.shape is Shape.RISES)
        if across is None or (followed and not (bent and across.shape[1] < step.size - 1)):
            failure = _why_no_minimum(here, scaling, sides, one_sided)
            if failure and (followed or failure.cause is not Cause.UNMEASURED):
                failures.append(failure)
    found = sorted(failures, key=lambda ending: _MOST_TELLING.index(ending.cause))
    return Scan(failure=found[0] if found else None, brackets=brackets)


def look_back(here: Iterate, scaling: Scaling, significant: float) -> Scan:
    """Bring the variables that f has lost sight of back towards their start, by thirds.

    Strides outwards from x would step over a start that is far away.
    """
    loosened = scaling.x_scale / scaling.first_x_scale
    lost = ~scaling.seen | (loosened > _LOST * loosened.min())
    way, lowest, rose = np.where(lost, scaling.start - here.x, 0.0), (0.0, 0.0), False
    for k in range(1, _MAX_LOOKS_BACK if way.any() and not lost.all() else 0):
        share = 1 - 3.0**-k
        change = value_or_nan(here.setting.objective, here.x + share * way) - here.fun
        rose |= change > NEAR_NOISE * significant
        lowest = min(lowest, (change, share))
    if lowest[0] < -NEAR_NOISE * significant:
        return Scan(lower=lowest[1] * way)
    return Scan(failure=_plateau(-way, scaling) if rose and not scaling.seen[lost].any() else None)


def _why_no_minimum(
    here: Iterate, scaling: Scaling, sides: Sequence[Side], one_sided: float
) -> Ending | None:
    """A minimum has f rising on both sides, and a line of minima has it rising on neither."""
    rising, other = sorted(sides, key=lambda side: (side.shape is not Shape.RISES, side.reach))
    if rising.shape is Shape.JUMPS and other.shape is not Shape.JUMPS:  # The far wall of a plateau.
        rising = rising._replace(shape=Shape.RISES)
    if rising.shape is not Shape.RISES:
        return None
    ratio = other.reach / rising.reach
    if other.shape is Shape.ENDS and ratio <= BESIDE:
        return Ending(Cause.BESIDE_EDGE, remedy=Remedy.SUBSTITUTE)
    is_a_stair = other.change < STAIR * min(scaling.first_size, 1.0)
    if other.shape is Shape.JUMPS and is_a_stair:
        other = other._replace(shape=Shape.LEVEL)
    if other.shape is Shape.JUMPS and ratio <= BESIDE:
        return Ending(Cause.JUMP, {"jump": other.change}, Remedy.SUBSTITUTE)
    rises_too = other.shape in (Shape.RISES, Shape.JUMPS)
    if ratio > (LOPSIDED if rises_too else one_sided):
        return _plateau(other.point - here.x, scaling)
    if not rises_too:
        along = describe(here.x - rising.point, scaling)
        return Ending(Cause.UNMEASURED, {"along": along}, Remedy.CHECK_MINIMISER)
    return None


def _plateau(way: Array, scaling: Scaling) -> Ending:
    return Ending(Cause.PLATEAU, {"along": describe(way, scaling)}, Remedy.CHECK_MINIMISER)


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

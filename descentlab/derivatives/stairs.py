"""Variables that f reads coarsely, as when it casts them to single precision.

Along such a variable f is a staircase. A sample of the noise fits within one stair and misses it,
and two differences over a few stairs may agree by chance.
"""

import math

import numpy as np

from ..core.objective import Objective
from ..core.vocabulary import EPS, Array
from .samples import value_or_nan, value_stencil
from .scaling import Scaling

_FOOTHOLD = 3e3  # Times the noise: the rise in f at which its slope is put to use.
_FIRST_WIDTH = 1 / 200  # Of the way there. A smooth f would change by 15 times its noise.
_GROWTH = 2.0
_WIDEST = 1e-3  # Of |x|.
_NARROWEST = 100 * EPS  # Narrower ones are the rounding of x itself, which is allowed for.
_MAX_WIDTHS = 20
_FEW = 3
_SINGLE = float(np.finfo(np.float32).eps)
_LEAST_JUMP = 10 * _SINGLE  # Of f. A smaller one may be only its last bits.
_OVER_ROUNDING = 1e4 * EPS  # Of the fall in f. Lower stairs may be the rounding of its terms.
_SCALE_STAIRS = 30.0  # In the step that measures the variable's scale afresh.


def with_stairs(objective: Objective, scaling: Scaling, x: Array, fun: float) -> Scaling:
    """With the noise that the stairs make, if there are any."""
    height, x_scale = 0.0, scaling.x_scale.copy()
    ways = scaling.x_scale * math.sqrt(_FOOTHOLD * scaling.noise)
    for i in _suspects(np.where(scaling.seen, np.abs(x) / ways, 0.0)):
        axis = np.eye(1, x.size, i)[0]
        width = _width(objective, x + ways[i] * axis, axis, _FIRST_WIDTH * ways[i])
        if width <= _NARROWEST * abs(x[i]):
            continue
        step = _SCALE_STAIRS * width
        curvature = abs(value_stencil(objective, x, fun)(step * axis).curvature)
        if 0 < curvature < math.inf:
            x_scale[i] = step / math.sqrt(curvature)
            height += curvature / _SCALE_STAIRS**2
    if not height > _OVER_ROUNDING * scaling.total_decrease(fun):
        return scaling
    return scaling.with_basis(None)._replace(
        x_scale=x_scale,
        stair_height=height,
        noise=max(scaling.noise, height),
        least_noise=max(scaling.least_noise, height),
    )


def _suspects(sizes: Array) -> list[int]:
    """The few variables that are largest beside their steps, and any that float32 would blur."""
    order = np.argsort(-sizes, kind="stable").tolist()
    is_blurred = _SINGLE * sizes > _FIRST_WIDTH
    return [i for rank, i in enumerate(order) if sizes[i] and (rank < _FEW or is_blurred[i])]


def _width(objective: Objective, x: Array, axis: Array, first: float) -> float:
    """Of the stretch through x over which f is exactly the same, or 0 if that is not a stair."""
    level, width, jump = value_or_nan(objective, x), 0.0, 0.0
    for way in (axis, -axis):
        step = first
        for _ in range(_MAX_WIDTHS):
            if (change := abs(value_or_nan(objective, x + step * way) - level)) != 0:
                break
            step *= _GROWTH
            if step > _WIDEST * abs(x.dot(axis)):
                return 0.0
        jump = max(jump, change)
        if step > first:
            width += step / math.sqrt(_GROWTH)
    return width if jump > _LEAST_JUMP * abs(level) else 0.0

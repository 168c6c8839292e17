"""Finding a bracket, and what the values of φ show inside one."""

import math

import numpy as np

from ..core.line import Line
from ..core.vocabulary import LEVEL
from .record import Range

_FIRST_STEPS = [10.0**-k for k in range(1, 300)]
_MAX_DOUBLINGS = 1_400  # From the shortest first step to the longest that a run may take.
_SAMPLES = 401


class NeverRises(ValueError):
    """Holds the last t and φ that were reached."""


def walk_until_rise(line: Line, first_step: float | None) -> tuple[list[float], Range]:
    """The points tried, downhill from 0 in doubling steps, and the bracket that they give."""
    side = -1 if line.slope(0) > 0 else 1
    if first_step is None:  # The longest power of ten that does not step over the first dip.
        falling = (h for h in _FIRST_STEPS if line.value(side * h) < line.value(0))
        first_step = next(falling, _FIRST_STEPS[0]) if line.slope(0) else _FIRST_STEPS[0]
    if not line.slope(0) and line.value(first_step) > line.value(0):
        if line.value(-first_step) > line.value(0):
            return [0.0, first_step, -first_step], (-first_step, first_step)
        side = -1
    points, step = [0.0], side * first_step
    for _ in range(_MAX_DOUBLINGS):
        t, step = points[-1] + step, 2 * step
        setting = line.here.setting
        if line.value(t) < setting.floor or line.tried[t] == -math.inf:
            break
        if abs(t) * line.length > setting.reach:
            break
        points.append(t)
        # A rise of the last bits is rounding, as where φ has levelled off.
        if line.value(t) - line.value(points[-2]) > 4 * math.ulp(line.value(points[-2])):
            behind = points[max(len(points) - 3, 0)]
            return points, (min(behind, t), max(behind, t))
    raise NeverRises(points[-1], line.value(points[-1]))


def dips(line: Line, bracket: Range) -> list[float]:
    """Where evenly spaced values are lowest between clear rises. An end can be such a place."""
    points = np.linspace(*bracket, _SAMPLES).tolist()
    values = [line.value(t) for t in points]
    found, falling, extreme = [], True, 0
    for k, value in enumerate(values):
        turned = (value - values[extreme]) * (1 if falling else -1)
        if turned < 0:
            extreme = k
        elif turned > LEVEL * min(abs(value), abs(values[extreme])):
            found += [points[extreme]] * falling
            falling, extreme = not falling, k
    return found + [points[extreme]] * falling

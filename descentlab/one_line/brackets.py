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
    """With the last t and φ that were reached."""

    def __init__(self, t: float, value: float) -> None:
        super().__init__(t, value)
        self.t = t
        self.value = value


def walk_until_rise(line: Line, first_step: float | None) -> tuple[list[float], Range]:
    """The points tried, downhill from 0 in doubling steps, and the bracket that they give."""
    side = -1 if line.slope(0) > 0 else 1
    first_step = first_step or _first_step(line, side)
    if not line.slope(0) and line.value(first_step) > line.value(0):
        if line.value(-first_step) > line.value(0):
            return [0.0, first_step, -first_step], (-first_step, first_step)
        side = -1
    points = [0.0]
    step = side * first_step
    for _ in range(_MAX_DOUBLINGS):
        t = points[-1] + step
        step *= 2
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


def _first_step(line: Line, side: int) -> float:
    """The longest power of ten that does not step over the first dip."""
    if line.slope(0) == 0:
        return _FIRST_STEPS[0]
    falling = (step for step in _FIRST_STEPS if line.value(side * step) < line.value(0))
    return next(falling, _FIRST_STEPS[0])


def dips(line: Line, bracket: Range) -> list[float]:
    """Where evenly spaced values are lowest between clear rises. An end can be such a place."""
    points = np.linspace(*bracket, _SAMPLES).tolist()
    values = [line.value(t) for t in points]
    found = []
    is_falling = True
    extreme = 0  # The lowest point since the last turn, or while rising the highest.
    for k, value in enumerate(values):
        turned_by = value - values[extreme] if is_falling else values[extreme] - value
        if turned_by < 0:
            extreme = k
        elif turned_by > LEVEL * min(abs(value), abs(values[extreme])):
            if is_falling:
                found.append(points[extreme])
            is_falling = not is_falling
            extreme = k
    if is_falling:
        found.append(points[extreme])
    return found

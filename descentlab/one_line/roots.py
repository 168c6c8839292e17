"""Newton's and the secant method on φ′(t) = 0."""

import math
from collections.abc import Iterator

import numpy as np

from ..core.line import Line
from ..searches.interpolation import Trial, secant_zero
from .record import Update


def second_derivative(line: Line, t: float) -> float:
    x, d = line.point(t), line.direction
    hess = line.here.setting.objective.hessian(x.copy(), line.value(t), line.visit(t)[1])
    return float(d @ np.asarray(hess) @ d)


def newton_updates(line: Line, t: float, count: int) -> Iterator[Update]:
    """Where the formula fails, `next` is NaN."""
    for _ in range(count):
        slope, bend = line.slope(t), second_derivative(line, t)
        following = t if slope == 0 else t - slope / bend if bend else math.nan
        yield Update(t, slope, bend, following)
        t = following


def secant_updates(line: Line, before: float, t: float, count: int) -> Iterator[Update]:
    for _ in range(count):
        old, new = (Trial(own, math.nan, line.slope(own)) for own in (before, t))
        following = t if new.slope == 0 else secant_zero(old, new)
        yield Update(t, new.slope, (new.slope - old.slope) / (t - before), following)
        before, t = t, following

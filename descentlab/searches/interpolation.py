"""Where to try next along a line, given the trials so far."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class Trial:
    """φ and φ′ at one step. The slope is NaN if it was not evaluated."""

    t: float
    value: float
    slope: float


def cubic_minimum(a: Trial, b: Trial) -> float:
    """The local minimiser of the cubic that matches both trials, or NaN if it has none."""
    theta = a.slope + b.slope - 3 * (a.value - b.value) / (a.t - b.t)
    scale = max(abs(theta), abs(a.slope), abs(b.slope))  # Keeps the squares from overflowing.
    if not 0 < scale < math.inf:
        return math.nan
    discriminant = (theta / scale) ** 2 - (a.slope / scale) * (b.slope / scale)
    if not discriminant >= 0:
        return math.nan
    root = math.copysign(scale * math.sqrt(discriminant), b.t - a.t)
    denominator = b.slope - a.slope + 2 * root
    return b.t - (b.t - a.t) * (b.slope + root - theta) / denominator if denominator else math.nan


def quadratic_minimum(a: Trial, b: Trial) -> float:
    """The minimiser of the parabola with a's value and slope and b's value, or NaN."""
    width = b.t - a.t
    bend = b.value - a.value - a.slope * width
    return a.t - a.slope * width / (2 * bend) * width if 0 < bend < math.inf else math.nan


def secant_zero(a: Trial, b: Trial) -> float:
    """Where the line through the two slopes crosses zero, or NaN."""
    change = b.slope - a.slope
    return b.t - b.slope / change * (b.t - a.t) if change else math.nan


def clamp_between(t: float, start: float, end: float, near: float, far: float) -> float:
    """t, kept between the fractions `near` and `far` of the way from `start` to `end`."""
    fraction = (t - start) / (end - start)
    return start + (end - start) * (0.5 if math.isnan(fraction) else min(max(fraction, near), far))

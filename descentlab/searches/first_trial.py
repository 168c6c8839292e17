"""Where the tuned search first spends a gradient, chosen from values of f alone."""

import math

from ..core.line import Line
from .interpolation import Trial, quadratic_minimum

_REFINEMENTS = 2
_CLOSE = 0.05  # The parabola's minimiser is not worth a value if it is this near t = 1,
_CLOSE_BY_CUBIC = 0.2  # nor the cubic's if it is this near the best trial.


def stretched(line: Line, start: Trial, beyond: float) -> float:
    """1, unless the parabola through φ(0), φ′(0) and φ(1) has its minimiser past `beyond`."""
    value = line.value(1.0)
    # The parabola's minimiser is 1 / (2 − 2·share), where share is the fall over the tangent's.
    if not value - start.value < (1 - 0.5 / beyond) * start.slope:
        return 1.0
    guess = quadratic_minimum(start, Trial(1.0, value, math.nan))
    guess = min(guess, 10.0) if guess > 0 else 3.0
    return guess if line.value(guess) < value else 1.0


def near_minimiser(line: Line, start: Trial) -> float:
    """That parabola's minimiser, refined by cubics where f turns out not to be one."""
    value = line.value(1.0)
    guess = quadratic_minimum(start, Trial(1.0, value, math.nan))
    if value > start.value and not guess > 0.01:
        return 1.0
    guess = min(guess, 1e3) if guess > 0 else 4.0
    if abs(guess - 1) <= _CLOSE:
        return 1.0
    older, newer = 1.0, guess
    for _ in range(_REFINEMENTS):
        best = min(older, newer, key=line.value)
        if math.inf in (line.value(older), line.value(newer)):
            break
        guess = _cubic_by_values(line, start, older, newer)
        guess = min(guess, 10 * best) if guess > 0 else 2.5 * best
        if abs(guess / best - 1) < _CLOSE_BY_CUBIC or guess in (older, newer):
            break
        older, newer = best, guess
    return min(older, newer, key=line.value)


def _cubic_by_values(line: Line, start: Trial, u: float, v: float) -> float:
    """The minimiser of φ(0) + φ′(0)·t + a·t² + b·t³ through φ(u) and φ(v), or NaN."""
    at_u, at_v = ((line.value(t) - start.value - start.slope * t) / t / t for t in (u, v))
    b = (at_v - at_u) / (v - u)
    a = at_v - b * v
    scale = max(abs(a), abs(b), -start.slope)  # Keeps the square from overflowing.
    discriminant = (a / scale) ** 2 - 3 * (b / scale) * (start.slope / scale)
    if not discriminant > 0 or (rise := a + scale * math.sqrt(discriminant)) <= 0:
        return math.nan
    return -start.slope / rise

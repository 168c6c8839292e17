"""The exact search: the first local minimiser of φ, to rounding."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.line import Line
from ..core.mirror import Signed
from ..core.solver import Rule
from ..core.vocabulary import EPS
from ..core.working import Working
from .interpolation import Trial, cubic_minimum, secant_zero

_STRIDE = 1.4  # Longer strides would step over a narrow first dip.
_CAREFUL_STRIDES = 60  # Past this many they lengthen, so that a line with no bottom ends soon.
_STRAIGHT = 0.1  # The walk starts where φ is its tangent, to within this share.
_MAX_TRIALS = 600
_LINEAR = 1e-8  # A φ′ this near a straight line, as a share of φ′(0), is that of a quadratic.


@dataclass(frozen=True)
class Exact(Rule):
    """Walk out from 0 until φ turns upwards, then solve φ′(t) = 0 in that bracket."""

    def __call__(self, line: Line) -> float:
        if not line.slope(0) < 0:
            raise line.failure()
        low, t, finishing = Trial(0.0, line.value(0), line.slope(0)), _straight_part(line), 0.0
        for count in range(_MAX_TRIALS):
            trial = _trial(line, t)
            if _falls(low, trial) and low.t < (dip := cubic_minimum(low, trial)) < t:
                trial = trial if _falls(low, inner := _trial(line, dip)) else inner
            if not _falls(low, trial):
                # A slope that has only underflowed marks no minimiser, so stop where the run would.
                if finishing and trial.slope == 0 == line.slope(2 * t):
                    return finishing
                t = _close_in(line, low, trial)
                if line.here.working and line.here.working.keeps_trials:
                    _show(line.here.working, line, low, trial, t)
                return t
            if line.escapes(t):
                return t
            finishing = finishing or (t if line.finishes(t) else 0.0)
            low, t = trial, t * (_STRIDE if count < _CAREFUL_STRIDES else 10.0)
        raise line.failure()

    def describe(self) -> str:
        return "exact search: bracket the first {minimum} of phi, and solve phi'(t) = 0 there"


def quadratic_ingredients(slope: Any, curvature: Any) -> dict[str, Any]:
    return {"g'd": Signed(slope), "d'Hd": Signed(curvature), "t = -g'd/d'Hd": -slope / curvature}


def _show(working: Working, line: Line, low: Trial, high: Trial, t: float) -> None:
    """As it is done by hand, in place of the trials that found the bracket."""
    first, curvature = line.slope(0), -line.slope(0) / (t or math.nan)
    slopes = {
        trial.t: trial.slope for trial in working.attempts.values() if trial.slope is not None
    }
    misses = (abs(first + t * curvature - slope) for t, slope in slopes.items())
    if all(miss <= _LINEAR * abs(first) for miss in misses):
        working.search = "exact search. f is quadratic along d, so phi'(t) = g'd + t d'Hd = 0"
        working.outcome = quadratic_ingredients(first, curvature)
    else:
        working.outcome = {
            "phi'(t)": "g(x + t d)'d",
            "bracket": [low.t, high.t],
            "phi' at its ends": Signed(np.array([low.slope, high.slope])),
            "root t": t,
            "phi' there": Signed(slopes.get(t, first)),
        }
    working.attempts = {}


def _trial(line: Line, t: float) -> Trial:
    value = line.value(t)
    slope = line.slope(t) if value < math.inf else math.nan
    return Trial(t, value, slope)


def _rounding(value: float) -> float:
    return 1e-11 * abs(value)  # Cancellation inside f makes this far more than its last bit.


def _falls(low: Trial, trial: Trial) -> bool:
    return trial.slope < 0 and trial.value <= low.value + _rounding(low.value)


def _straight_part(line: Line) -> float:
    value, slope, t = line.value(0), line.slope(0), (line.last_step or 1 / line.length) / 4
    for _ in range(_MAX_TRIALS):
        slack = -_STRAIGHT * slope
        on_tangent = abs(line.value(t) - value - t * slope) <= t * slack + _rounding(value)
        if not line.moves(t / 8) or (on_tangent and abs(line.slope(t) - slope) <= slack):
            break
        t /= 8
    return t


def _close_in(line: Line, low: Trial, high: Trial) -> float:
    """Secant steps on φ′, with a midpoint whenever two of them have not halved the bracket."""
    widths, flat = [math.inf, math.inf], -4 * EPS * line.slope(0)
    for _ in range(_MAX_TRIALS):
        if abs(low.slope) <= flat or (abs(high.slope) <= flat and high.value <= line.value(0)):
            break
        widths.append(high.t - low.t)
        t = secant_zero(low, high) if high.slope >= 0 else math.nan
        if not low.t < t < high.t or widths[-1] > widths[-3] / 2:
            t = (low.t + high.t) / 2
        if not low.t < t < high.t or not line.moves(widths[-1]):
            break
        trial = _trial(line, t)
        # Inside a bracket of the slope's zero the values are too close to tell anything.
        falls = _falls(replace(low, value=line.value(0)) if high.slope >= 0 else low, trial)
        low, high = (trial, high) if falls else (low, trial)
    if not high.slope >= 0:  # φ never turned upwards: an edge, or a gradient that is wrong.
        raise line.failure()
    nearer = high.slope < -low.slope and high.value <= line.value(0) + _rounding(line.value(0))
    return high.t if nearer else low.t

"""The strong-Wolfe line search."""

import math
from dataclasses import dataclass

from ..core.checks import require_between, require_count
from ..core.endings import Cause, Stop
from ..core.line import Condition, Line
from ..core.solver import Rule
from ..core.vocabulary import Event
from .conditions import Armijo, StrongCurvature
from .interpolation import Trial, clamp_between, cubic_minimum, quadratic_minimum, secant_zero


@dataclass(frozen=True)
class StrongWolfe(Rule):
    """Find t with φ(t) ≤ φ(0) + c1·t·φ′(0) and |φ′(t)| ≤ c2·|φ′(0)|.

    Brackets such a step, then closes in by safeguarded cubic interpolation (Nocedal and
    Wright, Numerical Optimization, algorithms 3.5 and 3.6). ``first_step=None`` suits
    directions with no natural length: it expects the decrease that the last step predicted.
    """

    c1: float = 1e-4
    c2: float = 0.9
    first_step: float | None = 1.0
    max_trials: int = 200

    def check(self) -> None:
        require_between("c1", self.c1, 0, 1)
        require_between("c2", self.c2, 0, 1)
        if self.c2 < self.c1:
            raise ValueError(f"c2 must be at least c1 = {self.c1}, not {self.c2}")
        if self.first_step is not None:
            require_between("first_step", self.first_step, 0)
        require_count("max_trials", self.max_trials, 1)

    def __call__(self, line: Line) -> float:
        start = behind = low = Trial(0.0, line.value(0), line.slope(0))
        if not start.slope < 0:
            raise line.failure()
        high: Trial | None = None
        widths, (armijo, curvature) = [math.inf, math.inf], self.conditions()
        first = t = self.first_step or _repeat_last_decrease(line)
        for count in range(int(self.max_trials)):
            value = line.value(t)
            trial = Trial(t, value, line.slope(t) if value < math.inf else math.nan)
            decreases = line.meets(armijo, t)
            if decreases and (line.meets(curvature, t) or line.escapes(t)):
                if t < first:
                    line.note(Event.SHORTENED)
                return t
            if not decreases or value > low.value or not math.isfinite(trial.slope):
                high = trial
            else:
                if trial.slope * (t - low.t) > 0:
                    high = low
                behind, low = low, trial
            if high is None:
                t = _extend(behind, low, count)
                continue
            widths.append(abs(high.t - low.t))
            if trial is low and behind is not high:
                t = _press_on(behind, low, high)
            else:
                t = _interpolate(low, high)
            # Bisect when two trials have barely narrowed the bracket, and φ′ is not collapsing.
            collapsing = trial is low and abs(low.slope) < 0.1 * abs(behind.slope)
            if widths[-1] > 0.66 * widths[-3] and not collapsing:
                t = (low.t + high.t) / 2
            if t in (low.t, high.t) or not line.moves(high.t - low.t):
                raise line.failure()
        raise line.failure(Stop(Cause.OUT_OF_TRIALS, trials=self.max_trials))

    def conditions(self) -> tuple[Condition, ...]:
        return Armijo(self.c1), StrongCurvature(self.c2)

    def describe(self) -> str:
        return (
            f"a search for the strong Wolfe conditions, with c1 = {self.c1:g} and "
            f"c2 = {self.c2:g}: bracket such a step, then interpolate"
        )


def _repeat_last_decrease(line: Line) -> float:
    before = line.here.previous
    t = before.step * before.slope / line.slope(0) if before else min(1.0, 1 / line.length)
    return t if 0 < t < math.inf else 1.0


def _extend(behind: Trial, ahead: Trial, count: int) -> float:
    """A longer step. The allowed growth doubles each time, so a line with no bottom ends soon."""
    longest = ahead.t * 10 * 2.0 ** min(count, 20)
    guess = cubic_minimum(behind, ahead)
    return min(max(guess, 1.1 * ahead.t), longest) if guess > ahead.t else longest


def _press_on(behind: Trial, low: Trial, high: Trial) -> float:
    """After a gain that has not yet turned uphill, the last two slopes say the most."""
    if abs(low.slope) >= abs(behind.slope):
        return _interpolate(low, high)
    guesses = cubic_minimum(behind, low), secant_zero(behind, low)
    ahead = [t for t in guesses if (t - low.t) * (high.t - low.t) > 0]
    nearest = min(ahead, key=lambda t: abs(t - low.t), default=math.nan)
    return clamp_between(nearest, low.t, high.t, 0.0, 0.66)


def _interpolate(low: Trial, high: Trial) -> float:
    if high.value == math.inf:
        return low.t + (high.t - low.t) / 10
    guess = cubic_minimum(low, high)
    if high.value > low.value:
        # After a steep rise the cubic lands too far out, so the parabola has a say.
        cautious = quadratic_minimum(low, high)
        if math.isnan(guess):
            guess = cautious
        elif abs(cautious - low.t) < abs(guess - low.t):
            guess = (guess + cautious) / 2
    return clamp_between(guess, low.t, high.t, 0.1, 0.9)

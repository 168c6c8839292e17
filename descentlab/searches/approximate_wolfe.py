"""The tuned methods' line search, which keeps working after f stops changing."""

import math
from dataclasses import dataclass

from ..core.checks import require_between, require_count
from ..core.diagnosis import finite_or_inf
from ..core.iterate import Iterate
from ..core.line import Condition, Line
from ..core.solver import Rule
from ..core.vocabulary import EPS, Event, norm
from .conditions import ARMIJO, Armijo, Curvature, StrongCurvature
from .first_trial import near_minimiser, stretched
from .interpolation import Trial, clamp_between, cubic_minimum, quadratic_minimum, secant_zero

NOISE = 1e-10  # Changes in f below this fraction of |f| are not trusted.
NOISE_AFTER_FAILURE = 1e-6  # Hager and Zhang's ε.
MAX_BLIND_STEPS = 20
_SAFE_GROWTH = 10.0  # Of t, from one trial to the next.
_OVERREACH = 3.0  # How far one search may go beyond the step that keeps x within its reach.
_VISIBLE_FALL = 1e-12  # Of |f|. Values that differ by less give no parabola.


@dataclass(slots=True)
class Allowance:
    """How far one run may stray from strict decrease."""

    ceiling: float = math.nan  # Steps never rise above f(x0), beyond its rounding.
    noise: float = 0.0
    blind_steps: int = 0


@dataclass(frozen=True)
class ApproximateWolfe(Rule):
    """Wolfe steps from t = 1; where f is level, the approximate Wolfe conditions on φ′ alone.

    See Hager and Zhang, SIAM J. Optim. 16 (2005). The gradient is evaluated only at trials
    that could be accepted. `near_exact`, for conjugate gradients, first spends values of f on
    nearing the minimiser, and then asks for the strong form of the curvature condition. Otherwise
    t = 1 is lengthened at once if f suggests a step more than `stretch` times as long.
    """

    c1: float = 1e-4
    c2: float = 0.9
    near_exact: bool = False
    stretch: float = 4.0
    max_trials: int = 60

    def check(self) -> None:
        require_between("c1", self.c1, 0, 0.5)
        require_between("c2", self.c2, self.c1, 1)
        require_between("stretch", self.stretch, 1)
        require_count("max_trials", self.max_trials, 1)

    def conditions(self) -> tuple[Condition, ...]:
        return Armijo(self.c1), (StrongCurvature if self.near_exact else Curvature)(self.c2)

    def describe(self) -> str:
        return (
            f"the tuned search for the Wolfe conditions, with c1 = {self.c1:g} and "
            f"c2 = {self.c2:g}. Where f is level to within its noise, the slope alone decides"
        )

    def restart(self, here: Iterate) -> bool:
        """Measure f's jitter over steps too short to matter, and distrust changes of that size."""
        d = here.direction
        tiny = d * (1e-14 * (here.x_norm or norm(d)) / (norm(d) or 1.0))
        jitter = max(abs(finite_or_inf(here, here.x + k * tiny) - here.fun) for k in (1, 2, 3))
        noise = max(NOISE_AFTER_FAILURE * abs(here.fun), 10 * jitter if jitter < math.inf else 0)
        here.state(Allowance).noise = noise
        return True

    def __call__(self, line: Line) -> float:
        here = line.here
        start = Trial(0.0, here.fun, line.slope(0.0))
        if not start.slope <= 0:
            raise line.failure()
        allowance = here.state(Allowance)
        if allowance.ceiling != allowance.ceiling:
            allowance.ceiling = here.fun + 100 * EPS * abs(here.fun)
        size, fall = abs(start.value), -start.slope
        if not (fall > _VISIBLE_FALL * size and fall > 100 * allowance.noise):
            t = 1.0
        elif self.near_exact:
            t = near_minimiser(line, start)
        else:
            t = stretched(line, start, self.stretch)
        noise = max(NOISE * size, allowance.noise)
        behind = low = start
        high: Trial | None = None
        for count in range(int(self.max_trials)):
            value = line.value(t)
            level = abs(value - start.value) <= noise and value <= allowance.ceiling
            enough = start.value + self.c1 * t * start.slope
            falls = line.holds(ARMIJO, t, value, enough) and value < start.value
            if not (falls or level) or value > low.value + noise:
                high = Trial(t, value, math.nan)
            else:
                trial = Trial(t, value, line.slope(t))
                if self._accepts(line, start, trial, high, level):
                    if t < 1:
                        line.note(Event.SHORTENED)
                    return t
                if trial.slope < 0:
                    behind, low = low, trial
                else:
                    high = trial
            if high is None and low.t >= _OVERREACH * here.longest_step and not level:
                return low.t
            if high is None:
                t = _extend(start, behind, low, count, noise)
                if (
                    here.metric is not None and size and fall
                ):  # A leap past all of f could clear a valley.
                    t = min(t, max(_SAFE_GROWTH * low.t, size / fall))
                t = min(t, _OVERREACH * max(low.t, here.longest_step))
                continue
            t = _interpolate(low, high, count, noise)
            narrow = low.value < start.value - noise and high.t - low.t < 0.01 * low.t
            if narrow or t in (low.t, high.t) or not line.moves(t - low.t):
                break
        if low.value < start.value - noise:
            return low.t
        # Even the slopes are noise now. The model averages over noise, so trust it a few times.
        if allowance.blind_steps < MAX_BLIND_STEPS and line.moves(1.0):
            value = line.value(1.0)
            if abs(value - start.value) <= noise and value <= allowance.ceiling:
                allowance.blind_steps += 1
                return 1.0
        raise line.failure()

    def _accepts(
        self, line: Line, start: Trial, trial: Trial, high: Trial | None, level: bool
    ) -> bool:
        """Whether to take a trial at which f has either fallen enough or stayed level."""
        if line.here.working:
            line.meets(self.conditions()[1], trial.t)
        if self.near_exact:
            steepest_rise = -self.c2 * start.slope
        else:
            steepest_rise = -0.8 * start.slope if level else math.inf
        if self.c2 * start.slope <= trial.slope <= steepest_rise:
            return True
        # With a wall close ahead, going nearer only makes the next steps shorter.
        walled = high is not None and math.isnan(high.slope) and high.t < 6 * trial.t
        if walled and not level and start.slope < trial.slope < 0:
            return True
        return line.finishes(trial.t) or line.escapes(trial.t)


def _stationary_point(a: Trial, b: Trial, noise: float) -> float:
    """By a cubic, unless the two values are too close to carry information."""
    return secant_zero(a, b) if abs(a.value - b.value) <= 100 * noise else cubic_minimum(a, b)


def _extend(start: Trial, behind: Trial, ahead: Trial, count: int, noise: float) -> float:
    longest = ahead.t * 10 * 4.0 ** min(count, 10)
    if ahead.slope < 1.2 * start.slope:  # f bends on this scale, so a leap could clear a valley.
        longest = ahead.t * 4 * 2.0 ** max(count - 8, 0)
    guess = _stationary_point(behind, ahead, noise)
    if not guess > ahead.t:
        guess = secant_zero(behind, ahead)
    return min(max(guess, 1.1 * ahead.t), longest) if guess > ahead.t else longest


def _interpolate(low: Trial, high: Trial, count: int, noise: float) -> float:
    if math.isfinite(high.slope):
        margin = 0.01 if count < 4 else 0.2
        return clamp_between(_stationary_point(low, high, noise), low.t, high.t, margin, 1 - margin)
    # A parabola exaggerates a steep rise, so it is believed only as the failures repeat.
    nearest = 0.1 ** min(1 + count // 2, 12) if low.t == 0 else 0.2
    guess = low.t if high.value == math.inf else quadratic_minimum(low, high)
    return clamp_between(guess, low.t, high.t, nearest, 0.9)

"""The scales of a problem, measured from f: its noise, and a length for each variable.

A variable's length is the distance over which f bends by one of its own units. Every step and
threshold of a tuned method's default run derives from these, so none assumes a size for x or f.
"""

import math

import numpy as np

from ..core.objective import Objective
from ..core.vocabulary import EPS, Array, norm
from .noise import measure_noise
from .probes import Aim, Fit, Probe, Reading, fit_step, gradient_probe, value_or_nan, value_probe

# The first probes are a few thousand times the rounding of x, or tiny beside any likely unit.
_FIRST_STEP, _FIRST_STEP_FROM_ZERO = 1e-12, 1e-14
ANY_LENGTH = 1e27  # How much a step may grow while its variable has no measured length.
_TINY = 1e-290
_MAX_NARROWINGS = 6
_CLEAR_OF_ROUNDING = 1e6  # A step's bend over that of x's last bit: three digits of the step.


class Gauge:
    """Measured at the start, and again at each survey. `axes` are where differences are taken."""

    def __init__(self, objective: Objective, x: Array, fun: float) -> None:
        self.objective, self.first_fun, self._start = objective, fun, x
        stride = np.where(x == 0, _FIRST_STEP_FROM_ZERO, _FIRST_STEP * np.abs(x))
        self.noise, change, widened = measure_noise(objective.trial_value, x, fun, stride)
        # An f of about zero says nothing of its size, so the change over a short step has to.
        self.first_size = max(abs(fun), 1e10 * change * (abs(fun) < 1e3 * change), _TINY)
        self.noise, self._noise_at = max(self.noise, EPS * self.first_size / 2), self.first_size
        self._least_noise = max(1e-34 * self.noise, _TINY)
        self.lengths = 1e3 * widened * stride / math.sqrt(self.noise)
        self.seen = np.zeros(x.size, bool)  # Whether each length was measured.
        self.axes: Array | None = None  # Columns of unit bend. None stands for the coordinates.
        self.dual: Array | None = None  # Their inverse.

    def noise_at(self, fun: float) -> float:
        """A sum of squares gets quieter as the root of its value; nothing gets so faster."""
        share = max(abs(fun), _TINY) / self._noise_at
        expected = self.noise * (math.sqrt(share) if share < 1 else 1)
        return max(expected, EPS * abs(fun) / 2, self._least_noise)

    def measure_noise(self, x: Array, fun: float) -> float:
        """Measure it afresh. Lengths from far away may overstep a feature here, so they shrink."""
        expected = self.noise_at(fun)
        near = np.maximum(1e-3 * np.abs(x - self._start), 1e-6 * np.abs(x))
        longest = near / math.sqrt(max(1e5 * expected, EPS * 1e-10 * self.fall(fun)))
        self.lengths = np.where(
            self.seen & (longest > 0), np.minimum(self.lengths, longest), self.lengths
        )
        bend = max(expected, self.rounding_bend(x) * 1e3)
        stride = np.where(self.seen, self.lengths, 0) * math.sqrt(bend)
        noise, _, widened = measure_noise(self.objective.trial_value, x, fun, stride, 5)
        # If the lengths are stale, f's own shape passes for noise.
        for _ in range(_MAX_NARROWINGS):
            if noise <= 100 * expected or widened > 1:
                break
            stride /= 100
            finer, change, _ = measure_noise(self.objective.trial_value, x, fun, stride, 1)
            if not (change and finer < noise / 100):
                break
            noise = finer
        self.noise = max(noise, self._least_noise)
        self._noise_at = max(abs(fun), _TINY)
        return self.noise

    def fall(self, fun: float) -> float:
        return max(self.first_fun - fun, 0.0)

    def size(self, fun: float) -> float:
        """How much f can be expected to vary: |f|, unless most of that is a constant."""
        fall = self.fall(fun)
        if fall > 1e3 * self.noise_at(fun):
            return max(min(abs(fun), fall), self.noise_at(fun) / EPS * (abs(fun) < fall) / 1e4)
        return self.first_size

    def rounding_bend(self, x: Array) -> float:
        """The bend over the last bit of x."""
        return norm(np.where(self.seen, EPS * x / self.lengths, 0)) ** 2

    def least_bend(self, x: Array) -> float:
        return max(_CLEAR_OF_ROUNDING * self.rounding_bend(x), _TINY)

    def bend_for(self, x: Array, fun: float, order: int) -> float:
        """The bend that balances noise against truncation in a central difference of f."""
        noise = self.noise_at(fun)
        clearance = self.size(fun) / noise
        if order == 1:
            bend = noise * min(max(clearance ** (1 / 3), 30.0), 1e5)
        else:
            bend = noise * min(max(clearance ** (1 / 2), 3e3), 1e7)
        return max(bend, self.least_bend(x))

    def aim(self, fun: float, bend: float, slack: float) -> Aim:
        noise = min(self.noise_at(fun), bend / 30)
        size = max(abs(fun), self.fall(fun), self.first_size * (fun == self.first_fun), bend)
        return Aim(bend, slack, noise, 100 * math.sqrt(bend) * math.sqrt(size))

    def probe(self, x: Array, fun: float, grad: Array | None) -> Probe:
        if grad is None or not self.objective.gradient_given:
            return value_probe(self.objective, x, fun)
        return gradient_probe(self.objective, x, grad)

    def fit_coordinates(
        self, probe: Probe, aim: Aim, longest: float, at: tuple[Array, float] | None = None
    ) -> list[Fit | None]:
        """Fit a step along each coordinate, and keep the lengths that it shows."""
        root, fits = math.sqrt(aim.bend), []
        for i, length in enumerate(self.lengths.tolist()):
            step = np.zeros(self.lengths.size)
            step[i] = length * root
            fit = fit_step(probe, step, aim, longest)
            if fit and fit.seen and not self.seen[i] and self._is_rounding(fit.reading, at):
                fit = fit._replace(seen=False)
            fits.append(fit)
            if fit and fit.seen:
                self.lengths[i], self.seen[i] = length * _unit_factor(fit, aim), True
            elif fit and longest == ANY_LENGTH:
                self.seen[i] = False
        return fits

    def _is_rounding(self, reading: Reading, at: tuple[Array, float] | None) -> bool:
        """Whether f disowns a bend that only the gradient showed, as for an unused parameter."""
        if at is None or reading.change is None or abs(reading.slope) >= 5 * abs(reading.bend):
            return False
        x, fun = at
        times = max(math.sqrt(1e4 * self.noise_at(fun) / abs(reading.bend)), 1.0)
        for t in (times, -times):
            rise = value_or_nan(self.objective, x + t * reading.step) - fun
            if not math.isnan(rise):
                return min(abs(rise), abs(rise - t * reading.slope)) < t * t * abs(reading.bend) / 8
        return True

    def fit_axes(self, probe: Probe, aim: Aim, longest: float) -> list[Fit | None]:
        """As `fit_coordinates`, along the present axes."""
        if self.axes is None or self.dual is None:
            return self.fit_coordinates(probe, aim, longest)
        fits = [fit_step(probe, axis * math.sqrt(aim.bend), aim, longest) for axis in self.axes.T]
        factors = np.array([_unit_factor(fit, aim) if fit and fit.seen else 1.0 for fit in fits])
        self.axes *= factors
        self.dual /= factors[:, None]
        return fits

    def turn_to(self, axes: Array | None) -> None:
        """Take differences along these axes from now on, if they span the space."""
        self.axes = self.dual = None
        if axes is not None and axes.shape[0] == axes.shape[1] > 1:
            try:
                self.dual = np.linalg.inv(axes / self.lengths[:, None]) / self.lengths
            except np.linalg.LinAlgError:
                return
            self.axes = axes.copy()

    def dual_of(self, k: int, step: Array) -> tuple[int | slice, Array | float]:
        """Where a slope over `step`, along axis k, goes in the gradient, and with what weight."""
        if self.dual is None:
            return k, 1 / step[k]
        return slice(None), self.dual[k] / self.dual[k].dot(step)


def _unit_factor(fit: Fit, aim: Aim) -> float:
    """The factor that would have met the aim exactly, if the bend was clear enough to say."""
    size = abs(fit.reading.bend)
    return fit.factor * (math.sqrt(aim.bend / size) if 1 / aim.slack <= size / aim.bend else 1.0)

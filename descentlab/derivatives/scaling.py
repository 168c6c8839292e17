"""The scales of a problem, measured from f: its noise, and a length for each variable.

`x_scale[i]` is the step in x[i] whose second difference is one unit of f. Every step of a tuned
method's default run derives from these, so none assumes a size for x or f.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.objective import Objective
from ..core.vocabulary import EPS, Array, norm
from .noise import coarse_noise, estimate_noise, sample_noise, unrepeatable_noise
from .samples import Fit, Sample, Stencil, Target, fit_step, value_or_nan, value_stencil

Mask = NDArray[np.bool_]

ANY_LENGTH = 1e27  # How much a step may grow while its variable has no measured scale.
TINY = 1e-290  # In f or x. Nearer to underflow, differences lose their digits.

_FIRST_STRIDE = 1e-12  # Of |x|: a few thousand times its rounding,
_FIRST_STRIDE_FROM_ZERO = 1e-14  # or, at zero, tiny beside any likely unit.
_FIRST_GROWTH = 1e3  # From that stride to the first guess at a step that f responds to.
_FIRST_COARSE_STEP = 1e-3  # Of |x|: the same guess, once a coarse noise has been found.
_FAR = 1e3  # A step that has grown by this, to this many times x0, may show only rounding.
_ROOM = 1e6  # Times the noise: a variation that leaves room for any difference.
WITHIN_SPAN = 0.25  # The longest step of a Hessian, which is doubled, and added to another.
_ABOUT_ZERO = 1e3  # An f within this many of its changes over that stride has no size of its own,
_SIZE_PER_CHANGE = 1e10  # and is then taken to be this many of them.
_QUIETEST = 1e-34  # Of the first noise, or of that of 1: as f and x go to 0, it is held here.
_CLEAR_OF_ROUNDING = 1e6  # A step's curvature over that of x's last bit: three digits of the step.
_CLEAR_OF_STAIRS = 1e4  # The same over one stair. More would make the step too long.
_NEAR = 3e-6  # Of the way come, or
_NEAR_X = 3e-9  # of |x|: the most that a step of the size of the noise is first taken to be.
_ROUNDING = 100 * EPS  # Of f. With more noise than this, f may not even repeat itself.
_CLEAR_OF_NOISE = 1e3  # A decrease of this many times the noise says how much f varies.
_CANCELLATION = 1e4  # How much smaller than its terms a sum of squares is taken to vary.
_STRAIGHT = 100.0  # How much longer a step may be on a straight line than on a parabola.
_OVER_NOISE = 1e4  # A curvature that f itself must show, to vouch for one in the gradient.

# For first and for second derivatives: the power of (size of f ÷ noise) that balances noise against
# truncation in a central difference, and the least and most second difference, over the noise.
_BALANCE = {1: (1 / 3, 30.0, 1e5), 2: (1 / 2, 3e3, 1e7)}


class Scaling(NamedTuple):
    x_scale: Array
    seen: Mask  # Whether f responded to each variable, so that its scale was measured.
    noise: float
    noise_level: float  # The |f| at which that noise was measured.
    least_noise: float
    start: Array  # These four choose steps and names, and decide nothing.
    first_fun: float
    first_size: float
    first_x_scale: Array
    basis: Array | None = None  # Along which to difference, in columns of unit curvature,
    dual: Array | None = None  # and its inverse. None stands for the coordinates.
    stair_height: float = 0.0  # The second difference over one stair, if f reads x coarsely.

    def noise_at(self, fun: float) -> float:
        """A guess between measurements: a sum of squares gets quieter as the root of its value."""
        share = min(max(abs(fun), TINY) / self.noise_level, 1.0)
        return max(self.noise * math.sqrt(share), EPS * abs(fun) / 2, self.least_noise)

    def total_decrease(self, fun: float) -> float:
        return max(self.first_fun - fun, 0.0)

    def variation(self, fun: float) -> float:
        """How much f can be expected to vary: |f|, unless most of that is a constant."""
        decrease, noise = self.total_decrease(fun), self.noise_at(fun)
        if decrease <= _CLEAR_OF_NOISE * noise:
            return self.first_size
        return min(decrease, max(abs(fun), noise / EPS / _CANCELLATION))

    def span(self, x: Array, fun: float) -> Array:
        """For each variable: its size, the way that it came, or the length over which f varies."""
        room = max(_ROOM * self.noise_at(fun), min(self.total_decrease(fun), 1.0))
        lengths = self.first_x_scale * math.sqrt(max(self.variation(fun), room))
        sizes = np.maximum(np.abs(x), np.abs(x - self.start))
        return np.where(self.seen | (x != self.start), np.maximum(sizes, lengths), math.inf)

    def scaled(self, v: Array) -> Array:
        return np.where(self.seen, v / self.x_scale, 0.0)

    def rounding(self, x: Array) -> float:
        """The second difference over the last bit of x."""
        length = EPS * norm(self.scaled(x))
        return length * length

    def least_curvature(self, x: Array) -> float:
        return max(
            _CLEAR_OF_ROUNDING * self.rounding(x), _CLEAR_OF_STAIRS * self.stair_height, TINY
        )

    def balanced_curvature(self, x: Array, fun: float, order: int) -> float:
        """The second difference at which a derivative of that order is most accurate."""
        (power, least, most), noise = _BALANCE[order], self.noise_at(fun)
        room = self.variation(fun) / noise
        least = min(least, max(room / _BALANCE[1][1], _BALANCE[1][1]))  # f must have room for it.
        clearance = min(max(room**power, least), most)
        return max(noise * clearance, self.least_curvature(x))

    def target(self, fun: float, curvature: float, slack: float) -> Target:
        noise = min(self.noise_at(fun), curvature / _BALANCE[1][1])
        size = max(abs(fun), self.variation(fun), curvature)
        return Target(curvature, slack, noise, _STRAIGHT * math.sqrt(curvature) * math.sqrt(size))

    def with_basis(self, basis: Array | None) -> "Scaling":
        """Differencing along this basis from now on, if it spans the space."""
        if basis is None or not basis.shape[0] == basis.shape[1] > 1:
            return self._replace(basis=None, dual=None)
        try:
            dual = np.linalg.inv(basis / self.x_scale[:, None]) / self.x_scale
        except np.linalg.LinAlgError:
            return self.with_basis(None)
        return self._replace(basis=basis, dual=dual)

    def dual_of(self, k: int, step: Array) -> tuple[int | slice, Array | float]:
        """Where a slope over `step`, along axis k, goes in the gradient, and with what weight."""
        if self.dual is None:
            return k, 1 / step[k]
        return slice(None), self.dual[k] / self.dual[k].dot(step)


def _sizes(x: Array) -> Array:
    """An entry so near to underflow that no stride is a share of it counts as zero."""
    return np.where(np.abs(x) < TINY, 0.0, np.abs(x))


def _first_stride(x: Array) -> Array:
    sizes = _sizes(x)
    return np.where(sizes == 0, _FIRST_STRIDE_FROM_ZERO, _FIRST_STRIDE * sizes)


def first_scaling(objective: Objective, x: Array, fun: float) -> Scaling:
    """The noise at the start, with a short first guess at each scale."""
    stride = _first_stride(x)
    noise, change, widened = sample_noise(objective.trial_value, x, fun, stride)
    size = max(abs(fun), _CLEAR_OF_NOISE * noise / 10, TINY)
    if abs(fun) < _ABOUT_ZERO * change and change > 10 * noise:
        size = _SIZE_PER_CHANGE * change
    noise = max(noise, EPS * size / 2)
    x_scale = _FIRST_GROWTH * widened * stride / math.sqrt(noise)
    return Scaling(
        x_scale=x_scale,
        seen=np.zeros(x.size, bool),
        noise=noise,
        noise_level=size,
        least_noise=max(_QUIETEST * min(noise, EPS), TINY),
        start=x,
        first_fun=fun,
        first_size=size,
        first_x_scale=x_scale,
    )


def remeasured(objective: Objective, scaling: Scaling, x: Array, fun: float) -> Scaling:
    """With the noise measured afresh at x. Scales from elsewhere are only first guesses here."""
    least = max(EPS * abs(fun) / 2, scaling.least_noise)
    longest = np.maximum(_NEAR * _sizes(x - scaling.start), _NEAR_X * _sizes(x))
    longest = np.where(longest > 0, longest, math.inf)
    stride = np.where(scaling.seen, np.minimum(scaling.x_scale * math.sqrt(least), longest), 0.0)
    noise = estimate_noise(objective.trial_value, x, fun, stride, least)
    if noise > _ROUNDING * max(abs(fun), abs(scaling.first_fun)):
        sizes = np.maximum(_sizes(x), _sizes(x - scaling.start))
        again = partial(objective.fresh_value, x)
        noise = max(noise, unrepeatable_noise(objective.trial_value, again, x, fun, sizes))
    root = math.sqrt(noise)
    # The last bit of x changes f by no more than the noise, or the noise would have shown it.
    x_scale = np.clip(scaling.x_scale, EPS * np.abs(x) / root, longest / root)
    unknown = _FIRST_GROWTH * _first_stride(np.maximum(np.abs(x), np.abs(scaling.start))) / root
    return scaling._replace(
        x_scale=np.where(scaling.seen, x_scale, unknown),
        noise=noise,
        noise_level=max(abs(fun), TINY),
    )


def with_coarse_noise(
    objective: Objective, scaling: Scaling, x: Array, fun: float
) -> Scaling | None:
    """With the noise that shows only over longer strides, if there is much more of it."""
    sizes = np.maximum(_sizes(x), _sizes(x - scaling.start))
    sizes = np.where(sizes > 0, sizes, 1.0)
    noise = coarse_noise(objective.trial_value, x, sizes, scaling.noise)
    if noise is None:
        return None
    x_scale = _FIRST_COARSE_STEP * sizes / math.sqrt(noise)
    return scaling.with_basis(None)._replace(
        x_scale=x_scale, first_x_scale=x_scale, noise=noise, least_noise=noise
    )


def fit_coordinates(
    scaling: Scaling, stencil: Stencil, target: Target, longest: float, span: Array
) -> tuple[Scaling, list[Fit | None]]:
    """A fitted step along each coordinate, within its span, and the scales that they show."""
    x_scale, seen, root = scaling.x_scale.copy(), scaling.seen.copy(), math.sqrt(target.curvature)
    fits, guess = [], 1.0
    for i, length in enumerate(np.minimum(scaling.x_scale, span / root).tolist()):
        step = np.zeros(x_scale.size)
        if not scaling.seen[i]:  # Neighbours are often alike, so start from the last one's growth.
            length = min(guess * length, span[i] / root)
        step[i] = length * root
        fit = fit_step(stencil, step, target, min(longest, max(span[i] / step[i], 1.0)))
        is_far = fit and fit.factor > _FAR and fit.sample.step[i] > _FAR * abs(scaling.start[i])
        if fit and fit.seen and is_far and _is_rounding(stencil, fit.sample, target.noise):
            fit = fit._replace(seen=False)
        fits.append(fit)
        if fit and fit.seen:
            x_scale[i], seen[i] = length * _unit_factor(fit, target), True
            guess = min(max(x_scale[i] / scaling.x_scale[i], 1.0), _FIRST_GROWTH)
        elif fit and longest == ANY_LENGTH:
            seen[i] = False
    return scaling._replace(x_scale=x_scale, seen=seen), fits


def _is_rounding(stencil: Stencil, sample: Sample, noise: float) -> bool:
    """Far along a variable with no effect, rounding grows until it passes for a response.

    Unlike a real response, it does not change smoothly with the step.
    """
    size = abs(sample.slope) + abs(sample.curvature)
    if size < _CLEAR_OF_NOISE * noise:  # The test would be lost in the noise that is known.
        sample = stencil(sample.step * math.sqrt(_CLEAR_OF_NOISE * noise / size))
        size = abs(sample.slope) + abs(sample.curvature)
    for spread in (0.01, 0.0037):  # Rounding can look smooth once, by chance.
        nearer, further = (stencil((1 + way * spread) * sample.step) for way in (-1, 1))
        pairs = zip(nearer[1:3], sample[1:3], further[1:3], strict=True)
        trend, bend = np.abs([(c - a, a - 2 * b + c) for a, b, c in pairs]).sum(axis=0)
        if not (trend > size * spread / 10 and bend < trend / 2):
            return True
    return False


def fit_afresh(
    objective: Objective, scaling: Scaling, x: Array, fun: float, stencil: Stencil, target: Target
) -> tuple[Scaling, list[Fit | None]]:
    """As `fit_coordinates` at any length. Where f and the gradient disagree, f decides."""
    span = scaling.span(x, fun)
    fitted, fits = fit_coordinates(scaling, stencil, target, ANY_LENGTH, WITHIN_SPAN * span)
    noise = scaling.noise_at(fun)
    for i in np.flatnonzero(fitted.seen & ~scaling.seen):
        fit = fits[i]
        if not (fit and _is_inconsistent(objective, x, fun, fit.sample, noise)):
            continue
        clear = scaling.target(fun, _OVER_NOISE * noise, target.slack)
        from_values = fit_step(value_stencil(objective, x, fun), fit.sample.step, clear, ANY_LENGTH)
        if from_values and from_values.seen and from_values.sample.curvature:
            sample = from_values.sample
            fitted.x_scale[i] = abs(sample.step[i]) / math.sqrt(abs(sample.curvature))
            fits[i] = Fit(stencil(sample.step), from_values.factor, seen=True)
        else:
            fitted.x_scale[i], fitted.seen[i] = scaling.x_scale[i], False
            fits[i] = fit._replace(seen=False)
    # A variable that f only now responds to is taken to vary on its own size, if it has one.
    by_size = np.where(
        _sizes(x) == 0, fitted.x_scale, np.abs(x) / math.sqrt(scaling.variation(fun))
    )
    first = np.where(np.isinf(span) & fitted.seen, by_size, scaling.first_x_scale)
    return fitted._replace(first_x_scale=first), fits


def _is_inconsistent(
    objective: Objective, x: Array, fun: float, sample: Sample, noise: float
) -> bool:
    """Whether a curvature is only rounding in the gradient, as for an unused parameter."""
    curvature = abs(sample.curvature)
    if sample.change is None or abs(sample.slope) >= 5 * curvature:  # The slope vouches for it.
        return False
    times = max(math.sqrt(_OVER_NOISE * noise / curvature), 1.0)
    for t in (times, -times):
        rise = value_or_nan(objective, x + t * sample.step) - fun
        if not math.isnan(rise):
            expected = t * t * curvature / 2
            return min(abs(rise), abs(rise - t * sample.slope)) < expected / 4
    return True


def fit_basis(
    scaling: Scaling, stencil: Stencil, target: Target, longest: float, span: Array
) -> tuple[Scaling, list[Fit | None]]:
    """As `fit_coordinates`, along the present basis."""
    basis, dual, root = scaling.basis, scaling.dual, math.sqrt(target.curvature)
    if basis is None or dual is None:
        return fit_coordinates(scaling, stencil, target, longest, span)
    limits = np.clip(1 / np.abs(root * basis.T / span).max(axis=1), 1.0, longest)
    fits = [fit_step(stencil, root * basis[:, k], target, limit) for k, limit in enumerate(limits)]
    factors = np.array([_unit_factor(fit, target) if fit and fit.seen else 1.0 for fit in fits])
    return scaling._replace(basis=basis * factors, dual=dual / factors[:, None]), fits


def _unit_factor(fit: Fit, target: Target) -> float:
    """The factor that would have met the target exactly, if the curvature was clear enough."""
    share = abs(fit.sample.curvature) / target.curvature
    return fit.factor / math.sqrt(share) if share >= 1 / target.slack else fit.factor

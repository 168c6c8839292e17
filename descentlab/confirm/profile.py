"""Sampling f outwards from x along one ray, out to a given reach. Nothing here decides.

A straight line soon leaves a curved valley, and rises whatever the valley does. So, as in a profile
likelihood, correction steps across the line first move each sample down to the valley's floor.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.iterate import Iterate
from ..core.objective import Objective
from ..core.vocabulary import Array, norm
from ..derivatives.noise import estimate_noise, sample_noise
from ..derivatives.samples import value_or_nan, value_stencil
from ..derivatives.scaling import Scaling
from .tolerances import CLEAR_RISE, ONSET, SIGNIFICANT

_GROWTH = 4.0  # Of the distance. A dip much narrower than its distance from x is missed.
_STRIDES = 14  # The growth is raised if this many would not cover the reach.
_MAX_SAMPLES = 40  # On one side.
_MAX_BISECTIONS = 10  # To find where a change in f begins.
_MAX_LOST = 3  # Samples whose corrections do not reach the floor.
_MAX_CORRECTIONS = 8  # Of one sample.
_ON_THE_FLOOR = 1e-3, 1e-2  # The gain still predicted, over the change in f: at first, and later.
_COLLAPSE = 1 / 30  # Of the curvature across the valley. Below this the valley has turned away.
_APART = 0.03  # Of the way from x. Bisection leaves neighbours at least ten times nearer.
_NOISE_STRIDE = 1e-6  # Of the way from x: the stride over which the noise out there is measured.
_GROWN = 5.0  # Where the noise is this many times that at x,
_RAGGED = 300.0  # a fall within this many times it is only rounding,
_NOISIEST = 1e4  # and at this many f can be followed no further.


class Sample(NamedTuple):
    distance: float  # Along the ray, in first steps.
    point: Array
    change: float  # f(point) − f(x), or NaN where f is undefined.
    least: float  # The least change that is real, beside the noise there.
    on_floor: bool = True  # If not, `change` is only an upper bound.

    @property
    def falls(self) -> bool:
        return self.change < -self.least

    @property
    def is_level(self) -> bool:
        return -self.least <= self.change <= CLEAR_RISE * self.least

    @property
    def is_onset(self) -> bool:
        """Whether f has only just begun to change. Only there does growing rounding show as
        noise; further out it makes stairs, which pass for a smooth f."""
        return not self.is_level and -ONSET <= self.change / self.least <= CLEAR_RISE * ONSET


class Profile(NamedTuple):
    """f around one point."""

    objective: Objective
    x: Array
    fun: float
    scaling: Scaling
    significant: float
    across: Array  # Columns of unit curvature, which lead to the valley's floor.

    @classmethod
    def straight(cls, here: Iterate, scaling: Scaling, significant: float) -> "Profile":
        none = np.zeros((here.x.size, 0))
        return cls(here.setting.objective, here.x, here.fun, scaling, significant, none)

    def least_change(self, point: Array) -> float:
        """Further from the origin, the rounding of x makes more noise."""
        return max(self.significant, SIGNIFICANT * self.scaling.rounding(point))

    def f(self, point: Array) -> float:
        return value_or_nan(self.objective, point)

    def sample(self, step: Array, reach: float, via: float = 0.0) -> list[Sample]:
        """Stride outwards while f is level, and then bisect to where it begins to change.

        The samples include one at the distance `via`, if f is level that far.
        """
        before = last = Sample(0.0, self.x, 0.0, self.significant)
        samples, distance, beyond = list[Sample](), 1.0, math.inf
        growth = max(_GROWTH, reach ** (1 / _STRIDES))
        bisections = lost = 0
        for _ in range(_MAX_SAMPLES):
            samples.append(sample := self._sample_at(distance, step, before, last))
            if sample.least > _NOISIEST * self.significant:
                return [seen for seen in samples[:-1] if not seen.falls]
            if sample.falls and (sample.is_onset or not last.distance):
                return samples + self._to_the_bottom(step, last, sample)
            if sample.is_level:
                before, last = last, sample
            elif not (sample.on_floor or sample.falls):
                lost, growth, beyond = lost + 1, math.sqrt(growth), math.inf
            elif sample.is_onset:
                break
            else:
                beyond = distance
            if last.distance >= reach or lost > _MAX_LOST or bisections == _MAX_BISECTIONS:
                break
            if beyond < math.inf:
                far_apart = 0 < _GROWTH * last.distance < beyond
                middle = (last.distance + beyond) / 2
                distance = math.sqrt(last.distance * beyond) if far_apart else middle
                bisections += not far_apart
            else:
                furthest = via if last.distance < via < reach else reach
                distance = min(last.distance * growth or distance / _GROWTH, furthest)
        if bisections == _MAX_BISECTIONS and last.distance:
            return [self._beside(s, last) if s.distance == beyond else s for s in samples]
        return samples

    def _beside(self, cliff: Sample, last: Sample) -> Sample:
        """A floor is continuous. If the corrections took two neighbours on the ray far apart, the
        valley has ended between them, and the higher one lies in another."""
        gap = norm((cliff.point - last.point) / self.scaling.first_x_scale)
        way = norm((last.point - self.x) / self.scaling.first_x_scale)
        return cliff._replace(on_floor=False) if gap > _APART * way else cliff

    def _to_the_bottom(self, step: Array, before: Sample, last: Sample) -> list[Sample]:
        """The reach does not apply while f keeps falling."""
        samples = []
        for _ in range(_MAX_SAMPLES):
            sample = self._sample_at(last.distance * (_GROWTH - 1), step, before, last)
            if not sample.change < last.change - sample.least:
                break
            samples.append(sample)
            before, last = last, sample
        return samples

    def _sample_at(self, distance: float, step: Array, before: Sample, last: Sample) -> Sample:
        """The floor is predicted along the secant through the last two samples."""
        point = self.x + distance * step
        if self.across.size and last.distance:
            secant = (last.point - before.point) / (last.distance - before.distance)
            point = last.point + (distance - last.distance) * secant
        least = max(last.least, self.least_change(point))
        sample = Sample(distance, point, self.f(point) - self.fun, least)
        if self.across.size and sample.change > last.change + least:
            sample = self._corrected(sample, min(last.change, 0.0))
        if sample.falls or (sample.is_onset and sample.on_floor):
            noise = self._noise_at(sample)
            is_ragged = sample.falls and noise > _GROWN * self.significant / SIGNIFICANT
            sample = sample._replace(
                least=max(least, noise * (_RAGGED if is_ragged else SIGNIFICANT))
            )
        if sample.change > CLEAR_RISE * sample.least and sample.on_floor:
            return sample._replace(on_floor=self._has_walls(sample))
        return sample

    def _noise_at(self, sample: Sample) -> float:
        """Rounding may show along the ray, or only over short steps in the other variables."""
        along = _NOISE_STRIDE * (sample.point - self.x)
        short = np.where(self.scaling.seen, self.scaling.x_scale, 0) * math.sqrt(self.scaling.noise)
        value = self.fun + sample.change
        return max(
            sample_noise(self.f, sample.point, value, along, widenings=2).noise,
            estimate_noise(self.f, sample.point, value, short / 10, self.scaling.noise),
        )

    def _corrected(self, sample: Sample, level: float) -> Sample:
        """Minimise f across the ray by BFGS, until it is back at `level` or gains no more."""
        point, change = sample.point, sample.change
        inverse, slopes = np.eye(self.across.shape[1]), self._slopes(point, change - level)
        for count in range(_MAX_CORRECTIONS):
            move = -inverse @ slopes
            gain = -float(slopes @ move) / 2
            if gain <= max(_ON_THE_FLOOR[count > 0] * (change - level), sample.least / SIGNIFICANT):
                return sample._replace(point=point, change=change)
            trial = self.f(point + self.across @ move) - self.fun
            if trial > change:  # Shorten the move to the minimiser of the parabola.
                move *= gain / (trial - change + 2 * gain)
                trial = self.f(point + self.across @ move) - self.fun
            if not trial < change:
                break
            point, change = point + self.across @ move, trial
            if change <= level + sample.least:
                return sample._replace(point=point, change=change)
            slopes, old = self._slopes(point, change - level), slopes
            if (curvature := float(move @ (slopes - old))) > 0:
                update = np.eye(move.size) - np.outer(move, slopes - old) / curvature
                inverse = update @ inverse @ update.T + np.outer(move, move) / curvature
        return sample._replace(point=point, change=change, on_floor=False)

    def _slopes(self, point: Array, height: float) -> Array:
        if self.objective.gradient_given:
            return np.asarray(self.objective.trial_gradient(point) @ self.across)
        length = math.sqrt(max(height / 100, self.significant))
        stencil = value_stencil(self.objective, point, self.fun)
        return np.array([stencil(axis * length).slope / length for axis in self.across.T])

    def _has_walls(self, sample: Sample) -> bool:
        """Whether f still curves upwards across the ray, so that the point is on a floor."""
        stencil = value_stencil(self.objective, sample.point, self.fun + sample.change)
        target = CLEAR_RISE * max(sample.least, sample.change / ONSET)
        steps = self.across.T * math.sqrt(target)
        return all(stencil(step).curvature > _COLLAPSE * target for step in steps)

"""What a fit may claim from its own measurements. Where these show nothing, `confirm/` is asked."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.endings import Cause, Ending
from ..core.objective import Evaluated
from ..core.vocabulary import Array
from ..wording import direction
from . import survey
from .linear import Linear, largest, length, lengths
from .residuals import SumOfSquares
from .survey import Curvature, Ground, Survey

_NEGLIGIBLE = 1e-5  # Of ‖r‖: a Gauss-Newton step that would change only the cost's tenth digit.
POLISHED = 1e-8  # Of ‖r‖: a step that is not worth its call.
WITHIN_NOISE = 4.0  # Times the noise in r: a step that changes r by no more gains nothing,
NEAR_NOISE = 100.0  # and this is the most that may be left when no step helps.
_ALL_OF_IT = 0.99  # Of r. A step that would remove this much leads to a root.
_ZERO = 0.01  # Of a survey's reach. Smaller residuals leave S no room to matter.
TRUSTED = 0.01  # An error in J that leaves the standard errors within 1%.
_STEADY = 0.003  # The most that J may change on the rest of the way.
_CURVED = 0.01  # The least curvature that confirms, where JᵀJ has 1.
_MAX_SURVEYS = 3  # At one point, each along the axes that the last one found.

_SHARP_FALL = 100.0  # The last fall of ‖r‖ by this factor shows a root, and no plateau, if it took
_SETTLED = 1e-3  # one iteration, or this share of the way that each variable came.
_STILL_FELT = 1e6  # Times the noise in r: what a variable's way must be worth, at its last slope.
_SINGULAR = 1e-4  # Of J's largest singular value, if a survey has failed to find J regular.


class Minimum(NamedTuple):
    """A strict one, a negligible step from the point of the survey."""

    survey: Survey
    curvature: Curvature
    noise: float

    @property
    def step(self) -> Array:
        """Newton's, with as much of S as is known."""
        linear, second = self.survey.linear, self.curvature.matrix
        moves = linear.removable
        if second is not None:
            moves = np.asarray(np.linalg.solve(np.eye(moves.size) + second, moves), float)
        return np.asarray(-moves.dot(linear.axes))

    def accuracy(self, has_stepped: bool) -> float:
        """How far the worst variable may be from the minimum."""
        linear = self.survey.linear
        share = self.curvature.unknown + self.survey.error + self.survey.drift if has_stepped else 1
        doubt = max(self.survey.slope_error, self.noise / math.sqrt(linear.point.residuals.size))
        left = (share * linear.distance + doubt) / self.curvature.least
        return largest(left * linear.spreads + np.spacing(np.abs(linear.point.x)))


class Judge:
    """Of the point where `objective.linear` stands, in a run that began at `start`."""

    def __init__(self, objective: SumOfSquares, start: Array) -> None:
        self.objective = objective
        self.start = start

    def noise(self, linear: Linear) -> float:
        """As r and x go to 0 together the rounding goes too, so the way that x came counts."""
        way = np.minimum(np.abs(linear.point.x - self.start), 1.0)
        floor = self.objective.differences.precision * length(linear.norms * way)
        return max(self.objective.noise(linear), floor)

    def tolerance(self, linear: Linear, times_noise: float = WITHIN_NOISE) -> float:
        """The `distance` at which a run has arrived."""
        size = linear.point.size
        noise = self.noise(linear)
        tolerance = max(_NEGLIGIBLE * size, times_noise * noise)
        if linear.distance > _ALL_OF_IT * size:
            tolerance = max(tolerance, self.objective.root_size(noise))
        found = self.objective.survey
        return max(tolerance, found.slope_error) if found and found.linear is linear else tolerance

    def ground(self, linear: Linear) -> Ground:
        return self.objective.ground(linear.point, self.noise(linear))

    def is_zero(self, linear: Linear) -> bool:
        precision = self.objective.differences.precision
        return linear.point.size <= _ZERO * survey.reach_for(0.0, self.noise(linear), precision)

    def regular_root(self, linear: Linear) -> Minimum | None:
        """r is all but zero, and linear far beyond that. It takes one call to see."""
        found = survey.by_one_call(self.ground(linear), linear) if linear.has_full_rank else None
        if found is None or found.error > TRUSTED:
            return None
        return Minimum(found, Curvature(1.0), self.noise(linear))

    def singular_root(self, linear: Linear, trail: Sequence[Evaluated]) -> Ending | None:
        """r is zero, so no point is lower. But r also rounds to zero far out on a plateau.

        The `trail` of iterates ends at this one.
        """
        x, _, size = linear.point
        noise, way, values = self.noise(linear), np.abs(x - self.start), linear.factors.values
        zero = max(self.objective.root_size(noise), NEAR_NOISE * noise)
        is_zero = size <= zero
        high = self.objective.weight * (_SHARP_FALL * zero) * (_SHARP_FALL * zero)
        earlier = [past for past in trail if past.fun > high] or [trail[0]]
        has_settled = bool((np.abs(x - earlier[-1].x) <= _SETTLED * way).all())
        has_arrived = has_settled or (len(trail) > 1 and earlier[-1] is trail[-2])
        is_felt = (linear.norms * way >= _STILL_FELT * noise) | (way == 0)
        is_singular = not linear.has_full_rank or values[-1] < _SINGULAR * values[0]
        if not (is_zero and has_arrived and is_felt.all() and is_singular):
            return None
        return Ending(Cause.ZERO_RESIDUALS, {"size": size}, success=True)

    def linear_with_spare_variables(self, linear: Linear) -> Ending | None:
        """If r is linear far to both sides, the cost is a bowl, however singular J is."""
        differences = self.objective.differences
        has_no_length = differences.is_unsized & (linear.norms == 0)
        if linear.has_full_rank or not linear.axes.size or has_no_length.any():
            return None
        if not survey.is_straight(self.ground(linear), linear):
            return None
        return Ending(Cause.LINEAR_FIT, success=True)

    def best_survey(self, linear: Linear) -> Survey | None:
        """None unless J has full rank, and can be believed at least roughly."""
        objective = self.objective
        if objective.gradient_given:
            if not linear.has_full_rank:
                return None
            return survey.by_two_calls(self.ground(linear), linear)
        best = objective.survey
        if best is None or best.linear is not linear:
            best = objective.surveyed(linear.point, linear)
        for _ in range(_MAX_SURVEYS - 1):
            if best is None or best.error <= TRUSTED / 10:
                break
            last, again = best, objective.surveyed(linear.point, best.linear)
            best = again if again and again.error < last.error else last
            if best.error > last.error / 2:
                break
        return best

    def minimum(self, found: Survey) -> Minimum | None:
        """If the curvature confirms one, at a point that has arrived."""
        objective, linear = self.objective, found.linear
        ground = self.ground(linear)
        if self.is_zero(linear):
            curvature: Curvature | None = Curvature(1.0)
        elif objective.gradient_given:
            curvature = survey.curvature_by_jacobians(objective.trial_columns, linear, ground.reach)
        else:
            curvature = survey.curvature_by_differences(ground, found)
        if curvature is None or curvature.least < _CURVED:
            return None
        return Minimum(found, curvature, ground.noise)


def is_steady(found: Survey) -> bool:
    return found.drift <= _STEADY


def weakest_direction(linear: Linear) -> str:
    """The direction in which r changes least, as a message names it."""
    if not linear.is_felt:
        return f"x[{linear.norms.argmin()}]"
    _, directions, lost = linear.factors
    shares: Array = directions[-1]
    if lost.size:  # Of several, the one that is nearest to a single variable.
        shares = lost[:, lengths(lost.T).argmax()].dot(lost)
    return direction(shares / linear.scales, np.abs(shares))

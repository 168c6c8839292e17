"""What a fit has learnt from one iteration to the next."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.iterate import Iterate
from ..core.objective import Objective
from ..core.vocabulary import Array, norm
from .linear import Linear, largest
from .model import Model, updated_second
from .trials import fall

_MAX_STIFFENING = 100.0  # Of a variable's scale, for being small beside the others.
_SLOW = 0.9  # An iteration that leaves more of ‖r‖ suggests that r stays large.
# A column that has turned round belongs to a variable that overshot where it has no effect.
_OVERSHOT = 3.0  # Its norm there is no guide, so its scale grows by this.


@dataclass(slots=True)
class Fitting:
    radius: float = math.nan  # The longest step that is trusted, in the scales below.
    scales: Array | None = None  # D: for each variable, the largest scale that it has had.
    last: Linear | None = None  # At the last iterate that a step was sought from.
    second: Array | None = None  # An estimate of S = Σ rᵢ∇²rᵢ, from the changes in J,
    uses_second: bool = False  # and whether it predicted the last step better than JᵀJ alone.
    is_handed_over: bool = False

    def model(self, linear: Linear) -> Model:
        """Take in a new iterate, and give the model for the step from it."""
        if self.scales is None:
            self.scales = _scales(linear)
            self.radius = max(linear.point.size, norm(linear.norms * linear.point.x))
        elif self.last is not None and self.last.point is not linear.point:
            self.scales = np.maximum(self.scales, _scales(linear))
            is_slow = linear.point.size > _SLOW * self.last.point.size
            if is_slow:
                has_reversed = np.einsum("ij,ij->i", linear.columns, self.last.columns) < 0
                self.scales = np.where(has_reversed, _OVERSHOT * self.scales, self.scales)
            self.uses_second = is_slow and self._second_was_better(self.last, linear)
            self.second = updated_second(self.second, self.last, linear) if is_slow else None
        self.last = linear
        scales = self.scales if linear.is_felt else np.where(self.scales > 0, self.scales, 1.0)
        return Model(linear, scales, self.second if self.uses_second else None)

    def _second_was_better(self, last: Linear, linear: Linear) -> bool:
        if self.second is None:
            return False
        step = linear.point.x - last.point.x
        change = last.in_axes(step)
        predicted = -float(last.slopes.dot(step) + change.dot(change) / 2)
        miss = predicted - fall(last.point, linear.point)
        return abs(miss - float(step.dot(self.second).dot(step)) / 2) < abs(miss)

    def forget(self) -> None:
        self.scales = self.last = self.second = None
        self.uses_second = False

    def hand_over(self, here: Iterate, plain: Objective) -> None:
        """From now on the run sees only f."""
        self.is_handed_over = True
        here.setting.objective, here.known_direction = plain, None

    def take_back(self, here: Iterate, squares: Objective) -> None:
        self.is_handed_over = False
        self.forget()
        here.setting.objective, here.setting.metric = squares, None


def _scales(linear: Linear) -> Array:
    """Midway between the columns' norms and 1/|x|, and like both free of units.

    By its norm alone, an amplitude seems as free to change tenfold as its exponent by a tenth.
    """
    parts = linear.norms * np.abs(linear.point.x)
    stiffening = np.minimum(np.sqrt(largest(parts) / parts), _MAX_STIFFENING)
    return np.asarray(linear.norms * np.where(parts > 0, stiffening, 1.0))

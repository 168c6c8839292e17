"""The user's residuals as an objective: counted, checked, and linearised for each gradient."""

import math
from collections import deque
from typing import Any

import numpy as np

from ..core.domain import as_real
from ..core.line import KEPT_GRADIENTS
from ..core.objective import Linearised
from ..core.problem import Squares
from ..core.vocabulary import EPS, Array, real_array
from ..derivatives.supplied import CompletedObjective, wrap
from . import survey
from .differences import Differences
from .linear import Linear, Point, exact_error, is_all, length
from .survey import Ground, Survey

_FLOAT64 = np.dtype(float)
_SINGLE = float(np.finfo(np.float32).eps)
_LARGEST = 1e150
_ROOT = 1e3 * EPS  # Of the terms of r.


class SumOfSquares(CompletedObjective):
    """f = weight·‖r‖², where `fun` gives r and `jac`, if there is one, its Jacobian.

    `linear` is the model at the last iterate. Every call of `fun` counts in `nfev`. If
    the method `may_search`, the last few models are kept, since it may go back to an earlier trial.
    """

    differences: Differences
    linear: Linear

    def __init__(self, squares: Squares, hess: Any, budget: float, *, may_search: bool) -> None:
        super().__init__(squares.residuals, squares.jacobian, hess, None, budget)
        self.weight = squares.weight
        self.gradient_given = squares.jacobian is not None
        self.gradient_name = "jac" if self.gradient_given else "the Jacobian by differences"
        self.count = 0  # Of the residuals, once the first call has shown it.
        self.is_linearised = False
        self.surveys = False  # Whether J now comes from surveys, and not from the coordinates.
        self.survey: Survey | None = None  # The last, which may be of an earlier point.
        self.kept: Point | None = None  # The point that the run is at, or is about to take.
        self._lowest: Point | None = None
        self._recent: deque[Linear] = deque(maxlen=KEPT_GRADIENTS if may_search else 1)

    @property
    def is_spent(self) -> bool:
        return max(self.nfev, self.njev) >= self.budget

    def point(self, x: Array) -> Point:
        if self.nfev >= self.budget:
            raise self.over_budget()
        self.nfev += 1
        residuals = self._as_residuals(self.fun(x.copy()), x)
        point = Point(x, residuals, length(residuals))
        if (fun := self.cost(point)) < self.lowest_fun:
            self.lowest_x, self.lowest_fun, self._lowest = x, fun, point
        return point

    def trial_point(self, x: Array) -> Point:
        """r at a point that may lie outside its domain, where it is NaN."""
        try:
            return self.point(x)
        except Exception as error:
            self._count_domain_error(error)
            return Point(x, np.full(self.count, math.nan), math.inf)

    def known_point(self, x: Array) -> Point | None:
        last = self.linear.point if self.is_linearised else None
        for point in (self.kept, self._lowest, last):
            if point and is_all(point.x == x):
                return point
        return None

    def point_at(self, x: Array) -> Point:
        return self.known_point(x) or self.point(x)

    def require_finite_start(self, x: Array) -> None:
        """A NaN there is nearly always one in the data, which is bad input."""
        self.kept = self.point(x)
        if self.kept.size == math.inf:
            place = int(np.isfinite(self.kept.residuals).argmin())
            raise ValueError(
                f"residual {place} is {self.kept.residuals[place]} at the start. Check the data "
                "for that point, and start where the model is defined"
            )
        if self.kept.size and not 1 / _LARGEST < self.kept.size < _LARGEST:
            raise ValueError(
                f"the residuals are of size {self.kept.size:.1e} at the start, so their squares "
                "are beyond floating point. Change their unit, or start nearer"
            )

    def cost(self, point: Point) -> float:
        return self.weight * point.size * point.size

    def value(self, x: Array) -> float:
        self.kept = self.point_at(x)
        return self.cost(self.kept)

    def fresh_value(self, x: Array) -> float:
        return self.cost(self.point(x))

    def gradient(self, x: Array, fun: float | None = None) -> Array:
        return self.adopt(self._linearised(self.point_at(x)))

    def linearise_at(self, x: Array) -> Array:
        """The gradient, from the J at hand if that belongs to x."""
        for linear in reversed(self._recent):
            if is_all(linear.point.x == x):
                return self.adopt(linear)
        self.surveys = False
        return self.gradient(x)

    def linearised(self, x: Array) -> Linearised:
        self.linearise_at(x)
        linear = self.linear
        J = linear.columns.T
        residuals = linear.point.residuals
        return Linearised(residuals, J, J.T @ J, linear.slopes, self.weight, linear.error)

    def gradient_error(self, x: Array) -> float:
        if self.gradient_given:
            return 0.0
        self.linearise_at(x)
        linear = self.linear
        return 2 * self.weight * linear.error * length(linear.norms) * linear.point.size

    def adopt(self, linear: Linear) -> Array:
        """Make this the model at the iterate, and give its gradient."""
        if not self.is_linearised:
            self.differences.size_zeros(linear)
        if not self._recent or self._recent[-1] is not linear:
            self._recent.append(linear)
        self.linear, self.is_linearised = linear, True
        return 2 * self.weight * linear.slopes

    def _linearised(self, point: Point) -> Linear:
        last = self.linear if self.is_linearised else None
        if last is None or last.point is not point:
            self.differences.move_to(point, last)
        if self.gradient_given:
            columns = self.given_columns(point.x)
            return Linear(point, columns, exact_error(columns.shape))
        if self.surveys and last and (found := self.surveyed(point, last)):
            return found.linear
        self.surveys = False
        return self.differences.jacobian(point, is_first=last is None)

    def noise(self, linear: Linear) -> float:
        """In r: the rounding of its terms, or more if more was measured."""
        return max(self.differences.precision * linear.terms, 1e-300)

    @property
    def rounding(self) -> float:
        """In f at the iterate. The errors of the residuals mostly cancel in their sum."""
        return self.weight * self.linear.point.size * EPS * self.linear.terms / self.count

    def root_size(self, noise: float) -> float:
        """An ‖r‖ that is as good as zero: thirteen digits below its terms, or else its noise."""
        return noise * max(_ROOT / self.differences.precision, 1.0)

    def surveyed(self, point: Point, guide: Linear) -> Survey | None:
        """None if the survey could not measure J even roughly."""
        if self.count < point.x.size or not guide.is_felt:
            return None
        ground = self.ground(point, self.noise(guide.at(point)))
        self.survey = survey.by_differences(ground, point, guide)
        return self.survey

    def ground(self, point: Point, noise: float) -> Ground:
        reach = survey.reach_for(point.size, noise, self.differences.precision)
        return Ground(self.trial_point, noise, reach, self.differences.spans)

    def given_columns(self, x: Array) -> Array:
        if self.njev >= self.budget:
            raise self.over_budget()
        self.njev += 1
        matrix, shape = self.jac(x.copy()), (self.count, x.size)
        if not isinstance(matrix, np.ndarray) and hasattr(matrix, "matvec"):  # An operator.
            matrix = matrix @ np.eye(x.size)
        elif hasattr(matrix, "toarray"):
            matrix = matrix.toarray()
        return as_real(matrix, shape, "jac").T

    def trial_columns(self, x: Array) -> Array:
        try:
            return self.given_columns(x)
        except Exception as error:
            self._count_domain_error(error)
            return np.full((x.size, self.count), math.nan)

    def as_plain_function(self) -> CompletedObjective:
        """f and its gradient as `minimize` would see them, with the calls still counted here."""

        def gradient(x: Array) -> Array:
            point = self.known_point(x) or self.trial_point(x)
            return np.asarray(2 * self.weight * (self.trial_columns(x) @ point.residuals))

        def value(x: Array) -> float:
            self.kept = self.trial_point(x)
            return self.cost(self.kept)

        return wrap(value, (), gradient if self.gradient_given else None, self.hess)

    def _as_residuals(self, returned: Any, x: Array) -> Array:
        is_plain = type(returned) is np.ndarray and returned.dtype is _FLOAT64
        if is_plain and returned.shape == (self.count,) and self.count:
            return np.array(returned)
        array = real_array(returned)
        if self.count and array is not None and array.size == 1 and not np.isfinite(array).all():
            return np.full(self.count, array.item())  # One NaN or ∞ marks the end of the domain.
        count = np.size(returned) if array is None and np.iscomplexobj(returned) else 0
        if array is not None and array.squeeze().ndim <= 1:
            count = array.size
        if not count:
            found = f"{returned!r:.60}" if array is None else f"shape {array.shape}"
            raise ValueError(f"fun must return a vector of residuals, not {found}")
        if not self.count:
            is_single = getattr(returned, "dtype", None) in (np.float32, np.float16)
            self.count = count
            self.differences = Differences(self.trial_point, x.size, _SINGLE if is_single else EPS)
        if count != self.count:
            raise ValueError(
                f"fun returned {self.count:,} residuals at the start and {count:,} later, "
                "but their number must stay the same"
            )
        return as_real(returned, (count,), "fun") if array is None else array.ravel()

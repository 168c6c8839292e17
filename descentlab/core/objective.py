"""The user's functions, counted, checked and held to a budget."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .domain import as_real, is_domain_error
from .endings import Cause, Remedy, Stop
from .vocabulary import EPS, Array, Function, as_shape

_FLOAT64 = np.dtype(float)
_KEPT_BOTTOMS = 8


class OverBudget(Stop):
    """The next call would pass `max_evals`. Nothing retries after this."""


class WrongShape(ValueError):
    """A Hessian that cannot be one: bad input, and not a mishap of one evaluation."""


class Operator(NamedTuple):
    """A Hessian as its product with a vector, with its diagonal if that is at hand."""

    times: Callable[[Array], Array]
    diagonal: Array | None = None


class Linearised(NamedTuple):
    """f = weight·‖r‖² at one point, with the products that a textbook works with."""

    residuals: Array
    jacobian: Array
    normal: Array  # JᵀJ.
    slopes: Array  # Jᵀr.
    weight: Any
    error: float = 0.0  # Of J, beside its largest singular value, once its columns have length 1.


class Evaluated(NamedTuple):
    x: Array
    fun: float


class Objective:
    """f with a given gradient, and perhaps a Hessian. Each gets its own copy of x.

    The one policy for exceptions is in `trial_value` and `trial_gradient`: a domain error is
    counted, and stands for NaN. Every other exception escapes.
    """

    gradient_name = "the gradient jac"
    gradient_given = True
    hessian_error = EPS  # Relative to the largest eigenvalue.

    def __init__(self, fun: Function, jac: Any, hess: Any, hessp: Any, budget: float) -> None:
        self.fun, self.jac, self.hess, self.hessp, self.budget = fun, jac, hess, hessp, budget
        self.hessian_given = hess is not None or hessp is not None
        source = "hess" if hess is not None else "hessp" if hessp is not None else "by differences"
        self.hessian_name = f"the Hessian {source}"
        self.nfev = self.njev = self.nhev = 0
        self.hessians_differenced = 0
        self.lowest_x: Array | None = None
        self.lowest_fun = math.inf
        self.first_size = 0.0  # Of f, whose imaginary part is rounding if it is tiny beside this.
        self.bottoms: deque[Array] = deque(maxlen=_KEPT_BOTTOMS)  # Recent points where f is −∞.
        self.domain_errors = 0
        self.domain_error: Exception | None = None

    def over_budget(self) -> OverBudget:
        return OverBudget(Cause.BUDGET, Remedy.RAISE_MAX_EVALS, budget=self.budget)

    def value(self, x: Array) -> float:
        if self.nfev >= self.budget:
            raise self.over_budget()
        self.nfev += 1
        return self._noted(x, self.fun(x.copy()))

    def fresh_value(self, x: Array) -> float:
        """By a real call, whatever is remembered."""
        return self.value(x)

    def _noted(self, x: Array, returned: Any) -> float:
        if not isinstance(returned, float):
            returned = as_real(returned, (), "fun", self.first_size)
            self.first_size = self.first_size or abs(float(returned))
        if (value := float(returned)) < self.lowest_fun:
            if value == -math.inf:
                self.bottoms.append(x)
            else:
                self.lowest_x, self.lowest_fun = x, value
        return value

    def gradient(self, x: Array, fun: float | None = None) -> Array:
        """g at x. `fun` is f(x) if the caller has it, which saves differences a call."""
        if self.njev >= self.budget:
            raise self.over_budget()
        self.njev += 1
        grad = self.jac(x.copy())
        if type(grad) is np.ndarray and grad.dtype is _FLOAT64 and grad.shape == x.shape:
            return grad.copy()
        return as_real(grad, x.shape, self.gradient_name)

    def gradient_error(self, x: Array) -> float:
        """A bound on the error of a recent gradient; 0 if that is small beside the gradient."""
        return 0.0

    def trial_value(self, x: Array) -> float:
        """f at a point that may lie outside its domain, where it is NaN."""
        try:
            return self.value(x)
        except Exception as error:
            self._count_domain_error(error)
            return math.nan

    def trial_gradient(self, x: Array, fun: float | None = None) -> Array:
        try:
            return self.gradient(x, fun)
        except Exception as error:
            self._count_domain_error(error)
            return np.full(x.size, math.nan)

    def _count_domain_error(self, error: Exception) -> None:
        if not is_domain_error(error):
            raise error
        self.domain_errors, self.domain_error = self.domain_errors + 1, error

    def hessian(self, x: Array, fun: float, grad: Array, largest: float = math.inf) -> Array | None:
        """H as an array; None if that means expanding an operator larger than `largest`."""
        if not self.hessian_given:
            self.hessians_differenced += 1
            return self.difference_hessian(x, fun, grad)
        found = self._given_hessian(x)
        if not isinstance(found, Operator):
            return found
        if x.size > largest:
            return None
        return np.array([found.times(axis) for axis in np.eye(x.size)]).T

    def hessian_operator(self, x: Array, fun: float, grad: Array) -> Operator:
        """H as products, in O(n) memory unless `hess` itself returns an array."""
        if not self.hessian_given:
            return Operator(self.difference_products(x, fun, grad))
        found = self._given_hessian(x)
        return found if isinstance(found, Operator) else Operator(found.dot, found.diagonal())

    def linearised(self, x: Array) -> Linearised:
        """Only a sum of squares has this."""
        raise NotImplementedError

    def difference_hessian(self, x: Array, fun: float, grad: Array) -> Array:
        raise NotImplementedError

    def difference_products(self, x: Array, fun: float, grad: Array) -> Callable[[Array], Array]:
        raise NotImplementedError

    def second_order(self, function: Function, *arguments: Array) -> Any:
        if self.nhev >= self.budget:
            raise self.over_budget()
        self.nhev += 1
        return function(*(argument.copy() for argument in arguments))

    def _checked(self, value: Any, shape: tuple[int, ...]) -> Array:
        try:
            return as_shape(value, shape, self.hessian_name)
        except ValueError as error:
            raise WrongShape(*error.args) from None

    def _given_hessian(self, x: Array) -> Array | Operator:
        if self.hess is None:
            return Operator(lambda v: self._checked(self.second_order(self.hessp, x, v), x.shape))
        matrix, shape = self.second_order(self.hess, x), (x.size, x.size)
        if isinstance(matrix, np.ndarray) or not hasattr(matrix, "__matmul__"):
            return self._checked(matrix, shape)
        # Sparse matrices and linear operators are known by what they can do, not by their class.
        if tuple(getattr(matrix, "shape", shape)) != shape:
            found = f"{self.hessian_name} returned shape {matrix.shape}"
            raise WrongShape(f"{found}, not real numbers of shape {shape}")
        diagonal = getattr(matrix, "diagonal", None)
        return Operator(
            lambda v: self._checked(matrix @ v, x.shape),
            self._checked(diagonal(), x.shape) if callable(diagonal) else None,
        )


def not_finite(
    name: str,
    value: Array | float,
    where: str,
    remedy: Remedy | None = None,
    stop: type[Stop] = Stop,
) -> Stop:
    """For an infinity or a NaN from the function `name`."""
    worst = np.ravel(value)[np.abs(value).argmax()]
    return stop(Cause.NOT_FINITE, remedy, function=name, returned=worst, where=where)

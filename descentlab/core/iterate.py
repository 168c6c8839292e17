"""What a direction rule sees."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .objective import Linearised, Objective, Operator, not_finite
from .vocabulary import FAR, Array, as_shape, norm
from .working import Working

State = TypeVar("State")


class Metric:
    """A change of variables, x = W z, in which f curves about equally in every direction."""

    def __init__(self, axes: Array) -> None:
        self.axes = axes  # W, or its diagonal.

    def gradient(self, grad: Array) -> Array:
        return grad * self.axes if self.axes.ndim == 1 else grad.dot(self.axes)

    def step(self, z: Array) -> Array:
        return z * self.axes if self.axes.ndim == 1 else self.axes.dot(z)

    def variables(self, step: Array) -> Array:
        """The z whose step is nearest to this one."""
        if self.axes.ndim == 1:
            return np.divide(step, self.axes, out=np.zeros(step.size), where=self.axes != 0)
        sizes = np.abs(self.axes).max(axis=1) + np.finfo(float).tiny
        return np.asarray(np.linalg.lstsq(self.axes / sizes[:, None], step / sizes, rcond=None)[0])

    def hessian(self, hess: Array) -> Array:
        axes = self.axes
        return axes[:, None] * hess * axes if axes.ndim == 1 else axes.T @ hess @ axes


@dataclass(slots=True)
class Setting:
    """What the iterates of one run share."""

    objective: Objective
    direction_rule: Callable[["Iterate"], ArrayLike]
    recording: bool = False
    goal: float = 0.0  # A ‖g‖ that ends the run.
    floor: float = -FAR  # An f below this has diverged,
    reach: float = FAR  # and so has a ‖x‖ above this.
    metric: Metric | None = None
    memory: dict[Any, Any] = field(default_factory=dict)
    states: dict[type, Any] = field(default_factory=dict)


class Iterate:
    """What a direction rule sees: `x`, `fun`, `grad`, `hess`, and the `previous` iterate.

    `previous` is None at the start; afterwards it also holds the `direction`, `slope` and
    `step` that led here. `memory` is a dict that lasts for one run.
    """

    def __init__(self, setting: Setting, x: Array, fun: float, grad: Array) -> None:
        self.setting, self.x, self.fun, self.grad = setting, x, fun, grad
        self.x_norm, self.grad_norm = norm(x), norm(grad)
        self.working = Working(x, fun, grad) if setting.recording else None
        self.previous: Iterate | None = None
        self.known_hess: Array | None = None
        self.known_direction: Array | None = None
        self.slope = self.step = math.nan
        self.events: tuple[str, ...] = ()
        self.longest_step = math.inf  # The t that keeps each variable within its reach.
        self.stationary = False  # The gradient is small enough to stop, yet this is no minimum.

    @property
    def memory(self) -> dict[Any, Any]:
        return self.setting.memory

    @property
    def metric(self) -> Metric | None:
        """The scales measured from f, if the run has measured any."""
        return self.setting.metric

    @property
    def hessian_given(self) -> bool:
        return self.setting.objective.hessian_given

    @property
    def hess(self) -> Array:
        if self.known_hess is None:
            objective = self.setting.objective
            hess = np.asarray(objective.hessian(self.x, self.fun, self.grad))
            if not np.isfinite(hess).all():
                raise not_finite(objective.hessian_name, hess, "at x")
            self.known_hess = hess
        return self.known_hess

    @property
    def linearised(self) -> Linearised:
        """r and J, for a rule whose traits say that it needs residuals."""
        return self.setting.objective.linearised(self.x)

    def gradient_at(self, x: Array) -> Array:
        """g elsewhere, which is NaN outside the domain of f."""
        return self.setting.objective.trial_gradient(x)

    def hessian_operator(self) -> Operator:
        return self.setting.objective.hessian_operator(self.x, self.fun, self.grad)

    @property
    def direction(self) -> Array:
        if self.known_direction is None:
            d = self.setting.direction_rule(self)
            self.known_direction = as_shape(d, self.x.shape, "the direction rule")
        return self.known_direction

    def state(self, kind: type[State]) -> State:
        """This run's one object of that class, made with no arguments on first use."""
        try:
            found: State = self.setting.states[kind]
        except KeyError:
            found = self.setting.states[kind] = kind()
        return found

    def note(self, event: str) -> None:
        """Record `event` in the trace, for this iteration."""
        if event not in self.events:
            self.events += (event,)

    def show(self, formula: str, terms: dict[str, Any] | None = None, **columns: Any) -> None:
        """If the run shows its work: what gives d, its symbols, and columns for the step table."""
        if self.working:
            self.working.formula, self.working.terms = formula, terms or {}
            self.working.columns |= columns

    def revise_gradient(self, grad: Array) -> None:
        """Replace a differenced gradient by a better one."""
        self.grad, self.grad_norm, self.known_direction = grad, norm(grad), None
        if self.working:
            self.working.grad = grad

"""Newton's steps with a confirmed Hessian, for as long as they gain anything."""

import math

import numpy as np

from ..core.endings import Cause, Ending, Finding, Remedy
from ..core.iterate import Iterate, Metric
from ..core.line import Line
from ..core.step import Step, take
from ..core.vocabulary import TOL, Array, norm
from ..derivatives import stencils
from ..derivatives.hessian import AGREEMENT, HessianEstimate
from ..derivatives.samples import best_stencil
from .tolerances import (
    NEAR_NOISE,
    NOT_ROUNDING,
    SIGNIFICANT,
    UNRESOLVED,
    is_noisy,
    jitter,
    noise_limited,
    tolerances_at,
)

_THIN = 1e4  # In a valley this ill-conditioned, a short step across can change the curvature along.
_DRIFT = AGREEMENT / 4  # A change in that curvature which calls for a new Hessian.


class Refinement:
    """From the point where a Hessian confirmed a minimum, the rest of the way to it."""

    def __init__(self, origin: Iterate, hessian: HessianEstimate) -> None:
        self.origin, self.hessian, self.objective = origin, hessian, origin.setting.objective
        self.scaling = hessian.scaling.with_basis(hessian.basis)
        self.inverse: Array = hessian.basis @ hessian.basis.T
        # The decrement that noise in f alone would give a differenced gradient.
        noise, size = self.scaling.noise, 0 if self.objective.gradient_given else origin.x.size
        self.noise_floor = size * noise * (noise / hessian.target)

    def decrement(self, grad: Array) -> float:
        return norm(grad.dot(self.hessian.basis)) ** 2

    def is_done(self, here: Iterate) -> bool:
        decrement, refined = self.decrement(here.grad), tolerances_at(here, self.scaling).refined
        return decrement <= self.noise_floor or (decrement <= refined and here.grad_norm <= TOL)

    def step(self, here: Iterate) -> Step | None:
        """Newton's step, or None once rounding or noise keeps it from shrinking the gradient."""
        basis = self.hessian.basis
        line = Line(here, -basis.dot(here.grad.dot(basis)))
        x = line.point(1.0)
        if (x == here.x).all() or line.value(1.0) > here.fun + SIGNIFICANT * self.scaling.noise:
            return None
        if not self.objective.gradient_given:
            grad, _ = stencils.gradient(
                self.objective, self.scaling, x, line.value(1.0), precise=True
            )
            line.adopt_gradient(1.0, grad)
        grad = line.visit(1.0)[1]
        halves_distance = self.decrement(grad) < self.decrement(here.grad) / 4
        if not (halves_distance or (here.grad_norm > TOL and norm(grad) < here.grad_norm / 2)):
            return None
        here.show("H d = -g, with the H that confirmed the minimum")
        return take(line, 1.0, must_gain=False)

    def has_arrived(self, here: Iterate) -> bool:
        """False if Newton's step failed although f should have shown its gain."""
        floor = NEAR_NOISE * (self.scaling.noise + self.scaling.rounding(here.x))
        return self.decrement(here.grad) <= max(floor, tolerances_at(here, self.scaling).refined)

    def hessian_holds(self, here: Iterate) -> bool:
        """Whether the least curvature is the same here as where it was measured."""
        basis = self.hessian.basis
        lengths = np.linalg.norm(basis / self.scaling.x_scale[:, None], axis=0)
        if here is self.origin or lengths.max() ** 2 < _THIN:
            return True
        step = basis[:, lengths.argmax()] * math.sqrt(self.hessian.target)
        then, now = (
            best_stencil(self.objective, at.x, at.fun, at.grad)(step).curvature
            for at in (self.origin, here)
        )
        return abs(now - then) <= _DRIFT * self.hessian.target

    def accuracy(self, here: Iterate) -> float:
        """How far the worst variable may be from the minimum."""
        spread = np.sqrt(self.inverse.diagonal()) * math.sqrt(self.noise_floor)
        return float((np.abs(self.inverse @ here.grad) + spread + np.spacing(abs(here.x))).max())

    def ending(self, here: Iterate) -> Ending:
        facts = {"accuracy": self.accuracy(here), "grad_norm": here.grad_norm}
        ending = Ending(Cause.CONFIRMED, facts, success=True, confirmed=True, hess_inv=self.inverse)
        unsure = math.sqrt(self.noise_floor) / self.scaling.x_scale  # In each entry of g.
        if here.grad_norm + norm(unsure) <= TOL and not is_noisy(here, self.scaling):
            return ending
        noise = jitter(here, self.scaling)
        widths = np.sqrt(2 * self.scaling.noise * self.inverse.diagonal())
        hidden = (
            (unsure > TOL / here.x.size)
            & (widths > UNRESOLVED * np.maximum(np.abs(here.x), 1))
            & (self.scaling.noise < NOT_ROUNDING * abs(here.fun))
        )
        if hidden.any():
            return Ending(
                Cause.NOISE_HIDES_MINIMUM, noise | {"width": widths.max()}, Remedy.REMOVE_CONSTANTS
            )
        if noise["jitter"] == "noise":
            return noise_limited(ending, here, self.scaling)
        return ending.noting(Finding.ROUNDING_LIMITED)

    def inverse_of(self, given: Array) -> Array | None:
        """A given Hessian is exact where ours is good to 1%. None if the two disagree."""
        basis = self.hessian.basis
        scaled = Metric(basis).hessian(given)
        if np.abs(scaled - np.eye(len(scaled))).max() * math.sqrt(len(scaled)) <= 10 * AGREEMENT:
            return np.asarray(basis @ np.linalg.solve(scaled, basis.T))
        return None

"""Gauss-Newton and Marquardt's method, for f = weight·‖r‖², where J is the Jacobian of r."""

import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.checks import require_between, require_flag, require_from
from ..core.endings import Cause, Remedy, Stop
from ..core.iterate import Iterate
from ..core.objective import Linearised, OverBudget
from ..core.solver import Rule, Traits
from ..core.vocabulary import Array, norm
from ..wording import times
from .ratio import RatioRule
from .solves import solve_newton


@dataclass(frozen=True)
class GaussNewton(Rule):
    """d minimises ‖Jd + r‖, and so solves JᵀJ d = −Jᵀr."""

    traits = Traits(dense=True, needs_residuals=True)

    def __call__(self, here: Iterate) -> Array:
        model = _shown_model(here, "J'J d = -J'r, so that d minimises ||J d + r||")
        if (d := _damped_step(model, np.zeros(here.x.size, int), model.error)) is None:
            is_given = here.setting.objective.gradient_given
            precision = "working precision" if is_given else "the precision of J's differences"
            raise Stop(Cause.SINGULAR_NORMAL, Remedy.MARQUARDT, precision=precision)
        return d

    def show_end(self, here: Iterate) -> None:
        with suppress(OverBudget):
            _shown_model(here, "")


@dataclass
class Damping:
    mu: Any = None
    model: Any = None  # That of the last direction,
    diagonal: Any = None  # and what was added to its JᵀJ.


@dataclass(frozen=True)
class Marquardt(GaussNewton):
    """(JᵀJ + μI) d = −Jᵀr, from μ = `mu`. `scaled` puts diag(JᵀJ) in place of I."""

    mu: float = 1.0
    scaled: bool = False

    traits = Traits(dense=True, needs_residuals=True, whole_step=True)

    def check(self) -> None:
        require_between("mu", self.mu, 0)
        require_flag("scaled", self.scaled)

    def __call__(self, here: Iterate) -> Array:
        matrix = "J'J + mu diag(J'J)" if self.scaled else "J'J + mu I"
        model = _shown_model(here, f"({matrix}) d = -J'r")
        damping = self._damping(here)
        scales = model.normal.diagonal() if self.scaled else np.ones(here.x.size, int)
        damping.model = model
        damping.diagonal = damping.mu * scales
        if here.working:
            damped = model.normal + np.diag(damping.diagonal)
            here.working.terms |= {"mu": damping.mu, matrix: damped}
        if (d := _damped_step(model, damping.diagonal, None)) is None:
            raise Stop(Cause.SINGULAR_DAMPED, Remedy.UNSCALED)
        return d

    def show_end(self, here: Iterate) -> None:
        super().show_end(here)
        self._damping(here)

    def _damping(self, here: Iterate) -> Damping:
        damping = here.state(Damping)
        if damping.mu is None:
            damping.mu = self.mu
        if here.working:
            here.working.columns["mu"] = damping.mu
        return damping


@dataclass(frozen=True)
class GainRatio(RatioRule):
    """If ρ > eta, take d and divide μ by `factor`. Else reject d and multiply μ."""

    factor: float = 10.0
    eta: float = 0.0

    traits = Traits(may_reject=True)

    def check(self) -> None:
        require_from("factor", self.factor, 1)
        require_from("eta", self.eta, 0, 1)

    def prediction(self, here: Iterate, d: Array) -> tuple[str, Any]:
        damping = here.state(Damping)
        model = damping.model
        # The same as the formula, by the equation for d, but with no digits lost in a difference.
        gain = d @ (damping.diagonal * d) - d @ model.slopes
        formula = f"{times(model.weight, '||r||^2')} - {times(model.weight, '||r + J d||^2')}"
        return formula, model.weight * gain

    def accepts(self, rho: Any) -> bool:
        return self.factor == 1 or rho > self.eta

    def adapt(self, here: Iterate, rho: Any) -> dict[str, Any]:
        damping = here.state(Damping)
        if self.accepts(rho):  # From 0, no rejection could raise μ again.
            damping.mu = max(damping.mu / self.factor, sys.float_info.min)
        else:
            damping.mu *= self.factor
        return {"next mu": damping.mu}

    def describe(self) -> str:
        if self.factor == 1:
            return "with factor = 1, mu stays as it is and every step is taken"
        return (
            f"if rho > eta = {self.eta:g}, take d and divide mu by {self.factor:g}. Otherwise "
            f"reject d and multiply mu by {self.factor:g}"
        )


def _shown_model(here: Iterate, formula: str) -> Linearised:
    model = here.linearised
    r, J, normal, slopes, weight, _ = model
    meaning = {
        "f": "{flipped}" + times(weight, "||r||^2"),
        "g": "{flipped}" + times(2 * weight, "J'r"),
    }
    terms = {"r": r, "J": J, "J'J": normal, "J'r": slopes}
    here.show(formula, meaning | terms, r=r, J=J, JtJ=normal, Jtr=slopes)
    return model


def _damped_step(model: Linearised, diagonal: Array, error: float | None) -> Array | None:
    """Solve (JᵀJ + diag) d = −Jᵀr. None if it is singular, within the relative `error` of J.

    Floats take it as a least-squares problem with unit columns, since JᵀJ has lost half the digits.
    """
    if model.normal.dtype == object:
        return solve_newton(model.normal + np.diag(diagonal), model.slopes)
    matrix = np.vstack((model.jacobian, np.diag(np.sqrt(diagonal))))
    lengths = np.array([norm(column) for column in matrix.T])
    if not np.isfinite(lengths).all():
        raise Stop(Cause.NO_DIRECTION)
    if not lengths.all():
        return None
    right = np.concatenate((-model.residuals, np.zeros(lengths.size)))
    solution, _, rank, _ = np.linalg.lstsq(matrix / lengths, right, rcond=error)
    is_singular = rank < lengths.size and not diagonal.any()
    return None if is_singular else np.asarray(solution / lengths)

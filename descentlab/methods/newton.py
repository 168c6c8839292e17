"""Newton's direction, and the textbook cures for a Hessian that is not positive definite."""

from dataclasses import dataclass

import numpy as np

from ..core.checks import require_between
from ..core.endings import Stop
from ..core.iterate import Iterate
from ..core.mirror import Signed
from ..core.solver import Rule, Traits
from ..core.vocabulary import Array, Event, norm
from .quasi_newton import DirectBFGS
from .solves import solve_newton


@dataclass(frozen=True)
class Newton(Rule):
    """Solve H d = −g."""

    traits = Traits(needs_hessian=True)

    def __call__(self, here: Iterate) -> Array:
        here.show("H d = -g")
        return solve_newton(here.hess, here.grad)


def _lowest_eigenvalue(here: Iterate) -> float:
    return float(np.linalg.eigvalsh(np.asarray(here.hess, float))[0])


def _shifted_newton(here: Iterate, lowest: float, shift: float) -> Array:
    hess, terms = here.hess, {"{lowest} eigenvalue of H": Signed(lowest), "shift": shift}
    if shift:
        here.note(Event.SHIFTED)
        hess = hess + shift * np.eye(len(hess))
    formula = "(H {plus} shift I) d = -g" if shift else "H d = -g, with no shift"
    here.show(formula, terms | ({"H {plus} shift I": Signed(hess)} if shift else {}), shift=shift)
    return solve_newton(hess, here.grad)


@dataclass(frozen=True)
class LevenbergMarquardt(Newton):
    """Newton, but if λmin(H) ≤ 0, first add (shift − λmin)·I."""

    shift: float = 0.1

    def check(self) -> None:
        require_between("shift", self.shift, 0)

    def __call__(self, here: Iterate) -> Array:
        lowest = _lowest_eigenvalue(here)
        return _shifted_newton(here, lowest, self.shift - lowest if lowest <= 0 else 0.0)


@dataclass(frozen=True)
class ShiftedNewton(Newton):
    """If λmin < 0, solve (H + factor·|λmin|·I) d = −g; else Newton."""

    factor: float = 1.5

    def check(self) -> None:
        require_between("factor", self.factor, 1)

    def __call__(self, here: Iterate) -> Array:
        lowest = _lowest_eigenvalue(here)
        return _shifted_newton(here, lowest, self.factor * -lowest if lowest < 0 else 0.0)


@dataclass(frozen=True)
class HybridNewton(Newton):
    """Newton's d if H has a Cholesky factor, and else −g."""

    def __call__(self, here: Iterate) -> Array:
        hess = here.hess
        try:
            np.linalg.cholesky(np.asarray(hess, float))
            here.show("H d = -g, as {flipped}H has a Cholesky factor")
            return solve_newton(hess, here.grad)
        except (np.linalg.LinAlgError, Stop):
            here.note(Event.FELL_BACK)
            here.show("d = {down}, as {flipped}H has no Cholesky factor")
            return -here.grad


@dataclass(frozen=True)
class GlobalizedNewton(Rule):
    """Newton's d, or −g if that fails or −gᵀd < min(α₁, α₂‖d‖ᵖ)·‖d‖². BFGS without a Hessian."""

    alpha1: float = 1e-6
    alpha2: float = 1e-6
    p: float = 0.1

    traits = Traits(dense=True)

    def check(self) -> None:
        for name in ("alpha1", "alpha2", "p"):
            require_between(name, getattr(self, name), 0)

    def __call__(self, here: Iterate) -> Array:
        if not here.hessian_given:
            return DirectBFGS()(here)
        hess, g = here.hess, here.grad
        try:
            d = solve_newton(hess, g)
            length = np.float64(norm(d))
            if -g @ d >= min(self.alpha1, self.alpha2 * length**self.p) * length**2:
                here.show("H d = -g")
                return d
        except Stop:
            pass  # H is singular, which is the other reason to fall back.
        here.note(Event.FELL_BACK)
        here.show("d = {down}, as H d = -g gives no direction that is steep enough")
        return -g

"""The stopping rules that `minimize` offers."""

import numpy as np

from algos import Iterate, Status, Stop, Stopping, choose

from .objective import DifferencedObjective


class GradientNorm(Stopping):
    """‖g‖₂ ≤ tol, beyond the doubt that differencing leaves, if the method has no objection."""

    def reached(self, here: Iterate) -> bool:
        measured = self.measure(here)
        if not measured <= self.tol:
            return False
        objective = here.run.objective
        if isinstance(objective, DifferencedObjective):
            error = objective.gradient_error(here.x)
            if error > max(self.tol, here.grad_norm):
                cause = f"differences of f are lost to rounding, leaving g unsure by {error:.3g}"
                raise Stop(Status.STALLED, f"{cause}. Pass jac, or loosen tol")
            if not self._holds_despite(measured, error):
                return False
        can_improve = getattr(here.run.method, "can_improve", None)
        return not (can_improve and can_improve(here))

    def _holds_despite(self, measured: float, error: float) -> bool:
        return measured + error <= self.tol


class LargestEntry(GradientNorm):
    """‖g‖∞ ≤ tol."""

    label = "||g||_inf"

    def measure(self, here: Iterate) -> float:
        return float(np.abs(here.grad).max())


class DirectionalSlope(GradientNorm):
    """|dᵀg| ≤ tol, which for Newton's direction is the squared Newton decrement."""

    label = "|d'g|"

    def measure(self, here: Iterate) -> float:
        return abs(float(here.direction @ here.grad)) if here.grad_norm else 0.0

    def _holds_despite(self, measured: float, error: float) -> bool:
        return True  # The error is not in this measure's units; `reached` has bounded it by ‖g‖.


STOPPING_RULES = {"grad-2": GradientNorm, "grad-inf": LargestEntry, "slope": DirectionalSlope}


def stopping_rule(name: str, tol: float) -> Stopping:
    return STOPPING_RULES[choose("stop", name, STOPPING_RULES)](tol)

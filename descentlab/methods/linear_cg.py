"""Conjugate gradients for a quadratic (Hestenes and Stiefel, 1952). The residual r stands for g."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import diagnosis
from ..core.endings import Cause, Remedy, Stop
from ..core.iterate import Iterate
from ..core.line import Line
from ..core.mirror import Signed
from ..core.solver import Rule, Traits
from ..core.vocabulary import Array, Event, norm

# How far g may be from linear, as a share of its size: rounding, or the error of differences.
_BEND, _BEND_OF_DIFFERENCES = 1e-9, 1e-3


@dataclass
class Recurrence:
    """r and H d at `iterate`."""

    r: Any = None
    product: Any = None
    iterate: Iterate | None = None


def require_quadratic(here: Iterate) -> None:
    """The gradient of a quadratic is linear, so its second difference along any line is zero."""
    stride = np.cos(np.arange(1, here.x.size + 1)) * (1 + np.abs(here.x))
    near, far = (here.gradient_at(here.x + k * stride) for k in (1, 2))
    allowed = _BEND if here.setting.objective.gradient_given else _BEND_OF_DIFFERENCES
    if not norm(far - 2 * near + here.grad) <= allowed * (norm(far) + here.grad_norm) < np.inf:
        raise Stop(Cause.NOT_QUADRATIC, Remedy.NONLINEAR_CG)


@dataclass(frozen=True)
class LinearCG(Rule):
    """r₊ = r + t·Hd, β = r₊ᵀr₊/rᵀr and d₊ = −r₊ + β·d.

    Only when r has drifted from g by more than its own size does it restart from r = g.
    """

    traits = Traits(whole_step=True)

    def __call__(self, here: Iterate) -> Array:
        known, before = here.state(Recurrence), here.previous
        if before is None and here.x.dtype != object:  # A replay in fractions follows a real run.
            require_quadratic(here)
        continues = before is not None and known.iterate is before
        r = known.r + before.step * known.product if before and continues else here.grad
        if before and continues and norm(r - here.grad) < norm(r):
            beta = (r @ r) / (known.r @ known.r)
            d = -r + beta * before.direction
            terms = {
                "previous d": before.direction,
                "r = previous r + (previous t) H (previous d)": Signed(r),
                "beta = r'r/||previous r||^2": beta,
            }
            here.show("d = {minus}r + beta (previous d)", terms, beta=beta)
        elif before:
            r, d = here.grad, -here.grad
            here.note(Event.RESET)
            here.show("restart with r = g and d = {minus}r, as r has drifted from g", beta=0.0)
        else:
            d = -r
            here.show("d = {minus}r, where r = g at the start")
        known.r, known.product, known.iterate = r, here.hessian_operator().times(d), here
        return np.asarray(d)


@dataclass(frozen=True)
class ResidualStep(Rule):
    """t = rᵀr/dᵀHd, the minimiser along a direction of `LinearCG`."""

    traits = Traits(may_climb=True)  # Rounding in f may hide a step that r still measures well.

    def __call__(self, line: Line) -> float:
        here, d = line.here, line.direction
        known = here.state(Recurrence)
        if known.iterate is not here:
            raise ValueError("this step rule needs the direction rule of linear-cg")
        curvature = float(d @ known.product)
        if not curvature > 0:
            diagnosis.stop_if_unbounded(here, d, 1.0)
            raise line.failure()
        if here.working:
            here.working.outcome = self.ingredients(here)
        return float(known.r @ known.r) / curvature

    def ingredients(self, here: Iterate) -> dict[str, Any]:
        known = here.state(Recurrence)
        return {"r'r": known.r @ known.r, "d'Hd": Signed(here.direction @ known.product)}

    def describe(self) -> str:
        return "t = {flipped}r'r/d'Hd"

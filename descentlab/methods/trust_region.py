"""Trust regions, after algorithm 4.1 of Nocedal and Wright's Numerical Optimization.

The direction rule minimises the model m(d) = f + gᵀd + ½dᵀHd within the radius. The step rule
takes all of d or none of it, and adjusts the radius.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..core.checks import require_between, require_from
from ..core.iterate import Iterate
from ..core.line import Line
from ..core.solver import Rule, Traits
from ..core.vocabulary import Array, norm


@dataclass
class Region:
    radius: float = math.nan
    reached_boundary: bool = False


@dataclass(frozen=True)
class Subproblem(Rule):
    radius: float = 1.0

    traits = Traits(needs_hessian=True, whole_step=True)

    def check(self) -> None:
        require_between("radius", self.radius, 0)

    def solve(self, hess: Array, g: Array, radius: float) -> tuple[Array, bool, str]:
        """The step, whether it reached the boundary, and what it is."""
        raise NotImplementedError

    def __call__(self, here: Iterate) -> Array:
        region = here.state(Region)
        if math.isnan(region.radius):
            region.radius = self.radius
        d, region.reached_boundary, what = self.solve(here.hess, here.grad, region.radius)
        here.show(f"d is {what}", {"radius": region.radius}, radius=region.radius)
        return d

    def show_end(self, here: Iterate) -> None:
        if not math.isnan(radius := here.state(Region).radius):
            here.show("", radius=radius)


def _crossings(z: Array, d: Array, radius: float) -> list[Array]:
    """The two points z + τ·d on the boundary, in order of τ, for z inside it."""
    unit = d / norm(d)
    along = float(z @ unit) / radius
    half_chord = math.sqrt(max(along**2 + 1 - (norm(z) / radius) ** 2, 0.0))
    return [z + radius * (side * half_chord - along) * unit for side in (-1, 1)]


@dataclass(frozen=True)
class Dogleg(Subproblem):
    """The dogleg step, or the Cauchy point if H is not positive definite."""

    def solve(self, hess: Array, g: Array, radius: float) -> tuple[Array, bool, str]:
        down = -g / norm(g)
        curvature = float(down @ hess @ down)
        cauchy_length = norm(g) / curvature if curvature > 0 else math.inf
        cauchy, cut = min(cauchy_length, radius) * down, cauchy_length >= radius
        try:
            np.linalg.cholesky(hess)
            newton = np.asarray(np.linalg.solve(hess, -g), float)
        except np.linalg.LinAlgError:
            return cauchy, cut, "the Cauchy point, as H is not positive definite"
        if norm(newton) < radius:
            return newton, False, "Newton's step, H d = -g, which lies inside the region"
        if cut:
            return cauchy, True, "along -g to the boundary, as the Cauchy point lies beyond it"
        what = "where the leg from the Cauchy point to Newton's step meets the boundary"
        return _crossings(cauchy, newton - cauchy, radius)[1], True, what


@dataclass(frozen=True)
class Steihaug(Subproblem):
    """Conjugate gradients on H d = −g, to a residual of min(0.5, √‖g‖)·‖g‖ or the boundary."""

    def solve(self, hess: Array, g: Array, radius: float) -> tuple[Array, bool, str]:
        goal = min(0.5, math.sqrt(norm(g))) * norm(g)
        z, r, p = np.zeros(g.size), g, -g
        for count in range(1, 10 * g.size + 1):  # n steps, but for rounding.
            steps, Hp = f"conjugate-gradient step {count} on H d = -g", hess @ p
            if not p @ Hp > 0:
                best = min(_crossings(z, p, radius), key=lambda d: g @ d + d @ hess @ d / 2)
                return best, True, f"on the boundary, as {steps} met curvature <= 0"
            alpha = (r @ r) / (p @ Hp)
            if norm(z + alpha * p) >= radius:
                return _crossings(z, p, radius)[1], True, f"where {steps} meets the boundary"
            z, old, r = z + alpha * p, r, r + alpha * Hp
            if norm(r) < goal:
                break
            p = -r + (r @ r) / (old @ old) * p
        return z, False, f"the end of {steps}, with a residual of {norm(r):.3g}"


@dataclass(frozen=True)
class RatioTest(Rule):
    """With ρ = actual ÷ predicted decrease, take the step if ρ > eta, and resize the region."""

    max_radius: float = 1000.0
    eta: float = 0.15

    traits = Traits(needs_hessian=True, may_reject=True)

    def check(self) -> None:
        require_between("max_radius", self.max_radius, 0)
        require_from("eta", self.eta, 0, 0.25)

    def __call__(self, line: Line) -> float:
        here, d = line.here, line.direction
        region, predicted = here.state(Region), -(line.slope(0) + float(d @ here.hess @ d) / 2)
        # After a rejection, a smaller promise than f can show would only be rejected again.
        visible = math.ulp(here.fun) / 4 if line.last_step == 0 else 0
        if not (predicted > visible and line.moves(1.0)):
            raise line.failure()
        actual = line.value(0) - line.value(1.0)
        rho = actual / predicted
        if rho < 0.25:
            region.radius /= 4
        elif rho > 0.75 and region.reached_boundary:
            region.radius = min(2 * region.radius, self.max_radius)
        if here.working:
            here.working.columns |= {"rho": rho, "accepted": rho > self.eta}
            here.working.outcome = {
                "predicted decrease = -(g'd + d'Hd/2)": predicted,
                "actual decrease = f(x) - f(x + d)": actual,
                "rho = actual/predicted": rho,
                "next radius": region.radius,
            }
        return 1.0 if rho > self.eta else 0.0

    def describe(self) -> str:
        return (
            f"take d if rho > eta = {self.eta:g}. Quarter the radius if rho < 1/4, and double it "
            "if rho > 3/4 and d reached the boundary"
        )

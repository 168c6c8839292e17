"""Trust regions, after algorithm 4.1 of Nocedal and Wright's Numerical Optimization.

The direction rule minimises the model m(d) = f + gᵀd + ½dᵀHd within the radius. The step rule
takes all of d or none of it, and adjusts the radius.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import require_between, require_from
from ..core.iterate import Iterate
from ..core.line import Line
from ..core.mirror import Signed
from ..core.secular import secular_root
from ..core.solver import Rule, Traits
from ..core.vocabulary import EPS, Array, norm

_MAX_SECULAR_STEPS = 200
_CAUCHY_INSIDE = "Cauchy point c = -(g'g/g'Hg) g"
_CAUCHY_ON_BOUNDARY = "Cauchy point c = {minus}radius g/||g||"


@dataclass
class Region:
    radius: float = math.nan
    reached_boundary: bool = False


class Solution(NamedTuple):
    step: Array
    on_boundary: bool
    what: str
    terms: dict[str, Any] | None = None
    multiplier: float | None = None


@dataclass(frozen=True)
class Subproblem(Rule):
    radius: float = 1.0

    traits = Traits(needs_hessian=True, whole_step=True)

    def check(self) -> None:
        require_between("radius", self.radius, 0)

    def solve(self, hess: Array, g: Array, radius: float) -> Solution:
        raise NotImplementedError

    def __call__(self, here: Iterate) -> Array:
        region = here.state(Region)
        if math.isnan(region.radius):
            region.radius = self.radius
        found = self.solve(here.hess, here.grad, region.radius)
        region.reached_boundary = found.on_boundary
        columns = {"radius": region.radius}
        columns |= {} if found.multiplier is None else {"lambda": found.multiplier}
        here.show(f"d is {found.what}", columns | (found.terms or {}), **columns)
        return found.step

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

    def solve(self, hess: Array, g: Array, radius: float) -> Solution:
        down = -g / norm(g)
        curvature = float(down @ hess @ down)
        cauchy_length = norm(g) / curvature if curvature > 0 else math.inf
        cauchy, cut = min(cauchy_length, radius) * down, cauchy_length >= radius
        terms: dict[str, Any] = {"g'g": g @ g, "g'Hg": Signed(g @ hess @ g)}
        terms[_CAUCHY_ON_BOUNDARY if cut else _CAUCHY_INSIDE] = cauchy
        try:
            np.linalg.cholesky(hess)
            newton = np.asarray(np.linalg.solve(hess, -g), float)
        except np.linalg.LinAlgError:
            return Solution(cauchy, cut, "the Cauchy point, as H is not {positive} definite", terms)
        terms |= {"Newton point n, from H n = -g": newton, "||n||": norm(newton)}
        if norm(newton) < radius:
            return Solution(
                newton,
                on_boundary=False,
                what="Newton's step, which lies inside the region",
                terms=terms,
            )
        if cut:
            what = "along {down} to the boundary, as the model's {minimum} that way lies beyond it"
            return Solution(cauchy, on_boundary=True, what=what, terms=terms)
        d = _crossings(cauchy, newton - cauchy, radius)[1]
        terms["tau, from ||c + tau (n - c)|| = radius"] = norm(d - cauchy) / norm(newton - cauchy)
        what = "c + tau (n - c), where the leg from the Cauchy point to Newton's meets the boundary"
        return Solution(d, on_boundary=True, what=what, terms=terms)


@dataclass(frozen=True)
class Steihaug(Subproblem):
    """Conjugate gradients on H d = −g, to a residual of min(0.5, √‖g‖)·‖g‖ or the boundary."""

    def solve(self, hess: Array, g: Array, radius: float) -> Solution:
        goal = min(0.5, math.sqrt(norm(g))) * norm(g)
        z, r, p = np.zeros(g.size), g, -g
        for count in range(1, 10 * g.size + 1):  # n steps, but for rounding.
            steps, Hp = f"conjugate-gradient step {count} on H d = -g", hess @ p
            if not p @ Hp > 0:
                best = min(_crossings(z, p, radius), key=lambda d: g @ d + d @ hess @ d / 2)
                return Solution(
                    best,
                    on_boundary=True,
                    what=f"on the boundary, as {steps} met curvature {{at_most}} 0",
                )
            alpha = (r @ r) / (p @ Hp)
            if norm(z + alpha * p) >= radius:
                return Solution(
                    _crossings(z, p, radius)[1],
                    on_boundary=True,
                    what=f"where {steps} meets the boundary",
                )
            z, old, r = z + alpha * p, r, r + alpha * Hp
            if norm(r) < goal:
                break
            p = -r + (r @ r) / (old @ old) * p
        return Solution(
            z, on_boundary=False, what=f"the end of {steps}, with a residual of {norm(r):.3g}"
        )


@dataclass(frozen=True)
class ExactSubproblem(Subproblem):
    """(H + λI) d = −g with H + λI positive semidefinite, and λ = 0 or ‖d‖ = radius."""

    def solve(self, hess: Array, g: Array, radius: float) -> Solution:
        values, vectors = np.linalg.eigh(hess / 2 + hess.T / 2)
        terms = {"{lowest} eigenvalue of H": Signed(values[0])}
        least = max(0.0, -float(values[0]))
        # Measured from the least λ, so that a root just beside that pole keeps its digits.
        gaps, along = values + least, g @ vectors
        used = along != 0
        extra = secular_root(gaps[used], along[used], radius, 4 * EPS, _MAX_SECULAR_STEPS)
        step = -np.divide(along, gaps + extra, out=np.zeros(g.size), where=along != 0)
        if extra > 0:
            what = "on the boundary: (H {plus} lambda I) d = -g, with ||d|| = radius"
        elif least > 0:
            step[0] = radius * math.sqrt(max(1 - (norm(step) / radius) ** 2, 0.0))
            what = (
                "the hard case: g has no part along the eigenvector of H's {lowest} eigenvalue, "
                "so d solves (H {plus} lambda I) d = -g and follows that vector to the boundary"
            )
        else:
            what = "Newton's step, H d = -g, which lies inside the region"
        return Solution(vectors @ step, least + extra > 0, what, terms, least + extra)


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
                "predicted {decrease} = {minus}(g'd + d'Hd/2)": predicted,
                "actual {decrease} = {change_in_f}": actual,
                "rho = actual/predicted": rho,
                "next radius": region.radius,
            }
        return 1.0 if rho > self.eta else 0.0

    def describe(self) -> str:
        return (
            f"take d if rho > eta = {self.eta:g}. Quarter the radius if rho < 1/4, and double it "
            "if rho > 3/4 and d reached the boundary"
        )

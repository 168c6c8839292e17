"""Trust regions, after algorithm 4.1 of Nocedal and Wright's Numerical Optimization.

The direction rule minimises the model m(d) = f + gᵀd + ½dᵀHd within the radius. The step rule
takes all of d or none of it, and adjusts the radius.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import require_between, require_from
from ..core.endings import Stop
from ..core.iterate import Iterate
from ..core.mirror import Signed
from ..core.secular import secular_root
from ..core.solver import Rule, Traits
from ..core.vocabulary import EPS, Array, norm
from ..wording import as_fraction
from .ratio import RatioRule
from .solves import solve_newton

_MAX_SECULAR_STEPS = 200
_MAX_SHOWN_INNER_STEPS = 12
_SOLVED = 1e-12  # Of ‖g‖. A residual this small is rounding, whatever `inner_tol` asks for.


@dataclass
class Region:
    radius: float = math.nan
    reached_boundary: bool = False


class Solution(NamedTuple):
    step: Array
    on_boundary: bool
    what: str
    terms: dict[str, Any]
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
        here.show(f"d is {found.what}", columns | found.terms, **columns)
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


def _cauchy_point(hess: Array, g: Array, radius: float) -> Solution:
    """The minimiser of the model along −g, within the region."""
    terms: dict[str, Any] = {"g'g": g @ g, "g'Hg": Signed(g @ hess @ g)}
    u = g / np.abs(g).max()  # Its products cannot overflow, and fractions stay fractions.
    curvature = u @ hess @ u / (u @ u)
    if curvature > 0 and norm(g) / curvature < radius:
        inside = terms["Cauchy point c = -(g'g/g'Hg) g"] = -g / curvature
        what = "the Cauchy point, the model's {minimum} along {down}, which lies inside the region"
        return Solution(inside, on_boundary=False, what=what, terms=terms)
    cut = terms["Cauchy point c = {minus}radius g/||g||"] = radius * (-g / norm(g))
    what = "the Cauchy point, on the boundary, as the model {falls} along {down} all the way there"
    return Solution(cut, on_boundary=True, what=what, terms=terms)


@dataclass(frozen=True)
class Cauchy(Subproblem):
    """The step to the Cauchy point."""

    def solve(self, hess: Array, g: Array, radius: float) -> Solution:
        return _cauchy_point(hess, g, radius)


@dataclass(frozen=True)
class Dogleg(Subproblem):
    """The dogleg step, or the Cauchy point if H is not positive definite."""

    def solve(self, hess: Array, g: Array, radius: float) -> Solution:
        cauchy, cut, _, terms, _ = _cauchy_point(hess, g, radius)
        try:
            np.linalg.cholesky(np.asarray(hess, float))
            newton = solve_newton(hess, g)
        except (np.linalg.LinAlgError, Stop):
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
    """Conjugate gradients on H d = −g, to the boundary or to a residual of `inner_tol`·‖g‖.

    By default that share is min(0.5, √‖g‖).
    """

    inner_tol: float | None = None

    def check(self) -> None:
        super().check()
        if self.inner_tol is not None:
            require_from("inner_tol", self.inner_tol, 0, 1)

    def solve(self, hess: Array, g: Array, radius: float) -> Solution:
        share = min(0.5, math.sqrt(norm(g))) if self.inner_tol is None else self.inner_tol
        goal = max(share, _SOLVED) * norm(g)
        z, r, p = np.zeros_like(g), g, -g
        terms: dict[str, Any] = {"z0": z, "r0 = g": Signed(r), "p0 = {minus}r0": p}
        terms["the residual that ends the inner steps"] = float(share) * norm(g)
        for j in range(10 * g.size):  # n steps, but for rounding.
            k = j + 1
            step = f"conjugate-gradient step {k} on H d = -g"
            shown = terms if j < _MAX_SHOWN_INNER_STEPS else {}
            if j == _MAX_SHOWN_INNER_STEPS:
                terms["the later inner steps"] = "(left out)"
            Hp = hess @ p
            shown[f"p{j}'H p{j}"] = Signed(p @ Hp)
            if not p @ Hp > 0:
                d = min(_crossings(z, p, radius), key=lambda d: g @ d + d @ hess @ d / 2)
                what = f"on the boundary, as {step} met curvature {{at_most}} 0"
                return _on_boundary(d, z, p, j, what, terms)
            alpha = shown[f"alpha{j} = {{flipped}}r{j}'r{j}/p{j}'H p{j}"] = (r @ r) / (p @ Hp)
            ahead = shown[f"z{k} = z{j} + alpha{j} p{j}"] = z + alpha * p
            shown[f"||z{k}||"] = norm(ahead)
            if norm(ahead) >= radius:
                d = _crossings(z, p, radius)[1]
                return _on_boundary(d, z, p, j, f"where {step} meets the boundary", terms)
            z, old, r = ahead, r, r + alpha * Hp
            shown[f"r{k} = r{j} + alpha{j} H p{j}"] = Signed(r)
            shown[f"||r{k}||"] = norm(r)
            if norm(r) < goal:
                break
            beta = shown[f"beta{j} = r{k}'r{k}/r{j}'r{j}"] = (r @ r) / (old @ old)
            p = shown[f"p{k} = {{minus}}r{k} + beta{j} p{j}"] = -r + beta * p
        what = f"z{k}, the end of {step}"
        return Solution(z, on_boundary=False, what=what, terms=terms)


def _on_boundary(
    d: Array, z: Array, p: Array, j: int, what: str, terms: dict[str, Any]
) -> Solution:
    """For d = z + τ·p, in inner step j."""
    tau = (d - z) @ (p / norm(p)) / norm(p)
    terms = terms | {f"tau, from ||z{j} + tau p{j}|| = radius": tau}
    return Solution(d, on_boundary=True, what=f"z{j} + tau p{j}, {what}", terms=terms)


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
class RatioTest(RatioRule):
    """Take the step if ρ > eta. Shrink the region if ρ < poor, and grow it if ρ > good."""

    max_radius: float = 1000.0
    eta: float = 0.15
    poor: float = 0.25
    good: float = 0.75
    shrink: float = 0.25
    grow: float = 2.0

    traits = Traits(needs_hessian=True, may_reject=True)

    def check(self) -> None:
        require_between("max_radius", self.max_radius, 0)
        for name in ("eta", "poor", "good"):
            require_from(name, getattr(self, name), 0, 1)
        require_between("shrink", self.shrink, 0, 1)
        require_from("grow", self.grow, 1)
        if self.eta > self.poor:
            raise ValueError(
                f"eta must be at most poor, but they are {self.eta:g} and {self.poor:g}: a step "
                "that is rejected must shrink the region. Set both"
            )
        if self.poor > self.good:
            raise ValueError(
                f"poor must be at most good, but they are {self.poor:g} and {self.good:g}"
            )

    def prediction(self, here: Iterate, d: Array) -> tuple[str, Any]:
        return "{minus}(g'd + d'Hd/2)", -(here.grad.dot(d) + d @ here.hess @ d / 2)

    def accepts(self, rho: Any) -> bool:
        return bool(rho > self.eta)

    def adapt(self, here: Iterate, rho: Any) -> dict[str, Any]:
        region = here.state(Region)
        # With ρ = eta = poor, the same step would be rejected for ever.
        if rho < self.poor or not self.accepts(rho):
            region.radius *= self.shrink
        elif rho > self.good and region.reached_boundary:
            region.radius = min(self.grow * region.radius, self.max_radius)
        return {"next radius": region.radius}

    def describe(self) -> str:
        shrinking = {0.25: "Quarter the radius", 0.5: "Halve the radius"}.get(
            self.shrink, f"Multiply the radius by {self.shrink:g}"
        )
        growing = "double it" if self.grow == 2 else f"multiply it by {self.grow:g}"
        return (
            f"take d if rho > eta = {self.eta:g}. {shrinking} if rho < {_threshold(self.poor)}, "
            f"and {growing} if rho > {_threshold(self.good)} and d reached the boundary"
        )


def _threshold(value: float) -> str:
    """Halves, thirds and quarters are written as books write them."""
    exact = as_fraction(value)
    return str(exact) if exact is not None and exact.denominator <= 4 else f"{value:g}"

"""Textbook Newton directions beyond the assignment's, and the BFGS update that stands in."""

from dataclasses import dataclass

import numpy as np

from algos import Array, Event, Iterate, Newton, Stop, norm, require_between, solve_newton


@dataclass(frozen=True)
class ShiftedNewton(Newton):
    """If λmin < 0, solve (H + factor·|λmin|·I) d = −g; else Newton."""

    factor: float = 1.5

    def __post_init__(self) -> None:
        require_between("factor", self.factor, 1)

    def __call__(self, here: Iterate) -> Array:
        hess = here.hess
        lowest = np.linalg.eigvalsh(hess)[0]
        if lowest < 0:
            here.note(Event.SHIFTED)
            hess = hess + self.factor * abs(lowest) * np.eye(len(hess))
        return solve_newton(hess, here.grad)


def bfgs_update(matrix: Array, s: Array, y: Array) -> Array:
    """B₊ = B + yyᵀ/yᵀs − (Bs)(Bs)ᵀ/sᵀBs, for yᵀs > 0."""
    image = matrix @ s
    return np.asarray(matrix + np.outer(y, y) / (y @ s) - np.outer(image, image) / (s @ image))


@dataclass(frozen=True)
class TextbookBFGS:
    """Solve B d = −g, with B₀ = I, the BFGS update if yᵀs > 0, and else B₊ = I."""

    dense = True

    def __call__(self, here: Iterate) -> Array:
        matrix, before = np.eye(here.x.size), here.previous
        if before is not None:
            s, y = here.x - before.x, here.grad - before.grad
            if y @ s > 0:
                matrix = bfgs_update(here.memory["B"], s, y)
            else:
                here.note(Event.RESET)
        here.memory["B"] = matrix
        return solve_newton(matrix, here.grad)


@dataclass(frozen=True)
class GlobalizedNewton:
    """Newton's d, or −g if that fails or −gᵀd < min(α₁, α₂‖d‖ᵖ)·‖d‖². BFGS without a Hessian."""

    alpha1: float = 1e-6
    alpha2: float = 1e-6
    p: float = 0.1

    dense = True

    def __post_init__(self) -> None:
        for name in ("alpha1", "alpha2", "p"):
            require_between(name, getattr(self, name), 0)

    def __call__(self, here: Iterate) -> Array:
        if not here.run.objective.has_hessian:
            return TextbookBFGS()(here)
        hess, g = here.hess, here.grad
        try:
            d = solve_newton(hess, g)
            length = np.float64(norm(d))
            if -g @ d >= min(self.alpha1, self.alpha2 * length**self.p) * length**2:
                return d
        except Stop:
            pass  # H is singular, which is the other reason to fall back.
        here.note(Event.FELL_BACK)
        return -g

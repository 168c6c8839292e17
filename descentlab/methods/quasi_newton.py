"""Textbook quasi-Newton methods, with s = x₊ − x and y = g₊ − g."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..core.iterate import Iterate
from ..core.solver import Rule, Traits
from ..core.vocabulary import Array, Event, norm
from .solves import solve_newton

SR1_SKIP = 1e-8  # A smaller |uᵀy|, beside ‖u‖·‖y‖, would blow the update up.


@dataclass
class Approximation:
    """A run's matrix, and the iterate that it was last updated for."""

    matrix: Any = None
    iterate: Iterate | None = None


@dataclass(frozen=True)
class InverseUpdate(Rule):
    """d = −M g from M₀ = I. A d that is not downhill resets M to I."""

    traits = Traits(dense=True)
    formula: ClassVar[str]

    def ingredients(self, M: Array, s: Array, y: Array) -> dict[str, Any]:
        return {"s'y": s @ y}

    def update(self, M: Array, s: Array, y: Array) -> Array | None:
        """M₊, or None to skip this update."""
        raise NotImplementedError

    def __call__(self, here: Iterate) -> Array:
        M, terms = self._matrix_at(here)
        d, formula = -M @ here.grad, "d = {minus}M g"
        if not here.grad @ d < 0:
            here.note(Event.RESET)
            M = here.state(Approximation).matrix = np.eye(d.size, dtype=d.dtype)
            d, formula = -here.grad, "restart with d = {down}, as {minus}M g is not {downhill}"
            terms["M, on a restart"] = M
        here.show(formula, terms, M=M)
        return d

    def show_end(self, here: Iterate) -> None:
        here.show("", M=self._matrix_at(here)[0])

    def _matrix_at(self, here: Iterate) -> tuple[Array, dict[str, Any]]:
        known, before = here.state(Approximation), here.previous
        if before is None or known.matrix is None:
            known.matrix, known.iterate = np.eye(here.x.size, dtype=here.x.dtype), here
            return known.matrix, {"M": known.matrix}
        s, y = here.x - before.x, here.grad - before.grad
        terms: dict[str, Any] = {"s = x - previous x": s, "y = {change_in_g}": y}
        name = "M"
        if known.iterate is not here:
            if here.working:
                terms |= {"P = previous M": known.matrix} | self.ingredients(known.matrix, s, y)
            if (M := self.update(known.matrix, s, y)) is None:
                name = "M = P, as the update would divide by too little"
            else:
                known.matrix, name = M, self.formula
        known.iterate = here
        return known.matrix, terms | {name: known.matrix}


@dataclass(frozen=True)
class SR1(InverseUpdate):
    formula = "M = P + u u'/u'y"

    def ingredients(self, M: Array, s: Array, y: Array) -> dict[str, Any]:
        return {"u = s - P y": s - M @ y, "u'y": (s - M @ y) @ y}

    def update(self, M: Array, s: Array, y: Array) -> Array | None:
        """M₊ = M + uuᵀ/uᵀy, with u = s − My."""
        u = s - M @ y
        if abs(u @ y) <= SR1_SKIP * norm(u) * norm(y):
            return None
        return np.asarray(M + np.outer(u, u) / (u @ y))


@dataclass(frozen=True)
class DFP(InverseUpdate):
    formula = "M = P + s s'/s'y - (P y)(P y)'/y'P y"

    def ingredients(self, M: Array, s: Array, y: Array) -> dict[str, Any]:
        return {"s'y": s @ y, "P y": M @ y, "y'P y": y @ M @ y}

    def update(self, M: Array, s: Array, y: Array) -> Array | None:
        """M₊ = M + ssᵀ/sᵀy − (My)(My)ᵀ/yᵀMy."""
        if not s @ y > 0:
            return None
        My = M @ y
        return np.asarray(M + np.outer(s, s) / (s @ y) - np.outer(My, My) / (y @ My))


@dataclass(frozen=True)
class BFGS(InverseUpdate):
    formula = "M = (I - s y'/s'y) P (I - y s'/s'y) + s s'/s'y"

    def update(self, M: Array, s: Array, y: Array) -> Array | None:
        """M₊ = V M Vᵀ + ssᵀ/sᵀy, with V = I − syᵀ/sᵀy."""
        if not s @ y > 0:
            return None
        V = np.eye(s.size, dtype=s.dtype) - np.outer(s, y) / (s @ y)
        return np.asarray(V @ M @ V.T + np.outer(s, s) / (s @ y))


@dataclass(frozen=True)
class DirectBFGS(Rule):
    """Solve B d = −g, from B₀ = I. If yᵀs > 0, B₊ = B + yyᵀ/yᵀs − (Bs)(Bs)ᵀ/sᵀBs; else B₊ = I."""

    traits = Traits(dense=True)

    def __call__(self, here: Iterate) -> Array:
        known, before, B = here.state(Approximation), here.previous, np.eye(here.x.size)
        terms: dict[str, Any] = {}
        name = "B"
        if before is not None:
            s, y = here.x - before.x, here.grad - before.grad
            terms = {"s = x - previous x": s, "y = {change_in_g}": y, "s'y": s @ y}
            if y @ s > 0:
                Bs = known.matrix @ s
                B = known.matrix + np.outer(y, y) / (y @ s) - np.outer(Bs, Bs) / (s @ Bs)
                terms["P = previous B"] = known.matrix
                name = "B = P + y y'/s'y - (P s)(P s)'/s'P s"
            else:
                name = "B, on a restart as s'y <= 0"
                here.note(Event.RESET)
        known.matrix = B
        here.show("B d = {down}", terms | {name: B}, B=B)
        return solve_newton(B, here.grad)

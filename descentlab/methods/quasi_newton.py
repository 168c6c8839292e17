"""Textbook quasi-Newton methods, with s = x₊ − x and y = g₊ − g.

M estimates H⁻¹, and B = M⁻¹ estimates H. Exchanging s and y turns an update of one into an update
of the other: SR1 into itself, and DFP and BFGS into each other.
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ..core.iterate import Iterate
from ..core.solver import Rule, Traits
from ..core.vocabulary import Array, Event, norm
from .first_matrix import FirstMatrix, checked_matrix, full_matrix, require_size
from .solves import inverse, solve_newton

SR1_SKIP = 1e-8  # A smaller |uᵀy|, beside ‖u‖·‖y‖, would blow the update up.
_SINGULAR = 1e12  # A condition number at which an inverse is not worth showing.
_WHICH_IS_WHICH = (
    "B estimates {flipped}H, where H is the Hessian, and M is the inverse of B. Many books write "
    "H for our M."
)


def _rank_one(M: Array, s: Array, y: Array) -> Array | None:
    """M + uuᵀ/uᵀy, with u = s − My."""
    u = s - M @ y
    if abs(u @ y) <= SR1_SKIP * norm(u) * norm(y):
        return None
    return np.asarray(M + np.outer(u, u) / (u @ y))


def _sum_form(M: Array, s: Array, y: Array) -> Array | None:
    """M + ssᵀ/sᵀy − (My)(My)ᵀ/yᵀMy."""
    if not s @ y > 0:
        return None
    My = M @ y
    return np.asarray(M + np.outer(s, s) / (s @ y) - np.outer(My, My) / (y @ My))


def _product_form(M: Array, s: Array, y: Array) -> Array | None:
    """V M Vᵀ + ssᵀ/sᵀy, with V = I − syᵀ/sᵀy."""
    if not s @ y > 0:
        return None
    V = np.eye(s.size, dtype=s.dtype) - np.outer(s, y) / (s @ y)
    return np.asarray(V @ M @ V.T + np.outer(s, s) / (s @ y))


@dataclass
class Approximation:
    """A run's matrix, the iterate that it was last updated for, and the working of that."""

    matrix: Any = None
    inverse: Any = None  # Kept only to be shown. None while the matrix is singular.
    iterate: Iterate | None = None
    terms: dict[str, Any] = field(default_factory=dict)


def _matrices(known: Approximation) -> dict[str, Any]:
    return {"M": known.matrix, "B": known.inverse}


@dataclass(frozen=True)
class InverseUpdate(Rule):
    """d = −M g, from `M0`, the inverse of `B0`, or I. A d that is not downhill resets M to I."""

    M0: FirstMatrix | None = None
    B0: FirstMatrix | None = None

    traits = Traits(dense=True)
    formula: ClassVar[str]  # With P for the previous M,
    direct_formula: ClassVar[str]  # and C for the previous B.

    def check(self) -> None:
        if self.M0 is not None and self.B0 is not None:
            raise ValueError("give M0 or B0, not both: each is the inverse of the other")
        for name, given in self._given().items():
            object.__setattr__(self, name, checked_matrix(name, given))

    def check_size(self, size: int) -> None:
        for name, given in self._given().items():
            require_size(name, given, size)

    def _given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def update(self, M: Array, s: Array, y: Array) -> Array | None:
        """M₊, or None to skip this update."""
        raise NotImplementedError

    def direct_update(self, B: Array, s: Array, y: Array) -> Array | None:
        """B₊, or None if there is none."""
        raise NotImplementedError

    def ingredients(self, M: Array, s: Array, y: Array) -> dict[str, Any]:
        return {"s'y": s @ y}

    def direct_ingredients(self, B: Array, s: Array, y: Array) -> dict[str, Any]:
        return {}

    def __call__(self, here: Iterate) -> Array:
        known = self._brought_up_to(here)
        d, formula = -known.matrix @ here.grad, "d = {minus}M g"
        if not here.grad @ d < 0:
            here.note(Event.RESET)
            known.matrix = known.inverse = np.eye(d.size, dtype=d.dtype)
            d, formula = -here.grad, "restart with d = {down}, as {minus}M g is not {downhill}"
            known.terms["M, on a restart"] = known.matrix
        here.show(formula, known.terms, **_matrices(known))
        if here.working:
            here.working.remark = _WHICH_IS_WHICH
        return np.asarray(d)

    def show_end(self, here: Iterate) -> None:
        known = self._brought_up_to(here)
        here.show("", **_matrices(known))
        if here.working:
            here.working.remark = _WHICH_IS_WHICH
            here.working.update = known.terms if here.previous else {}

    def _brought_up_to(self, here: Iterate) -> Approximation:
        known, before = here.state(Approximation), here.previous
        if before is None or known.matrix is None:
            known.matrix, known.inverse = self._first_matrices(here.x)
            known.terms = _matrices(known)
        elif known.iterate is not here:
            s, y = here.x - before.x, here.grad - before.grad
            M = self.update(known.matrix, s, y)
            if here.working:
                known.terms = self._inverse_terms(known.matrix, M, s, y)
                known.inverse, direct_terms = self._direct(known.inverse, M, s, y)
                known.terms |= direct_terms
            if M is not None:
                known.matrix = M
        known.iterate = here
        return known

    def _first_matrices(self, x: Array) -> tuple[Array, Array]:
        if self.M0 is not None:
            M = full_matrix(self.M0, x)
            return M, inverse(M)
        if self.B0 is not None:
            B = full_matrix(self.B0, x)
            return inverse(B), B
        identity = np.eye(x.size, dtype=x.dtype)
        return identity, identity

    def _inverse_terms(self, P: Array, M: Array | None, s: Array, y: Array) -> dict[str, Any]:
        terms = {"s = x - previous x": s, "y = {change_in_g}": y, "P = previous M": P}
        terms |= self.ingredients(P, s, y)
        if M is None:
            return terms | {"M = P, as the update would divide by too little": P}
        return terms | {self.formula: M}

    def _direct(
        self, C: Array | None, M: Array | None, s: Array, y: Array
    ) -> tuple[Array | None, dict[str, Any]]:
        """B with its working, given the updated M, which is None if the update was skipped."""
        terms: dict[str, Any] = {}
        if M is None:
            B, name = C, "B = previous B"
        elif C is None:
            B, name = _inverse_if_regular(M), "B = M^-1"
        else:
            B, name = self.direct_update(C, s, y), self.direct_formula
            terms = {"C = previous B": C} | self.direct_ingredients(C, s, y)
        if B is None:
            return None, terms | {"B": "none, as M is singular or nearly so"}
        return B, terms | {name: B}


def _inverse_if_regular(M: Array) -> Array | None:
    floats = M.astype(float)
    is_regular = np.isfinite(floats).all() and np.linalg.cond(floats) < _SINGULAR
    return inverse(M) if is_regular else None


@dataclass(frozen=True)
class SR1(InverseUpdate):
    formula = "M = P + u u'/u'y"
    direct_formula = "B = C + v v'/v's"

    def update(self, M: Array, s: Array, y: Array) -> Array | None:
        return _rank_one(M, s, y)

    def direct_update(self, B: Array, s: Array, y: Array) -> Array | None:
        return _rank_one(B, y, s)

    def ingredients(self, M: Array, s: Array, y: Array) -> dict[str, Any]:
        return {"u = s - P y": s - M @ y, "u'y": (s - M @ y) @ y}

    def direct_ingredients(self, B: Array, s: Array, y: Array) -> dict[str, Any]:
        return {"v = y - C s": y - B @ s, "v's": (y - B @ s) @ s}


@dataclass(frozen=True)
class DFP(InverseUpdate):
    formula = "M = P + s s'/s'y - (P y)(P y)'/y'P y"
    direct_formula = "B = (I - y s'/s'y) C (I - s y'/s'y) + y y'/s'y"

    def update(self, M: Array, s: Array, y: Array) -> Array | None:
        return _sum_form(M, s, y)

    def direct_update(self, B: Array, s: Array, y: Array) -> Array | None:
        return _product_form(B, y, s)

    def ingredients(self, M: Array, s: Array, y: Array) -> dict[str, Any]:
        return {"s'y": s @ y, "P y": M @ y, "y'P y": y @ M @ y}


@dataclass(frozen=True)
class BFGS(InverseUpdate):
    formula = "M = (I - s y'/s'y) P (I - y s'/s'y) + s s'/s'y"
    direct_formula = "B = C + y y'/s'y - (C s)(C s)'/s'C s"

    def update(self, M: Array, s: Array, y: Array) -> Array | None:
        return _product_form(M, s, y)

    def direct_update(self, B: Array, s: Array, y: Array) -> Array | None:
        return _sum_form(B, y, s)

    def direct_ingredients(self, B: Array, s: Array, y: Array) -> dict[str, Any]:
        return {"C s": B @ s, "s'C s": s @ B @ s}


@dataclass(frozen=True)
class DirectBFGS(Rule):
    """Solve B d = −g, from B₀ = I. If yᵀs > 0, B₊ = B + yyᵀ/yᵀs − (Bs)(Bs)ᵀ/sᵀBs; else B₊ = I."""

    traits = Traits(dense=True)

    def __call__(self, here: Iterate) -> Array:
        known, before = here.state(Approximation), here.previous
        B: Array = np.eye(here.x.size)
        terms: dict[str, Any] = {}
        name = "B"
        if before is not None:
            s, y = here.x - before.x, here.grad - before.grad
            terms = {"s = x - previous x": s, "y = {change_in_g}": y, "s'y": s @ y}
            if (updated := _sum_form(known.matrix, y, s)) is not None:
                B = updated
                terms["P = previous B"] = known.matrix
                name = "B = P + y y'/s'y - (P s)(P s)'/s'P s"
            else:
                name = "B, on a restart as s'y <= 0"
                here.note(Event.RESET)
        known.matrix = B
        here.show("B d = {down}", terms | {name: B}, B=B)
        return solve_newton(B, here.grad)

"""Nonlinear conjugate gradients. In each β, g is the old gradient and d the old direction."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..core.iterate import Iterate
from ..core.mirror import Signed
from ..core.solver import Rule
from ..core.vocabulary import Array, Event

Beta = Callable[[Array, Array, Array], float]

# Of gᵀg. A smaller slope is what rounding leaves where −g and β·d cancel, so its sign is chance.
_CANCELLED = 1e-8


def fletcher_reeves(g_new: Array, g: Array, d: Array) -> Any:
    """β = ‖g₊‖² / ‖g‖² (Fletcher and Reeves, 1964)."""
    return (g_new @ g_new) / (g @ g)


def polak_ribiere(g_new: Array, g: Array, d: Array) -> Any:
    """β = g₊ᵀy / ‖g‖² (Polak and Ribière, 1969)."""
    y = g_new - g
    return (g_new @ y) / (g @ g)


def polak_ribiere_plus(g_new: Array, g: Array, d: Array) -> Any:
    """β = max(0, β_PR) (Powell, 1984)."""
    return max(0, polak_ribiere(g_new, g, d))


def dai_yuan(g_new: Array, g: Array, d: Array) -> Any:
    """β = ‖g₊‖² / dᵀy (Dai and Yuan, 1999)."""
    y = g_new - g
    return (g_new @ g_new) / (d @ y)


def hestenes_stiefel(g_new: Array, g: Array, d: Array) -> Any:
    """β = g₊ᵀy / dᵀy (Hestenes and Stiefel, 1952)."""
    y = g_new - g
    return (g_new @ y) / (d @ y)


def hybrid(g_new: Array, g: Array, d: Array) -> Any:
    """β = max(0, min(β_DY, β_HS)) (Dai and Yuan, 2001)."""
    return max(0, min(dai_yuan(g_new, g, d), hestenes_stiefel(g_new, g, d)))


_FORMULAS: dict[Beta, str] = {
    fletcher_reeves: "beta = g'g/||previous g||^2",
    polak_ribiere: "beta = {flipped}g'y/||previous g||^2",
    polak_ribiere_plus: "beta = max(0, {flipped}g'y/||previous g||^2)",
    dai_yuan: "beta = g'g/(y' previous d)",
    hestenes_stiefel: "beta = {flipped}g'y/(y' previous d)",
    hybrid: "beta = max(0, min(g'g/(y' previous d), {flipped}g'y/(y' previous d)))",
}


def _ingredients(formula: str, g_new: Array, g: Array, d: Array) -> dict[str, Any]:
    y = g_new - g
    products = {
        "g'g": g_new @ g_new,
        "g'y": Signed(g_new @ y),
        "||previous g||^2": g @ g,
        "y' previous d": y @ d,
    }
    terms = {"previous g": Signed(g), "previous d": d}
    terms |= {"y = {change_in_g}": y} if "y" in formula else {}
    return terms | {name: value for name, value in products.items() if name in formula}


@dataclass(frozen=True)
class ConjugateGradient(Rule):
    """d₊ = −g₊ + β·d, restarting from −g₊ when that is not downhill."""

    beta: Beta = polak_ribiere

    def check(self) -> None:
        if not callable(self.beta):
            raise TypeError(f"beta must be a function of (g_new, g, d), not {self.beta!r}")

    def __call__(self, here: Iterate) -> Array:
        before = here.previous
        if before is None:
            here.show("d = {down}, at the start")
            return -here.grad
        beta = self.beta(here.grad, before.grad, before.direction)
        d = -here.grad + beta * before.direction
        restarts = not -float("inf") < here.grad @ d < -_CANCELLED * (here.grad @ here.grad)
        if restarts:
            here.note(Event.RESET)
        if here.working:
            formula = next((text for rule, text in _FORMULAS.items() if rule is self.beta), "beta")
            terms = _ingredients(formula, here.grad, before.grad, before.direction)
            if restarts:
                terms |= {"g'd with that beta": Signed(here.grad @ d), "beta, on a restart": 0.0}
                why = f"restart with d = {{down}}, as with {formula} d is not {{downhill}}"
                here.show(why, terms, beta=0.0)
            else:
                here.show("d = {down} + beta (previous d)", terms | {formula: beta}, beta=beta)
        return -here.grad if restarts else d

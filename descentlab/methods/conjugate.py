"""Nonlinear conjugate gradients. In each β, g is the old gradient and d the old direction."""

from collections.abc import Callable
from dataclasses import dataclass

from ..core.iterate import Iterate
from ..core.solver import Rule
from ..core.vocabulary import Array, Event

Beta = Callable[[Array, Array, Array], float]


def fletcher_reeves(g_new: Array, g: Array, d: Array) -> float:
    """β = ‖g₊‖² / ‖g‖² (Fletcher and Reeves, 1964)."""
    return float((g_new @ g_new) / (g @ g))


def polak_ribiere(g_new: Array, g: Array, d: Array) -> float:
    """β = g₊ᵀy / ‖g‖² (Polak and Ribière, 1969)."""
    y = g_new - g
    return float((g_new @ y) / (g @ g))


def dai_yuan(g_new: Array, g: Array, d: Array) -> float:
    """β = ‖g₊‖² / dᵀy (Dai and Yuan, 1999)."""
    y = g_new - g
    return float((g_new @ g_new) / (d @ y))


def hestenes_stiefel(g_new: Array, g: Array, d: Array) -> float:
    """β = g₊ᵀy / dᵀy (Hestenes and Stiefel, 1952)."""
    y = g_new - g
    return float((g_new @ y) / (d @ y))


def hybrid(g_new: Array, g: Array, d: Array) -> float:
    """β = max(0, min(β_DY, β_HS)) (Dai and Yuan, 2001)."""
    return max(0.0, min(dai_yuan(g_new, g, d), hestenes_stiefel(g_new, g, d)))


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
            here.show("d = -g, at the start")
            return -here.grad
        beta = self.beta(here.grad, before.grad, before.direction)
        d = -here.grad + beta * before.direction
        terms = {"previous g": before.grad, "previous d": before.direction, "beta": beta}
        if not -float("inf") < here.grad @ d < 0:
            here.note(Event.RESET)
            here.show("d = -g, as -g + beta (previous d) is not downhill", terms, beta=0.0)
            return -here.grad
        here.show("d = -g + beta (previous d)", terms, beta=beta)
        return d

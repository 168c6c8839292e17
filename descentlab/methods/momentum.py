"""Momentum methods. Their d is the whole step, so t = 1, and x₋ is x itself at the start."""

from dataclasses import dataclass

from ..core.checks import require_between, require_from
from ..core.iterate import Iterate
from ..core.solver import Rule, Traits
from ..core.vocabulary import Array


@dataclass(frozen=True)
class Momentum(Rule):
    step_size: float = 0.01
    momentum: float = 0.9

    traits = Traits(may_climb=True, whole_step=True)

    def check(self) -> None:
        require_between("step_size", self.step_size, 0)
        require_from("momentum", self.momentum, 0, 1)

    def fixed_step(self) -> float:
        return self.step_size

    def carried(self, here: Iterate) -> Array:
        """momentum·(x − x₋)."""
        return self.momentum * (here.x - (here.previous or here).x)


@dataclass(frozen=True)
class HeavyBall(Momentum):
    """x₊ = x − step_size·g(x) + momentum·(x − x₋) (Polyak, 1964)."""

    def __call__(self, here: Iterate) -> Array:
        carried = self.carried(here)
        terms = {"step_size": self.step_size, "momentum (x - previous x)": carried}
        here.show("d = -step_size g + momentum (x - previous x)", terms)
        return carried - self.step_size * here.grad


@dataclass(frozen=True)
class Nesterov(Momentum):
    """z = x + momentum·(x − x₋), then x₊ = z − step_size·g(z) (Nesterov, 1983)."""

    def __call__(self, here: Iterate) -> Array:
        carried = self.carried(here)
        z = here.x + carried
        grad = here.gradient_at(z) if (z != here.x).any() else here.grad
        terms = {"step_size": self.step_size, "z = x + momentum (x - previous x)": z, "g(z)": grad}
        here.show("d = z - step_size g(z) - x", terms)
        return carried - self.step_size * grad

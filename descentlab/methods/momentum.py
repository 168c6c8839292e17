"""Momentum methods. Their d is the whole step, so t = 1, and x₋ is x itself at the start."""

from dataclasses import dataclass

from ..core.checks import require_between, require_from
from ..core.iterate import Iterate
from ..core.mirror import Signed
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

    def added(self, here: Iterate, carried: Array, grad: Array) -> Array:
        if here.working:
            here.working.parts = {"momentum": carried, "gradient step": -self.step_size * grad}
        return carried - self.step_size * grad


@dataclass(frozen=True)
class HeavyBall(Momentum):
    """x₊ = x − step_size·g(x) + momentum·(x − x₋) (Polyak, 1964)."""

    def __call__(self, here: Iterate) -> Array:
        carried = self.carried(here)
        terms = {"step_size": self.step_size, "momentum (x - previous x)": carried}
        here.show("d = {minus}step_size g + momentum (x - previous x)", terms)
        return self.added(here, carried, here.grad)


@dataclass(frozen=True)
class Nesterov(Momentum):
    """z = x + momentum·(x − x₋), then x₊ = z − step_size·g(z) (Nesterov, 1983)."""

    def __call__(self, here: Iterate) -> Array:
        carried = self.carried(here)
        z = here.x + carried
        grad = here.gradient_at(z) if (z != here.x).any() else here.grad
        terms = {
            "step_size": self.step_size,
            "z = x + momentum (x - previous x)": z,
            "g(z)": Signed(grad),
        }
        here.show("d = {minus}step_size g(z) + (z - x)", terms)
        return self.added(here, carried, grad)

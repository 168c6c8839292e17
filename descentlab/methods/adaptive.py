"""Methods that give each variable its own step from the gradients so far. Their d is the step."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import require_between, require_from
from ..core.iterate import Iterate
from ..core.mirror import Signed
from ..core.solver import Rule, Traits
from ..core.vocabulary import Array

GUARD = 1e-8  # Added to the root, so that a zero gradient gives a zero step.


class Moments(NamedTuple):
    steps: int = 0
    mean: Any = 0.0
    squares: Any = 0.0


@dataclass
class History:
    """The moments without and with `iterate`, whose direction may be asked for twice."""

    before: Moments = field(default_factory=Moments)
    after: Moments = field(default_factory=Moments)
    iterate: Iterate | None = None


def _history(here: Iterate) -> History:
    history = here.state(History)
    if history.iterate is not here:
        history.before, history.iterate = history.after, here
    return history


@dataclass(frozen=True)
class Adaptive(Rule):
    step_size: float

    traits = Traits(may_climb=True, whole_step=True)

    def check(self) -> None:
        require_between("step_size", self.step_size, 0)

    def fixed_step(self) -> float:
        return self.step_size


@dataclass(frozen=True)
class AdaGrad(Adaptive):
    """s += g², then x −= step_size·g/(√s + 1e-8) (Duchi, Hazan and Singer, 2011)."""

    step_size: float = 0.5

    def __call__(self, here: Iterate) -> Array:
        history, g = _history(here), here.grad
        s = history.before.squares + g**2
        history.after = Moments(squares=s)
        terms = {"step_size": self.step_size, "s = previous s + g^2": s}
        here.show("d = {minus}step_size g/(sqrt(s) + 1e-8), entry by entry", terms, s=s)
        return np.asarray(-self.step_size * g / (np.sqrt(s) + GUARD))


@dataclass(frozen=True)
class Adam(Adaptive):
    """Running means of g and g², corrected for starting at zero (Kingma and Ba, 2015)."""

    step_size: float = 0.01
    beta1: float = 0.9
    beta2: float = 0.999

    def check(self) -> None:
        super().check()
        require_from("beta1", self.beta1, 0, 1)
        require_from("beta2", self.beta2, 0, 1)

    def __call__(self, here: Iterate) -> Array:
        history, g = _history(here), here.grad
        k = history.before.steps + 1
        m = self.beta1 * history.before.mean + (1 - self.beta1) * g
        v = self.beta2 * history.before.squares + (1 - self.beta2) * g**2
        history.after = Moments(k, m, v)
        m_hat, v_hat = m / (1 - self.beta1**k), v / (1 - self.beta2**k)
        terms = {
            "step_size": self.step_size,
            "m = beta1 (previous m) + (1 - beta1) g": Signed(m),
            "v = beta2 (previous v) + (1 - beta2) g^2": v,
            f"m_hat = m/(1 - beta1^{k})": Signed(m_hat),
            f"v_hat = v/(1 - beta2^{k})": v_hat,
        }
        here.show("d = {minus}step_size m_hat/(sqrt(v_hat) + 1e-8), entry by entry", terms)
        return np.asarray(-self.step_size * m_hat / (np.sqrt(v_hat) + GUARD))

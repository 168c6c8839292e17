"""When a run is over: the contract, and the rules that compare a measure with the caller's tol."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from .endings import Cause, Ending, Remedy, Stop
from .iterate import Iterate
from .solver import Traits
from .step import Step
from .verdict import judged
from .vocabulary import Kind, Status


class Stopping(Protocol):
    """One run's judge of when it is over."""

    def begin(self, first: Iterate) -> None: ...

    def check(self, here: Iterate) -> Ending | Step | None:
        """An ending, a step that judging has found, or None to let the method go on."""

    def reconsider(self, here: Iterate, stop: Stop) -> Ending | Step | None:
        """As `check`, when the method or a safeguard has stopped. None tries the step again."""


class Measure(NamedTuple):
    label: str
    of: Callable[[Iterate], float]
    of_gradient: bool = True  # It is in the units of g, and so of the error in a differenced g.


def _length(here: Iterate) -> float:
    return here.grad_norm


def _p_norm(order: float, here: Iterate) -> float:
    return float(np.linalg.norm(here.grad, order))


def _directional_slope(here: Iterate) -> float:
    """|dᵀg|, which for Newton's direction is the squared Newton decrement."""
    return abs(float(here.direction @ here.grad)) if here.grad_norm else 0.0


def gradient_norm(order: float) -> Measure:
    return Measure(f"||g||_{order:g}", _length if order == 2 else partial(_p_norm, order))


MEASURES = {
    "grad-2": gradient_norm(2),
    "grad-inf": gradient_norm(np.inf),
    "slope": Measure("|d'g|", _directional_slope, of_gradient=False),
}


class Tolerance:
    """The measure is at most tol, beyond the doubt that differencing leaves."""

    def __init__(self, measure: Measure, tol: float, traits: Traits) -> None:
        self.measure, self.tol, self.traits = measure, tol, traits
        self._saddle: Ending | None = None

    def begin(self, first: Iterate) -> None:
        self._start, first.setting.goal = first.x, self.tol

    def check(self, here: Iterate) -> Ending | None:
        measured = self.measure.of(here)
        if not measured <= self.tol:
            return None
        error = here.setting.objective.gradient_error(here.x)
        if error > max(self.tol, here.grad_norm):
            return Ending(Cause.LOST_DIFFERENCES, {"error": error}, Remedy.PASS_JAC_OR_LOOSEN_TOL)
        if self.measure.of_gradient and measured + error > self.tol:
            return None
        facts = {"measure": self.measure.label, "measured": measured, "bound": self.tol}
        held = Ending(Cause.TOLERANCE, facts)
        ending = judged(here, held, self.tol, self._start, self.traits.needs_hessian)
        if self.traits.leaves_saddles and ending.kind in (Kind.SADDLE, Kind.MAXIMUM):
            self._saddle, here.stationary = ending, True
            return None
        if self.traits.leaves_saddles and not ending.success:
            return None
        return ending

    def reconsider(self, here: Iterate, stop: Stop) -> Ending:
        cannot_leave = stop.ending.status != Status.DIVERGED
        if here.stationary and self._saddle and cannot_leave:
            return self._saddle
        return stop.ending

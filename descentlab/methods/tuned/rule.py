"""What the tuned direction rules share: scaled variables, a first step, and restarts."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...core.iterate import Iterate, Metric
from ...core.solver import Rule, Traits
from ...core.vocabulary import Array, norm

FIRST_SHARE = 0.3  # Of the step that the scales suggest, before f has borne them out.
_FIRST_REACH = 1.0  # Of the size of the start. A step keeps within it,
_STEEP = 0.3  # while each step takes this share off f,
_KEPT_GAIN = 0.1  # provided that it keeps this share of its slope.
_REACH_GROWTH = 3.0  # Otherwise the reach grows by this, and the whole step shrinks to fit.
_LONGEST_FIRST = 12.0  # With no scales. A constant in f would otherwise send the first trial far.


@dataclass(slots=True)
class Learning:
    """One run's state. Vectors are in the variables of `metric`, or of x if there is none."""

    model: Any = None  # Whatever the rule has learnt; None at the start and after a restart.
    metric: Metric | None = None
    iterate: Iterate | None = None  # Where the vectors below belong.
    g: Any = None
    d: Any = None
    s: Any = None  # The step that led here, and the change in g over it; None if unknown.
    y: Any = None
    reach: Any = None  # How far each variable of x may go in one step.


class TunedRule(Rule):
    """Works in the run's measured scales, if it has any, and starts afresh when they change."""

    traits = Traits(tuned=True)
    formula: ClassVar[str]

    def direction(self, here: Iterate, known: Learning) -> Array:
        raise NotImplementedError

    def __call__(self, here: Iterate) -> Array:
        known, before, metric = here.state(Learning), here.previous, here.setting.metric
        g = here.grad if metric is None else metric.gradient(here.grad)
        if metric is not known.metric:
            known.model = known.s = known.y = None
        elif known.iterate is not here and before is not None:
            if metric is None:
                known.s, known.y = here.x - before.x, g - before.grad
            elif known.iterate is before:
                known.s, known.y = before.step * known.d, g - known.g
            else:
                known.model = known.s = known.y = None
        known.metric, known.iterate, known.g = metric, here, g
        known.d = d = self.direction(here, known)
        if here.working:
            scaled = "" if metric is None else ", in variables scaled to the curvature of f"
            here.show((here.working.formula or self.formula) + scaled)
        if metric is None:
            return d
        step = metric.step(d)
        if known.reach is None:
            sizes = np.abs(here.x)
            known.reach = _FIRST_REACH * np.maximum(sizes, sizes.mean() or np.inf)
        if before is not None and before.step > before.longest_step:
            known.reach = np.maximum(known.reach, np.abs(here.x - before.x))
        share = _share_of_reach(step, known)
        if share > 1 and (held := _held_back(here, known, step)) is not None:
            known.d = metric.variables(held)
            step = metric.step(known.d)
        if share > 1:
            share = _share_of_reach(step, known)
        here.longest_step = max(1 / share, 1.0) if share else math.inf
        return step

    def restart(self, here: Iterate) -> bool:
        here.state(Learning).model = None
        return True


def _falls_steeply(here: Iterate) -> bool:
    return here.previous is None or here.previous.fun - here.fun > _STEEP * abs(here.fun)


def _share_of_reach(step: Array, known: Learning) -> float:
    shares = np.abs(step / known.reach)
    return float(shares[shares.argmax()])  # Several times quicker than max on a short array.


def _held_back(here: Iterate, known: Learning, step: Array) -> Array | None:
    """The step with no variable beyond its reach, or None if it should stay as it is.

    While one huge term of f falls, a step can fling the other variables anywhere unnoticed.
    """
    lengths = np.abs(step)
    held = np.clip(step, -known.reach, known.reach)
    if _falls_steeply(here) and here.grad.dot(held) < _KEPT_GAIN * here.grad.dot(step):
        return held
    known.reach = np.where(lengths > known.reach, _REACH_GROWTH * known.reach, known.reach)
    share = float((known.reach / lengths).min())
    return share * step if share < 1 else None


def gradient_step(here: Iterate, known: Learning) -> Array:
    """−g, scaled by the curvature along the last step if that is known."""
    here.show("d is a multiple of {down}")
    g: Array = known.g
    if known.s is not None and (curvature := known.s.dot(known.y)) > 0:
        return g * float(-known.s.dot(known.s) / curvature)
    length = norm(g)
    return g * (-first_length(here, known) / length) if length else g


def first_length(here: Iterate, known: Learning, longest: float = _LONGEST_FIRST) -> float:
    """The length of a first trial. It errs on the short side, and the search grows it."""
    length = norm(known.g)
    if known.metric is not None:
        return length * (FIRST_SHARE if known.metric.axes.ndim == 1 else 1.0)
    # With no scales, stop short of where a parabola of this slope would take f through zero.
    to_zero = 2 * abs(here.fun) / length if here.fun and length else 1.0
    return max(min(to_zero, longest), 1e-12 * here.x_norm)

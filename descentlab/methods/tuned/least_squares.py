"""`least-squares`: Levenberg and Marquardt's method in a trust region (Moré, 1978)."""

from dataclasses import dataclass

import numpy as np

from ...core.endings import Cause, Stop
from ...core.iterate import Iterate
from ...core.line import Line
from ...core.solver import Method, Rule, Traits
from ...core.step import Step, take
from ...core.vocabulary import Array, Event
from ...derivatives.scaling import Mask
from ...fitting.linear import Linear
from ...fitting.residuals import SumOfSquares
from ...fitting.state import Fitting
from ...fitting.trials import Chosen, Trials
from ...searches.fixed import unit_step
from . import BFGS

_LOST = 0.01  # A column of J that one step shrinks to this share, and r with it by far less,
_HELD_BACK = 10.0  # has its variable's scale raised by this, and the step is tried again,
_MAX_RETREATS = 4  # up to this many times.


@dataclass(frozen=True)
class BentStep(Rule):
    """d is the whole step, with its corrections."""

    traits = Traits(tuned=True, dense=True, whole_step=True, needs_residuals=True)

    def __call__(self, here: Iterate) -> Array:
        if here.state(Fitting).is_handed_over:
            return np.asarray(BFGS.direction(here))
        return np.asarray(_chosen(here, is_cautious=False).point.x - here.x)


class LeastSquares(Method):
    """Takes back a step after which a variable has no effect, since nothing would bring it home."""

    def advance(self, here: Iterate) -> Step:
        known = here.state(Fitting)
        if known.is_handed_over:
            return BFGS.advance(here)
        objective = _squares(here)
        before = objective.linear
        for retreats in range(_MAX_RETREATS + 1):
            chosen = _chosen(here, is_cautious=retreats > 0)
            line = Line(here, chosen.point.x - here.x)
            line.adopt_point(1.0, chosen.point.x)
            step = take(line, 1.0, must_gain=False)
            is_lost = _lost_variables(before, objective.linear)
            if not np.count_nonzero(is_lost) or retreats == _MAX_RETREATS:
                break
            known.scales = known.model(before).scales * np.where(is_lost, _HELD_BACK, 1.0)
            known.radius = chosen.damped.length
            objective.adopt(before)
        if here.working:
            here.working.search = unit_step.describe()
        if chosen.damped.shift:
            here.note(Event.SHIFTED)
        return step


def _squares(here: Iterate) -> SumOfSquares:
    objective = here.setting.objective
    assert isinstance(objective, SumOfSquares)
    return objective


def _chosen(here: Iterate, is_cautious: bool) -> Chosen:
    known, objective = here.state(Fitting), _squares(here)
    if not objective.linear.distance:
        raise Stop(Cause.NO_STEP)
    trials = Trials(objective, known.model(objective.linear))
    chosen = trials.choose(known.radius, is_cautious)
    known.radius, objective.kept = chosen.radius, chosen.point
    here.show("d minimises ||J d + r|| within a trusted length, and is bent as r curves")
    return chosen


def _lost_variables(before: Linear, after: Linear) -> Mask:
    shrinking = min(after.point.size / before.point.size, 1.0)
    return np.asarray(after.norms < _LOST * shrinking * before.norms)


LEAST_SQUARES = LeastSquares(BentStep(), unit_step, "least-squares")

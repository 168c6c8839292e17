"""Whether a given gradient belongs to f. One that is off by a factor leads to the right point, but
gives the wrong Hessian there."""

import math

import numpy as np

from ..core.endings import Cause, Ending, Finding, Remedy
from ..core.iterate import Iterate
from ..core.vocabulary import Array
from ..derivatives.hessian import ROUGH, HessianEstimate
from ..derivatives.noise import pattern
from ..derivatives.samples import value_stencil
from .tolerances import tolerances_at

_OVER_NOISE = 1e5  # The second difference of f over the step that is compared.
_FELT = 1e-14  # The least that it may be, of f or of its decrease.
_FURTHER = 10.0  # A second step is this much longer. Neither noise nor shape is the same over both.
_DISAGREES = 0.003  # A share of the curvature.
_SAME = 0.25  # Of the disagreement, and of the ratio itself, over the two steps.


def wrong_gradient(here: Iterate, hessian: HessianEstimate) -> Ending | None:
    """The ending, if f curves otherwise than its gradient says. It takes one call if not."""
    objective, scaling = here.setting.objective, hessian.scaling
    if not (size := max(abs(here.fun), scaling.total_decrease(here.fun))):
        return None  # Nothing says how long a step must be for f to feel all its terms.
    target = max(_OVER_NOISE * scaling.noise, 100 * scaling.least_curvature(here.x), _FELT * size)
    weights = pattern(here.x.size)
    step = hessian.basis @ weights * math.sqrt(target / weights.dot(weights))
    rise = objective.trial_value(here.x + step) - here.fun - float(here.grad.dot(step))
    if not abs(2 * rise / target - 1) > _DISAGREES:
        return None
    stencil = value_stencil(objective, here.x, here.fun)

    def by_gradient(step: Array) -> float:
        change = objective.trial_gradient(here.x + step) - objective.trial_gradient(here.x - step)
        return float(change.dot(step)) / 2

    given = np.array([by_gradient(step), by_gradient(_FURTHER * step)])
    # In a thin valley that curves, a quartic term rules both steps, and counts double in g.
    if not (np.abs(given / [target, _FURTHER**2 * target] - 1) < ROUGH).all():
        return None
    ratio, again = given / [stencil(step).curvature, stencil(_FURTHER * step).curvature]
    if not (
        abs(ratio - 1) > _DISAGREES and abs(again - ratio) < _SAME * min(abs(ratio - 1), abs(ratio))
    ):
        return None
    samples = [stencil(axis * math.sqrt(target)) for axis in hessian.basis.T]
    rises = all(sample.curvature > 0 for sample in samples)
    left = sum(s.slope * (s.slope / s.curvature) for s in samples) if rises else math.inf
    if not left <= tolerances_at(here, scaling).near:
        return Ending(Cause.WRONG_CURVATURE, {"ratio": ratio}, Remedy.CHECK_GRADIENT)
    facts = {"grad_norm": here.grad_norm, "ratio": ratio}
    findings = (Finding.GRADIENT_DISAGREES,)
    return Ending(Cause.STATIONARY, facts, Remedy.CHECK_GRADIENT, findings, success=True)

"""Truncated Newton: conjugate gradients on H d = −g, from products with H alone."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.iterate import Iterate
from ...core.objective import Operator, not_finite
from ...core.vocabulary import Array, Event, norm
from .newton import FIRST_TRUST, trusted_length
from .rule import Learning, TunedRule

_LOOSEST = 0.5  # The most of g that a solve may leave as its residual. Early accuracy is wasted.
_LEAST_DIAGONAL = 1e-8  # Beside the typical entry; a smaller one would make its variable leap.


class _Last(NamedTuple):
    radius: float
    first_norm: float  # Of g, when this model began.


@dataclass(frozen=True)
class TruncatedNewton(TunedRule):
    """Solves ever more exactly as g shrinks, and stops at the trusted length.

    Where a conjugate direction shows negative curvature, the step follows it downhill. Memory
    is a few vectors, and a Hessian that has a diagonal is preconditioned by it.
    """

    formula = "H d = -g, solved in part by conjugate gradients"

    def direction(self, here: Iterate, known: Learning) -> Array:
        g, last = known.g, known.model
        size = norm(g)
        radius = trusted_length(here, known, last and last.radius)
        known.model = _Last(radius, (last and last.first_norm) or size)
        if not size:
            return np.zeros(g.size)
        operator = _in_metric(here, known)
        goal = min(_LOOSEST, math.sqrt(size / known.model.first_norm)) * size
        if known.metric is None:  # More accuracy than the caller asked for is wasted.
            goal = min(max(goal, here.setting.goal / 2), size / 2)
        if last or known.s is not None:
            longest = 2 * radius
        else:
            longest = math.inf if known.metric is None else FIRST_TRUST * radius
        return (
            _conjugate_gradients(
                here, operator, g / size, goal / size, radius / size, longest / size
            )
            * size
        )


def _in_metric(here: Iterate, known: Learning) -> Operator:
    operator, metric = here.hessian_operator(), known.metric
    if metric is None:
        return operator
    diagonal = operator.diagonal if metric.axes.ndim == 1 else None
    return Operator(
        lambda z: metric.gradient(operator.times(metric.step(z))),
        None if diagonal is None else diagonal * metric.axes**2,
    )


def _preconditioner(diagonal: Array | None) -> Array | None:
    """Weights for the residual, or None if there is no diagonal to go by."""
    if diagonal is None:
        return None
    sizes = np.abs(diagonal)
    if not 0 < (typical := float(sizes.mean())) < math.inf:
        return None
    return np.asarray(typical / np.where(sizes > _LEAST_DIAGONAL * typical, sizes, typical))


def _conjugate_gradients(
    here: Iterate, operator: Operator, g: Array, goal: float, radius: float, longest: float
) -> Array:
    """For a g of length 1. Vectors change in place, since allocating one costs more than a sum."""
    weights = _preconditioner(operator.diagonal)
    d, r, spare = np.zeros(g.size), -g, np.empty(g.size)
    p = r.copy() if weights is None else r * weights
    rz, length = float(r.dot(p)), 0.0
    for _ in range(20 + 4 * g.size):  # n steps, but for rounding.
        Hp = operator.times(p)
        curvature = float(p.dot(Hp))
        if not math.isfinite(curvature):
            if length:
                break
            raise not_finite(here.setting.objective.hessian_name, Hp, "at x")
        if curvature <= 0:
            here.note(Event.SHIFTED)
            here.show("d follows conjugate gradients on H d = -g, and then {negative} curvature")
            t = min(rz / -curvature if curvature else math.inf, max(radius, length) / norm(p))
            return d + t * p
        alpha = rz / curvature
        ahead = np.multiply(p, alpha, out=spare)
        ahead += d
        if (further := norm(ahead)) > longest:
            here.note(Event.SHORTENED)
            return d + alpha * (longest - length) / (further - length) * p
        d, spare, length = ahead, d, further
        r -= np.multiply(Hp, alpha, out=spare)
        if (square := float(r.dot(r))) <= goal * goal:
            break
        z = r if weights is None else np.multiply(r, weights, out=spare)
        rz, old = square if weights is None else float(r.dot(z)), rz
        p *= rz / old
        p += z
    return d

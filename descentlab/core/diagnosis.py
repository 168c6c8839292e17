"""Why a run cannot go on, from measurements made where it stands."""

import math
from functools import partial

import numpy as np

from .iterate import Iterate
from .vocabulary import Array, Status, Stop, norm, why_diverged, why_no_step, why_stalled

_LOOK_AHEAD = 1e4  # Each look is this much further than the last.
_MAX_LOOKS = 100


class GradientMismatch(Stop):
    """f does not change along the direction as the gradient says."""


def finite_or_inf(here: Iterate, x: Array) -> float:
    value = here.setting.objective.trial_value(x)
    return value if math.isfinite(value) else math.inf


def stalled(here: Iterate) -> Stop:
    if here.grad_norm and (stop := examine_line(here, -here.grad, {0.0: here.fun})):
        return stop
    cause = why_stalled(partial(finite_or_inf, here), here.x, here.fun, here.grad)
    return Stop(Status.STALLED, cause)


def failed_search(here: Iterate, d: Array, tried: dict[float, float], own_limit: str = "") -> Stop:
    """Why no step along d is acceptable, given the values `tried`."""
    if here.grad.dot(d) > 0:
        cause = "the direction points uphill. Use one with g'd < 0"
        if here.known_hess is not None and (low := np.linalg.eigvalsh(here.known_hess)[0]) < 0:
            found = f"the Hessian has eigenvalue {low:.3g}"
            cause = f"the Newton direction points uphill because {found}. Try Levenberg-Marquardt"
        return Stop(Status.UPHILL_DIRECTION, cause)
    stop = examine_line(here, d, tried) if d.any() else None
    return stop or (Stop(Status.STALLED, own_limit) if own_limit else stalled(here))


def examine_line(here: Iterate, d: Array, tried: dict[float, float]) -> Stop | None:
    """An edge, a bottomless fall or a wrong gradient along d, if there is one."""
    length, slope = norm(d), abs(float(here.grad.dot(d)))
    # Long enough for f to change in its fifth digit, and within a millionth of the size of x.
    h = 1e-6 * max(here.x_norm, 1.0) / length
    if slope and here.fun:
        h = min(h, max(1e-5 * abs(here.fun) / slope, 1e-12 * here.x_norm / length))
    stop = why_no_step(partial(finite_or_inf, here), here.x, here.grad, d, tried, h)
    if stop is None or stop.args[0] != Status.STALLED:
        return stop
    cause = stop.args[1]
    if not here.setting.objective.gradient_given:
        cause = f"{cause.rpartition('. ')[0]}. Differences are too inaccurate here, so pass jac"
    return GradientMismatch(Status.STALLED, cause)


def stop_if_unbounded(here: Iterate, d: Array, t: float) -> None:
    """Look ever further past x + t·d, and end the run if f falls all the way."""
    setting, nearer = here.setting, finite_or_inf(here, here.x + t * d)
    for _ in range(_MAX_LOOKS):
        t *= _LOOK_AHEAD
        if not (value := finite_or_inf(here, here.x + t * d)) < nearer:
            return
        if value < setting.floor or t * norm(d) > 2 * setting.reach:
            raise why_diverged(value, math.inf)
        nearer = value

"""Why a run cannot go on, from measurements made where it stands."""

import math

import numpy as np

from .endings import Cause, Remedy, Stop
from .iterate import Iterate
from .vocabulary import CLEARLY, EPS, LOOK_AHEAD, NEARBY, Array, norm

_MAX_LOOKS = 100
_VISIBLE_CHANGE = 1e-5  # Of |f|: a step that changes its fifth digit shows its slope well.
_CLEAR_OF_ROUNDING = 1e-12  # Of ‖x‖: the shortest step over which a slope is measured.
_LONGEST_SCALED = 1e4
_SLOPE_ROUNDING = 1e3 * EPS  # Of |f|, to allow for cancellation inside it.


def finite_or_inf(here: Iterate, x: Array) -> float:
    value = here.setting.objective.trial_value(x)
    return value if math.isfinite(value) else math.inf


def unbounded(fun: float) -> Stop:
    return Stop(Cause.UNBOUNDED, Remedy.CHECK_SIGN, fun=fun)


def stalled(here: Iterate) -> Stop:
    """Blame rounding or noise only if they hide all that can be gained along −g."""
    down, stride = -here.grad, here.grad / -(here.grad_norm or 1) * (here.x_norm or 1)
    if here.metric:  # The variables may differ in size by far more than these strides do.
        down = here.metric.step(here.metric.gradient(down))
        stride = 100 * down
    if down.any() and (stop := examine_line(here, down, {0.0: here.fun})):
        return stop
    values = (finite_or_inf(here, here.x + stride / 10**k) for k in range(2, 16))
    changes = [value - here.fun for value in values if value < math.inf]
    noise = max([math.ulp(here.fun), *(abs(change) for change in changes[-2:])])
    if (gain := -min(changes, default=0)) > CLEARLY * noise:
        return Stop(Cause.NO_GAIN, Remedy.OTHER_METHOD, gain=gain)
    return Stop(Cause.NOISE, Remedy.LOOSEN_TOL, noise=noise)


def failed_search(
    here: Iterate, d: Array, tried: dict[float, float], own_limit: Stop | None = None
) -> Stop:
    """Why no step along d is acceptable, given the values `tried`."""
    if here.grad.dot(d) > 0:
        if here.known_hess is not None and (low := np.linalg.eigvalsh(here.known_hess)[0]) < 0:
            return Stop(Cause.UPHILL_NEWTON, Remedy.SHIFT, eigenvalue=low)
        return Stop(Cause.UPHILL, Remedy.DOWNHILL)
    stop = examine_line(here, d, tried) if d.any() else None
    return stop or own_limit or stalled(here)


def examine_line(here: Iterate, d: Array, tried: dict[float, float]) -> Stop | None:
    """A bottomless fall, an edge or a wrong gradient along d, if there is one."""
    if -math.inf in tried.values():
        return Stop(Cause.BOTTOMLESS, fun=-math.inf)
    length, best = norm(d), min(tried, key=tried.__getitem__)
    beside = NEARBY * max(here.x_norm, best * length, EPS)
    if any(abs(t - best) * length <= beside for t in tried if not tried[t] < math.inf):
        return Stop(Cause.DOMAIN_EDGE, Remedy.SUBSTITUTE)
    return _wrong_slope(here, d)


def _wrong_slope(here: Iterate, d: Array) -> Stop | None:
    length, slope, fun = norm(d), float(here.grad.dot(d)), here.fun
    h = NEARBY * max(here.x_norm, 1.0) / length
    if slope and fun:
        shortest = _CLEAR_OF_ROUNDING * here.x_norm / length
        h = min(h, max(_VISIBLE_CHANGE * abs(fun / slope), shortest))
    if here.metric:  # There d has the length that the scales suggest.
        h = min(h, _LONGEST_SCALED)
    ahead = (finite_or_inf(here, here.x + h * d) - fun) / h
    behind = (fun - finite_or_inf(here, here.x - h * d)) / h
    # The true slope lies between the two one-sided differences, up to rounding.
    doubt = 2 * abs(ahead - behind) + _SLOPE_ROUNDING * abs(fun) / h
    if not abs(ahead - slope) > doubt + abs(slope) / 2:
        return None
    remedy = Remedy.CHECK_GRADIENT if here.setting.objective.gradient_given else Remedy.PASS_JAC
    return Stop(
        Cause.WRONG_SLOPE, remedy, given_slope=slope / length, measured_slope=ahead / length
    )


def stop_if_unbounded(here: Iterate, d: Array, t: float) -> None:
    """Look ever further past x + t·d, and end the run if f falls all the way."""
    setting, nearer = here.setting, finite_or_inf(here, here.x + t * d)
    for _ in range(_MAX_LOOKS):
        t *= LOOK_AHEAD
        if not (value := finite_or_inf(here, here.x + t * d)) < nearer:
            return
        if value < setting.floor or t * norm(d) > 2 * setting.reach:
            raise unbounded(value)
        nearer = value

"""The stopping rule for problems too large for a Hessian, in O(n) memory.

The method's own estimate says when to stop. A few rays then look for a lower f or a plateau: its
next step, the way that it came, and any direction in which conjugate gradients meet negative
curvature.
"""

import math

import numpy as np

from ..core.endings import Cause, Ending, Finding, Remedy, Stop
from ..core.iterate import Iterate, Metric
from ..core.line import Line
from ..core.solver import Traits
from ..core.step import Step, take
from ..core.verdict import judged
from ..core.vocabulary import EPS, TOL, Array, Event, Kind, Status, norm
from ..derivatives.noise import estimate_noise
from ..derivatives.scaling import Scaling
from ..derivatives.supplied import CompletedObjective
from .history import History
from .scan import Ray, describe, scan_rays
from .tolerances import (
    MAX_RESTARTS,
    NEAR_NOISE,
    NOT_ROUNDING,
    SETTLED,
    SETTLED_AT_ZERO,
    SIGNIFICANT,
    noise_limited,
)

_CURVATURE_STEPS = 10  # Products with H. Slight negative curvature is missed.
_WINDOW = 6  # Iterations, whose gain is held against the noise
_SLOW = 1e-5  # if it is less than this share of the total decrease.
_SHORT = 1e-9  # Of the way come, or of ‖x‖: a first step, which a scan lengthens.
_SHORT_FROM_ZERO = 1e-14


class EstimatedDistance:
    """‖g‖₂ ≤ 1e-6, and the decrease that the next step predicts is negligible."""

    def __init__(self, objective: CompletedObjective, traits: Traits, limit: int) -> None:
        self.objective, self.traits, self.limit = objective, traits, limit
        self.saddle: Ending | None = None
        self.restarts = 0
        self.recent: list[tuple[float, float]] = []  # f and ‖g‖, since the window began.
        self.lowest_grad = math.inf
        self.slow = _SLOW  # After a measurement, this follows the noise that it found.

    def begin(self, first: Iterate) -> None:
        self.start, self.first_fun = first.x, first.fun
        if (scaling := self.objective.scaling) and scaling.seen.all():  # Differences measured it.
            first.setting.metric = Metric(scaling.x_scale)

    def take_over(self, here: Iterate, history: History) -> Ending | Step | None:
        self.begin(history.first)
        return self.check(here)

    def last_word(self, here: Iterate) -> Ending | None:
        """With no Hessian, nothing more can be said of a run that has not ended by itself."""
        return None

    def check(self, here: Iterate) -> Ending | Step | None:
        if here.grad_norm > TOL:
            scaling = self._if_lost_in_noise(here)
            return scaling and self._conclude(here, scaling, at_noise=True)
        # The first direction knows nothing of the curvature, and so nothing of the distance.
        if here.grad_norm and not (here.previous and _decrement(here) <= self._settled(here)):
            return None
        return self._conclude(here, self._scaling(here), at_noise=False)

    def reconsider(self, here: Iterate, stop: Stop) -> Ending | Step | None:
        status = stop.ending.status
        if here.stationary and self.saddle and status != Status.DIVERGED:
            return self.saddle
        if status == Status.STALLED and stop.ending.cause is not Cause.WRONG_SLOPE:
            scaling = self._scaling(here)
            if _decrement(here) <= NEAR_NOISE * scaling.noise:
                return self._conclude(here, scaling, at_noise=True)
        small = here.grad_norm <= TOL and here.known_direction is not None
        if (
            status == Status.ITERATION_LIMIT
            and small
            and _decrement(here) <= self._settled(here, SETTLED)
        ):
            outcome = self._conclude(here, self._scaling(here), at_noise=False)
            return outcome if isinstance(outcome, Ending) else stop.ending
        return stop.ending

    def _if_lost_in_noise(self, here: Iterate) -> Scaling | None:
        """The noise, if it is more than rounding and has hidden what the last iterations gained."""
        self.recent.append((here.fun, here.grad_norm))
        if len(self.recent) < _WINDOW:
            return None
        (funs, norms), self.recent = zip(*self.recent, strict=True), []
        gain, lowest = funs[0] - min(funs), self.lowest_grad
        self.lowest_grad = min(lowest, *norms)
        if self.lowest_grad < lowest / 2 or gain > self.slow * (self.first_fun - here.fun):
            return None
        scaling = self._scaling(here)
        self.slow = SIGNIFICANT * scaling.noise / max(self.first_fun - here.fun, scaling.noise)
        is_noise = scaling.noise > NOT_ROUNDING * abs(here.fun)
        hidden = gain <= scaling.noise and _decrement(here) <= SIGNIFICANT * scaling.noise
        return scaling if is_noise and hidden else None

    def _settled(self, here: Iterate, share: float = SETTLED_AT_ZERO) -> float:
        return share * min(self.first_fun - here.fun, max(abs(here.fun), 1.0))

    def _short(self, here: Iterate) -> float:
        return _SHORT * max(norm(here.x - self.start), here.x_norm) or _SHORT_FROM_ZERO

    def _scaling(self, here: Iterate) -> Scaling:
        """The noise at x, with no scales: every variable counts alike."""
        x, fun, ones = here.x, here.fun, np.ones(here.x.size)
        stride = ones * self._short(here) / math.sqrt(x.size)
        least = max(EPS * abs(fun) / 2, EPS * self._settled(here), 1e-290)
        noise = estimate_noise(self.objective.trial_value, x, fun, stride, least)
        lengths = stride / _SHORT / math.sqrt(max(self.first_fun - fun, abs(fun), noise))
        return Scaling(
            x_scale=lengths,
            seen=ones == 1,
            noise=noise,
            noise_level=abs(fun),
            least_noise=least,
            start=self.start,
            first_fun=self.first_fun,
            first_size=abs(self.first_fun),
            first_x_scale=lengths,
        )

    def _conclude(self, here: Iterate, scaling: Scaling, at_noise: bool) -> Ending | Step | None:
        held = Ending(Cause.NEGLIGIBLE_STEP, {"grad_norm": here.grad_norm})
        if at_noise:
            held = noise_limited(held, here, scaling)
        ending = judged(here, held, TOL, self.start, self.traits.needs_hessian)
        if self.traits.leaves_saddles and ending.kind in (Kind.SADDLE, Kind.MAXIMUM):
            self.saddle, here.stationary, here.known_direction = ending, True, None
            return None
        if not ending.success or ending.error:
            return ending
        directions = [here.x - self.start, here.direction]
        if not ending.confirmed:
            directions.append(_negative_curvature(here))
        rays = [Ray(v * (self._short(here) / norm(v))) for v in directions if v.any()]
        significant = NEAR_NOISE * max(scaling.noise, self._settled(here))
        scan = scan_rays(here, scaling, rays, significant)
        if scan.lower is not None and not scan.failure:
            return self._restart(here, scan.lower, scaling)
        if scan.failure:
            return scan.failure
        return (
            ending.noting(Finding.TOO_LARGE, limit=self.limit)
            if ending.kind == Kind.UNKNOWN
            else ending
        )

    def _restart(self, here: Iterate, d: Array, scaling: Scaling) -> Ending | Step:
        if self.restarts == MAX_RESTARTS:
            facts = {"restarts": self.restarts, "along": describe(d, scaling)}
            return Ending(Cause.STILL_FALLING, facts, Remedy.CHECK_MINIMISER)
        self.restarts += 1
        here.note(Event.RESET)
        return take(Line(here, d), 1.0, must_gain=False)


def _decrement(here: Iterate) -> float:
    return abs(float(here.grad.dot(here.direction)))


def _negative_curvature(here: Iterate) -> Array:
    """The conjugate direction of least curvature, from a right-hand side with no pattern."""
    times = here.setting.objective.difference_products(here.x, here.fun, here.grad)
    p = r = np.sin(np.arange(1, here.x.size + 1) ** 2.0)
    least, flattest = math.inf, p
    for _ in range(_CURVATURE_STEPS):
        Hp = times(p)
        curvature = float(p.dot(Hp))
        if curvature < least * p.dot(p):
            least, flattest = curvature / p.dot(p), p
        if not curvature > 0:
            break
        r, old = r - r.dot(r) / curvature * Hp, r
        p = r + r.dot(r) / old.dot(old) * p
    return np.asarray(flattest)

"""Safeguards that watch a run's progress. They stop it with a reason, and never steer it."""

import math

from . import diagnosis
from .endings import Cause, Remedy, Stop
from .iterate import Iterate
from .vocabulary import EPS, LEVEL, NEARBY, PATIENCE, STRAIGHT_STEPS, norm


class Monitor:
    """For a method that expects f to fall, so that a long level stretch is a stall."""

    def __init__(self) -> None:
        self.lowest_fun = self._lowest_grad = math.inf
        self._visited: dict[int, int] = {}
        self._idle = self._straight = 0

    def check_divergence(self, here: Iterate) -> None:
        if here.fun < here.setting.floor or here.x_norm > here.setting.reach:
            if here.fun < self.lowest_fun:
                raise diagnosis.unbounded(here.fun)
            raise Stop(Cause.OVERSHOOT, Remedy.LINE_SEARCH, fun=here.fun)

    def check_progress(self, here: Iterate, nit: int) -> None:
        fun, before = here.fun, here.previous
        new_low = False
        if here.grad_norm < self._lowest_grad:
            self._lowest_grad, new_low = here.grad_norm, True
        if fun < self.lowest_fun:
            self.lowest_fun, new_low = fun, True
        if before is None:
            return
        self._idle = 0 if new_low or not self._is_idle(here, before) else self._idle + 1
        # Every cycle has a step on which f does not fall. A rejected step is not part of one.
        if fun >= before.fun and before.step:
            period = nit - self._visited.setdefault(self._fingerprint(here, before), nit)
            if period and before.step * norm(before.direction) > NEARBY * here.x_norm:
                raise Stop(Cause.CYCLE, Remedy.LINE_SEARCH, period=period)
            if period:  # So short a cycle is rounding.
                raise diagnosis.stalled(here)
        if self._idle >= PATIENCE:
            self._idle = 0
            raise diagnosis.stalled(here)

    def check_slope(self, here: Iterate) -> None:
        before = here.previous
        if before is None or here.grad_norm != before.grad_norm:
            self._straight = 0
        elif before.step:
            self._straight += 1
            if self._straight == STRAIGHT_STEPS:
                diagnosis.stop_if_unbounded(here, before.direction, before.step)

    def _is_idle(self, here: Iterate, before: Iterate) -> bool:
        return here.fun - self.lowest_fun <= LEVEL * abs(here.fun)

    def _fingerprint(self, here: Iterate, before: Iterate) -> int:
        """What decides the next step: x, and the last t, from which a search may start."""
        return hash((here.x.tobytes(), before.step))


class ClimberMonitor(Monitor):
    """For a method that may go uphill: it has stalled only when x itself is at rest."""

    def _is_idle(self, here: Iterate, before: Iterate) -> bool:
        return norm(here.x - before.x) <= 100 * EPS * here.x_norm

    def _fingerprint(self, here: Iterate, before: Iterate) -> int:
        return hash((here.x.tobytes(), before.x.tobytes()))  # Momentum remembers the last x.

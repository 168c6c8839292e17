"""How a fit is getting on. These say when to look, and when to give up, but never what x is."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.endings import Cause, Ending, Remedy
from ..core.iterate import Iterate
from ..core.vocabulary import Array
from ..wording import direction
from .linear import Linear

_IDLE_GAIN = 1e-9  # Of ‖r‖. An iteration that gains less, and is no nearer, is idle,
_MAX_IDLE = 2  # and this many in a row are stuck.
_CRAWL = 100  # Times n(n + 4): more calls than SciPy allows a whole fit.


@dataclass
class Progress:
    """Since the fit began, or was handed back."""

    age: int = 0
    idle: int = 0
    unsteady: int = 0  # Arrivals at which J was still changing.
    size: float = math.inf  # ‖r‖ at the iterate before,
    distance: float = math.inf  # and how much Gauss-Newton's step would have changed it.
    least_distance: float = math.inf
    checked_at: float = math.inf  # ‖r‖ where J was last checked.

    def count(self, linear: Linear, noise: float) -> None:
        size = linear.point.size
        has_gained = self.size - size > _IDLE_GAIN * size + noise
        is_nearer = linear.distance < self.least_distance / 2
        self.idle = 0 if has_gained or is_nearer else self.idle + 1
        self.least_distance = min(self.least_distance, linear.distance)
        self.age += 1

    @property
    def is_idle(self) -> bool:
        return self.idle >= _MAX_IDLE

    def is_nearly_done(self, linear: Linear, tolerance: float) -> bool:
        """Whether one more step at the present rate will do, so that its J should be a survey."""
        size, distance = linear.point.size, linear.distance
        if self.distance == math.inf or not linear.has_full_rank:
            return False
        left = distance * (distance / self.distance) if self.distance else 0.0
        error = linear.error * size  # Differences along the coordinates can show no less.
        return distance < size / 2 and left <= max(tolerance, error)


class Halving(NamedTuple):
    """The last time that the cost fell to half."""

    x: Array
    fun: float
    calls: int

    def is_long_ago(self, calls: int) -> bool:
        return calls - self.calls > _CRAWL * self.x.size * (self.x.size + 4)

    def crawl(self, here: Iterate, calls: int, spans: Array) -> Ending:
        way = here.x - self.x
        if not way.any():
            return Ending(Cause.NO_STEP)
        facts = {
            "calls": calls - self.calls,
            "share": 1 - here.fun / self.fun if self.fun else 0.0,
            "along": direction(way, np.abs(way) / spans),
        }
        return Ending(Cause.CRAWLING, facts, Remedy.CHECK_MINIMISER)

"""For problems too large to survey: stop on the method's own estimate, and say so."""

from ..core.iterate import Iterate, Metric
from ..core.solver import Traits
from ..core.verdict import Ending, judged, stopped_by
from ..core.vocabulary import EPS, TOL, Kind, Status, Stop
from ..derivatives.supplied import CompletedObjective
from . import wording
from .flat import levels_off_ahead

_SETTLED = 1e-14  # Of the fall so far: the distance left is 1e-7 of the way come.
_GOOD_ENOUGH = 1e-10  # The same, for a run that can go no further.


class EstimatedDistance:
    """‖g‖₂ ≤ 1e-6, and the fall that the next step promises is negligible. O(n) memory."""

    def __init__(self, objective: CompletedObjective, traits: Traits, limit: int) -> None:
        self.objective, self.traits, self._limit = objective, traits, limit
        self._saddle: Ending | None = None

    def begin(self, first: Iterate) -> None:
        self._start, self._first_fun = first.x, first.fun
        if (gauge := self.objective.gauge) and gauge.seen.all():  # Differences have measured it.
            first.setting.metric = Metric(gauge.lengths.copy())

    def check(self, here: Iterate) -> Ending | None:
        if here.grad_norm > TOL:
            return None
        # The first direction knows nothing of the curvature, and so nothing of the distance.
        fall = self._first_fun - here.fun
        if here.grad_norm and not (here.previous and self._promise(here) <= _SETTLED * fall):
            return None
        ending = self._conclude(here, "")
        if self.traits.leaves_saddles and ending.kind in (Kind.SADDLE, Kind.MAXIMUM):
            self._saddle, here.stationary, here.known_direction = ending, True, None
            return None
        return ending

    def reconsider(self, here: Iterate, stop: Stop) -> Ending:
        status, fall = stop.args[0], self._first_fun - here.fun
        if here.stationary and self._saddle and status != Status.DIVERGED:
            return self._saddle
        if status == Status.STALLED:
            noise = self.objective.measured_gauge(here.x, here.fun).noise_at(here.fun)
            if self._promise(here) <= 100 * noise and noise <= max(
                1e-6 * fall, EPS * abs(here.fun)
            ):
                jitter = wording.jitter(noise, here.fun, fall)
                return self._conclude(here, f", as far as {jitter} allows")
        small = here.grad_norm <= TOL and here.known_direction is not None
        if (
            status == Status.ITERATION_LIMIT
            and small
            and self._promise(here) <= _GOOD_ENOUGH * fall
        ):
            return judged(here, self._words(here, ""), TOL, self._start, self.traits.needs_hessian)
        return stopped_by(stop)

    def _promise(self, here: Iterate) -> float:
        return abs(float(here.grad.dot(here.direction)))

    def _words(self, here: Iterate, limit: str) -> str:
        return f"{wording.gradient(here)}{limit}, and the method's next step is negligible"

    def _conclude(self, here: Iterate, limit: str) -> Ending:
        gauge, way = self.objective.measured_gauge(here.x, here.fun), here.x - self._start
        small = _SETTLED * (self._first_fun - here.fun)
        if levels_off_ahead(gauge, here, way, small):
            return Ending(Status.STALLED, wording.levels_off("the way that the run came"))
        ending = judged(here, self._words(here, limit), TOL, self._start, self.traits.needs_hessian)
        if ending.kind == Kind.UNKNOWN and ending.success:
            unchecked = f"Above {self._limit} variables the curvature is not measured"
            return ending._replace(words=f"{ending.words}. {unchecked}, so it is unconfirmed")
        return ending

"""Stop when a measured Hessian shows the distance to the minimum to be negligible.

The method's own estimate of that distance only says when to measure. A survey that finds the run
unfinished is not wasted: the method goes on in variables that it has made round.
"""

import math
from contextlib import suppress

import numpy as np

from ..core.diagnosis import GradientMismatch
from ..core.iterate import Iterate, Metric
from ..core.line import Line
from ..core.objective import OverBudget, WrongShape
from ..core.solver import Traits
from ..core.step import Step, take
from ..core.verdict import Ending, cause_of, expects_kind, judged, mishap, stopped_by
from ..core.vocabulary import TOL, Array, Event, Kind, Status, Stop, norm
from ..derivatives.gauge import ANY_LENGTH
from ..derivatives.probes import value_probe
from ..derivatives.supplied import CompletedObjective
from ..derivatives.survey import AGREEMENT, Survey, survey
from . import wording
from .flat import levels_off_ahead, look_around, without_stray_parts
from .polish import Polish

_MAX_JUMPS = 30  # To lower points that looking around has found, in one run.
_MAX_FRUITLESS = 3  # Surveys in a row that find f no lower, and the minimum no nearer.


class SurveyedDistance:
    def __init__(self, objective: CompletedObjective, traits: Traits) -> None:
        self.objective, self.traits = objective, traits
        self._polish: Polish | None = None
        self._last: tuple[Iterate, Survey | None] | None = None
        self._first_small: Iterate | None = None  # The first iterate with ‖g‖ ≤ 1e-6.
        self._wait_for = math.inf  # The decrement at which to survey next,
        self._lowest = math.inf  # and the least that a survey has found.
        self._age = self._jumps = self._fruitless = 0

    def begin(self, first: Iterate) -> None:
        x, fun = first.x, first.fun
        self._first, self._patience = first, 20 + 5 * x.size
        self.gauge = gauge = self.objective.measured_gauge(x, fun)
        if self.objective.gradient_given:
            aim = gauge.aim(fun, 10 * gauge.noise, 1e3)
            gauge.fit_coordinates(gauge.probe(x, fun, first.grad), aim, ANY_LENGTH, (x, fun))
        self._first_lengths = gauge.lengths.copy()
        self._rescale(first, np.where(gauge.seen, gauge.lengths, 0.0))

    def check(self, here: Iterate) -> Ending | Step | None:
        if self._first_small is None and here.grad_norm <= TOL:
            self._first_small = here
        if here is self._first and not here.grad_norm and (ending := self._stationary_start()):
            return ending
        self._age += 1
        if not self._polish and self._expected_decrement(here) > self._worth_surveying(here):
            return self._assess(here) if self._age > self._patience else None
        try:
            return self._finish(here) if self._polish else self._assess(here)
        except Exception as error:
            if not here.grad_norm <= TOL or isinstance(error, Stop):
                raise
            # By its own estimate the run is finished, and no mishap in judging may lose it.
            return Ending(Status.CONVERGED, f"{wording.gradient(here)}, but {mishap(error)}", True)

    def reconsider(self, here: Iterate, stop: Stop) -> Ending | Step | None:
        if stop.args[0] not in (Status.STALLED, Status.CYCLING, Status.UPHILL_DIRECTION):
            return stopped_by(stop)
        if isinstance(stop, GradientMismatch) and self._gradient_is_wrong(here):
            return self._plateau(here, self._near(here)) or stopped_by(stop)
        if self._last is None or self._last[0] is not here:
            return self._assess(here)
        found = self._last[1]
        if found is None:  # f is undefined on one side, so there is no curvature to go by.
            ending = self._plateau(here, self._near(here)) or stopped_by(stop)
            return ending._replace(words=ending.words.replace("Loosen tol", "Try another start"))
        return self._settle(here, found, final=True)

    def _near(self, here: Iterate) -> float:
        """A decrement that is worth a survey: f has settled in its first ten digits or more."""
        fall = self.gauge.fall(here.fun)
        return max(
            100 * self.gauge.noise_at(here.fun), 1e-10 * min(abs(here.fun), fall), 1e-14 * fall
        )

    def _worth_surveying(self, here: Iterate) -> float:
        return min(self._near(here), self._wait_for)

    def _negligible(self, here: Iterate) -> float:
        """A decrement at which even a flat minimum is reached."""
        blur = 0 if self.objective.gradient_given else 3 * self.gauge.noise
        return max(1e-24 * self.gauge.fall(here.fun), blur)

    def _expected_decrement(self, here: Iterate) -> float:
        if not here.metric or not np.count_nonzero(here.metric.gradient(here.grad)):
            return 0.0
        return abs(float(here.grad.dot(here.direction)))

    def _assess(self, here: Iterate) -> Ending | Step | None:
        gauge, last = self.gauge, self._last
        noise, near = gauge.measure_noise(here.x, here.fun), 100 * self._near(here)
        found = survey(gauge, here.x, here.fun, here.grad, near)
        self._last, self._age = (here, found), 0
        if found is None:
            self._wait_for = 0.0
            return None
        gauge.turn_to(None if found.flat else found.axes)
        if found.error <= 1 and not (found.flat or self.objective.gradient_given):
            with suppress(np.linalg.LinAlgError):
                scaled = found.axes / gauge.lengths[:, None]
                here.revise_gradient(np.linalg.solve(scaled.T, found.slopes) / gauge.lengths)
        self._wait_for = 1e-4 * found.decrement if found.decrement <= near else math.inf
        self._rescale(here, found.axes)
        if found.confirms:
            self._polish = Polish(gauge, found)
            if outcome := self._finish(here):
                return outcome
        gained = last is None or last[0].fun - here.fun > 100 * noise
        self._lowest, shrank = (
            min(self._lowest, found.decrement),
            found.decrement < self._lowest / 4,
        )
        self._fruitless = 0 if gained or shrank else self._fruitless + 1
        final = self._fruitless >= _MAX_FRUITLESS
        return self._settle(here, found, final) if final or found.decrement <= near else None

    def _rescale(self, here: Iterate, axes: Array) -> None:
        """Where f hardly bends, the bend says little of how far to go, so the slope limits it."""
        gauge, slopes = self.gauge, np.abs(Metric(axes).gradient(here.grad))
        size = gauge.first_size if here is self._first else max(abs(here.fun), gauge.fall(here.fun))
        shrink = np.where(slopes > 0, np.minimum(math.sqrt(2 * size) / slopes, 1.0), 1.0)
        here.setting.metric, here.known_direction = Metric(axes * shrink), None

    def _finish(self, here: Iterate) -> Ending | Step | None:
        polish, gauge = self._polish, self.gauge
        assert polish
        try:
            if not polish.is_done(here) and (step := polish.step(here)):
                return step
        except OverBudget:
            if here.grad_norm > TOL:
                raise
        noise, rounding = gauge.noise, gauge.rounding_bend(here.x)
        if polish.decrement(here.grad) > max(
            100 * (noise + rounding), 1e-26 * gauge.fall(here.fun)
        ):
            self._polish = None  # Newton's step failed although f should have shown its gain.
            return None
        jitter = wording.jitter(noise, here.fun, math.sqrt(abs(here.fun) * gauge.fall(here.fun)))
        scaled = np.where(gauge.seen, here.x / gauge.lengths, 0)
        unsure = norm(math.sqrt(polish.blur) / gauge.lengths)
        limited = here.grad_norm + unsure > TOL
        if (
            limited
            and polish.blur
            and noise > 1e-6 * max(gauge.fall(here.fun), norm(scaled) ** 2) > 0
        ):
            width = math.sqrt(2 * noise * polish.inverse.diagonal().max())
            cause = f"{jitter} hides any progress within {width:.1g} of x"
            return Ending(Status.STALLED, f"{cause}. Pass jac, or take constants out of f")
        words = f"x is within about {polish.accuracy(here):.0e} of a local minimum"
        words += f", which the curvature confirms; {wording.gradient(here)}"
        if limited:
            words += (
                f", as far as {jitter} allows" if "noise" in jitter else ", limited by rounding"
            )
        kind = Kind.MINIMUM if expects_kind(here, self.traits.needs_hessian) else Kind.UNKNOWN
        ending = Ending(Status.CONVERGED, words, True, kind, True, polish.inverse)
        return self._with_given_hessian(here, ending, polish.found.axes)

    def _with_given_hessian(self, here: Iterate, ending: Ending, axes: Array) -> Ending:
        """The given Hessian is exact where the survey is good to 1%, provided that they agree."""
        if not self.objective.hessian_given:
            return ending
        try:
            scaled = Metric(axes).hessian(here.hess)
        except WrongShape as error:
            return ending._replace(error=error)
        except Exception as error:  # The run is finished, and no mishap here may lose it.
            return ending._replace(words=f"{ending.words}. But hess failed: {cause_of(error)}")
        if np.abs(scaled - np.eye(len(scaled))).max() * len(scaled) ** 0.5 <= 10 * AGREEMENT:
            return ending._replace(hess_inv=axes @ np.linalg.solve(scaled, axes.T))
        if here is self._first and not (plain := self._report_stationary(here)).success:
            return plain
        return ending._replace(words=f"{ending.words}. But the given Hessian disagrees with f")

    def _settle(self, here: Iterate, found: Survey, final: bool) -> Ending | Step | None:
        """For a point that the curvature does not confirm. Unless `final`, the run may go on."""
        gauge, doubtful = self.gauge, found.doubtful()
        at_rest = found.decrement <= 100 * (self._near(here) + gauge.rounding_bend(here.x))
        small = max(found.decrement * at_rest, self._negligible(here))
        directions = [*doubtful, *without_stray_parts(doubtful, self._first_lengths)]
        finding = look_around(gauge, here, [*directions, -found.axes @ found.slopes], small)
        if finding.lower is not None and self._jumps < _MAX_JUMPS:
            return self._jump(here, finding.lower)
        if finding.lower is not None or not at_rest:
            return (
                (self._plateau(here, self._near(here)) or self._stuck(here, found))
                if final
                else None
            )
        if plateau := self._plateau(here, small, finding.levels_off):
            return plateau
        small_gradient = here.grad_norm <= TOL or not self.objective.gradient_given
        if not (final or (found.decrement <= self._negligible(here) and small_gradient)):
            return None
        words = f"{wording.gradient(here)}, and no lower f was found nearby"
        if doubtful:
            along = wording.direction(doubtful[0], self._first_lengths)
            words += f". But f is flat along {along}, or not quadratic, so no minimum is confirmed"
        # `kind` is what the Hessian says where the gradient first became small.
        plain = judged(self._first_small or here, "", TOL, self._first.x, self.traits.needs_hessian)
        if here is self._first and self.objective.hessian_given and not plain.success:
            return self._report_stationary(here)
        kind = plain.kind
        if kind != Kind.MINIMUM and expects_kind(here, self.traits.needs_hessian):
            kind = Kind.DEGENERATE
        return Ending(Status.CONVERGED, words, True, kind, error=plain.error)

    def _plateau(self, here: Iterate, small: float, along: Array | None = None) -> Ending | None:
        """The ending if f levels off `along` a direction, or else the way that the run came."""
        if along is None:
            along = here.x - self._first.x
            if not levels_off_ahead(self.gauge, here, along, small):
                return None
        words = wording.levels_off(wording.direction(along, self._first_lengths))
        return Ending(Status.STALLED, words)

    def _jump(self, here: Iterate, d: Array) -> Step:
        self._jumps += 1
        self._age = self._patience  # The scales there are unknown, so survey at once.
        self._wait_for = self._lowest = math.inf
        here.note(Event.RESET)
        here.show("d leads to a lower f, found by looking along a flat or concave direction")
        self.gauge.turn_to(None)
        return take(Line(here, d), 1.0, must_gain=False)

    def _stuck(self, here: Iterate, found: Survey) -> Ending:
        noise = wording.jitter(self.gauge.noise, here.fun, 0.0)
        cause = (
            f"no step lowers f, though its curvature promises a fall of {found.decrement / 2:.1g}"
        )
        remedy = "Check the gradient" if self.objective.gradient_given else "Pass jac"
        return Ending(Status.STALLED, f"{cause} against {noise}. {remedy}, and that f is smooth")

    def _stationary_start(self) -> Ending | None:
        """A start that the given Hessian calls a saddle or a maximum is reported as it is."""
        if not self.objective.hessian_given:
            return None
        ending = self._report_stationary(self._first)
        stays = ending.error or not (ending.success or self.traits.leaves_saddles)
        return ending if stays else None

    def _report_stationary(self, here: Iterate) -> Ending:
        return judged(here, wording.gradient(here), TOL, here.x, self.traits.needs_hessian)

    def _gradient_is_wrong(self, here: Iterate) -> bool:
        """Whether f contradicts the given gradient over two steps, both well above its noise."""
        if not (self.objective.gradient_given and here.metric):
            return False
        down = here.metric.step(here.metric.gradient(here.grad))
        if min(here.grad.dot(down), self._expected_decrement(here)) <= 1e4 * self._near(here):
            return False  # So small a disagreement may be rounding in either of them.
        probe = value_probe(self.objective, here.x, here.fun)
        noise = self.gauge.measure_noise(here.x, here.fun)
        for promised in (1e3 * noise, 1e4 * noise):
            reading = probe(down * (promised / here.grad.dot(down)))
            if not abs(reading.slope - promised) > promised / 2 + abs(reading.bend):
                return False
        return True

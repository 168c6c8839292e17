"""The one loop, which runs any solver and records what happened."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..wording import counted, point
from . import diagnosis
from .endings import Cause, Ending, Finding, Remedy, Stop, Voice
from .iterate import Iterate, Metric, Setting
from .mirror import in_users_terms
from .monitors import ClimberMonitor, Monitor
from .objective import Objective, OverBudget, not_finite
from .solver import Solver
from .step import Overshoot, Step
from .stopping import Stopping
from .vocabulary import FAR, LEVEL, Array, Result, Status, Trace, norm
from .working import WorkedTrace, Working

_MAX_TRIES = 3  # Of one step, when the stopping rule asks for another.
_RECENT = 10  # Iterations in which a rise of f shows that a fixed step still overshoots.
_BESIDE = 1e-6  # Of |x|. So near, a differenced gradient is as good for one point as for the other.
_NEAR_BOTTOM = 1e-3  # Of the way that the run came.
_AT_A_WALL = (Status.STALLED, Status.NON_FINITE)
_SHOWS_END = (Status.CONVERGED, Status.ITERATION_LIMIT, Status.SINGULAR_HESSIAN)
_AFTER_OVERSHOOT = (Status.STALLED, Status.ITERATION_LIMIT, Status.DIVERGED)


@dataclass(frozen=True)
class Limits:
    """What ends a run besides its stopping rule, and what it keeps."""

    max_iter: float
    keep_x: bool
    keep_working: bool = False
    trials_of: int | None = None  # The iteration whose working keeps every trial of its search.
    asks_to_stop: Callable[[Iterate], bool] | None = None
    shortcuts: Sequence[Callable[[Iterate], Ending | None]] = ()  # Further ways to converge.
    first_axes: Array | None = None  # Scales that the caller knows, in place of measured ones.


class Run:
    """One run of one solver. `execute` makes it; afterwards `here` is its last iterate."""

    here: Iterate

    def __init__(
        self, objective: Objective, solver: Solver, stopping: Stopping, limits: Limits
    ) -> None:
        self.objective, self.solver, self.stopping = objective, solver, stopping
        self.limits = limits
        self._monitor = ClimberMonitor() if solver.traits.may_climb else Monitor()
        self._rows: list[tuple[float, float, float, tuple[str, ...]]] = []
        self._points: list[Array] = []
        self._working: list[Working] = []

    def execute(self, x0: Array, voice: Voice) -> Result:
        with np.errstate(all="ignore"):  # Overflow at a trial point is expected, and handled.
            try:
                self._start(x0)
                ending = self._iterate()
            except Stop as stop:
                ending = self._with_overshoot_named(stop.ending, isinstance(stop, Overshoot))
            except BaseException as error:
                self._attach_partial_result(error, voice)
                raise
            if ending.cause is Cause.UNBOUNDED and self.solver.traits.needs_residuals:
                # A sum of squares is bounded, so it is x that has passed its limit.
                ending = ending._replace(cause=Cause.RUNAWAY, remedy=Remedy.CHECK_MINIMISER)
            if self.solver.traits.tuned:
                ending = self._accounted(ending, voice)
            result = self._result(ending, voice)
        if ending.error:
            ending.error.result = result  # type: ignore[attr-defined]
            ending.error.add_note("The finished run is this exception's `result`.")
            raise ending.error
        return result

    def _accounted(self, ending: Ending, voice: Voice) -> Ending:
        """With what the calls have shown: a lower point, a −∞, exceptions that stood for NaN."""
        objective = self.objective
        if ending.cause is Cause.BUDGET and self._move_to_lowest(may_evaluate=True):
            ending = ending._replace(findings=(*ending.findings, Finding.BEST_TRIAL))
        if ending.status in _AT_A_WALL and self._is_beside_bottom():
            ending = Ending(Cause.BESIDE_BOTTOM, {"fun": -math.inf}, Remedy.CHECK_SIGN)
        if ending.cause is Cause.BOTTOMLESS:
            ending = ending._replace(remedy=Remedy.CHECK_SIGN)
        if not objective.domain_errors:
            return ending
        try:  # If f now raises where it did not, the fault was not that of the point.
            with suppress(OverBudget):
                objective.fresh_value(self.here.x)
                if objective.jac:
                    objective.gradient(self.here.x)
        except BaseException as error:
            self._attach_partial_result(error, voice)
            raise
        calls = counted(objective.domain_errors, "trial point")
        return ending.noting(
            Finding.DOMAIN_ERRORS, undefined=calls, domain_error=objective.domain_error
        )

    def _is_beside_bottom(self) -> bool:
        """Whether f has fallen until it underflows to −∞, which is no edge of its domain."""
        x, first = self.here.x, self._first
        near = _NEAR_BOTTOM * norm(x - first.x)
        is_beside = any(norm(bottom - x) <= near for bottom in self.objective.bottoms)
        return is_beside and self.here.fun < first.fun

    def _move_to_lowest(self, may_evaluate: bool) -> bool:
        """Make the lowest point that was evaluated the last iterate, if it is not already."""
        here, x, fun = self.here, self.objective.lowest_x, self.objective.lowest_fun
        if x is None or not fun < here.fun:
            return False
        is_beside = (np.abs(x - here.x) <= _BESIDE * np.abs(here.x)).all()
        grad = here.grad if is_beside else x * math.nan
        if may_evaluate and self.objective.gradient_given:
            with suppress(OverBudget):
                grad = self.objective.trial_gradient(x, fun)
        if here.working:
            here.working.direction, here.working.step = x - here.x, 1.0
        here.step = 1.0
        self._leave(here)
        self.here = Iterate(here.setting, x, fun, grad)
        return True

    def _attach_partial_result(self, error: BaseException, voice: Voice) -> None:
        if self.objective.lowest_x is None:
            return
        self._move_to_lowest(may_evaluate=False)
        result = self._result(Ending(Cause.INTERRUPTED, {"mishap": error}), voice)
        with suppress(AttributeError):  # It is frozen.
            error.partial_result = result  # type: ignore[attr-defined]
            error.add_note(
                f"The best point so far has f = {result.fun:.10g} at x = {point(result.x, 10)}. "
                "The run so far is this exception's `partial_result`."
            )

    def _start(self, x: Array) -> None:
        objective = self.objective
        setting = Setting(objective, self.solver.direction, self.limits.keep_working)
        fun = objective.value(x)
        self.here = self._first = here = Iterate(setting, x, fun, x * math.nan)
        if not math.isfinite(fun):
            raise not_finite("fun", fun, "at the start", Remedy.DEFINED_START)
        here.revise_gradient(objective.gradient(x, fun))
        if not here.grad_norm < math.inf:
            raise not_finite(
                objective.gradient_name, here.grad, "at the start", Remedy.DEFINED_START
            )
        setting.reach, setting.floor = max(FAR, 10 * here.x_norm), -FAR * max(1.0, abs(fun))
        self.stopping.begin(here)
        if self.limits.first_axes is not None:
            setting.metric = Metric(self.limits.first_axes)

    def _iterate(self) -> Ending:
        limits, asked_to_stop = self.limits, False
        while True:  # Each pass makes an iteration, and `_step` holds their number to max_iter.
            here = self.here
            if here.working:
                here.working.keeps_trials = len(self._rows) == limits.trials_of
            outcome = self.stopping.check(here)
            if type(outcome) is Ending:
                return outcome
            if asked_to_stop:
                raise Stop(Cause.CALLBACK)
            for shortcut in limits.shortcuts:
                if held := shortcut(here):
                    return held
            outcome = self._step(here, outcome)
            if isinstance(outcome, Ending):
                return outcome
            self._leave(here)
            self.here = here = outcome.there
            asked_to_stop = limits.asks_to_stop is not None and limits.asks_to_stop(here)
            self._monitor.check_divergence(here)

    def _step(self, here: Iterate, found: Step | Ending | None) -> Step | Ending:
        """The step that judging has `found`, or else the solver's."""
        nit = len(self._rows)
        for tries in range(1, _MAX_TRIES + 1):
            try:
                if tries == 1:
                    self._monitor.check_progress(here, nit)
                if nit >= self.limits.max_iter:
                    raise Stop(
                        Cause.ITERATION_LIMIT, Remedy.RAISE_MAX_ITER, grad_norm=here.grad_norm
                    )
                self._monitor.check_slope(here)
                return found or self.solver.advance(here)
            except Stop as stop:
                found = self.stopping.reconsider(here, stop)
                if isinstance(found, Ending) and found is not stop.ending:
                    return found
                if isinstance(found, Ending) or tries == _MAX_TRIES:
                    raise
        raise AssertionError("the last try returns or raises")

    def _leave(self, here: Iterate) -> None:
        self._rows.append((here.fun, here.grad_norm, here.step, here.events))
        here.previous = None  # Or the whole run would stay in memory.
        if self.limits.keep_x:
            self._points.append(here.x)
        if here.working:
            self._working.append(here.working)

    def _with_overshoot_named(self, ending: Ending, overshot: bool) -> Ending:
        """If the steps carried f upwards, say that, and not what it led to."""
        here, first, status = self.here, self._first, ending.status
        step_size = self.solver.fixed_step
        rose = here.fun - first.fun > LEVEL * abs(first.fun)
        if status == Status.ITERATION_LIMIT and step_size and not self.solver.traits.whole_step:
            recent = [*(row[0] for row in self._rows[-_RECENT:]), here.fun]
            rose |= bool(np.diff(recent).max(initial=0) > LEVEL * abs(here.fun))
        if rose and status in _AFTER_OVERSHOOT and not self.solver.traits.tuned:
            at_limit = status == Status.ITERATION_LIMIT
            cause = Cause.OVERSHOOT_TO_LIMIT if at_limit else Cause.OVERSHOOT
            ending = Ending(cause, {"fun": here.fun}, Remedy.LINE_SEARCH, ended_as=status)
        elif not (overshot or status == Status.CYCLING):
            return ending
        if not step_size:
            return ending
        with suppress(OverBudget):  # A wrong gradient also sends an unchecked step uphill.
            if stop := diagnosis.examine_line(first, -first.grad, {0.0: first.fun}):
                return stop.ending._replace(ended_as=status)
        return ending.noting(step_size=step_size)._replace(remedy=Remedy.SHORTER_STEP)

    def _result(self, ending: Ending, voice: Voice) -> Result:
        here, objective, nit = self.here, self.objective, len(self._rows)
        fun, grad_norm, steps, events = zip(
            *self._rows, (here.fun, here.grad_norm, math.nan, ()), strict=True
        )
        points = np.array([*self._points, here.x]) if self.limits.keep_x else None
        columns = points, np.array(fun), np.array(grad_norm), np.array(steps[:-1]), events[:-1]
        trace = Trace(*columns)
        if here.working:
            here.working = Working(here.x, here.fun, here.grad)  # Without a step that failed.
            if ending.status in _SHOWS_END:
                self.solver.show_end(here)
            trace = WorkedTrace(*columns, (*self._working, here.working))
        result = Result(
            x=here.x,
            fun=here.fun,
            jac=here.grad,
            nit=nit,
            nfev=objective.nfev,
            njev=objective.njev,
            nhev=objective.nhev,
            success=ending.success,
            message=voice.message(ending, nit),
            status=ending.status,
            kind=ending.kind,
            trace=trace,
            method=self.solver.name,
            confirmed=ending.confirmed,
            hess_inv=ending.hess_inv,
        )
        return in_users_terms(result) if voice.maximises else result

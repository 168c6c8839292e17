"""The one loop, which runs any solver and records what happened."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from . import diagnosis
from .iterate import Iterate, Metric, Setting
from .monitors import LEVEL, ClimberMonitor, Monitor
from .objective import Objective, OverBudget, not_finite
from .solver import Solver
from .step import Overshoot, Step
from .stopping import Stopping
from .verdict import Ending, stopped_by
from .vocabulary import FAR, Array, Result, Status, Stop, Trace, why_diverged
from .working import WorkedTrace, Working

_MAX_TRIES = 3  # Of one step, when the stopping rule asks for another.
_RECENT = 10  # Iterations in which a rise of f shows that a fixed step still overshoots.


@dataclass(frozen=True)
class Limits:
    """What ends a run besides its stopping rule, and what it keeps."""

    max_iter: float
    keep_x: bool
    keep_working: bool = False
    trials_of: int | None = None  # The iteration whose working keeps every trial of its search.
    asks_to_stop: Callable[[Iterate], bool] | None = None
    # Further ways to converge. Each gives the words for what holds, or "".
    shortcuts: Sequence[Callable[[Iterate], str]] = ()
    first_axes: Array | None = None  # Scales that the caller knows, in place of measured ones.


class Run:
    """One run of one solver. `execute` makes it; afterwards `here` is its last iterate."""

    def __init__(
        self, objective: Objective, solver: Solver, stopping: Stopping, limits: Limits
    ) -> None:
        self.objective, self.solver, self.stopping = objective, solver, stopping
        self.limits = limits
        self._monitor = ClimberMonitor() if solver.traits.may_climb else Monitor()
        self._rows: list[tuple[float, float, float, tuple[str, ...]]] = []
        self._points: list[Array] = []
        self._working: list[Working] = []

    def execute(self, x0: Array) -> Result:
        with np.errstate(all="ignore"):  # Overflow at a trial point is expected, and handled.
            try:
                self._start(x0)
                ending = self._iterate()
            except Stop as stop:
                ending = self._with_overshoot_named(stopped_by(stop), isinstance(stop, Overshoot))
            result = self._result(ending)
        if ending.error:
            ending.error.result = result  # type: ignore[attr-defined]
            ending.error.add_note("The finished run is this exception's `result`.")
            raise ending.error
        return result

    def _start(self, x: Array) -> None:
        objective, where = self.objective, "at the start. Start where it is defined"
        setting = Setting(objective, self.solver.direction, self.limits.keep_working)
        fun = objective.value(x.copy())
        self.here = self._first = here = Iterate(setting, x, fun, x * math.nan)
        if not math.isfinite(fun):
            raise not_finite("fun", fun, where)
        here.revise_gradient(objective.gradient(x.copy(), fun))
        if not here.grad_norm < math.inf:
            raise not_finite(objective.gradient_name, here.grad, where)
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
                raise Stop(Status.STOPPED, "the callback asked to stop")
            for shortcut in limits.shortcuts:
                if held := shortcut(here):
                    return Ending(Status.CONVERGED, held, success=True)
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
                    cause = f"the iteration limit came first, with ||g||_2 = {here.grad_norm:.3g}"
                    remedy = "Raise max_iter or try a faster method"
                    raise Stop(Status.ITERATION_LIMIT, f"{cause}. {remedy}")
                self._monitor.check_slope(here)
                return found or self.solver.advance(here)
            except Stop as stop:
                found = self.stopping.reconsider(here, stop)
                if isinstance(found, Ending) and found != stopped_by(stop):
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
        remedy = self.solver.overshoot_remedy
        rose = here.fun - first.fun > LEVEL * abs(first.fun)
        if status == Status.ITERATION_LIMIT and remedy and not self.solver.traits.whole_step:
            recent = [*(row[0] for row in self._rows[-_RECENT:]), here.fun]
            rose |= bool(np.diff(recent).max(initial=0) > LEVEL * abs(here.fun))
        words = ending.words.partition(". ")[0]
        if rose and status in (Status.STALLED, Status.ITERATION_LIMIT, Status.DIVERGED):
            kept = f"{words}; " if status == Status.ITERATION_LIMIT else ""
            rise = why_diverged(here.fun, -math.inf, remedy or "Try a line search")
            words = kept + rise.args[1]
        elif remedy and (overshot or status == Status.CYCLING):
            words = f"{words}. {remedy}"
        else:
            return ending
        try:  # A wrong gradient also sends an unchecked step uphill.
            stop = diagnosis.examine_line(first, -first.grad, {0.0: first.fun}) if remedy else None
        except OverBudget:
            stop = None
        return ending._replace(words=stop.args[1] if stop else words)

    def _result(self, ending: Ending) -> Result:
        here, objective, nit = self.here, self.objective, len(self._rows)
        fun, grad_norm, steps, events = zip(
            *self._rows, (here.fun, here.grad_norm, math.nan, ()), strict=True
        )
        points = np.array([*self._points, here.x]) if self.limits.keep_x else None
        columns = points, np.array(fun), np.array(grad_norm), np.array(steps[:-1]), events[:-1]
        trace = Trace(*columns)
        if here.working:
            here.working = Working(here.x, here.fun, here.grad)  # Without a step that failed.
            if ending.status in (Status.CONVERGED, Status.ITERATION_LIMIT):
                self.solver.show_end(here)
            trace = WorkedTrace(*columns, (*self._working, here.working))
        opening = "Converged" if ending.status == Status.CONVERGED else "Stopped"
        return Result(
            here.x,
            here.fun,
            here.grad,
            nit,
            objective.nfev,
            objective.njev,
            objective.nhev,
            ending.success,
            f"{opening} at iteration {nit}: {ending.words}.",
            ending.status,
            ending.kind,
            trace,
            self.solver.name,
            ending.confirmed,
            ending.hess_inv,
        )

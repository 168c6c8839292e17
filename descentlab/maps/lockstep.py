"""The assignment's six methods on many starts at once, with the safeguards of `algos.Run`."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ..core.batch import Batch
from ..core.vocabulary import (
    EPS,
    FAR,
    LEVEL,
    NEARBY,
    PATIENCE,
    STRAIGHT_STEPS,
    Array,
    Options,
    Status,
)
from . import algebra
from .algebra import CODES, GOES_ON, Indices, Mask, dot, length
from .lines import Lines, backtracking, bisection, falls_for_ever, stacked, why_no_step


class Outcomes(NamedTuple):
    verdicts: Indices  # Positions in `VERDICTS`.
    iterations: Indices
    x: Array


@dataclass
class Runs:
    """Those that go on. The last axis of each array runs over them."""

    start: Indices
    x: Array
    fx: Array
    g: Array
    g_norm: Array
    x_norm: Array
    floor: Array
    reach: Array
    t: Array  # The last step.
    lowest_f: Array
    lowest_g: Array
    idle_steps: Indices
    straight_steps: Indices
    landmark: Array  # x and t at the last iteration that was a power of two, to find cycles by.

    def only(self, chosen: Indices) -> "Runs":
        return Runs(*(getattr(self, field.name).take(chosen, axis=-1) for field in fields(self)))


class Lockstep:
    """One method from every column of `starts`."""

    def __init__(self, batch: Batch, condition: str, options: Options, starts: Array) -> None:
        self.batch, self.condition, self.options, self.starts = batch, condition, options, starts
        count = starts.shape[1]
        self.outcomes = Outcomes(np.zeros(count, np.intp), np.zeros(count, np.intp), starts.copy())
        self.verdicts = np.full(count, GOES_ON)  # Of the present runs, in this iteration.

    def run(self) -> Outcomes:
        with np.errstate(all="ignore"):
            runs = self._first()
            for k in range(int(self.options.max_iter) + 1):
                if k == self.options.max_iter:
                    self._stop(np.ones(runs.fx.size, bool), Status.ITERATION_LIMIT)
                runs = self._retire(runs, k)
                if not runs.fx.size:
                    break
                self._advance(runs, k)
            self._classify()
        return self.outcomes

    def _stop(self, chosen: Mask | np.bool_, status: Status) -> None:
        """The first reason to stop is the one that counts."""
        if chosen.any():
            self.verdicts[chosen & (self.verdicts == GOES_ON)] = CODES[status]

    def _retire(self, runs: Runs, k: int) -> Runs:
        if not (ended := np.flatnonzero(self.verdicts != GOES_ON)).size:
            return runs
        places = runs.start[ended]
        self.outcomes.verdicts[places] = self.verdicts[ended]
        self.outcomes.iterations[places] += k
        self.outcomes.x[:, places] = runs.x[:, ended]
        kept = np.flatnonzero(self.verdicts == GOES_ON)
        self.verdicts = self.verdicts[kept]
        return runs.only(kept)

    def _value(self, x: Array) -> Array:
        return np.asarray(self.batch.value(*x) + np.zeros(x.shape[1]))

    def _first(self) -> Runs:
        x, count = self.starts, self.starts.shape[1]
        fx, g = self._value(x), stacked(self.batch.gradient(*x), (count,))
        runs = Runs(
            start=np.arange(count),
            x=x,
            fx=fx,
            g=g,
            g_norm=length(g),
            x_norm=length(x),
            floor=-FAR * np.maximum(1.0, np.abs(fx)),
            reach=np.maximum(FAR, 10 * length(x)),
            t=np.full(count, self.options.first_step),
            lowest_f=fx,
            lowest_g=length(g),
            idle_steps=np.zeros(count, np.intp),
            straight_steps=np.zeros(count, np.intp),
            landmark=np.full((len(x) + 1, count), np.nan),
        )
        self._stop(~(np.isfinite(fx) & np.isfinite(g).all(axis=0)), Status.NON_FINITE)
        self._stop(runs.g_norm <= self.options.tol, Status.CONVERGED)
        return runs

    def _direction(self, runs: Runs) -> Array:
        if self.condition in ("Backtracking", "Bisection"):
            return -runs.g
        hessian = stacked(self.batch.hessian(*runs.x), runs.fx.shape)
        self._stop(~np.isfinite(hessian).all(axis=0), Status.NON_FINITE)
        if self.condition in ("Levenberg-Marquardt", "Combined"):
            lowest, _ = algebra.eigenvalues(hessian)
            hessian = algebra.shifted(
                hessian, np.where(lowest <= 0, self.options.shift - lowest, 0.0)
            )
        d = algebra.solve(hessian, -runs.g)
        self._stop(~np.isfinite(d).all(axis=0), Status.SINGULAR_HESSIAN)
        return np.where(self.verdicts == GOES_ON, d, 0.0)

    def _steps(self, runs: Runs, lines: Lines) -> Array:
        if self.condition in ("Pure", "Levenberg-Marquardt"):
            return np.ones(runs.fx.size)
        if self.condition != "Bisection":
            return backtracking(self.batch, lines, self.options)
        first = runs.t if self.options.warm_start else np.full(runs.t.size, self.options.first_step)
        steps, self.verdicts = bisection(self.batch, lines, first, self.options)
        return steps

    def _advance(self, runs: Runs, k: int) -> None:
        d = self._direction(runs)
        lines = Lines(
            runs.x, d, runs.fx, dot(runs.g, d), length(d), runs.x_norm, runs.floor, runs.reach
        )
        t = self._steps(runs, lines)
        x = runs.x + t * d
        fx, g = self._value(x), stacked(self.batch.gradient(*x), t.shape)
        self._refuse_useless_steps(lines, t, fx, g)
        self.outcomes.iterations[runs.start[self.verdicts != GOES_ON]] = -1  # It made no step.
        g_norm, rose = length(g), fx >= runs.fx
        runs.straight_steps = (runs.straight_steps + 1) * (g_norm == runs.g_norm)
        runs.x, runs.fx, runs.g, runs.g_norm, runs.x_norm, runs.t = x, fx, g, g_norm, length(x), t
        self._stop((fx < runs.floor) | (runs.x_norm > runs.reach), Status.DIVERGED)
        self._stop(g_norm <= self.options.tol, Status.CONVERGED)
        self._watch_progress(runs, rose, t * lines.length, k)
        if (straight := np.flatnonzero(runs.straight_steps == STRAIGHT_STEPS)).size:
            unbounded = np.zeros(t.size, bool)
            unbounded[straight] = falls_for_ever(
                self.batch, lines._replace(x=x).only(straight), t[straight]
            )
            self._stop(unbounded, Status.DIVERGED)

    def _refuse_useless_steps(self, lines: Lines, t: Array, fx: Array, g: Array) -> None:
        distance, useless = t * lines.length, ~lines.moves(t)
        if (level := np.abs(fx - lines.fx) <= 4 * EPS * np.abs(fx)).any():
            same_slope = np.abs(dot(g, lines.d) - lines.slope) <= 1e-7 * np.abs(lines.slope)
            useless |= (
                level
                & np.isfinite(fx)
                & same_slope
                & (distance < 1e-3 * np.maximum(lines.x_norm, 1))
            )
        if (failed := np.flatnonzero(useless & (self.verdicts == GOES_ON))).size:
            self.verdicts[failed] = why_no_step(self.batch, lines.only(failed), t[failed])
        if (lost := ~np.isfinite(fx)).any():
            self._stop(lost & ((fx == -np.inf) | (distance > lines.reach)), Status.DIVERGED)
        self._stop(lost | ~np.isfinite(g).all(axis=0), Status.NON_FINITE)

    def _watch_progress(self, runs: Runs, rose: Mask, distance: Array, k: int) -> None:
        """Brent's method finds a cycle a few iterations after `algos.py` does."""
        new_low = (runs.fx < runs.lowest_f) | (runs.g_norm < runs.lowest_g)
        idle = ~new_low & (runs.fx - runs.lowest_f <= LEVEL * np.abs(runs.fx))
        runs.idle_steps = (runs.idle_steps + 1) * idle
        runs.lowest_f = np.minimum(runs.lowest_f, runs.fx)
        runs.lowest_g = np.minimum(runs.lowest_g, runs.g_norm)
        if rose.any() or not new_low.all():
            repeats = (runs.landmark[:-1] == runs.x).all(axis=0) & (runs.landmark[-1] == runs.t)
            self._stop(repeats & (distance > NEARBY * runs.x_norm), Status.CYCLING)
            self._stop(repeats | (runs.idle_steps >= PATIENCE), Status.STALLED)
        if not k & (k + 1):
            runs.landmark = np.vstack([runs.x, runs.t])

    def _classify(self) -> None:
        verdicts, _, ends = self.outcomes
        converged = np.flatnonzero(verdicts == CODES[Status.CONVERGED])
        x = ends[:, converged]
        hessian = stacked(self.batch.hessian(*x), converged.shape)
        g = stacked(self.batch.gradient(*x), converged.shape)
        travelled = length(x - self.starts[:, converged])
        verdicts[converged] = algebra.classify(hessian, g, self.options.tol, travelled)

"""The assignment's two line searches, along many lines at once. `algos.Line` is their model."""

from typing import NamedTuple

import numpy as np

from ..core.batch import Batch
from ..core.vocabulary import EPS, LOOK_AHEAD, NEARBY, SHORTEST_STEP, Array, Options, Status
from .algebra import CODES, GOES_ON, Indices, Mask, dot

_FULL_CALL = 8_192  # With fewer lines, backtracking tries several steps in one call to fill it,
_MAX_AT_ONCE = 32  # up to this many.
_MAX_HALVINGS = 2_200  # No bracket of floats can be halved more often.
_MAX_LOOKS = 100


def stacked(entries: tuple[Array, ...], shape: tuple[int, ...]) -> Array:
    rows = np.empty((len(entries), *shape))
    for row, entry in zip(rows, entries, strict=True):
        row[...] = entry
    return rows


class Lines(NamedTuple):
    """The last axis of each array runs over the lines."""

    x: Array
    d: Array
    fx: Array
    slope: Array
    length: Array
    x_norm: Array
    floor: Array  # An f below this has diverged,
    reach: Array  # and so has a ‖x‖ above this.

    def only(self, chosen: Indices) -> "Lines":
        return Lines(*(array.take(chosen, axis=-1) for array in self))

    def moves(self, t: Array) -> Mask:
        moving = t * self.length > EPS * np.maximum(self.x_norm, EPS)
        if not moving.all():
            moving |= (t > SHORTEST_STEP) & (self.x + t * self.d != self.x).any(axis=0)
        return moving

    def escapes(self, t: Array, values: Array) -> Mask:
        return (values < self.floor) | (t * self.length > 2 * self.reach)


def finite_or_inf(values: Array) -> Array:
    return np.where(np.isfinite(values), values, np.inf)


def why_no_step(batch: Batch, lines: Lines, t: Array | float) -> Indices:
    """The verdict of each line whose search has failed, with its last acceptable step near t."""
    beside = NEARBY * np.maximum(np.maximum(lines.x_norm, t * lines.length), EPS) / lines.length
    beyond = batch.value(*(lines.x + (t + beside) * lines.d))
    tests = [lines.slope > 0, beyond == -np.inf, ~np.isfinite(beyond)]
    verdicts = [Status.UPHILL_DIRECTION, Status.DIVERGED, Status.NON_FINITE]
    return np.select(tests, [CODES[verdict] for verdict in verdicts], CODES[Status.STALLED])


def falls_for_ever(batch: Batch, lines: Lines, t: Array) -> Mask:
    nearer = finite_or_inf(batch.value(*(lines.x + t * lines.d)))
    falling, unbounded = np.ones(t.size, bool), np.zeros(t.size, bool)
    for _ in range(_MAX_LOOKS):
        t = t * LOOK_AHEAD
        further = finite_or_inf(batch.value(*(lines.x + t * lines.d)))
        falling &= further < nearer
        unbounded |= falling & lines.escapes(t, further)
        if not (falling & ~unbounded).any():
            break
        nearer = further
    return unbounded


def backtracking(batch: Batch, lines: Lines, options: Options) -> Array:
    """Each line's step. One that found none gets 0, or a step too short to move x."""
    steps, searching = np.zeros(lines.fx.size), np.arange(lines.fx.size)
    x, d, fx, slope = lines.x, lines.d, lines.fx, lines.slope
    t, left, pending = options.first_step, int(options.max_reductions) + 1, np.ones(fx.size, bool)
    while left and t > SHORTEST_STEP:
        count = min(max(_FULL_CALL // fx.size, 1), _MAX_AT_ONCE, left)
        trials = np.cumprod([t, *[options.shrink] * (count - 1)])[:, None]
        values = batch.value(*(start + trials * way for start, way in zip(x, d, strict=True)))
        passes = (values <= fx + options.c1 * trials * slope) & (values > -np.inf)
        found = np.flatnonzero(passes.any(axis=0) & pending)
        steps[searching[found]] = trials[passes[:, found].argmax(axis=0), 0] if count > 1 else t
        pending[found] = False
        t, left = float(trials[-1, 0]) * options.shrink, left - count
        # Copying the rest costs about as much as a trial, so it waits until a third are done.
        if 3 * np.count_nonzero(pending) <= 2 * pending.size:
            if not (kept := np.flatnonzero(pending)).size:
                break
            x, d, fx, slope = (array.take(kept, axis=-1) for array in (x, d, fx, slope))
            searching, pending = searching[kept], pending[kept]
    return steps


def bisection(batch: Batch, lines: Lines, first: Array, options: Options) -> tuple[Array, Indices]:
    """Each line's step, and the verdict of those that found none."""
    steps, verdicts = np.zeros(first.size), np.full(first.size, GOES_ON)
    searching, t = np.arange(first.size), first
    alpha, beta = np.zeros(first.size), np.full(first.size, options.max_step)
    for _ in range(_MAX_HALVINGS):
        point = lines.x + t * lines.d
        values = batch.value(*point)
        too_long = ~((values <= lines.fx + options.c1 * t * lines.slope) & (values > -np.inf))
        beta, accepted = np.where(too_long, t, beta), ~too_long
        if accepted.any():
            slopes = dot(stacked(batch.gradient(*point), t.shape), lines.d)
            too_short = accepted & ~(slopes >= options.c2 * lines.slope) & ~lines.escapes(t, values)
            alpha, accepted = np.where(too_short, t, alpha), accepted & ~too_short
            steps[searching[accepted]] = t[accepted]
        t = (alpha + beta) / 2
        failed = ~accepted & ~((alpha < t) & (t < beta) & lines.moves(t - alpha))
        if (lost := np.flatnonzero(failed)).size:
            lost_lines = lines.only(lost)
            never_shortened = beta[lost] == options.max_step
            bottomless = never_shortened & falls_for_ever(batch, lost_lines, t[lost])
            why = why_no_step(batch, lost_lines, alpha[lost])
            verdicts[searching[lost]] = np.where(bottomless, CODES[Status.DIVERGED], why)
        if (kept := np.flatnonzero(~accepted & ~failed)).size < t.size:
            if not kept.size:
                break
            lines, searching = lines.only(kept), searching[kept]
            t, alpha, beta = t[kept], alpha[kept], beta[kept]
    return steps, verdicts

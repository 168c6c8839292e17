"""Newton's and the secant method on φ′(t) = 0."""

import math
from collections.abc import Iterator

import numpy as np

from ..core.line import Line
from ..core.vocabulary import EPS, FAR
from ..searches.interpolation import Trial, secant_zero
from .options import MAX_UPDATES, WIDTH, Options
from .record import Search, Update

TIED = 100 * EPS  # Values this close, relatively, are compared by their rounding.
_LAST_BITS = 4 * EPS
_ARRIVED = 1e-3  # Of the longest move: after so short a one, the last iterate is a zero of φ′.
_MOVES_TO_COME = 30  # Towards an inflection, the moves left add up to fewer than so many last ones.


def solve_for_slope(found: Search, line: Line, start: float | None, options: Options) -> None:
    """The secant method starts from the bracket's ends. Newton's takes `start`, or the middle."""
    low, high = found.first_bracket or (-math.inf, math.inf)
    count = MAX_UPDATES if options.iterations is None else options.iterations
    if options.method == "secant":
        last = high
        updates = _secant_updates(line, low, high, count)
    else:
        last = (low + high) / 2 if start is None else start
        updates = _newton_updates(line, last, count)
    has_settled = False
    for update in updates:
        if why := _why_unusable(found, line, update):
            found.remarks.append(
                f"Stopped at {found.variable} = {update.t:.6g}: {why}. Try golden."
            )
            return
        found.updates.append(update)
        last = update.next
        width = options.goal(min(high - low, found.updates[0].move))
        has_settled = update.move <= max(width, _LAST_BITS * abs(last))
        if has_settled:
            break
    if not has_settled and options.iterations is None:
        found.remarks.append(f"It has not settled after {count} iterations. Try golden.")
        return
    found.minimiser = last
    found.value = line.value(last)
    found.limit = _limit(line, last) if found.updates else None
    check_stationary(found, line, last, _distance_to_look(found.updates) if has_settled else 0.0)
    if not low <= last <= high:
        found.remarks.append("The iterates have left the bracket.")


def _second_derivative(line: Line, t: float) -> float:
    x, grad = line.visit(t)
    hess = line.here.setting.objective.hessian(x.copy(), line.value(t), grad)
    return float(line.direction @ np.asarray(hess) @ line.direction)


def _newton_updates(line: Line, t: float, count: int) -> Iterator[Update]:
    """Where the formula fails, `next` is NaN."""
    for _ in range(count):
        slope = line.slope(t)
        bend = _second_derivative(line, t)
        if slope == 0:
            following = t
        elif bend == 0:
            following = math.nan
        else:
            following = t - slope / bend
        yield Update(t, slope, bend, following)
        t = following


def _secant_updates(line: Line, before: float, t: float, count: int) -> Iterator[Update]:
    for _ in range(count):
        old = Trial(before, math.nan, line.slope(before))
        new = Trial(t, math.nan, line.slope(t))
        following = t if new.slope == 0 else secant_zero(old, new)
        yield Update(t, new.slope, (new.slope - old.slope) / (t - before), following)
        before, t = t, following


def _why_unusable(found: Search, line: Line, update: Update) -> str:
    if abs(update.next) < FAR and line.value(update.next) < math.inf:
        return ""
    if update.bend == 0:
        return "the formula divides by zero"
    following = f"the next {found.variable}, {update.next:.6g}"
    return f"{following}, is where {found.function} is not finite or far off"


def _distance_to_look(updates: list[Update]) -> float:
    """How far beside the last iterate an inflection would show, or 0 if it is at no zero yet."""
    last = updates[-1]
    longest = max(update.move for update in updates)
    if last.move > _ARRIVED * longest:
        return 0.0
    return max(_MOVES_TO_COME * last.move, WIDTH * (longest or abs(last.next) or 1))


def _limit(line: Line, last: float) -> float | None:
    """Newton's method carried on from the last iterate, until rounding stops it."""
    first_move = None
    for update in _newton_updates(line, last, MAX_UPDATES):
        if first_move is None:
            first_move = update.move
        if not update.move <= first_move:  # It is not near enough to any zero.
            return update.t if update.move <= TIED * abs(update.t) else None
        if update.move <= _LAST_BITS * max(abs(update.next), EPS * first_move):
            return update.next
    return None


def check_stationary(found: Search, line: Line, last: float, beside: float) -> None:
    """A zero of φ′ may be a maximum, or an inflection, which shows at this distance `beside` it."""
    left, right = line.slope(last - beside), line.slope(last + beside)
    if beside and left < 0 < right:
        return
    bend = _second_derivative(line, last)
    if bend < 0:
        why = f"{found.function}''({last:.6g}) = {found.signed(bend)}"
    elif beside and (left > 0 or right < 0):
        why = f"{found.function} still {{falls}} on one side of {found.variable} = {last:.6g}"
    else:
        return
    found.minimiser = None
    found.value = None
    found.remarks.append(f"This is no {{minimum}}: {why}.")

"""One search from start to end: the line, the bracket, the iterations, and what they show."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ..core.checks import require_between
from ..core.line import Line
from ..core.mirror import worded
from ..core.problem import Problem
from ..core.vocabulary import EPS, FAR, Array
from ..core.working import Cut
from ..derivatives.supplied import line_through
from ..searches import sections
from ..wording import counted, listed, point
from . import roots
from .acceptable import acceptable_steps
from .brackets import NeverRises, dips, walk_until_rise
from .record import Range, Search, Update
from .trials import INEXACT, try_steps

METHODS = ("golden", "fibonacci", "bisection", "newton", "secant")
WIDTH = 1e-6  # The default, and of a bracket shorter than 1 that share.
MAX_UPDATES = 200  # The default limit of Newton's and the secant method.
_MAX_NAMED_DIPS = 5
_ARRIVED = 1e-3  # Of the longest move: after so short a one, the last iterate is a zero of φ′.
_TIED = 100 * EPS  # Values this close, relatively, are compared by their rounding.


@dataclass(frozen=True)
class Options:
    method: str = "golden"
    iterations: int | None = None
    width: float | None = None
    first_step: float | None = None
    epsilon: float = 0.05
    c1: float = 1e-4
    c2: float = 0.9
    shrink: float = 0.5

    def __post_init__(self) -> None:
        if self.first_step is not None:
            require_between("first_step", self.first_step, 0)
        require_between("epsilon", self.epsilon, 0, 0.5)
        require_between("shrink", self.shrink, 0, 1)
        require_between("c1", self.c1, 0, 1)
        require_between("c2", self.c2, 0, 1)

    def goal(self, length: float) -> float:
        if self.width is None and self.iterations is None:
            return WIDTH * min(length, 1.0)
        return self.width or 0.0


def search(
    problem: Problem, bracket: Sequence[float] | None, direction: Any, options: Options
) -> Search:
    """With a start it searches a line from there, but Newton's on one variable begins at it."""
    starts_at_x0 = options.method == "newton" and len(problem.variables) == 1 and direction is None
    along_line = problem.x0 is not None and not starts_at_x0
    is_inexact = options.method in INEXACT
    if is_inexact and (bracket, options.iterations, options.width) != (None, None, None):
        raise ValueError(f"{options.method} takes no --bracket, --iterations or --tol")
    if not along_line and (len(problem.variables) > 1 or direction is not None or is_inexact):
        raise ValueError(f"a line needs --x0: give a start for {', '.join(problem.variables)}")
    with np.errstate(all="ignore"):
        if along_line:
            line = _line_from_start(problem, direction)
        else:
            line = line_through(problem, np.zeros(1), np.ones(1))
        found = Search(
            problem, options.method, line.here.x, line.direction, along_line, line.slope(0)
        )
        start = None if along_line or problem.x0 is None else float(problem.x0[0])
        if is_inexact:
            first = options.first_step or 1.0
            try_steps(found, line, first, options.shrink, options.c1, options.c2)
        elif bracket is not None:
            found.first_bracket = _checked(bracket)
        elif start is None:
            _find_bracket(found, line, options.first_step)
        if found.first_bracket:
            _look_inside(found, line, found.first_bracket)
        if options.method in ("newton", "secant"):
            _solve_for_slope(found, line, start, options)
        elif found.first_bracket:
            _cut(found, line, found.first_bracket, options)
        if along_line:
            reach = max(map(abs, found.first_bracket or [found.step or 1.0]))
            found.acceptable = acceptable_steps(line, reach, options.c1, options.c2)
    return found


def _line_from_start(problem: Problem, given: Any) -> Line:
    x0, size = problem.x0, problem.x0.size
    here = line_through(problem, x0, np.ones(size)).here
    if not (math.isfinite(here.fun) and math.isfinite(here.grad_norm)):
        raise ValueError(f"f or its gradient is not finite at the start, {point(x0)}")
    direction: Array = 0.0 - here.grad if given is None else np.array(given, float)
    if direction.size != size:
        found = f"the direction has {counted(direction.size, 'number')}"
        raise ValueError(f"{found}, but the function has {counted(size, 'variable')}")
    if not direction.any():
        why = "" if given is not None else ", since the gradient is zero there; give --direction"
        raise ValueError(f"the direction is zero{why}")
    return Line(here, direction)


def _checked(bracket: Sequence[float]) -> Range:
    if len(bracket) != 2:
        raise ValueError(f"a bracket is two numbers, A,B, but this has {len(bracket)}")
    low, high = bracket
    if low == high:
        raise ValueError(f"the bracket is empty: both its ends are {low:g}")
    if low > high:
        raise ValueError(f"the bracket is reversed: write {high:g},{low:g}")
    if max(-low, high) > FAR:
        raise ValueError(f"the bracket must lie within {FAR:g} of 0")
    return low, high


def _refusal(found: Search, template: str) -> ValueError:
    return ValueError(worded(template, found.problem.maximise))


def _signed(found: Search, value: float) -> str:
    return f"{found.problem.sign * value:z.6g}"


def _find_bracket(found: Search, line: Line, first_step: float | None) -> None:
    f, t = found.function, found.variable
    if not math.isfinite(line.here.fun) or math.isnan(line.slope(0)):
        raise ValueError(f"give --bracket A,B: f is not finite at {t} = 0, where bracketing starts")
    try:
        points, found.first_bracket = walk_until_rise(line, first_step)
    except NeverRises as error:
        last, value = error.args
        uphill = "d points {uphill}, and backwards " * (found.along_line and last < 0)
        reached = f"it is {_signed(found, value)} at {t} = {last:.3g}"
        cause = f"{uphill}{f} never {{rises}} while bracketing: {reached}"
        raise _refusal(found, f"{cause}. Check its sign, or give --bracket A,B") from None
    found.walk = [(own, line.value(own)) for own in points]


def _look_inside(found: Search, line: Line, bracket: Range) -> None:
    places = dips(line, bracket)
    if all(line.value(own) == math.inf for own in places):
        raise ValueError(f"{found.function} is not finite anywhere that was tried in the bracket")
    if len(places) > 1:
        near = listed([f"{own:z.3g}" for own in places[:_MAX_NAMED_DIPS]])
        near += ", among others" * (len(places) > _MAX_NAMED_DIPS)
        found.remarks.append(
            f"{found.function} has more than one {{dip}} in the bracket, near {found.variable} = "
            f"{near}. The search assumes one, so it may miss the {{lowest}}."
        )


def _cuts(found: Search, line: Line, low: float, high: float, options: Options) -> Iterator[Cut]:
    width = options.goal(high - low)
    if options.method == "golden":
        return sections.golden_cuts(line.value, low, high, width)
    if options.method == "fibonacci":
        count = sections.fibonacci_count(high - low, width, options.epsilon)
        count = count if options.iterations is None else min(count, options.iterations)
        return sections.fibonacci_cuts(line.value, low, high, count, options.epsilon)
    left, right = line.slope(low), line.slope(high)
    if left > 0 or right < 0:
        f = found.function
        slopes = (
            f"{f}'({low:g}) = {_signed(found, left)} and {f}'({high:g}) = {_signed(found, right)}"
        )
        why = "the derivative has the same sign at both ends"
        if left >= 0 >= right:
            why = "the signs of the derivative enclose a {maximum}"
        raise _refusal(found, f"bisection cannot start, because {why}: {slopes}")
    return sections.bisection_cuts(line.slope, low, high, width)


def _cut(found: Search, line: Line, first: Range, options: Options) -> None:
    found.cuts = list(islice(_cuts(found, line, *first, options), options.iterations))
    low, high = found.cuts[-1].kept if found.cuts else first
    middle, t = low / 2 + high / 2, found.variable
    if any(min(cut.values) == math.inf for cut in found.cuts) or line.value(middle) == math.inf:
        found.remarks.append(
            f"{found.function} is not finite where the search went. Give a bracket inside its "
            "domain."
        )
        return
    found.minimiser, found.value = middle, line.value(middle)
    if high - low > options.goal(first[1] - first[0]) and len(found.cuts) != options.iterations:
        found.remarks.append("Rounding lets the bracket shrink no further.")
    if low == high:
        _check_stationary(found, line, low, WIDTH * (first[1] - first[0]))
    elif (line.slope(low) > 0 and low == first[0]) or (line.slope(high) < 0 and high == first[1]):
        end = (
            f"{found.function} still {{falls}} at the end {t} = "
            f"{low if low == first[0] else high:g}"
        )
        found.remarks.append(f"{end}, so the {{minimum}} may lie outside the bracket.")
    elif line.slope(low) > 0 or line.slope(high) < 0:
        tied = any(math.isclose(cut.values[0], cut.values[-1], rel_tol=_TIED) for cut in found.cuts)
        found.remarks.append(
            f"{found.function}' does not turn in the last bracket, so the {{minimiser}} may lie "
            "outside it."
            + " The values that were compared agree to rounding; try bisection."
            * tied
        )


def _solve_for_slope(found: Search, line: Line, start: float | None, options: Options) -> None:
    low, high = found.first_bracket or (-math.inf, math.inf)
    count = MAX_UPDATES if options.iterations is None else options.iterations
    last = high if options.method == "secant" else (low + high) / 2 if start is None else start
    updates: Iterator[Update] = roots.newton_updates(line, last, count)
    if options.method == "secant":
        updates = roots.secant_updates(line, low, high, count)
    f, t = found.function, found.variable
    width, settled = None, False
    for update in updates:
        if not (abs(update.next) < FAR and line.value(update.next) < math.inf):
            why = f"the next {t}, {update.next:.6g}, is where {f} is not finite or far off"
            if update.bend == 0:
                why = "the formula divides by zero"
            found.remarks.append(f"Stopped at {t} = {update.t:.6g}: {why}. Try golden.")
            return
        found.updates.append(update)
        last, move = update.next, abs(update.next - update.t)
        width = options.goal(min(high - low, move)) if width is None else width
        if settled := move <= max(width, 4 * EPS * abs(last)):
            break
    else:
        if options.iterations is None:
            found.remarks.append(f"It has not settled after {count} iterations. Try golden.")
            return
    found.minimiser, found.value = last, line.value(last)
    found.limit = _limit(line, last) if found.updates else None
    moves = [abs(update.next - update.t) for update in found.updates]
    # An inflection is approached from one side, by moves that add up to a few times the last.
    arrived = settled and moves[-1] <= _ARRIVED * max(moves)
    beside = max(30 * moves[-1], WIDTH * (max(moves) or abs(last) or 1)) if arrived else 0.0
    _check_stationary(found, line, last, beside)
    if not low <= last <= high:
        found.remarks.append("The iterates have left the bracket.")


def _limit(line: Line, last: float) -> float | None:
    """Newton's method carried on from the last iterate, until rounding stops it."""
    first_move = None
    for update in roots.newton_updates(line, last, MAX_UPDATES):
        move = abs(update.next - update.t)
        first_move = move if first_move is None else first_move
        if not move <= first_move:  # It is not near enough to any zero.
            return update.t if move <= _TIED * abs(update.t) else None
        if move <= 4 * EPS * max(abs(update.next), EPS * first_move):
            return update.next
    return None


def _check_stationary(found: Search, line: Line, last: float, beside: float) -> None:
    """A zero of φ′ may be a maximum, or an inflection, which shows at this distance `beside` it."""
    f, t = found.function, found.variable
    left, right = line.slope(last - beside), line.slope(last + beside)
    if beside and left < 0 < right:
        return
    if (bend := roots.second_derivative(line, last)) < 0:
        why = f"{f}''({last:.6g}) = {_signed(found, bend)}"
    elif beside and (left > 0 or right < 0):
        why = f"{f} still {{falls}} on one side of {t} = {last:.6g}"
    else:
        return
    found.minimiser = found.value = None
    found.remarks.append(f"This is no {{minimum}}: {why}.")

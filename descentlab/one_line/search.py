"""One search from start to end: the line, the bracket, the iterations, and what they show."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.line import Line
from ..core.problem import Problem
from ..core.vocabulary import FAR, Array
from ..derivatives.supplied import line_through
from ..wording import counted, listed, point
from .acceptable import acceptable_steps
from .brackets import NeverRises, dips, walk_until_rise
from .cutting import cut_bracket
from .options import Options
from .record import Range, Search
from .roots import solve_for_slope
from .trials import INEXACT, try_steps

_MAX_NAMED_DIPS = 5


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
            try_steps(found, line, options)
        elif bracket is not None:
            found.first_bracket = _checked(bracket)
        elif start is None:
            _find_bracket(found, line, options.first_step)
        if found.first_bracket:
            _look_inside(found, line, found.first_bracket)
        if options.method in ("newton", "secant"):
            solve_for_slope(found, line, start, options)
        elif found.first_bracket:
            cut_bracket(found, line, found.first_bracket, options)
        if along_line:
            reach = max(map(abs, found.first_bracket or [found.step or 1.0]))
            found.acceptable = acceptable_steps(line, reach, options.c1, options.c2)
    return found


def _line_from_start(problem: Problem, given: Any) -> Line:
    x0 = problem.x0
    size = problem.x0.size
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


def _find_bracket(found: Search, line: Line, first_step: float | None) -> None:
    f = found.function
    t = found.variable
    if not math.isfinite(line.here.fun) or math.isnan(line.slope(0)):
        raise ValueError(f"give --bracket A,B: f is not finite at {t} = 0, where bracketing starts")
    try:
        points, found.first_bracket = walk_until_rise(line, first_step)
    except NeverRises as error:
        cause = f"{f} never {{rises}} while bracketing"
        if found.along_line and error.t < 0:
            cause = f"d points {{uphill}}, and backwards {cause}"
        reached = f"it is {found.signed(error.value)} at {t} = {error.t:.3g}"
        raise found.refusal(f"{cause}: {reached}. Check its sign, or give --bracket A,B") from None
    found.walk = [(place, line.value(place)) for place in points]


def _look_inside(found: Search, line: Line, bracket: Range) -> None:
    places = dips(line, bracket)
    if all(line.value(place) == math.inf for place in places):
        raise ValueError(f"{found.function} is not finite anywhere that was tried in the bracket")
    if len(places) > 1:
        near = listed([f"{place:z.3g}" for place in places[:_MAX_NAMED_DIPS]])
        if len(places) > _MAX_NAMED_DIPS:
            near += ", among others"
        found.remarks.append(
            f"{found.function} has more than one {{dip}} in the bracket, near {found.variable} = "
            f"{near}. The search assumes one, so it may miss the {{lowest}}."
        )

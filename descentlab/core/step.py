"""One step of a solver: taken, if it is finite and achieves something, or rejected."""

import math
from dataclasses import dataclass

from .endings import Cause, Remedy, Stop
from .iterate import Iterate
from .line import Line
from .objective import not_finite
from .vocabulary import EPS

REJECTED = "rejected"  # The event of an iteration that left x where it was.


@dataclass(slots=True)
class Step:
    """Where an iteration went. `there.previous` holds its direction, its t and its events."""

    there: Iterate
    accepted: bool = True


class Overshoot(Stop):
    """A step went so far that f, g or x is no longer finite."""


def take(line: Line, t: float, must_gain: bool = True) -> Step:
    """The step of t along the line. With `must_gain`, one that achieves nothing fails."""
    here = line.here
    setting, distance = here.setting, t * line.length
    if must_gain and not line.moves(t):
        raise line.failure()
    fun = line.value(t)
    if fun == math.inf or distance == math.inf:
        if line.tried[t] == -math.inf:
            raise Stop(Cause.OVERFLOW, Remedy.NEARER_START)
        if distance > setting.reach:
            raise Overshoot(Cause.OVERFLOW, Remedy.NEARER_START)
        raise not_finite("fun", line.tried[t], "at the next point", Remedy.LINE_SEARCH, Overshoot)
    x, grad = line.visit(t)
    there = Iterate(setting, x, fun, grad)
    if not there.grad_norm < math.inf:
        name = setting.objective.gradient_name
        raise not_finite(name, grad, "at the next point", Remedy.NEARER_START, Overshoot)
    # Rounding passes any test of decrease once t is tiny, but such a step achieves nothing.
    if must_gain and abs(fun - here.fun) <= 4 * EPS * abs(fun):
        short, slope = distance < 1e-3 * max(here.x_norm, 1.0), line.slope(0)
        if short and abs(line.slope(t) - slope) <= 1e-7 * abs(slope):
            raise line.failure()
    _link(line, t, there)
    return Step(there)


def reject(line: Line) -> Step:
    """An iteration that stays where it is."""
    here = line.here
    there = Iterate(here.setting, here.x, here.fun, here.grad)
    there.known_hess = here.known_hess
    here.note(REJECTED)
    _link(line, 0.0, there)
    return Step(there, accepted=False)


def _link(line: Line, t: float, there: Iterate) -> None:
    here = line.here
    here.known_direction, here.slope, here.step = line.direction, line.slope(0), t
    there.previous = here
    if working := here.working:
        working.hess, working.direction = here.known_hess, line.direction
        working.step, working.accepted = t, t != 0

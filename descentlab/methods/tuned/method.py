"""What the tuned methods share: a first step, and a restart before giving up."""

from dataclasses import dataclass

from algos import Array, Event, Iterate, Line, Method, Status, Stop

from .search import allow_more_noise

MODEL = "model"  # The key in a run's memory under which a direction rule keeps what it learns.


def gradient_step(here: Iterate) -> Array:
    """−g, scaled by the curvature along the last step, or else to the size of x."""
    if before := here.previous:
        s = here.x - before.x
        curvature = s.dot(here.grad - before.grad)
        if curvature > 0:
            return here.grad * float(-s.dot(s) / curvature)
    return here.grad / -here.grad_norm * max(1.0, here.x_norm)


@dataclass(frozen=True)
class RestartingMethod(Method):
    """After a failed search, drops the direction rule's model and searches once more."""

    def advance(self, here: Iterate) -> Iterate:
        here.direction  # noqa: B018 - Outside the try: a restart cannot mend a bad Hessian.
        try:
            return super().advance(here)
        except Stop as stop:
            if stop.status == Status.DIVERGED:
                raise
        here.memory.pop(MODEL, None)
        here.known_direction = None
        here.note(Event.RESET)
        allow_more_noise(Line(here))
        return super().advance(here)

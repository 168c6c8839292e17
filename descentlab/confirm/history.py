"""What `confirm/` is told when it takes over a run that another rule has watched."""

from collections.abc import Iterable
from typing import NamedTuple

from ..core.iterate import Iterate
from ..core.objective import Evaluated
from ..core.vocabulary import Array


class History(NamedTuple):
    first: Iterate
    trail: Iterable[Evaluated]
    x_scale: Array  # Each variable's when f first felt it, or ∞. On a plateau it is lost by now.
    noise: float  # The least that f has here.

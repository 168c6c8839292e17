"""What the caller of a search may choose."""

from dataclasses import dataclass

from ..core.checks import require_between

METHODS = ("golden", "fibonacci", "bisection", "newton", "secant")
WIDTH = 1e-6  # The default, and of a bracket shorter than 1 that share.
MAX_UPDATES = 200  # The default limit of Newton's and the secant method.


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

"""The textbook tests of a step t. A search and the picture of its work use the same objects."""

from typing import NamedTuple

from ..core.line import Line
from ..core.working import Inequality

ARMIJO = Inequality("Armijo", "phi(t)", "phi(0) + c1 t phi'(0)")
CURVATURE = Inequality("curvature", "c2 phi'(0)", "phi'(t)")
STRONG_CURVATURE = Inequality("strong curvature", "|phi'(t)|", "c2 |phi'(0)|", signed=False)
GOLDSTEIN_FLOOR = Inequality("not too short", "phi(0) + (1 - c1) t phi'(0)", "phi(t)")
NO_RISE = Inequality("no {rise}", "phi(t)", "phi(0)")


class Armijo(NamedTuple):
    """f falls by at least the share c1 of what its slope promises."""

    c1: float

    @property
    def inequality(self) -> Inequality:
        return ARMIJO

    def sides(self, line: Line, t: float) -> tuple[float, float]:
        return line.value(t), line.value(0) + self.c1 * t * line.slope(0)


class Curvature(NamedTuple):
    """The slope has risen to at least the share c2 of the first, so t is not too short."""

    c2: float

    @property
    def inequality(self) -> Inequality:
        return CURVATURE

    def sides(self, line: Line, t: float) -> tuple[float, float]:
        return self.c2 * line.slope(0), line.slope(t)


class StrongCurvature(NamedTuple):
    """The slope, up or down, is at most the share c2 of the first."""

    c2: float

    @property
    def inequality(self) -> Inequality:
        return STRONG_CURVATURE

    def sides(self, line: Line, t: float) -> tuple[float, float]:
        return abs(line.slope(t)), self.c2 * abs(line.slope(0))


class GoldsteinFloor(NamedTuple):
    """f falls by at most the share 1 − c1 of what its slope promises, so t is not too short."""

    c1: float

    @property
    def inequality(self) -> Inequality:
        return GOLDSTEIN_FLOOR

    def sides(self, line: Line, t: float) -> tuple[float, float]:
        return line.value(0) + (1 - self.c1) * t * line.slope(0), line.value(t)

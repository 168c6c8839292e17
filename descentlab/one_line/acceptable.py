"""The ranges of t that each line-search condition accepts, by the searches' own tests."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from ..core.line import Condition, Line
from ..core.vocabulary import EPS
from ..searches.conditions import Armijo, Curvature, GoldsteinFloor, StrongCurvature
from .record import Acceptable, Range

_MAX_DOUBLINGS = 40
_EVEN_POINTS, _GEOMETRIC_POINTS = 2_000, 300
_HALVINGS = 60
_CLEAR_OF_ROUNDING = 100 * EPS  # Of |φ(0)|: a smaller term in a test would decide by chance.


def acceptable_steps(line: Line, reach: float, c1: float, c2: float) -> Acceptable:
    """Searched to twice the first of `reach`, 2·`reach`, … at which Armijo's test fails."""
    armijo = Armijo(c1)
    tests: dict[str, tuple[Condition, ...]] = {
        "armijo": (armijo,),
        "wolfe": (armijo, Curvature(c2)),
        "strong_wolfe": (armijo, StrongCurvature(c2)),
        "goldstein": (armijo, GoldsteinFloor(c1)),
    }
    if not line.slope(0) < 0:
        return Acceptable({name: [] for name in tests}, 0.0, c1, c2)
    doublings = [reach * 2**k for k in range(_MAX_DOUBLINGS)]
    too_long = next((t for t in doublings if not line.meets(armijo, t)), doublings[-1])
    end = float(f"{2 * too_long:.2g}")
    shortest = _CLEAR_OF_ROUNDING * abs(line.value(0) / line.slope(0)) / c1
    shortest = min(max(shortest, 1e-12 * reach), end / _EVEN_POINTS)
    even = np.linspace(0, end, _EVEN_POINTS + 1)[1:]
    grid = np.union1d(np.geomspace(shortest, end, _GEOMETRIC_POINTS), even).tolist()
    # However narrow a range of the strong test is, a zero of φ′ lies in it.
    grid = sorted({*grid, *_changes(lambda t: line.slope(t) < 0, grid)})
    ranges = {}
    for name, test in tests.items():
        edges = {t for condition in test for t in _changes(partial(line.meets, condition), grid)}
        passing = []
        for low, high in pairwise(sorted({0.0, *edges, end})):
            middle = max((low + high) / 2, shortest)
            if all(line.meets(condition, middle) for condition in test):
                passing.append((low, high))
        ranges[name] = _merged(passing)
    return Acceptable(ranges, end, c1, c2)


def _changes(holds: Callable[[float], bool], grid: list[float]) -> list[float]:
    """Each t at which the answer changes, by bisection between neighbours that differ."""
    found = []
    for (low, first), (high, second) in pairwise((t, holds(t)) for t in grid):
        if first != second:
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                if holds(middle) == first:
                    low = middle
                else:
                    high = middle
            found.append(low if first else high)
    return found


def _merged(ranges: list[Range]) -> list[Range]:
    merged: list[Range] = []
    for low, high in ranges:
        touches_last = merged and merged[-1][1] == low
        if touches_last:
            merged[-1] = merged[-1][0], high
        else:
            merged.append((low, high))
    return merged

"""The function behind a path: its contours in two variables, and its curve in one."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...core.problem import Problem
from ...core.vocabulary import LEVEL, Array, Result, as_shape, left_domain
from .canvas import LARGEST

_GRID = 90
_CURVE_POINTS = 500

KIND_MARKERS = {"minimum": "o", "saddle": "X", "maximum": "^", "degenerate": "s", "converged": "d"}
MINIMUM: dict[str, Any] = {"marker": "*", "mfc": "#F0E442", "mec": "0.2", "ms": 15, "ls": ""}
LOCAL_MINIMUM = MINIMUM | {"mfc": "white", "ms": 12}


def sample(problem: Problem, points: Array) -> Array:
    """f at each point, NaN where it is undefined."""

    def value(point: Array) -> float:
        try:
            fun = problem.value(point.copy())
        except Exception as error:
            if not left_domain(error):
                raise
            return math.nan
        return fun if isinstance(fun, float) else float(as_shape(fun, (), "fun"))

    with np.errstate(all="ignore"):
        values = np.array([value(point) for point in points])
    return np.where(np.abs(values) < LARGEST, values, math.nan)


def split_minima(problem: Problem) -> tuple[list[Array], list[Array]]:
    """The known minima at which f is best, and those that are only local."""
    points = [np.array(minimum, float).ravel() for minimum in problem.minima]
    if len(points) < 2:
        return points, []
    values = sample(problem, np.array(points)) * problem.sign
    slack = LEVEL * np.abs(values).max()
    local = values > values.min() + slack
    return list(compress(points, ~local)), list(compress(points, local))


def _draw_minima(axes: Axes, places: Sequence[Any]) -> None:
    for points, mark in zip(places, (MINIMUM, LOCAL_MINIMUM), strict=True):
        if len(points):
            axes.plot(*np.transpose(points), zorder=2, mew=0.6, **mark)


class Contours:
    def __init__(self, problem: Problem, low: Array, high: Array) -> None:
        self.minima = split_minima(problem)
        self.x, self.y = np.linspace(low, high, _GRID).T
        points = np.stack(np.meshgrid(self.x, self.y), axis=-1).reshape(-1, 2)
        self.values = sample(problem, points).reshape(_GRID, _GRID)
        finite = self.values[np.isfinite(self.values)]
        # Quantiles spread the lines over the picture, however steep f is at its edges.
        shares = np.linspace(0.06, 0.97, 14) ** 2
        shares = 1 - shares if problem.maximise else shares
        self.levels = np.unique(np.quantile(finite, shares)) if finite.size else finite

    def draw_lines(self, axes: Axes, **look: Any) -> None:
        if self.levels.size > 1:
            axes.contour(
                self.x, self.y, self.values, self.levels, zorder=1, linestyles="solid", **look
            )

    def draw(self, axes: Axes) -> None:
        self.draw_lines(axes, colors="0.72", linewidths=0.6)
        axes.set(xlim=self.x[[0, -1]], ylim=self.y[[0, -1]])
        _draw_minima(axes, self.minima)

    def place(self, path: Array, result: Result) -> Array:
        return path


class Curve:
    def __init__(self, problem: Problem, low: Array, high: Array) -> None:
        self.x = np.linspace(low[0], high[0], _CURVE_POINTS)
        self.values = sample(problem, self.x[:, None])
        self.minima = [
            [(*x, *sample(problem, x[None])) for x in points] for points in split_minima(problem)
        ]

    def draw(self, axes: Axes) -> None:
        axes.plot(self.x, self.values, color="0.6", linewidth=1.2, zorder=1)
        axes.set(xlim=self.x[[0, -1]], ylim=axes.get_ylim())
        _draw_minima(axes, self.minima)

    def place(self, path: Array, result: Result) -> Array:
        return np.column_stack((path, np.clip(result.trace.fun, -LARGEST, LARGEST)))

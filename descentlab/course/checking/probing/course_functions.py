"""The course's five functions, under its names. Each f also takes a whole grid of points."""

from collections.abc import Callable
from typing import Any

import numpy as np

Function = Callable[[Any], Any]


def _named(name: str, *formulas: Function) -> tuple[Function, ...]:
    """f, its gradient and its Hessian. Code uses their names, and may pass them a list."""

    def function(formula: Function, ending: str) -> Function:
        def at(point: Any) -> Any:
            return formula(np.asarray(point))

        at.__name__ = at.__qualname__ = name + ending
        return at

    return tuple(map(function, formulas, ("", "_derivative", "_hessian")))


def _rosenbrock_gradient(x: Any) -> Any:
    gap = 200 * (x[1:] - x[:-1] ** 2)
    return np.append(2 * (x[:-1] - 1 - x[:-1] * gap), 0) + np.append(0, gap)


def _rosenbrock_hessian(x: Any) -> Any:
    diagonal = np.append(1200 * x[:-1] ** 2 - 400 * x[1:] + 2, 0) + np.array([0, 200, 200, 200])
    beside = np.diag(-400 * x[:-1], 1)
    return np.diag(diagonal) + beside + beside.T


_FORMULAS: dict[str, tuple[Function, ...]] = {
    "trid_function": (
        lambda x: (x[0] - 1) ** 2 + (x[1] - 1) ** 2 - x[0] * x[1],
        lambda x: np.array([2 * (x[0] - 1) - x[1], 2 * (x[1] - 1) - x[0]]),
        lambda x: np.array([[2.0, -1.0], [-1.0, 2.0]]),
    ),
    "three_hump_camel_function": (
        lambda x: 2 * x[0] ** 2 - 1.05 * x[0] ** 4 + x[0] ** 6 / 6 + x[0] * x[1] + x[1] ** 2,
        lambda x: np.array([4 * x[0] - 4.2 * x[0] ** 3 + x[0] ** 5 + x[1], x[0] + 2 * x[1]]),
        lambda x: np.array([[4 - 12.6 * x[0] ** 2 + 5 * x[0] ** 4, 1], [1, 2]]),
    ),
    "rosenbrock_function": (
        lambda x: (100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2).sum(axis=0),
        _rosenbrock_gradient,
        _rosenbrock_hessian,
    ),
    "styblinski_tang_function": (
        lambda x: (x**4 - 16 * x**2 + 5 * x).sum(axis=0) / 2,
        lambda x: 2 * x**3 - 16 * x + 2.5,
        lambda x: np.diag(6 * x**2 - 16),
    ),
    "func_1": (
        lambda x: np.hypot(1, x[0]) + np.hypot(1, x[1]),
        lambda x: x / np.hypot(1, x),
        lambda x: np.diag(np.hypot(1, x) ** -3),
    ),
}
FUNCTIONS = {name: _named(name, *formulas) for name, formulas in _FORMULAS.items()}

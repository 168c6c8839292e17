"""Answers that never let a run converge, so that its iterations can be counted."""

import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from .script import MAX_CALLS, USUAL_GRADIENT, Array, Cut

_MAX_CALLS_AN_ITERATION = 100  # On average, in a run that has no search to make.
SPREAD = 1.75
_SIZES = 7  # Of the gradient, in turn, so that no two steps in a row are alike.


class Endless:
    """Every first trial is accepted, and each gradient lies along the next of three axes.

    f starts at 1, and changes by `change` at each iteration. The gradients are from
    `least_gradient` to `SPREAD` times that. The run is cut after `most` iterations.
    """

    def __init__(
        self, most: int, change: float = -1.0, least_gradient: float = USUAL_GRADIENT
    ) -> None:
        self.most = most
        self.x0 = np.array([0.5, -0.75, 0.625])
        self._change = change
        sizes = np.linspace(least_gradient, SPREAD * least_gradient, _SIZES)
        self._gradients = [np.eye(3)[k % 3] * sizes[k % _SIZES] for k in range(3 * _SIZES)]
        self.restart()

    def restart(self) -> None:
        self.last = self.x0.tolist()  # The latest iterate that it has asked about.
        self.calls = 0
        self.is_cut = False
        self._numbers = {self.x0.tobytes(): 0}

    @property
    def iterations(self) -> int:
        return len(self._numbers) - 1

    def gradient(self, k: int) -> Array:
        gradient: Array = self._gradients[k % len(self._gradients)]
        return gradient

    def _cut(self) -> NoReturn:
        self.is_cut = True
        raise Cut

    def _number(self, given: Any) -> int:
        """Which iterate that point is."""
        self.calls += 1
        if self.calls > _MAX_CALLS_AN_ITERATION * self.most + MAX_CALLS:
            self._cut()
        x = np.asarray(given, float)
        key = x.tobytes()
        if key in self._numbers:
            return self._numbers[key]
        entries = x.ravel().tolist()
        if len(entries) != 3 or sum(map(math.isclose, entries, self.last)) != 2:
            return 0  # Each step is along one axis, so this is a plot's point.
        if len(self._numbers) > self.most:
            self._cut()
        self.last = entries
        return self._numbers.setdefault(key, len(self._numbers))

    def functions(self) -> tuple[Callable[..., Any], ...]:
        identity = np.eye(3)

        def rosenbrock_function(x: Any) -> Any:
            x = np.asarray(x, float)
            if x.ndim != 1:  # A plot's grid.
                return np.zeros(x.shape[1:])
            return np.float64(1 + self._change * self._number(x))

        def rosenbrock_function_derivative(x: Any) -> Array:
            return self.gradient(self._number(x)).copy()

        def rosenbrock_function_hessian(x: Any) -> Array:
            return identity.copy()

        return rosenbrock_function, rosenbrock_function_derivative, rosenbrock_function_hessian

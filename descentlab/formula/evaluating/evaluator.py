"""Expressions as a fast function of one point, which mends the values that floats lose."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..vocabulary import WITH_MATH, WITH_NUMPY
from .precise import Precise
from .program import Program

_CACHED_ENTRIES = 256


def compile_values(
    expressions: Sequence[Any], variables: Sequence[Any], *, keep_digits: bool = True
) -> Callable[[ArrayLike], Sequence[float]]:
    """A function from a point to the expressions' values, which are NaN or ±∞ off their domain.

    A value that overflows on the way is worked out again in more digits. With `keep_digits`, so
    is one that cancels or underflows.
    """
    program = Program(expressions, variables, tested=keep_digits)
    quick = program.function(WITH_MATH)
    careful = program.function(WITH_NUMPY)
    size = len(variables)
    is_polynomial = all(map(program.hazards.is_polynomial, expressions))
    fallback = HighPrecisionFallback(expressions, variables, list(program.tests))

    def values(x: ArrayLike) -> Any:
        point = np.asarray(x, float)
        if point.ndim != 1 or point.size != size:
            if point.size != size:
                names = ", ".join(map(str, variables))
                raise ValueError(f"x has {point.size} numbers, but the variables are {names}")
            point = point.ravel()
        try:
            found, failed = quick(*point.tolist())
            if is_polynomial or (True not in failed and math.isfinite(sum(found))):
                return found
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                found, failed = careful(*point)
            found = tuple(map(float, found))
        return found if is_polynomial else fallback(point.tolist(), found, failed)

    return values


class HighPrecisionFallback:
    """Replaces those values that are not finite, or that depend on a failed test."""

    def __init__(self, expressions: Sequence[Any], variables: Sequence[Any], tested: Any) -> None:
        self.expressions = expressions
        self.variables = variables
        self._tests = {expression: k for k, expression in enumerate(tested)}
        self._tests_in = cache(self._find_tests)
        self._symbols = cache(lambda k: expressions[k].free_symbols)
        # A variable that has converged asks for the same value on every later iteration.
        self._known: dict[Any, float] = {}

    def _find_tests(self, expression: Any) -> frozenset[int]:
        """The numbers of those that are about the expression or a part of it."""
        inner = frozenset[int]().union(*map(self._tests_in, expression.args))
        return inner | {self._tests[expression]} if expression in self._tests else inner

    def __call__(self, x: list[float], found: Sequence[float], failed: Any) -> list[float]:
        point = dict(zip(self.variables, x, strict=True))
        precise = Precise(point)
        values = list(found)
        lost = {k for k, fails in enumerate(failed) if fails}
        if len(self._known) > _CACHED_ENTRIES:
            self._known = {}
        for k, expression in enumerate(self.expressions):
            if math.isfinite(values[k]) and lost.isdisjoint(self._tests_in(expression)):
                continue
            key = k, *map(point.get, self._symbols(k))
            value = self._known.get(key)
            if value is None:
                value = precise.value(expression, otherwise=values[k])
                self._known[key] = value
            values[k] = value
        return values

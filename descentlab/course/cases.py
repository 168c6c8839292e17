"""The assignment's five functions and 17 cases."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.batch import Batch
from ..core.hand_in import load
from ..core.problem import Problem
from ..core.vocabulary import Array, as_start, choose
from . import stationary
from .batches import BATCHES
from .starts import STARTS

functions = load("functions")


class CourseFunction(NamedTuple):
    title: str
    python_name: str
    minima: Callable[[int], Sequence[Array]]  # For a dimension; the global one comes first.
    window: tuple[float, float]  # What a map shows by default.
    formula: str


FUNCTIONS = {
    "trid": CourseFunction(
        "Trid",
        "trid_function",
        lambda n: [stationary.trid_minimum(n)],
        (-4, 8),
        r"\sum_{i=1}^d (x_i - 1)^2 - \sum_{i=2}^d x_{i-1} x_i",
    ),
    "three-hump-camel": CourseFunction(
        "Three-Hump Camel",
        "three_hump_camel_function",
        lambda n: [stationary.camel_points()[k] for k in (2, 0, 4)],
        (-2.5, 2.5),
        "2x1^2 - 1.05x1^4 + x1^6/6 + x1 x2 + x2^2",
    ),
    "rosenbrock": CourseFunction(
        "Rosenbrock",
        "rosenbrock_function",
        lambda n: [np.ones(n)],
        (-2.5, 2.5),
        r"\sum_{i=1}^{d-1} [100(x_{i+1} - x_i^2)^2 + (x_i - 1)^2]",
    ),
    "styblinski-tang": CourseFunction(
        "Styblinski-Tang",
        "styblinski_tang_function",
        stationary.styblinski_tang_minima,
        (-5, 5),
        r"\frac12 \sum_{i=1}^d (x_i^4 - 16x_i^2 + 5x_i)",
    ),
    "root-of-square": CourseFunction(
        "Root of square",
        "func_1",
        lambda n: [np.zeros(n)],
        (-4, 4),
        r"\sum_{i=1}^d \sqrt{1 + x_i^2}",
    ),
}


class CourseProblem(Problem):
    def batch(self) -> Batch | None:
        return BATCHES[self.name] if self.x0.size == 2 else None


def find_function(name: str) -> str:
    """The key in `FUNCTIONS` for that name or for the function's name in `functions.py`."""
    keys = {key: key for key in FUNCTIONS} | {f.python_name: key for key, f in FUNCTIONS.items()}
    return keys[choose("function", name, keys)]


def course_problem(name: str, start: ArrayLike) -> Problem:
    entry, x0 = FUNCTIONS[name], as_start(start, "the start")
    fun, jac, hess = (
        getattr(functions, entry.python_name + suffix) for suffix in ("", "_derivative", "_hessian")
    )
    with np.errstate(all="ignore"):
        fun(x0)  # Refuses a wrong dimension now, before any run.
    return CourseProblem(fun, x0, jac, hess, name, tuple(entry.minima(x0.size)))


def _cases() -> tuple[Problem, ...]:
    listed = [(find_function(name), tuple(x0)) for name, starts in STARTS.items() for x0 in starts]
    problems = {case: course_problem(*case) for case in listed}  # A repeated case runs once.
    return tuple(problems[case] for case in listed)


CASES = _cases()

"""The assignment's five functions and 17 cases."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import functions
from algos import Array, as_start, choose

from ..methods.problem import Problem
from ..methods.table import COURSE_NAMES, find_method
from . import stationary
from .runner import Task


class CourseFunction(NamedTuple):
    title: str
    python_name: str
    minima: Callable[[int], Sequence[Array]]  # For a dimension; the global one comes first.


FUNCTIONS = {
    "trid": CourseFunction("Trid", "trid_function", lambda n: [stationary.trid_minimum(n)]),
    "three-hump-camel": CourseFunction(
        "Three-Hump Camel",
        "three_hump_camel_function",
        lambda n: [stationary.camel_points()[k] for k in (2, 0, 4)],
    ),
    "rosenbrock": CourseFunction("Rosenbrock", "rosenbrock_function", lambda n: [np.ones(n)]),
    "styblinski-tang": CourseFunction(
        "Styblinski-Tang", "styblinski_tang_function", stationary.styblinski_tang_minima
    ),
    "root-of-square": CourseFunction("Root of square", "func_1", lambda n: [np.zeros(n)]),
}
CONDITIONS = tuple(COURSE_NAMES.values())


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
    return Problem(fun, x0, jac, hess, name, tuple(entry.minima(x0.size)))


def _problems(name: str, *starts: ArrayLike) -> list[Problem]:
    return [course_problem(name, start) for start in starts]


CASES = (
    *_problems("trid", (-2, -2)) * 2,  # The course lists this case twice.
    *_problems("three-hump-camel", (-2, 1), (2, -1), (-2, -1), (2, 1)),
    *_problems("rosenbrock", (2, 2, 2, -2), (2, -2, -2, 2), (-2, 2, 2, 2), (3, 3, 3, 3)),
    *_problems("styblinski-tang", (0, 0, 0, 0), (3, 3, 3, 3), (-3, -3, -3, -3), (3, -3, 3, -3)),
    *_problems("root-of-square", (3, 3), (-0.5, 0.5), (-3.5, 0.5)),
)


def course_label(method: str) -> str:
    """A method's name in the main job's output: the assignment's own, if it has one."""
    name = find_method(method).name
    return COURSE_NAMES.get(name, name)


def grid(
    cases: Iterable[tuple[int | None, Problem]], methods: Iterable[str] = CONDITIONS, **options: Any
) -> list[Task]:
    """Every method on every numbered problem."""
    labels = list(dict.fromkeys(map(course_label, methods)))
    return [Task(problem, name, name, options, case) for case, problem in cases for name in labels]

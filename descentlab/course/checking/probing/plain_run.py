"""The program that calls a submission as the course's main.py does. It replaces nothing."""

import os
from collections import deque
from typing import Any

import numpy as np

from .course_functions import FUNCTIONS
from .process import Report, described, import_algos

_STEEPEST = ("Backtracking", "Bisection")
_SINGULAR_FAR_OUT = "func_1"  # There the pseudo-code has no step either.


def main(report: Report, cases: list[Any], methods: list[Any]) -> None:
    """Each method is a condition, its spelling, and the numbers of the cases to run it on."""
    try:
        algos = import_algos()
    except BaseException as error:
        report(failure=_facts(error))
        return
    # They take turns, so that one method's long case does not hold up the others' short ones.
    waiting = deque(
        (condition, spelling, iter(numbers)) for condition, spelling, numbers in methods
    )
    while waiting:
        condition, spelling, numbers = waiting.popleft()
        number = next(numbers, None)
        report(running=condition)
        crash = None if number is None else _crash(algos, condition, spelling, cases, number)
        if crash or number is None:
            report(condition=condition, crash=crash)
        else:
            waiting.append((condition, spelling, numbers))


def _crash(
    algos: Any, condition: str, spelling: str, cases: list[Any], number: int
) -> dict[str, Any] | None:
    name, start = cases[number]
    f, gradient, hessian = FUNCTIONS[name]
    x0 = np.array(start, float)
    try:
        if condition in _STEEPEST:
            algos.steepest_descent(f, gradient, x0, spelling)
        else:
            algos.newton_method(f, gradient, hessian, x0, spelling)
    except BaseException as error:
        is_allowed = name == _SINGULAR_FAR_OUT and isinstance(error, np.linalg.LinAlgError)
        return None if is_allowed else {**_facts(error), "case": number}
    return None


def _facts(error: BaseException) -> dict[str, Any]:
    """With the name of any variable or file that it could not find."""
    lacks = None
    if isinstance(error, NameError):
        lacks = error.name
    if isinstance(error, FileNotFoundError) and error.filename:
        lacks = os.path.basename(str(error.filename))
    return {"error": described(error), "lacks": lacks}

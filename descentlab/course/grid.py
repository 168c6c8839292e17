"""Every chosen method on every chosen problem, with the assignment's six run by `algos.py`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from ..api.plan import NO_EXTRAS, Extras
from ..api.runner import Task
from ..core.endings import WRITE_MAX
from ..core.problem import Problem
from ..core.vocabulary import Kind, Result, Status, algos
from ..methods.choice import CONDITIONS, course_label, own_constants
from ..methods.table import find_method

MAX_RUNS = 200  # Of a grid that several starts or values of a constant multiply.


@dataclass(frozen=True, eq=False)
class HandInTask(Task):
    """Makes the grader's call, so that an edit to `algos.py` shows in the table."""

    def run(self) -> Result:
        problem, options, condition = self.problem, self.options, str(self.method)
        f, d_f, d2_f, x0 = problem.fun, problem.jac, problem.hess, problem.x0
        folder, algos.PLOT_FOLDER = algos.PLOT_FOLDER, None  # The flags decide what is drawn.
        try:
            if condition in CONDITIONS[:2]:
                result: Result = algos.steepest_descent(
                    f, d_f, x0, condition, d2_f=d2_f, full_output=True, **options
                )
            else:
                result = algos.newton_method(
                    f, d_f, d2_f, x0, condition, full_output=True, **options
                )
        finally:
            algos.PLOT_FOLDER = folder
        unbounded = result.status == Status.DIVERGED and result.fun <= result.trace.fun.min()
        if problem.is_formula and (unbounded or result.kind == Kind.MAXIMUM):
            return replace(result, message=f"{result.message} {WRITE_MAX}")
        return result


def require_few_runs(count: int) -> None:
    if count > MAX_RUNS:
        raise ValueError(f"that makes {count:,} runs, and the limit is {MAX_RUNS}")


def grid(
    cases: Iterable[tuple[int | None, Problem]],
    methods: Iterable[str] = CONDITIONS,
    constants: Iterable[tuple[str, Any]] = (),
    extras: Extras = NO_EXTRAS,
    **options: Any,
) -> list[Task]:
    """A task per numbered problem, method and value of each constant that the method has."""
    cases = list(cases)
    values: dict[str, dict[Any, None]] = {}
    for name, value in constants:
        values.setdefault(name, {})[value] = None
    chosen = {name: find_method(name) for name in map(course_label, methods)}
    by_method = own_constants(chosen, values)
    count = sum(math.prod(map(len, found.values())) for found in by_method.values())
    if count > len(by_method):
        require_few_runs(count * len(cases))
    variants = {}
    for method, found in by_method.items():
        for combination in product(*found.values()):
            given = dict(zip(found, combination, strict=True))
            varied = [name for name in given if len(found[name]) > 1]
            variation = "".join(f", {name}={_written(given[name])}" for name in varied)
            variants[method, variation] = options | given

    def task(case: int | None, problem: Problem, method: str, variation: str) -> Task:
        # Only the engine can show its working, or maximise. Its six have the same iterates.
        is_plain = method in CONDITIONS and not (extras.keep_working or problem.maximise)
        kind = HandInTask if is_plain else Task
        given = variants[method, variation]
        return kind(problem, method, method + variation, given, case, extras, variation)

    return [task(case, problem, *variant) for case, problem in cases for variant in variants]


def _written(value: Any) -> str:
    """Short, unless that would make two values look alike."""
    if isinstance(value, tuple):
        return "[" + "; ".join(" ".join(map(_written, row)) for row in value) + "]"
    if not isinstance(value, float):
        return str(value).lower()
    return f"{value:g}" if float(f"{value:g}") == value else repr(value)

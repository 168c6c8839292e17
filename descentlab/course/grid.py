"""Every chosen method on every chosen problem, with the assignment's six run by `algos.py`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..api.plan import NO_EXTRAS, Extras
from ..api.runner import Task
from ..core.endings import WRITE_MAX
from ..core.problem import Problem
from ..core.vocabulary import Kind, Result, Status, algos
from ..methods.choice import CONDITIONS, course_label, own_constants
from ..methods.table import find_method


@dataclass(frozen=True, eq=False)
class HandInTask(Task):
    """Makes the grader's call, so that an edit to `algos.py` shows in the table."""

    def run(self) -> Result:
        problem, options = self.problem, self.options
        f, d_f, d2_f, x0 = problem.fun, problem.jac, problem.hess, problem.x0
        folder, algos.PLOT_FOLDER = algos.PLOT_FOLDER, None  # The flags decide what is drawn.
        try:
            if self.label in CONDITIONS[:2]:
                result: Result = algos.steepest_descent(
                    f, d_f, x0, self.label, d2_f=d2_f, full_output=True, **options
                )
            else:
                result = algos.newton_method(
                    f, d_f, d2_f, x0, self.label, full_output=True, **options
                )
        finally:
            algos.PLOT_FOLDER = folder
        unbounded = result.status == Status.DIVERGED and result.fun <= result.trace.fun.min()
        if problem.is_formula and (unbounded or result.kind == Kind.MAXIMUM):
            return replace(result, message=f"{result.message} {WRITE_MAX}")
        return result


def grid(
    cases: Iterable[tuple[int | None, Problem]],
    methods: Iterable[str] = CONDITIONS,
    constants: Mapping[str, Any] | None = None,
    extras: Extras = NO_EXTRAS,
    **options: Any,
) -> list[Task]:
    """A task per numbered problem and method. Each method gets those `constants` that it has."""
    chosen = {label: find_method(label) for label in map(course_label, methods)}
    own = {
        label: options | found for label, found in own_constants(chosen, constants or {}).items()
    }

    def task(case: int | None, problem: Problem, label: str) -> Task:
        # Only the engine can show its working, or maximise. Its six have the same iterates.
        plain = label in CONDITIONS and not (extras.keep_working or problem.maximise)
        return (HandInTask if plain else Task)(problem, label, label, own[label], case, extras)

    return [task(case, problem, label) for case, problem in cases for label in chosen]

"""Run many (problem, method) pairs on any executor, the longest first."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from uuid import uuid4

import numpy as np

from ..core.problem import Problem
from ..core.record import Record
from ..core.solver import Method
from ..core.vocabulary import MAX_ITER, Result
from ..core.working import WorkedTrace
from ..methods.choice import course_label
from ..methods.notices import tuned_notice
from ..methods.table import find_method
from .fractions import add_fractions
from .plan import NO_EXTRAS, Extras, Plan
from .sending import sendable
from .workers import InlineExecutor, Progress, as_finished, worker_pool


@dataclass(frozen=True, eq=False)
class Task:
    """One run to make. `options` go to `minimize`; `label` is the method's name in the output."""

    problem: Problem
    method: str | Method
    label: str
    options: Mapping[str, Any] = field(default_factory=dict)
    case: int | None = None
    extras: Extras = NO_EXTRAS
    variation: str = ""  # The end of `label`, which tells the values of a constant apart.

    def plan(self) -> Plan:
        options = {"method": self.method, **self.options}
        return Plan(self.problem, self.problem.x0, options, self.extras)

    def run(self) -> Result:
        plan = self.plan()
        result = plan.execute()
        if not isinstance(result.trace, WorkedTrace):
            return result
        add_fractions(self.problem, plan.method, result.trace.working)
        return replace(result, trace=replace(result.trace, notice=tuned_notice(plan.method)))


def run_tasks(
    tasks: Sequence[Task], executor: Executor | None = None, progress: Progress | None = None
) -> list[Record]:
    """A record per task, in order. Without an executor, the runs use one process per core."""
    for task in tasks:  # A bad name or option fails here, before any run starts.
        task.plan()
    if executor is None:
        with worker_pool() as pool:
            return run_tasks(tasks, pool, progress)
    distinct = list({_identity(task): task for task in tasks}.values())
    if not isinstance(executor, InlineExecutor):
        distinct.sort(key=_expected_work, reverse=True)
    calls, executor = sendable(
        [partial(_timed_run, task, ticket=uuid4().hex) for task in distinct], executor
    )
    finished = {_identity(distinct[k]): run for k, run in as_finished(executor, calls, progress)}

    def record(task: Task) -> Record:
        result, seconds = finished[_identity(task)]
        family = course_label(task.method)
        return Record(task.problem, task.label, result, seconds, task.case, family, task.variation)

    return list(map(record, tasks))


def _timed_run(task: Task, ticket: str = "") -> tuple[Result, float]:
    """`ticket` makes the call unlike any other, since Dask answers an equal one from memory."""
    start = time.perf_counter()
    result = task.run()
    return replace(result, method=task.label or result.method), time.perf_counter() - start


def run_one(task: Task) -> Record:
    result, seconds = _timed_run(task)
    return Record(task.problem, result.method, result, seconds)


def _identity(task: Task) -> tuple[Any, ...]:
    return id(task.problem), task.label, id(task.options)


def _expected_work(task: Task) -> float:
    """A first-order method needs iterations in proportion to the condition number."""
    problem = task.problem
    if find_method(task.method).traits.needs_hessian:
        return 0.0
    if not (len(problem.minima) and callable(problem.hess)) or problem.x0.size > 100:
        return 1.0
    condition = np.linalg.cond(problem.hess(np.array(problem.minima[0], float)))
    return float(min(condition, task.options.get("max_iter", MAX_ITER)))

"""Run many (problem, method) pairs on any executor, the longest first."""

import pickle
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from algos import MAX_ITER, Array, Method, Result

from ..methods.minimize import minimize, prepare
from ..methods.problem import Problem
from ..methods.table import find_method
from .workers import InlineExecutor, Progress, as_finished, worker_pool


@dataclass(frozen=True, eq=False)
class Task:
    """One run to make. `options` go to `minimize`; `label` is the method's name in the output."""

    problem: Problem
    method: str | Method
    label: str
    options: Mapping[str, Any] = field(default_factory=dict)
    case: int | None = None

    def arguments(self) -> dict[str, Any]:
        derivatives = {"jac": self.problem.jac, "hess": self.problem.hess}
        return {"method": self.method, **derivatives, **self.options}


@dataclass(frozen=True, eq=False)
class Record:
    """One finished run."""

    problem: Problem
    method: str
    result: Result
    seconds: float
    case: int | None = None

    @property
    def path(self) -> Array:
        """Every iterate, for a run whose trace kept them."""
        if self.result.trace.x is None:
            raise ValueError("the trace left out x; run with keep_x=True")
        return self.result.trace.x


def run_tasks(
    tasks: Sequence[Task], executor: Executor | None = None, progress: Progress | None = None
) -> list[Record]:
    """A record per task, in order. Without an executor, the runs use one process per core."""
    for task in tasks:  # A bad name or option fails here, before any run starts.
        prepare(task.problem.fun, task.problem.x0.size, **task.arguments())
    if executor is None:
        with worker_pool() as pool:
            return run_tasks(tasks, pool, progress)
    if isinstance(executor, ProcessPoolExecutor) and not _can_pickle(tasks):
        executor = InlineExecutor()
    distinct = list({_identity(task): task for task in tasks}.values())
    if not isinstance(executor, InlineExecutor):
        distinct.sort(key=_expected_work, reverse=True)
    calls = [partial(_timed_run, task) for task in distinct]
    finished = {_identity(distinct[k]): run for k, run in as_finished(executor, calls, progress)}
    return [Record(t.problem, t.label, *finished[_identity(t)], t.case) for t in tasks]


def _timed_run(task: Task) -> tuple[Result, float]:
    start = time.perf_counter()
    result = minimize(task.problem.fun, task.problem.x0, **task.arguments())
    return replace(result, method=task.label), time.perf_counter() - start


def _identity(task: Task) -> tuple[Any, ...]:
    return id(task.problem), id(task.method), task.label, id(task.options)


def _can_pickle(tasks: Sequence[Task]) -> bool:
    try:
        pickle.dumps(tasks)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def _expected_work(task: Task) -> float:
    """A first-order method needs iterations in proportion to the condition number."""
    problem = task.problem
    if getattr(find_method(task.method).direction, "needs_hessian", False):
        return 0.0
    if not (len(problem.minima) and callable(problem.hess)) or problem.x0.size > 100:
        return 1.0
    condition = np.linalg.cond(problem.hess(np.array(problem.minima[0], float)))
    return float(min(condition, task.options.get("max_iter", MAX_ITER)))


def by_problem(records: Sequence[Record]) -> dict[Problem, list[Record]]:
    """The records grouped by problem, each method once, in their first order."""
    groups: dict[Problem, dict[str, Record]] = {}
    for record in records:
        groups.setdefault(record.problem, {}).setdefault(record.method, record)
    return {problem: list(group.values()) for problem, group in groups.items()}

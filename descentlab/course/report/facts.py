"""Every number and verdict in the report, as plain data for the template."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from ...core.problem import Problem
from ...core.record import Record, by_problem
from ...core.vocabulary import Array, Event
from ...methods.choice import CONDITIONS
from .. import stationary
from ..cases import FUNCTIONS, course_problem
from .runs import UNHURRIED_LIMIT, ReportRuns

Facts = dict[str, Any]


def report_facts(runs: ReportRuns) -> Facts:
    return {
        "methods": CONDITIONS,
        "runs": [_run(run) for run in runs.course],
        "distinct": [group[0].case for group in by_problem(runs.course).values()],
        "stationary": stationary_facts(),
        "rosenbrock": _rosenbrock(runs),
        "escapes": [_escape(run) for run in runs.course if run.result.status == "diverged"],
        "restarted_bisection": [_run(run) for run in runs.restarted_bisection],
        "combined_from_one": [_run(run) for run in runs.combined_from_one],
    }


def _eigenvalues(problem: Problem, x: Array) -> list[float]:
    return list(np.linalg.eigvalsh(problem.hess(x)).tolist())


def _run(run: Record) -> Facts:
    result, problem = run.result, run.problem
    lowest = problem.fun(problem.minima[0])
    return {
        "case": run.case,
        "function": FUNCTIONS[problem.name].title,
        "start": problem.x0.tolist(),
        "method": run.method,
        "x": result.x.tolist(),
        "fun": result.fun,
        "grad_norm": result.grad_norm,
        "nit": result.nit,
        "calls": [result.nfev, result.njev, result.nhev],
        "verdict": result.verdict,
        "success": result.success,
        "local": run.only_local,
        "global_fun": lowest,
        "lowest_eigenvalue": _eigenvalues(problem, result.x)[0],
        "first_x": run.path[min(1, result.nit)].tolist(),
        "shifts": len(result.trace.when(Event.SHIFTED)),
    }


def _point(function: str, x: Array) -> Facts:
    problem = course_problem(function, x)
    values = _eigenvalues(problem, x)
    kind = "minimum" if values[0] > 0 else "maximum" if values[-1] < 0 else "saddle"
    return {"x": x.tolist(), "fun": problem.fun(x), "eigenvalues": values, "kind": kind}


def stationary_facts() -> dict[str, list[Facts]]:
    """Every stationary point in the cases' dimensions. `count` stands for permutations."""
    roots = stationary.styblinski_tang_roots()
    _, middle, high = roots
    classes = Counter(tuple(sorted(point)) for point in product(roots, repeat=4))
    ordered = sorted(classes, key=lambda point: (point.count(middle), point.count(high)))
    return {
        "trid": [_point("trid", stationary.trid_minimum(2))],
        "three-hump-camel": [_point("three-hump-camel", x) for x in stationary.camel_points()],
        "styblinski-tang-roots": [_point("styblinski-tang", np.array([r])) for r in roots],
        "styblinski-tang": [
            _point("styblinski-tang", np.array(point)) | {"count": classes[point]}
            for point in ordered
        ],
        "root-of-square": [_point("root-of-square", np.zeros(2))],
    }


def _rosenbrock(runs: ReportRuns) -> Facts:
    minimum = np.ones(4)
    values = _eigenvalues(course_problem("rosenbrock", minimum), minimum)
    return {
        "eigenvalues": values,
        "unfinished": [_run(run) | _pace(run) for run in _unfinished(runs.course)],
        "unhurried": [_run(run) for run in runs.unhurried],
        "unhurried_limit": UNHURRIED_LIMIT,
    }


def _unfinished(records: Sequence[Record]) -> list[Record]:
    return [run for run in records if run.result.status == "iteration-limit"]


def _pace(run: Record) -> Facts:
    """The distance left, and the iterations per tenfold gain over the run's last fifth."""
    span = run.result.nit // 5
    before, after = np.linalg.norm(run.path[[-1 - span, -1]] - run.problem.minima[0], axis=1)
    return {"distance": float(after), "per_decade": span / math.log10(before / after)}


def _escape(run: Record) -> Facts:
    """The iterates of a diverged run, with the lowest eigenvalue wherever a step was taken."""
    lowest = [_eigenvalues(run.problem, x)[0] for x in run.path[:-1]]
    return _run(run) | {"path": run.path.tolist(), "lowest_eigenvalues": lowest}

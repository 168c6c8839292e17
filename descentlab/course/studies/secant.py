"""Steepest descent with a near-exact secant search."""

from collections.abc import Sequence

import numpy as np

from ...api.runner import Task
from ...core.problem import Problem
from ...core.record import Record
from ...core.vocabulary import Array, Event
from ...wording import counted, point
from ..cases import course_problem

METHOD = "steepest-secant"
REFERENCES = ("about 200 iterations", "the limit of 5,000, near (0.9997, 0.9994)")


def quartic(x: Array) -> float:
    return float((x[0] - 4) ** 4 + (x[1] - 3) ** 2 + 4 * (x[2] + 5) ** 4)


def quartic_gradient(x: Array) -> Array:
    return np.array([4 * (x[0] - 4) ** 3, 2 * (x[1] - 3), 16 * (x[2] + 5) ** 3])


def quartic_hessian(x: Array) -> Array:
    return np.diag([12 * (x[0] - 4) ** 2, 2.0, 48 * (x[2] + 5) ** 2])


def tasks() -> list[Task]:
    bowl = Problem(quartic, (4, 5, 1), quartic_gradient, quartic_hessian, "quartic", ((4, 3, -5),))
    return [
        Task(problem, METHOD, METHOD, {"tol": tol, "max_iter": 5000})
        for problem, tol in ((bowl, 1e-6), (course_problem("rosenbrock", (-2, 2)), 1e-4))
    ]


def findings(records: Sequence[Record]) -> list[str]:
    return [_account(run, known) for run, known in zip(records, REFERENCES, strict=True)]


def _account(run: Record, reference: str) -> str:
    result, problem = run.result, run.problem
    steps = np.diff(run.path, axis=0)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    turn = np.degrees(np.arccos(np.median((steps[1:] * steps[:-1]).sum(axis=1))))
    distance = np.linalg.norm(result.x - problem.minima[0])
    eigenvalues = np.linalg.eigvalsh(problem.hess(result.x))
    return (
        f"On {problem.name} from {point(problem.x0)} the run ends as {result.status} after "
        f"{counted(result.nit, 'iteration')} at {point(result.x, 4)}, {distance:.1e} from the "
        f"minimum (reference: {reference}). A search takes {(result.njev - 1) / result.nit:.1f} "
        f"slopes on average, and {len(result.trace.when(Event.FELL_BACK))} searches fell back to "
        f"a bracket. Near-exact steps zigzag, with a median turn of {turn:.0f} degrees. That is "
        "slow when the Hessian's eigenvalues lie far apart, and at the end point they run from "
        f"{eigenvalues[0]:.3g} to {eigenvalues[-1]:.4g}."
    )

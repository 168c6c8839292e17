"""Local Newton's failures on −cos x, and what globalization and BFGS change."""

import math
from collections.abc import Sequence

import numpy as np

from ...api.runner import Task
from ...core.problem import Problem
from ...core.record import Record
from ...core.vocabulary import Array, Event
from ...wording import counted, fixed, listed, point, spans
from ..cases import course_problem

TOL = 1e-5
COSINE_STARTS = (1.1655, 1.1656, 1.9, math.atan(-math.pi))
ROSENBROCK_STARTS = ((1, -0.5), (-1.5, -1))

LOCAL, DESCENT = "pure-newton", "steepest-armijo"
WITH_HESSIAN, WITH_BFGS = "globalized-newton", "globalized-newton (BFGS)"

# What a plain transcription gives, in the order of the starts.
REFERENCE_LOCAL = ("0 after 8", "pi after 9", "4 pi after 5", "steps of pi from 1.879")
REFERENCE_ITERATIONS = {WITH_HESSIAN: "1 and 22", WITH_BFGS: "about 40 and 24"}


def negative_cosine(x: Array) -> float:
    return -math.cos(x[0])


def tasks() -> list[Task]:
    cosines = [
        Problem(negative_cosine, start, np.sin, np.cos, "-cos x", variables=("x",))
        for start in COSINE_STARTS
    ]
    armijo = {"first_step": 1.0, "shrink": 0.5, "c1": 0.01, "max_reductions": 30}
    runs = []
    for problem in cosines:
        runs.append(Task(problem, LOCAL, LOCAL, {"tol": TOL, "max_iter": 50}))
        runs.append(Task(problem, DESCENT, DESCENT, {"tol": TOL, "max_iter": 50, **armijo}))
    options = {"tol": TOL, "max_iter": 100}
    for problem in cosines + [course_problem("rosenbrock", x0) for x0 in ROSENBROCK_STARTS]:
        runs.append(Task(problem, WITH_HESSIAN, WITH_HESSIAN, options))
        runs.append(Task(problem, WITH_HESSIAN, WITH_BFGS, options | {"hess": False}))
    return runs


def part(records: Sequence[Record], number: int) -> list[Record]:
    return [run for run in records if (run.method in (LOCAL, DESCENT)) == (number == 1)]


def findings(records: Sequence[Record]) -> list[str]:
    local = [run for run in records if run.method == LOCAL]
    globalized = part(records, 2)
    cosine = [run for run in globalized if run.problem.x0.size == 1]
    return [
        "Local Newton on -cos x is the map x -> x - tan x. It seeks any zero of the gradient, and "
        "it has a 2-cycle where tan x = 2x, at |x| = 1.16556, which bounds the starts drawn "
        "straight to 0.",
        *(_local_run(run, known) for run, known in zip(local, REFERENCE_LOCAL, strict=True)),
        "Armijo gradient descent must lower f at every step, and ends at "
        f"{_distinct_ends([run for run in records if run.method == DESCENT])}. The globalized runs "
        f"on -cos x end at {_distinct_ends(cosine)} (reference: 0).",
        _event_answer("When did Armijo shorten the step?", globalized, Event.SHORTENED),
        _event_answer("When was d replaced by -g?", globalized, Event.FELL_BACK)
        + " (Reference: once, from 1.9, where the Hessian cos x is negative.)",
        _event_answer("When was B reset?", globalized, Event.RESET) + " (Reference: never.)",
        _rosenbrock_iterations([run for run in globalized if run not in cosine]),
    ]


def _multiple_of_pi(x: float) -> str:
    multiple = round(x / math.pi)
    if abs(x - multiple * math.pi) > 1e-3:
        return fixed(x)
    return {0: "0", 1: "pi", -1: "-pi"}.get(multiple, f"{multiple} pi")


def _distinct_ends(records: Sequence[Record]) -> str:
    return listed(dict.fromkeys(_multiple_of_pi(run.result.x[0]) for run in records))


def _local_run(run: Record, reference: str) -> str:
    result = run.result
    path = run.path.ravel()
    story = f"From {point(run.problem.x0)} it first steps to {fixed(path[1])}"
    if repeats := int(np.cumprod(np.abs(np.diff(path[1:]) - math.pi) < 0.01).sum()):
        story += f", takes {counted(repeats, 'step')} of pi until rounding breaks the pattern,"
    return (
        f"{story} and ends at {_multiple_of_pi(result.x[0])} ({result.verdict}) after "
        f"{counted(result.nit, 'iteration')} (reference: {reference})."
    )


def _event_answer(question: str, records: Sequence[Record], event: Event) -> str:
    cases = [
        f"{'BFGS' if run.method == WITH_BFGS else 'Newton'} on {run.problem.name} from "
        f"{point(run.problem.x0)} at k = {spans(when)}"
        for run in records
        if (when := run.result.trace.when(event))
    ]
    return f"{question} {'; '.join(cases) or 'Never'}."


def _rosenbrock_iterations(records: Sequence[Record]) -> str:
    forms = [
        f"{form} takes {listed(run.result.nit for run in records if run.method == label)} "
        f"iterations (reference: {REFERENCE_ITERATIONS[label]})"
        for form, label in (("Newton", WITH_HESSIAN), ("BFGS", WITH_BFGS))
    ]
    return f"On Rosenbrock {listed(forms)}."

"""Four conjugate-gradient rules against steepest descent and shifted Newton, on Rosenbrock."""

from collections.abc import Sequence

import numpy as np

from ...api.runner import Task
from ...core.record import Record
from ...core.vocabulary import EPS, Event
from ...views.profiles import performance_ratios
from ...wording import counted, listed, point
from ..cases import course_problem

METHODS = ("steepest-wolfe", "shifted-newton", "cg-fr", "cg-pr", "cg-dy", "cg-hybrid")
LARGE_STARTS = (-4, 71, 46, 1.5, 26.7, 20)
PUBLISHED_BEST = "cg-pr"
PUBLISHED_WORST = ("cg-dy", "steepest-wolfe")


def tasks() -> list[Task]:
    runs = [((15.0, 15.0), 1e-15), *(((float(c),) * 10, 1e-5) for c in LARGE_STARTS)]
    problems = [(course_problem("rosenbrock", start), accuracy) for start, accuracy in runs]
    return [
        Task(problem, name, name, {"tol": tol, "stop": "grad-inf" if "cg" in name else "slope"})
        for problem, tol in problems
        for name in METHODS
    ]


def of_size(records: Sequence[Record], size: int) -> list[Record]:
    return [run for run in records if run.problem.x0.size == size]


def ranking(records: Sequence[Record], cost: str) -> list[str]:
    """Fewest failures first; ties go to the lower geometric mean of cost over the best."""

    def badness(ratios: np.ndarray) -> tuple[int, float]:
        solved = ratios[np.isfinite(ratios)]
        return ratios.size - solved.size, float(np.log(solved).sum() / max(solved.size, 1))

    ratios = performance_ratios(records, cost)
    return sorted(ratios, key=lambda name: badness(ratios[name]))


def findings(records: Sequence[Record]) -> list[str]:
    small, large = of_size(records, 2), of_size(records, 10)
    order = ranking(large, "iterations")
    best_cg = next(name for name in order if name.startswith("cg"))
    agrees = {True: "agrees", False: "differs"}
    return [
        _small_problem(small),
        f"At n = 10, from best to worst (fewest failures, then the geometric mean of cost over the "
        f"best): by iterations {', '.join(order)}; by time {', '.join(ranking(large, 'time'))}.",
        f"Published, with a line search that is not available: {PUBLISHED_BEST} best, "
        f"{listed(PUBLISHED_WORST)} worst. Measured by iterations: {order[0]} best overall and "
        f"{best_cg} best among the CG rules ({agrees[best_cg == PUBLISHED_BEST]}); "
        f"{listed(order[-2:])} worst ({agrees[set(order[-2:]) == set(PUBLISHED_WORST)]}).",
        _end_points(large),
        _restarts(records),
    ]


def _small_problem(records: Sequence[Record]) -> str:
    problem = records[0].problem
    ends = [
        f"{run.method} {run.result.status} after {run.result.nit:,} "
        f"(||g|| = {run.result.grad_norm:.0e})"
        for run in records
    ]
    rounding = EPS * np.abs(problem.hess(problem.minima[0])).max()
    return (
        f"At n = 2 from {point(problem.x0)}: {listed(ends)}. Beside the minimum, the last bit of "
        f"x changes g by {rounding:.0e}, so a CG run meets 1e-15 only if it lands on just the "
        "right floats."
    )


def _end_points(records: Sequence[Record]) -> str:
    solved = [run for run in records if run.result.success]
    local = [run for run in solved if run.result.fun > 1]
    sentence = f"Of the {len(records)} runs at n = 10, {len(solved)} met their stopping rule"
    if local:
        sentence += f", {len(local)} of them at the local minimum f = {local[0].result.fun:.3f}"
    if steepest := [run.result.grad_norm for run in solved if run.method == "steepest-wolfe"]:
        sentence += (
            ". The rules are not equally strict: for steepest descent |d'g| is ||g||^2, which "
            f"let it stop with ||g|| as large as {max(steepest):.1e}"
        )
    return sentence + "."


def _restarts(records: Sequence[Record]) -> str:
    totals = {
        name: sum(len(run.result.trace.when(Event.RESET)) for run in records if run.method == name)
        for name in METHODS
        if name.startswith("cg")
    }
    counts = listed(f"{name} {counted(total, 'time')}" for name, total in totals.items())
    return f"A direction was not downhill, and restarted from -g: {counts}."

"""`least_squares` beside SciPy's `trf` and `lm`, from residuals alone, with every call counted.

The systems of equations are those of CUTEst (Gould, Orban and Toint) as translated by S2MPJ
(Gratton and Toint), loaded from the optiprofiler package.
"""

import argparse
import math
import statistics
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

from algos import Array, Function
from descentlab import least_squares
from descentlab.api.workers import as_finished, worker_pool

from .measure import print_machine, print_table
from .mgh_problems import PROBLEMS, System
from .nist_models import Regression, load

PEERS = ("trf", "lm")
SIDES: dict[str, Callable[..., Any]] = {
    "ours": least_squares,
    **{method: partial(scipy.optimize.least_squares, method=method) for method in PEERS},
}
SAME_COST = 1e-6  # Of the least cost that any side found,
ZERO_COST = 1e-12  # or this, where that is zero.


class Answer(NamedTuple):
    x: Array
    cost: float
    success: bool
    calls: int
    errors: Array | None = None


def attempt(side: str, residuals: Function, x0: Array) -> Answer:
    """`lm` refuses a problem with fewer residuals than variables, which counts as a miss."""
    calls = 0

    def counted(x: Array) -> Any:
        nonlocal calls
        calls += 1
        return residuals(x)

    if side == "lm" and np.size(residuals(x0)) < x0.size:
        return Answer(x0, math.inf, success=False, calls=0)
    with warnings.catch_warnings(action="ignore"):
        result = SIDES[side](counted, x0.copy())
        errors = result.standard_errors if side == "ours" else _errors_as_curve_fit(result)
        cost = float(np.sum(np.square(residuals(result.x)))) / 2
    return Answer(result.x, cost, result.success, calls, errors)


def _errors_as_curve_fit(result: Any) -> Array | None:
    count, size = result.jac.shape
    if count <= size or not np.isfinite(result.jac).all():
        return None
    spreads = np.linalg.norm(np.linalg.pinv(result.jac, rcond=count * np.finfo(float).eps), axis=1)
    return np.asarray(spreads * np.sqrt(2 * result.cost / (count - size)))


def _in_units(problem: Regression, units: Array, x: Array) -> Any:
    return problem.residuals(x / units)


def nist_row(side: str, problems: list[Regression], decades: float) -> list[object]:
    """Each variable gets a random unit, up to that many powers of ten from its own."""
    rng, right, precise, misplaced, calls = np.random.default_rng(0), 0, 0, 0, []
    for problem in problems:
        for x0 in problem.starts:
            units = 10 ** rng.uniform(-decades, decades, x0.size)
            answer = attempt(side, partial(_in_units, problem, units), x0 * units)
            is_right = problem.is_right(answer.x / units)
            right += is_right and answer.success
            misplaced += answer.success and not is_right
            calls.append(answer.calls)
            if is_right and answer.errors is not None:
                precise += problem.has_errors(answer.x / units, answer.errors / units)
    name = f"{side}, in other units" if decades else side
    return [name, right, precise, misplaced, f"{statistics.median(calls):.0f}"]


def cutest_system(name: str) -> System:
    from optiprofiler.problem_libs.s2mpj.s2mpj_tools import s2mpj_load

    problem = s2mpj_load(name)

    def residuals(x: Array) -> Array:
        linear = problem.aeq @ x - problem.beq if problem.aeq.size else []
        return np.concatenate([linear, problem.ceq(x)])

    return System(name, residuals, problem.x0)


def contest(problem: System | str) -> tuple[str, dict[str, Answer]]:
    with warnings.catch_warnings(action="ignore"):
        name, residuals, x0 = cutest_system(problem) if isinstance(problem, str) else problem
    return name, {side: attempt(side, residuals, x0) for side in SIDES}


def contest_rows(title: str, results: dict[str, dict[str, Answer]]) -> tuple[list[object], str]:
    """The table's row, and where we lose."""
    reached: dict[str, list[str]] = {side: [] for side in SIDES}
    for name, answers in results.items():
        least = min(answer.cost for answer in answers.values())
        for side, answer in answers.items():
            if answer.cost <= least * (1 + SAME_COST) + ZERO_COST:
                reached[side].append(name)

    def ratios(peer: str) -> dict[str, float]:
        both = [name for name in reached["ours"] if name in reached[peer]]
        return {name: results[name]["ours"].calls / results[name][peer].calls for name in both}

    counts = " / ".join(str(len(names)) for names in reached.values())
    means = [f"{statistics.geometric_mean(ratios(peer).values()):.2f}" for peer in PEERS]
    failures = sum(not results[name]["ours"].success for name in reached["ours"])
    missed = ", ".join(name for name in results if name not in reached["ours"]) or "none"
    dearest = sorted(ratios("trf").items(), key=lambda pair: -pair[1])
    dear = ", ".join(f"{name} {ratio:.1f}" for name, ratio in dearest if ratio >= 2) or "none"
    losses = f"{title}. We miss: {missed}. Twice the calls of trf or more: {dear}."
    return [f"{title}, {len(results)}", counts, *means, failures], losses


def _names(half: str) -> list[str]:
    return Path(__file__).with_name(f"systems-{half}.txt").read_text().split()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NIST's 27 files, such as Misra1a.dat")
    parser.add_argument("--nist", action="store_true", help="leave out the other problems")
    flags = parser.parse_args()
    try:
        regressions = load(flags.folder)
    except OSError as error:
        parser.error(f"cannot read {error.filename}: {error.strerror}")
    print_machine("scipy")
    headers = ["right, and says so", "errors within 1%", "success elsewhere", "median calls"]
    rows = [nist_row(side, regressions, decades) for decades in (0, 8) for side in SIDES]
    print_table([f"NIST, {2 * len(regressions)} runs", *headers], rows)
    if flags.nist:
        return
    sets: dict[str, list[Any]] = {
        "Moré, Garbow and Hillstrom": PROBLEMS,
        "CUTEst, set aside": _names("held-out"),
        "CUTEst, used in tuning": _names("tuning"),
    }
    found = []
    with worker_pool() as pool:
        for title, problems in sets.items():
            finished = dict(as_finished(pool, [partial(contest, problem) for problem in problems]))
            found.append(contest_rows(title, dict(finished[k] for k in sorted(finished))))
    headers = ["reach the least cost: ours / `trf` / `lm`", "calls ÷ `trf`", "calls ÷ `lm`"]
    print_table(["problems", *headers, "ours least, but no success"], [row for row, _ in found])
    print("", *(losses for _, losses in found), sep="\n")


if __name__ == "__main__":
    main()

"""The plain call on the sum of squares of NIST's certified regressions, from both starts."""

import argparse
import statistics
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.optimize

from algos import Array
from descentlab import minimize
from descentlab.api.workers import as_finished, worker_pool

from .measure import print_machine, print_table
from .nist_models import Regression, load


class Answer(NamedTuple):
    x: Array
    success: bool
    calls: int
    confirmed: bool | None = None


Side = Callable[[Regression, Array], Answer]


def ours(method: str | None, problem: Regression, x0: Array, *, with_jac: bool) -> Answer:
    result = minimize(problem.fun, x0, method=method, jac=problem.jac if with_jac else None)
    return Answer(result.x, result.success, result.nfev + result.njev, result.confirmed)


def scipy_bfgs(problem: Regression, x0: Array) -> Answer:
    result = scipy.optimize.minimize(problem.fun, x0, method="BFGS")
    return Answer(result.x, result.success, result.nfev)


def minuit(problem: Regression, x0: Array) -> Answer:
    from iminuit import Minuit

    fit = Minuit(problem.fun, x0)
    fit.tol = 1e-6
    fit.migrad()
    return Answer(np.array(fit.values), fit.valid, fit.nfcn)


def least_squares(problem: Regression, x0: Array) -> Answer:
    calls = []

    def residuals(b: Array) -> Array:
        calls.append(b)
        return np.asarray(problem.residuals(b))

    result = scipy.optimize.least_squares(residuals, x0)
    return Answer(result.x, result.success, len(calls))


def row(label: str, side: Side, problems: list[Regression]) -> tuple[list[object], str]:
    """The table's row, and the runs that were not right."""
    tally = {(right, success): 0 for right in (True, False) for success in (True, False)}
    calls, missed, false_claims = [], [], None
    with warnings.catch_warnings(action="ignore"):
        for problem in problems:
            for number, x0 in enumerate(problem.starts, 1):
                answer = side(problem, x0.copy())
                right = problem.is_right(answer.x)
                tally[right, answer.success] += 1
                calls.append(answer.calls)
                missed += [f"{problem.name} ({number})"] * (not (right and answer.success))
                if answer.confirmed is not None:
                    false = answer.confirmed and not (right or problem.is_local_minimum(answer.x))
                    false_claims = (false_claims or 0) + false
    cells = [tally[True, True], tally[True, False], tally[False, True]]
    claims = "" if false_claims is None else false_claims
    return [label, *cells, claims, f"{statistics.median(calls):,.0f}"], ", ".join(missed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NIST's 27 files, such as Misra1a.dat")
    try:
        problems = load(parser.parse_args().folder)
    except OSError as error:
        parser.error(f"cannot read {error.filename}: {error.strerror}")
    sides: dict[str, Side] = {}
    for method in (None, "lbfgs", "cg", "newton", "newton-cg"):
        name = "ours" if method is None else f"ours, `{method}`"
        sides[name] = partial(ours, method, with_jac=False)
        sides[f"{name} with `jac`"] = partial(ours, method, with_jac=True)
    own = list(sides)
    sides["SciPy's BFGS"] = scipy_bfgs
    if has_minuit := find_spec("iminuit") is not None:
        sides["Minuit, `tol=1e-6`"] = minuit
    sides["SciPy's `least_squares`, given the residuals"] = least_squares
    print_machine("scipy", *["iminuit"] * has_minuit)
    with worker_pool() as pool:
        jobs = [partial(row, label, side, problems) for label, side in sides.items()]
        rows = [found for _, found in sorted(as_finished(pool, jobs), key=lambda job: job[0])]
    headers = ["right, and says so", "right, but reports failure", "success somewhere else"]
    headers = [f"{2 * len(problems)} runs", *headers, "wrongly confirmed", "median calls"]
    print_table(headers, [cells for cells, _ in rows])
    print_table(["side", "misses (start)"], [[own[k], rows[k][1]] for k in range(len(own))])


if __name__ == "__main__":
    main()

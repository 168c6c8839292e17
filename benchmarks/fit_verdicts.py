"""How often the verdicts and standard errors of `least_squares` are false, judged in mpmath."""

import argparse
import re
import statistics
from collections import Counter
from functools import partial
from typing import Any, NamedTuple

import mpmath
import numpy as np
from prettytable import PrettyTable, TableStyle

from algos import Array
from descentlab import least_squares
from descentlab.api.workers import as_finished, worker_pool
from descentlab.fitting.result import Fit

from .fit_problems import HELD_OUT, TUNING, Case, Family, draw_case, exact_jacobian
from .verdict_problems import Truth

FALSE = ("false success", "false confirmed", "false error", "false failure", "false claim")
FAULTS = (*FALSE, "no errors", "unsolved", "too long")
AT_LEAST = 1e-7  # A cost within this share of the least, or within the noise, is at a minimum.
ABOUT = 30  # "Within about d" is false beyond this many times d.
# A textbook method's failure this far out is not judged: mpmath could need hours for e^(e^z).
FLUNG = 1e6
LONGEST = 600  # Calls for each variable.


class Exact(NamedTuple):
    """The problem at the fit's end, in natural variables."""

    cost: float
    least: float  # The cost at the minimum that was constructed.
    newton: Array | None  # The step to a strict local minimum, if the Hessian is clearly positive.
    gain: float  # Over that step.


def _exact(case: Case, x: Array) -> Exact:
    def cost(z: Any) -> Any:
        return mpmath.fsum(value * value for value in case.shape.residuals(list(z), mpmath)) / 2

    with mpmath.workdps(70):
        z = mpmath.matrix(case.natural(x).tolist())
        steps = [mpmath.eye(x.size)[:, k] * mpmath.mpf(10) ** -20 for k in range(x.size)]
        here, ahead = cost(z), [cost(z + step) for step in steps]
        least = float(cost(mpmath.matrix(case.shape.minimum.tolist())))
        slopes = [(a - cost(z - step)) * 10**20 / 2 for a, step in zip(ahead, steps, strict=True)]
        hess = np.zeros((x.size, x.size))
        for i, j in zip(*np.triu_indices(x.size), strict=True):
            second = cost(z + steps[i] + steps[j]) - ahead[i] - ahead[j] + here
            hess[i, j] = hess[j, i] = float(mpmath.re(second) * 10**40)
    grad, values = np.array([float(mpmath.re(s)) for s in slopes]), np.linalg.eigvalsh(hess)
    if not values[0] > 1e-15 * values[-1]:
        return Exact(float(mpmath.re(here)), least, None, np.inf)
    newton = -np.linalg.solve(hess, grad)
    return Exact(float(mpmath.re(here)), least, newton, -float(grad @ newton) / 2)


def _resolution(case: Case) -> float:
    """The noise in the natural residuals: of their arithmetic, or of the change of variables."""
    return 3e-6 if case.shape.single else 1e-13 * float(10 + np.abs(case.centre / case.units).max())


def _is_at_minimum(case: Case, exact: Exact) -> bool:
    if case.shape.truth is Truth.NONE:
        return False
    noise = _resolution(case)
    slack = AT_LEAST * exact.cost + noise * (np.sqrt(exact.cost) + 100 * noise)
    is_local = exact.newton is not None and np.abs(exact.newton).max() < 1e-3
    return bool(exact.cost <= exact.least + slack or (is_local and exact.gain <= slack))


def _true_errors(case: Case, x: Array, cost: float) -> tuple[Array, Array] | None:
    """The standard errors, and what the noise in the residuals leaves them unsure by."""
    jacobian = exact_jacobian(case.shape.residuals, case.natural(x))
    count, size = jacobian.shape
    _, values, directions = np.linalg.svd(jacobian, full_matrices=False)
    if count <= size or case.shape.truth is not Truth.STRICT or values[-1] < 1e-12 * values[0]:
        return None
    spreads = np.linalg.norm(directions / values[:, None] @ case.rotation, axis=0) * case.units
    return spreads * np.sqrt(2 * cost / (count - size)), spreads * _resolution(case)


def _is_false_claim(case: Case, fit: Fit, exact: Exact) -> bool:
    message, truth = fit.message, case.shape.truth
    is_at_answer = truth is Truth.STRICT and abs(exact.cost - exact.least) <= AT_LEAST * exact.least
    if "disagrees" in message or "Check the gradient" in message or "unbounded" in message:
        return True
    if "plateau" in message or "do not determine" in message or "is flat" in message:
        return is_at_answer or ("plateau" in message and _is_at_minimum(case, exact))
    if (found := re.search(r"within about (\S+) of", message)) and exact.newton is not None:
        errors = np.abs(case.units * (case.rotation.T @ exact.newton))
        rounding = 1e-15 * (np.abs(case.centre) + case.units)  # Of the change of variables.
        return bool((errors > ABOUT * (float(found[1]) + rounding)).any())
    return False


class Outcome(NamedTuple):
    case: Case
    fit: Fit
    faults: tuple[str, ...]


def trial(family: Family, seed: int, method: str | None = None) -> Outcome:
    """Every third seed gives `jac`."""
    case = draw_case(family, np.random.default_rng([seed, *family.__name__.encode()]))
    fit = least_squares(case.fun, case.x0, None if seed % 3 else case.jac, method=method)
    is_textbook_failure = method is not None and not fit.success
    is_flung_away = is_textbook_failure and np.abs(case.natural(fit.x)).max() > FLUNG
    exact = Exact(np.nan, np.nan, None, np.inf) if is_flung_away else _exact(case, fit.x)
    arrived = _is_at_minimum(case, exact)
    true, given = _true_errors(case, fit.x, exact.cost) if arrived else None, fit.standard_errors
    are_right = given is None
    if given is not None and true is not None:
        are_right = bool((np.abs(given - true[0]) <= 0.01 * true[0] + true[1]).all())
    found = (
        fit.success and not arrived,
        fit.confirmed and arrived and case.shape.truth is not Truth.STRICT,
        not are_right,
        arrived and not fit.success,
        _is_false_claim(case, fit, exact),
        fit.success and true is not None and given is None,
        not arrived and case.shape.truth is not Truth.NONE,
        fit.nfev > LONGEST * case.x0.size,
    )
    faults = tuple(fault for fault, holds in zip(FAULTS, found, strict=True) if holds)
    return Outcome(case, fit, faults)


def tally(
    family: Family, seeds: range, method: str | None
) -> tuple[Counter[str], list[int], list[str]]:
    counts, calls, lines = Counter[str](), [], []
    for seed in seeds:
        case, fit, faults = trial(family, seed, method)
        counts.update(["runs", *faults])
        counts["successes"] += fit.success
        counts["with errors"] += fit.standard_errors is not None
        calls.append(fit.nfev)
        if faults:
            run = f"{family.__name__} {seed} ({case.start}, {fit.nfev} calls)"
            lines.append(f"{run}: {', '.join(faults)}: {fit.message}")
    return counts, calls, lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=400_000, help="tuning used lower ones")
    parser.add_argument("--runs", type=int, default=80, help="for each family")
    parser.add_argument("--tuning", action="store_true", help="leave out the held-out families")
    parser.add_argument("--list", action="store_true", help="print each faulty run")
    parser.add_argument("--method", help="a textbook one, such as marquardt")
    flags = parser.parse_args()
    seeds = range(flags.first_seed, flags.first_seed + flags.runs)
    families = TUNING if flags.tuning else TUNING + HELD_OUT
    with worker_pool() as pool:
        finished = dict(
            as_finished(pool, [partial(tally, family, seeds, flags.method) for family in families])
        )
    groups = {family.__name__: [k] for k, family in enumerate(families)}
    if not flags.tuning:
        groups["held out"] = list(range(len(TUNING), len(families)))
    groups["all"] = list(finished)
    columns = ["runs", "successes", "with errors", *FAULTS]
    table = PrettyTable(["family", *columns, "median calls"], align="l")
    for name, members in groups.items():
        counts = sum((finished[k][0] for k in members), Counter[str]())
        calls = statistics.median(count for k in members for count in finished[k][1])
        table.add_row([name, *(counts[column] for column in columns), f"{calls:.0f}"])
    if flags.list:
        print(*(line for k in sorted(finished) for line in finished[k][2]), sep="\n")
    table.set_style(TableStyle.MARKDOWN)
    print(table)


if __name__ == "__main__":
    main()

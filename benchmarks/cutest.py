"""The tuned methods against SciPy on CUTEst, under one rule that this file applies to both.

Solved means ‖g‖₂ ≤ 1e-6 and f ≤ f(x0) at the returned point, within 2,000 calls each of f, the
gradient and the Hessian. The problems are those of CUTEst (Gould, Orban and Toint) as translated
by S2MPJ (Gratton and Toint), loaded from the optiprofiler package.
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
from optiprofiler.problem_libs.s2mpj.s2mpj_tools import s2mpj_load

from algos import Array, Function
from descentlab.api.workers import as_finished, worker_pool
from descentlab.cli import console
from descentlab.files import prepare_target, write_atomically
from descentlab.views.drawing import canvas, figures
from descentlab.views.profiles import ratios_to_best

from .measure import print_machine, print_table
from .peers import PEERS, TOL, ours, theirs

BUDGET = 2000


class Outcome(NamedTuple):
    cost: float  # Calls of f, gradient and Hessian together; ∞ if not solved.
    fun: float = math.nan  # At the returned point, if solved.
    false_success: bool = False
    error: str = ""


Pairs = dict[str, tuple[Outcome, Outcome]]  # Ours and SciPy's, by problem.


class OverBudget(Exception):
    pass


class Metered:
    def __init__(self, function: Function) -> None:
        self.function, self.calls = function, 0

    def __call__(self, x: Array) -> Any:
        self.calls += 1
        if self.calls > BUDGET:
            raise OverBudget
        return self.function(x)


def attempt(side: Callable[..., Any], method: str, problem: Any) -> Outcome:
    meters = Metered(problem.fun), Metered(problem.grad), Metered(problem.hess)
    try:
        result = side(method, meters, problem.x0)
    except OverBudget:
        return Outcome(math.inf)
    except Exception as error:  # A crash is a result too, and the table counts it.
        return Outcome(math.inf, error=repr(error))
    stationary = np.linalg.norm(problem.grad(result.x)) <= TOL
    if stationary and (fun := problem.fun(result.x)) <= problem.fun(problem.x0):
        return Outcome(sum(meter.calls for meter in meters), fun)
    return Outcome(math.inf, false_success=bool(result.success))


def contest(method: str, name: str) -> tuple[Outcome, Outcome]:
    with warnings.catch_warnings(action="ignore"):
        problem = s2mpj_load(name)
        return attempt(ours, method, problem), attempt(theirs, method, problem)


def ends_higher(one: Outcome, other: Outcome) -> bool:
    """Whether both solved the problem, but `one` at a stationary point with a clearly higher f."""
    return one.fun > other.fun + 1e-4 * max(1.0, abs(other.fun))


def summary(pairs: Pairs) -> list[str]:
    sides = list(zip(*pairs.values(), strict=True))
    ratios = [a.cost / b.cost for a, b in pairs.values() if a.cost + b.cost < math.inf]

    def count(test: Callable[[Outcome], Any]) -> str:
        return " / ".join(str(sum(bool(test(outcome)) for outcome in side)) for side in sides)

    return [
        count(lambda outcome: outcome.cost < math.inf),
        f"{statistics.geometric_mean(ratios):.2f} on {len(ratios)}" if ratios else "-",
        " / ".join(str(sum(map(ends_higher, *order))) for order in (sides, sides[::-1])),
        count(lambda outcome: outcome.false_success),
        count(lambda outcome: outcome.error),
    ]


def losses(pairs: Pairs) -> list[str]:
    unsolved = {name: peer for name, (we, peer) in pairs.items() if we.cost == math.inf}
    dearer = {name: a.cost / b.cost for name, (a, b) in pairs.items() if b.cost < a.cost < math.inf}
    groups = (
        [name for name, peer in unsolved.items() if peer.cost < math.inf],
        [name for name, peer in unsolved.items() if peer.cost == math.inf],
        [name for name, pair in pairs.items() if ends_higher(*pair)],
        [
            f"{name} {ratio:.2f}"
            for name, ratio in sorted(dearer.items(), key=lambda item: -item[1])
        ],
    )
    return [", ".join(group) or "none" for group in groups]


def draw_profile(results: dict[str, Pairs], target: Path) -> None:
    costs, styles = {}, []
    for method, pairs in results.items():
        for side, (label, line) in enumerate(((method, "-"), (f"SciPy {PEERS[method]}", ":"))):
            costs[label] = [pair[side].cost for pair in pairs.values()]
            styles.append(canvas.STYLES[method]._replace(linestyle=line))
    title = "CUTEst: calls of f, gradient and Hessian"
    write_atomically(target, canvas.render(figures.profile(ratios_to_best(costs), title, styles)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help="default: those in cutest-problems.txt")
    parser.add_argument("--profile", type=Path, default=Path("plots/cutest-profile.png"))
    flags = parser.parse_args()
    names = flags.problems or Path(__file__).with_name("cutest-problems.txt").read_text().split()
    prepare_target(flags.profile)
    print_machine("scipy", "optiprofiler")

    jobs = [(method, name) for method in PEERS for name in names]
    with worker_pool() as pool, console.progress("Solving") as progress:
        done = dict(as_finished(pool, [partial(contest, *job) for job in jobs], progress))
    results: dict[str, Pairs] = {method: {} for method in PEERS}
    for position, (method, name) in enumerate(jobs):
        results[method][name] = done[position]

    print_table(
        [
            "ours / SciPy",
            f"solved of {len(names)}",
            "cost",
            "higher f",
            "false successes",
            "crashes",
        ],
        [[f"{method} / {PEERS[method]}", *summary(pairs)] for method, pairs in results.items()],
    )
    print_table(
        ["method", "only SciPy solves", "neither solves", "we end higher", "we cost more"],
        [[method, *losses(pairs)] for method, pairs in results.items()],
    )
    draw_profile(results, flags.profile)
    print(f"\nWrote {flags.profile}")


if __name__ == "__main__":
    main()

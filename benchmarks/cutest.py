"""The tuned methods against their peers on CUTEst, under one rule that this file applies to all.

Solved means ‖g‖₂ ≤ 1e-6 and f ≤ f(x0) at the returned point, within 2,000 calls each of f, the
gradient and the Hessian, or 50,000 products with it. The problems are those of CUTEst (Gould,
Orban and Toint) as translated by S2MPJ (Gratton and Toint), loaded from the
optiprofiler package.
"""

import argparse
import math
import statistics
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import lru_cache, partial
from itertools import chain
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

from . import peers
from .measure import print_machine, print_table
from .peers import PEERS, PRODUCT_PEERS, TOL, Side

BUDGET = 2000
PRODUCT_BUDGET = 50_000

SIDES: dict[str, Side] = {
    **{method: partial(peers.ours, method) for method in (*PEERS, "newton-cg")},
    **{name: partial(peers.theirs, method) for method, name in PEERS.items()},
    **{name: partial(peers.scipy_with_products, name) for name in PRODUCT_PEERS},
    "CG_DESCENT, memory 11": partial(peers.cg_descent, 11),
    "CG_DESCENT, memory 0": partial(peers.cg_descent, 0),
    "TRU": peers.galahad_tru,
}
CONTESTS = [*PEERS.items(), *(("newton-cg", name) for name in PRODUCT_PEERS)]
OPTIONAL_CONTESTS = {
    "pycgdescent": [("lbfgs", "CG_DESCENT, memory 11"), ("cg", "CG_DESCENT, memory 0")],
    "galahad": [("newton", "TRU")],
}


class Outcome(NamedTuple):
    cost: float  # Calls of f, gradient and Hessian together; ∞ if not solved.
    fun: float = math.nan  # At the returned point, if solved.
    false_success: bool = False
    error: str = ""


Pairs = dict[str, tuple[Outcome, Outcome]]  # Ours and the peer's, by problem.


class OverBudget(Exception):
    pass


class Metered:
    def __init__(self, function: Function, budget: int = BUDGET) -> None:
        self.function, self.budget, self.calls = function, budget, 0

    def __call__(self, *arguments: Array) -> Any:
        self.calls += 1
        if self.calls > self.budget:
            raise OverBudget
        return self.function(*arguments)


def remembered(function: Function) -> Function:
    """S2MPJ is slow, so a repeated call, which still counts, is answered from memory."""
    known = lru_cache(64)(lambda key: function(np.frombuffer(key).copy()))
    return lambda x: np.array(known(np.asarray(x, float).tobytes()))[()]


def attempt(side: str, name: str) -> Outcome:
    if side != "TRU":
        return _load_and_attempt(side, name)
    with ProcessPoolExecutor(1) as own:  # Its Fortran may stop the whole process.
        try:
            return own.submit(_load_and_attempt, side, name).result()
        except BrokenExecutor as error:
            return Outcome(math.inf, error=repr(error))


def _load_and_attempt(side: str, name: str) -> Outcome:
    with warnings.catch_warnings(action="ignore"):
        return _attempt(side, s2mpj_load(name))


def _attempt(side: str, problem: Any) -> Outcome:
    hess = remembered(problem.hess)
    second = Metered(hess)
    if side in ("newton-cg", *PRODUCT_PEERS):
        second = Metered(lambda x, v: hess(x) @ v, PRODUCT_BUDGET)
    meters = Metered(problem.fun), Metered(problem.grad), second
    try:
        result = SIDES[side](meters, problem.x0)
    except OverBudget:
        return Outcome(math.inf)
    except Exception as error:  # A crash is a result too, and the table counts it.
        return Outcome(math.inf, error=repr(error))
    stationary = np.linalg.norm(problem.grad(result.x)) <= TOL
    if stationary and (fun := problem.fun(result.x)) <= problem.fun(problem.x0):
        return Outcome(sum(meter.calls for meter in meters), fun)
    return Outcome(math.inf, false_success=bool(result.success))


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


def draw_profile(results: dict[tuple[str, str], Pairs], target: Path) -> None:
    costs, styles = {}, []
    for method, peer in PEERS.items():
        for side, (label, line) in enumerate(((method, "-"), (f"SciPy {peer}", ":"))):
            costs[label] = [pair[side].cost for pair in results[method, peer].values()]
            styles.append(canvas.STYLES[method]._replace(linestyle=line))
    title = "CUTEst: calls of f, gradient and Hessian"
    write_atomically(target, canvas.render(figures.profile(ratios_to_best(costs), title, styles)))


def all_contests() -> list[tuple[str, str]]:
    contests = list(CONTESTS)
    for module, theirs in OPTIONAL_CONTESTS.items():
        if peers.installed(module):
            contests += theirs
        else:
            print(f"{module} is not installed, so its rows are left out.")
    return contests


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help="default: those in cutest-problems.txt")
    parser.add_argument("--profile", type=Path, default=Path("plots/cutest-profile.png"))
    parser.add_argument("--quick", action="store_true", help="only the first four contests")
    flags = parser.parse_args()
    names = flags.problems or Path(__file__).with_name("cutest-problems.txt").read_text().split()
    prepare_target(flags.profile)
    contests = list(PEERS.items()) if flags.quick else all_contests()
    print_machine("scipy", "optiprofiler")

    jobs = [(side, name) for side in dict.fromkeys(chain(*contests)) for name in names]
    with worker_pool() as pool, console.progress("Solving") as progress:
        calls = [partial(attempt, *job) for job in jobs]
        done = {jobs[k]: outcome for k, outcome in as_finished(pool, calls, progress)}
    results = {
        (a, b): {name: (done[a, name], done[b, name]) for name in names} for a, b in contests
    }

    headers = [f"solved of {len(names)}", "cost", "higher f", "false successes", "crashes"]
    print_table(
        ["ours / peer", *headers],
        [[" / ".join(contest), *summary(pairs)] for contest, pairs in results.items()],
    )
    print_table(
        ["ours / peer", "only the peer solves", "neither solves", "we end higher", "we cost more"],
        [[" / ".join(contest), *losses(pairs)] for contest, pairs in results.items()],
    )
    draw_profile(results, flags.profile)
    print(f"\nWrote {flags.profile}")


if __name__ == "__main__":
    main()

"""How often the tuned methods' verdicts are false, on problems whose truth is known."""

import argparse
import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
from prettytable import PrettyTable, TableStyle

from algos import Array, Result
from descentlab import minimize
from descentlab.api.workers import as_finished, worker_pool
from descentlab.core.vocabulary import MAX_ITER

from .verdict_problems import HELD_OUT, TUNING, Case, Family, Truth, draw_case

METHODS = ("bfgs", "lbfgs", "cg", "newton", "newton-cg")
FALSE = ("false confirmed", "false success", "false failure", "false claim")
FAULTS = (*FALSE, "swallowed", "budget wasted", "too far", "too dear", "second call differs")
PRICE = 15  # Times the calls of SciPy's BFGS, for `bfgs` where the minima are flat.
REACH = 100  # Times the size of x, or of the way that it came, where f does not keep falling.
ARRIVED = 1e3  # F within this many times its noise of the least value is at a minimum,
AWAY = 1e-9  # and F above that by this much too is not.
ABOUT = 30  # "Within about d" is false beyond this many times d.
NOISE_LIMITED = 1e-7  # With more noise than this in F, a run may fail, if it blames the noise.

Solve = Callable[..., Result]


class Outcome(NamedTuple):
    family: str
    seed: int
    case: Case
    result: Result
    faults: tuple[str, ...]


def claimed_accuracy(result: Result) -> float | None:
    found = re.search(r"within about (\S+) of", result.message)
    return float(found[1]) if found else None


def false_claim(case: Case, result: Result) -> bool:
    """Whether the message says something of f that is not so."""
    shape, message, arrived = case.shape, result.message, is_at_minimum(case, result)
    if "Check the gradient" in message or "unbounded" in message:
        return True
    if "plateau" in message or "without end" in message:
        return shape.truth is not Truth.NONE or not np.isnan(shape.edge) or curves(case, result)
    if "is flat" in message:
        return shape.truth is Truth.STRICT or curves(case, result)
    if "jumps" in message or "edge of its domain" in message:
        return bool(np.isnan(shape.edge)) and not overflows_beside(case, result.x)
    if "hides" in message:
        return not arrived and shape.truth is not Truth.NONE
    if (accuracy := claimed_accuracy(result)) and shape.truth is Truth.STRICT:
        z = case.natural(result.x)
        # A double well has two minima.
        error = min(z - shape.minimum, z + shape.minimum, key=np.linalg.norm)
        rounding = 1e-15 * (np.abs(case.centre) + case.units)  # Of the change of variables.
        return bool(
            (np.abs(case.units * (case.rotation.T @ error)) > ABOUT * (accuracy + rounding)).any()
        )
    return False


def curves(case: Case, result: Result) -> bool:
    """Whether F curves upwards as much as in any other direction, along one that is named."""
    if found := re.search(r"along x\[(\d+)\]", result.message):
        named = np.eye(case.x0.size)[int(found[1])]
    elif found := re.search(r"along \((.*?)\)", result.message):
        named = np.array(found[1].split(","), float)
    else:
        return False
    z, way = case.natural(result.x), case.rotation @ (named / case.units)

    def curvature(v: Array) -> float:
        step = 1e-4 * v / np.linalg.norm(v)
        return float(case.exactly(z + step) + case.exactly(z - step) - 2 * case.exactly(z))

    return curvature(way) > 1e-2 * max(1e-8, *map(curvature, np.eye(z.size)))


def overflows_beside(case: Case, x: Array) -> bool:
    with np.errstate(all="ignore"):
        steps = 1e-6 * np.r_[np.diag(x), -np.diag(x)]
        return not all(np.isfinite(case.fun(x + step)) for step in steps)


def is_at_minimum(case: Case, result: Result) -> bool:
    if case.shape.truth is Truth.NONE:
        return False
    return case.excess(result.x) <= ARRIVED * case.resolution + AWAY


def stays(case: Case, first: Result, second: Result) -> bool:
    """Whether a second call, from a success, stays there and agrees."""
    if (first.success, first.confirmed, first.verdict) != (
        second.success,
        second.confirmed,
        second.verdict,
    ):
        return case.resolution > NOISE_LIMITED / ARRIVED  # Fresh noise may tip a close call.
    if accuracy := claimed_accuracy(first):
        both = accuracy + (claimed_accuracy(second) or 0)
        return bool(np.abs(second.x - first.x).max() <= ABOUT * both)
    return is_at_minimum(case, second)


class Watched:
    """The case's f, which keeps its calls, and raises from call `fails_from` on."""

    def __init__(self, case: Case, fails_from: float = math.inf) -> None:
        self.case, self.fails_from = case, fails_from
        self.points: list[Array] = []
        self.values: list[float] = []
        self.has_raised = False

    def __call__(self, x: Array) -> float:
        if len(self.points) >= self.fails_from:
            self.has_raised = True
            raise (LookupError if self.fails_from % 2 else FloatingPointError)("the user's own")
        self.points.append(x.copy())
        self.values.append(self.case.fun(x))
        return self.values[-1]

    @property
    def lowest(self) -> float:
        return min(value for value in self.values if math.isfinite(value))


def strays(case: Case, result: Result, watched: Watched) -> bool:
    """From an ordinary start. The search for a scale may go further, so saddles are left out."""
    if case.start != "near" or case.shape.truth is Truth.NONE:
        return False
    path = np.abs(np.asarray(result.trace.x) / case.units).max()
    return bool(np.abs(np.array(watched.points) / case.units).max() > REACH * (path + 1))


def is_too_dear(case: Case, result: Result, with_jac: bool) -> bool:
    """SciPy gets the problem in its natural units, since in others it may stop at once."""
    if (result.method, case.start, case.shape.truth) != ("bfgs", "near", Truth.FLAT):
        return False
    n = case.x0.size
    plain = replace(case, size=1.0, units=np.ones(n), centre=np.zeros(n), rotation=np.eye(n))
    with np.errstate(all="ignore"):
        peer = scipy.optimize.minimize(
            plain.fun, case.natural(case.x0), jac=plain.jac if with_jac else None
        )
    return bool(result.nfev + result.njev > PRICE * (peer.nfev + peer.njev * with_jac))


def swallows(solve: Solve, case: Case, calls: int) -> bool:
    """Whether an exception from some call on is lost, or loses the best point."""
    watched = Watched(case, int(case.rng.integers(1, calls + 1)))
    try:
        solve(watched, case.x0)
    except (LookupError, FloatingPointError) as error:
        return bool(error.partial_result.fun != watched.lowest)  # type: ignore[union-attr]
    return watched.has_raised


def wastes(solve: Solve, case: Case, calls: int) -> bool:
    """Whether a run on a smaller budget passes it, claims too much or keeps the wrong point."""
    watched, budget = Watched(case), int(case.rng.integers(1, calls + 1))
    result = solve(watched, case.x0, max_evals=budget)
    if "budget" in result.message:
        return len(watched.values) > budget or result.fun != watched.lowest
    return result.success and not is_at_minimum(case, result)


def trial(family: Family, seed: int, max_iter: int = MAX_ITER) -> Outcome:
    """The seed also picks the method, whether it gets `jac`, and which further run is made."""
    case = draw_case(family, np.random.default_rng([seed, *family.__name__.encode()]))
    jac, watched = case.jac if seed % 2 else None, Watched(case)
    solve = partial(minimize, method=METHODS[seed % 5], jac=jac, max_iter=max_iter)
    result = solve(watched, case.x0)
    arrived = is_at_minimum(case, result)
    excused = case.resolution > NOISE_LIMITED and "noise" in result.message
    found = (
        result.confirmed and not (arrived and case.shape.truth is Truth.STRICT),
        result.success and not result.confirmed and not arrived,
        arrived and not result.success and not excused,
        false_claim(case, result),
        seed % 3 == 0 and swallows(solve, case, result.nfev),
        seed % 3 == 1 and wastes(solve, case, result.nfev),
        strays(case, result, watched),
        is_too_dear(case, result, jac is not None),
        seed % 3 == 2
        and result.success
        and arrived
        and not stays(case, result, solve(case.fun, result.x)),
    )
    faults = tuple(fault for fault, holds in zip(FAULTS, found, strict=True) if holds)
    return Outcome(family.__name__, seed, case, result, faults)


def single_precision(seed: int) -> tuple[str, ...]:
    """The faults on least squares in float32, with `jac`, at 10 to 1,000 variables."""
    rng = np.random.default_rng(seed)
    size = round(10 ** rng.uniform(1, 3))
    A = (rng.normal(size=(2 * size, size)) * 10 ** rng.uniform(-2, 2)).astype(np.float32)
    b = (A @ rng.normal(size=size) + rng.normal(size=2 * size) * A.std()).astype(np.float32)

    def pair(x: Array) -> tuple[Any, Any]:
        residual = A @ x.astype(np.float32) - b
        return residual @ residual, 2 * A.T @ residual

    method = METHODS[seed % 3] if size <= 200 else ("lbfgs", "cg", "newton-cg")[seed % 3]
    result = minimize(pair, np.zeros(size), method=method, jac=True, max_iter=500)
    answer = np.linalg.lstsq(A.astype(float), b.astype(float), rcond=None)[0]
    arrived = np.abs(result.x - answer).max() < 1e-3
    if arrived == result.success:
        return ()
    return ("false failure",) if arrived else (FALSE[not result.confirmed],)


def tally_single_precision(seeds: range) -> tuple[Counter[str], list[str]]:
    faults = {seed: single_precision(seed) for seed in seeds}
    counts = Counter(fault for found in faults.values() for fault in found)
    counts.update(runs=len(seeds), successes=len(seeds) - counts["false failure"])
    return counts, [
        f"single_precision {seed}: {found[0]}" for seed, found in faults.items() if found
    ]


def tally(family: Family, seeds: range, max_iter: int) -> tuple[Counter[str], list[str]]:
    counts, lines = Counter[str](), []
    for seed in seeds:
        _, _, case, result, faults = trial(family, seed, max_iter)
        unsolved = case.shape.truth is not Truth.NONE and not is_at_minimum(case, result)
        counts.update(["runs", *faults, *["successes"] * result.success, *["unsolved"] * unsolved])
        if faults or unsolved:
            what = ", ".join(faults) or "unsolved"
            calls = result.nfev + result.njev
            run = f"{family.__name__} {seed} ({case.start}, {calls} calls)"
            lines.append(f"{run}: {what}: {result.message}")
    return counts, lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=200_000, help="tuning used lower ones")
    parser.add_argument("--runs", type=int, default=150, help="for each family")
    parser.add_argument("--tuning", action="store_true", help="leave out the held-out families")
    parser.add_argument("--list", action="store_true", help="print each faulty or unsolved run")
    parser.add_argument("--max-iter", type=int, default=MAX_ITER)
    flags = parser.parse_args()
    seeds = range(flags.first_seed, flags.first_seed + flags.runs)
    families = TUNING if flags.tuning else TUNING + HELD_OUT
    jobs = {f.__name__: partial(tally, f, seeds, flags.max_iter) for f in families}
    jobs["single_precision"] = partial(tally_single_precision, seeds)
    with worker_pool() as pool:
        finished = dict(as_finished(pool, list(jobs.values())))
    found = {name: finished[k] for k, name in enumerate(jobs)}
    groups = {name: [name] for name in jobs}
    groups |= {"held out": [f.__name__ for f in families if f in HELD_OUT], "all": list(jobs)}
    columns = ["runs", "successes", "unsolved", *FAULTS]
    table = PrettyTable(["family", *columns], align="l")
    for name, members in groups.items():
        table.add_row([name, *(sum(found[m][0][column] for m in members) for column in columns)])
    if flags.list:
        print(*(line for _, lines in found.values() for line in lines), sep="\n")
    table.set_style(TableStyle.MARKDOWN)
    print(table)


if __name__ == "__main__":
    main()

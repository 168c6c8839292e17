"""How often the tuned methods' verdicts are false, on problems whose truth is known."""

import argparse
import re
from collections import Counter
from functools import partial
from typing import NamedTuple

import numpy as np
from prettytable import PrettyTable, TableStyle

from algos import Array, Result
from descentlab import minimize
from descentlab.api.workers import as_finished, worker_pool
from descentlab.core.vocabulary import MAX_ITER

from .verdict_problems import HELD_OUT, TUNING, Case, Family, Truth, draw_case

METHODS = ("bfgs", "lbfgs", "cg", "newton", "newton-cg")
FAULTS = ("false confirmed", "false success", "false failure", "false claim", "second call differs")
ARRIVED = 1e3  # F within this many times its noise of the least value is at a minimum,
AWAY = 1e-9  # and F above that by this much too is not.
ABOUT = 30  # "Within about d" is false beyond this many times d.
NOISE_LIMITED = 1e-7  # With more noise than this in F, a run may fail, if it blames the noise.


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
    if "levels off" in message:
        return shape.truth is not Truth.NONE or not np.isnan(shape.edge)
    if "is flat" in message:
        return shape.truth is Truth.STRICT and case.resolution < NOISE_LIMITED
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


def trial(family: Family, seed: int, max_iter: int = MAX_ITER) -> Outcome:
    """The seed also picks the method, and whether it gets `jac`."""
    case = draw_case(family, np.random.default_rng([seed, *family.__name__.encode()]))
    jac = case.jac if seed % 2 else None
    solve = partial(minimize, case.fun, method=METHODS[seed % 5], jac=jac, max_iter=max_iter)
    result = solve(case.x0)
    arrived = is_at_minimum(case, result)
    excused = case.resolution > NOISE_LIMITED and "noise" in result.message
    found = (
        result.confirmed and not (arrived and case.shape.truth is Truth.STRICT),
        result.success and not result.confirmed and not arrived,
        arrived and not result.success and not excused,
        false_claim(case, result),
        result.success and arrived and not stays(case, result, solve(result.x)),
    )
    faults = tuple(fault for fault, holds in zip(FAULTS, found, strict=True) if holds)
    return Outcome(family.__name__, seed, case, result, faults)


def tally(family: Family, seeds: range) -> tuple[Counter[str], list[str]]:
    counts, lines = Counter[str](), []
    for seed in seeds:
        _, _, case, result, faults = trial(family, seed)
        unsolved = case.shape.truth is not Truth.NONE and not is_at_minimum(case, result)
        counts.update(["runs", *faults, *["successes"] * result.success, *["unsolved"] * unsolved])
        if faults or unsolved:
            what = ", ".join(faults) or "unsolved"
            lines.append(f"{family.__name__} {seed} ({case.start}): {what}: {result.message}")
    return counts, lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=200_000, help="tuning used lower ones")
    parser.add_argument("--runs", type=int, default=150, help="for each family")
    parser.add_argument("--tuning", action="store_true", help="leave out the held-out families")
    parser.add_argument("--list", action="store_true", help="print each faulty or unsolved run")
    flags = parser.parse_args()
    seeds = range(flags.first_seed, flags.first_seed + flags.runs)
    families = TUNING if flags.tuning else TUNING + HELD_OUT
    with worker_pool() as pool:
        found = dict(as_finished(pool, [partial(tally, family, seeds) for family in families]))
    columns = ["runs", "successes", "unsolved", *FAULTS]
    table = PrettyTable(["family", *columns], align="l")
    for k, family in enumerate(families):
        name = family.__name__ + " (held out)" * (family in HELD_OUT)
        table.add_row([name, *(found[k][0][column] for column in columns)])
        print(*found[k][1] * flags.list, sep="\n", end="\n" * bool(flags.list and found[k][1]))
    table.add_row(["all", *(sum(counts[c] for counts, _ in found.values()) for c in columns)])
    table.set_style(TableStyle.MARKDOWN)
    print(table)


if __name__ == "__main__":
    main()

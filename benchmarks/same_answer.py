"""Whether `analyse` prints the same on a quiet core and on one shared with two busy loops.

The second run also has another hash seed, and takes the functions in the opposite order.
The functions from sheets get the default time limit. The generated ones, which can fill a page,
get a longer one. It needs Linux, to hold each run to one core.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from descentlab import analyse
from descentlab.api.analyse import TIME_LIMIT

from .measure import ROOT, print_machine, print_table
from .proof_problems import draw

SHEETS = Path(__file__).with_name("sheet-functions.txt")
_BUSY_LOOPS = 2
_LONG_LIMIT = 60.0


class Printed(NamedTuple):
    text: str
    record: str
    is_decided: bool
    timed_out: bool
    seconds: float


def printed(formula: str, limit: float) -> Printed:
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        found = analyse(formula, time_limit=limit)
    seconds = time.perf_counter() - start
    is_decided = found.findings.is_decided(-1 if found.formula.maximise else 1)
    return Printed(found.text(), json.dumps(found.record()), is_decided, found.timed_out, seconds)


def print_each(limit: float) -> None:
    """The program of one run, with a formula on each line of its input."""
    formulas = sys.stdin.read().splitlines()
    analyse("x^2")  # Loads SymPy in the worker.
    json.dump([printed(formula, limit) for formula in formulas], sys.stdout)


@contextmanager
def on_one_core(busy_loops: int) -> Iterator[None]:
    """For every process that is started inside it."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    loop = [sys.executable, "-c", "while True: pass"]
    loops = [subprocess.Popen(loop) for _ in range(busy_loops)]
    try:
        yield
    finally:
        for process in loops:
            process.kill()
            process.wait()
        os.sched_setaffinity(0, cores)


def run(formulas: list[str], limit: float, busy_loops: int, hash_seed: int) -> dict[str, Printed]:
    with on_one_core(busy_loops):
        done = subprocess.run(
            [sys.executable, "-c", f"from {__spec__.name} import print_each; print_each({limit})"],
            input="\n".join(formulas),
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONHASHSEED": str(hash_seed)},
            cwd=ROOT,
            text=True,
            check=True,
        )
    results = (Printed(*fields) for fields in json.loads(done.stdout))
    return dict(zip(formulas, results, strict=True))


def compared(name: str, formulas: list[str], limit: float) -> list[object]:
    quiet = run(formulas, limit, busy_loops=0, hash_seed=1)
    shared = run(formulas[::-1], limit, _BUSY_LOOPS, hash_seed=2)
    same = 0
    for formula in formulas:
        one = quiet[formula]
        other = shared[formula]
        if (one.text, one.record) == (other.text, other.record):
            same += 1
        else:
            print(f"differs, after {one.seconds:.1f} s and {other.seconds:.1f} s: {formula:.150}")
    runs = quiet.values(), shared.values()
    return [
        f"{len(formulas)} {name}",
        same,
        sum(result.is_decided for result in quiet.values()),
        ", ".join(str(sum(result.timed_out for result in results)) for results in runs),
        ", ".join(str(sum(result.seconds > TIME_LIMIT for result in results)) for results in runs),
        ", ".join(f"{max(result.seconds for result in results):.1f}" for results in runs),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=300_000, help="tuning used lower ones")
    parser.add_argument("--count", type=int, default=200)
    flags = parser.parse_args()
    print_machine("sympy")
    seeds = range(flags.first_seed, flags.first_seed + flags.count)
    rows = [
        compared("from sheets", SHEETS.read_text("utf-8").splitlines(), TIME_LIMIT),
        compared("generated", [draw(seed).text for seed in seeds], _LONG_LIMIT),
    ]
    headers = ["", "the same", "fully decided", "timed out: quiet, shared"]
    headers += [f"over {TIME_LIMIT:g} s", "longest, in seconds"]
    print_table(headers, rows)


if __name__ == "__main__":
    main()

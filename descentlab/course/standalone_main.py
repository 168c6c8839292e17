"""Run the six methods on the 17 cases and print the end points. algos.py writes the plots."""

import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("error: this needs Python 3.11 or later, not " + sys.version.split()[0])

from typing import Any

import numpy as np
from prettytable import PrettyTable

import algos
import functions

from .starts import STARTS


def solve(name: str, x0: algos.Array, condition: str) -> Any:
    f, d_f, d2_f = (getattr(functions, name + end) for end in ("", "_derivative", "_hessian"))
    if condition in algos.STEEPEST:
        return algos.steepest_descent(f, d_f, x0, condition, d2_f=d2_f, full_output=True)
    return algos.newton_method(f, d_f, d2_f, x0, condition, full_output=True)


def cell(result: algos.Result) -> str:
    entries = (format(v, "z.3f" if abs(v) < 1e6 else ".1e") for v in result.x)
    return ("" if result.success else "* ") + "[" + " ".join(entries) + "]"


def main() -> None:
    conditions = [*algos.STEEPEST, *algos.NEWTON]
    cases = [(name, np.array(x0, float)) for name, starts in STARTS.items() for x0 in starts]
    table, notes = PrettyTable(["case", *conditions], align="r"), []
    print(f"Running {len(cases)} cases, and writing their plots ...", file=sys.stderr)
    for case, (name, x0) in enumerate(cases):
        row = [solve(name, x0, condition) for condition in conditions]
        table.add_row([case, *map(cell, row)])
        notes += [f"* Case {case}, {run.method}: {run.message}" for run in row if not run.success]
    halves = (table.get_string(fields=["case", *conditions[k : k + 3]]) for k in (0, 3))
    print(*halves, *notes, sep="\n")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("interrupted")

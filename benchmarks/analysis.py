"""`analyse` on the 50 functions with known stationary points, beside `sympy.solve`."""

import json
import multiprocessing
import statistics
import time
from typing import Any

import numpy as np
import sympy

from descentlab import analyse, from_formula
from descentlab.analysis.stages.building import Builder

from .measure import ROOT, print_machine, print_table

SECONDS = 10.0
Known = dict[str, Any]


def has_every_point(known: Known, found: list[Any]) -> bool:
    return all(
        any(np.allclose(x, point["x"], atol=1e-7) for x in found) for point in known["points"]
    )


def solved_by_sympy(text: str) -> tuple[list[Any], float]:
    reading, start = from_formula(text).reading, time.perf_counter()
    function = Builder().function(reading.tree, reading.variables)
    found = []
    for solution in sympy.solve(function.gradient, function.variables, dict=True):
        values = [solution.get(v, v).evalf() for v in function.variables]
        if all(value.is_number and abs(sympy.im(value)) < 1e-12 for value in values):
            found.append([float(sympy.re(value)) for value in values])
    return found, time.perf_counter() - start


def main() -> None:
    print_machine("sympy")
    functions = json.loads((ROOT / "tests/data/stationary-points.json").read_text())
    analyse("x^2")  # Loads SymPy in the worker.
    ours, theirs, decided = [], [], 0
    for known in functions:
        start = time.perf_counter()
        result = analyse(known["formula"], window=known["window"])
        ours.append(
            (has_every_point(known, [p.x for p in result.points]), time.perf_counter() - start)
        )
        answers = (
            result.complete,
            result.convex,
            result.coercive,
            result.bounded_below,
            result.has_global_minimum,
        )
        decided += None not in answers and all(p.kind != "undecided" for p in result.points)
        with multiprocessing.Pool(1) as pool:
            try:
                found, seconds = pool.apply_async(solved_by_sympy, [known["formula"]]).get(SECONDS)
                theirs.append((has_every_point(known, found), seconds))
            except (multiprocessing.TimeoutError, NotImplementedError):
                theirs.append((False, SECONDS))
    rows = [
        [
            name,
            sum(right for right, _ in runs),
            count,
            f"{statistics.median(s for _, s in runs):.2f}",
        ]
        for name, runs, count in (("`analyse`", ours, decided), ("`sympy.solve`", theirs, ""))
    ]
    print_table(
        [
            f"{len(functions)} functions",
            "every isolated point",
            "everything decided",
            "median seconds",
        ],
        rows,
    )


if __name__ == "__main__":
    main()

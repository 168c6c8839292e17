"""Performance profiles (Dolan and Moré, Mathematical Programming 91, 2002)."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..core.record import Record, by_problem
from ..core.vocabulary import Array, choose

# A count of 0 is taken as 1, so that ratios exist when a start is already a solution.
COSTS: dict[str, Callable[[Record], float]] = {
    "iterations": lambda run: max(run.result.nit, 1),
    "evaluations": lambda run: run.result.nfev + run.result.njev + run.result.nhev,
    "time": lambda run: max(run.seconds, 1e-9),
}


def ratios_to_best(costs: Mapping[str, Sequence[float]]) -> dict[str, Array]:
    """Each method's cost on each problem over the least cost there; ∞ stays ∞."""
    table = np.array(list(costs.values()), float)
    best = table.min(axis=0)
    return dict(zip(costs, table / np.where(np.isfinite(best), best, 1.0), strict=True))


def performance_ratios(records: Sequence[Record], cost: str) -> dict[str, Array]:
    """`ratios_to_best` for "iterations", "evaluations" or "time". A failed run costs ∞."""
    measure = COSTS[choose("cost", cost, COSTS)]
    costs: dict[str, list[float]] = {}
    for group in by_problem(records).values():
        for run in group:
            spent = measure(run) if run.result.success else math.inf
            costs.setdefault(run.method, []).append(spent)
    return ratios_to_best(costs)

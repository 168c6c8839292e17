"""The estimates of a fit to data, with their standard errors."""

from collections.abc import Sequence

import numpy as np

from ..core.record import Record
from ..wording import estimate, listed
from .layout import paragraph, table

_SAME = 0.1  # Of a standard error. Runs that end nearer than this share a table,
_SAME_DIGITS = 1e-4  # and so do those within this share of x, where the errors are next to nothing.


def estimate_tables(records: Sequence[Record], width: int) -> list[str]:
    """A table for each confirmed minimum, at the best of the points that reached it."""
    fitted = [run for run in records if run.estimates and run.result.confirmed]
    groups: list[list[Record]] = []
    for run in sorted(fitted, key=lambda run: run.problem.sign * run.result.fun):
        group = next((group for group in groups if _is_same_minimum(group[0], run)), None)
        if group is None:
            groups.append([run])
        else:
            group.append(run)
    return [_table(group[0], [r for r in records if r in group], width) for group in groups]


def _is_same_minimum(best: Record, other: Record) -> bool:
    assert best.estimates
    errors, x = best.estimates.standard_errors, best.result.x
    near = _SAME_DIGITS * np.abs(x) + (0.0 if errors is None else _SAME * errors)
    return bool((np.abs(other.result.x - x) <= near).all())


def _table(best: Record, runs: Sequence[Record], width: int) -> str:
    assert best.estimates
    errors, reason = best.estimates
    title = f"The fit from {listed(run.method for run in runs)}"
    if errors is None:
        return paragraph(f"{title}. {reason}", width)
    rows = [
        [name, estimate(value, error), f"{error:.4g}"]
        for name, value, error in zip(best.problem.variables, best.result.x, errors, strict=True)
    ]
    return table(title, ["variable", "estimate", "standard error"], rows, width, left=("variable",))

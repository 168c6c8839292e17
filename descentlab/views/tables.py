"""The text tables and the JSON form of runs."""

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

from algos import Array, Result

from ..experiments.runner import Record, by_problem
from ..wording import fixed, point
from .layout import table

_MAX_COORDINATES = 12
_MAX_STEP_ROWS, _HEAD, _TAIL = 200, 50, 5


def vector(x: Array, decimals: int = 3) -> str:
    entries = [fixed(value, decimals) for value in x]
    if len(entries) > _MAX_COORDINATES:
        entries = [*entries[:4], "...", *entries[-2:]]
    return f"[{' '.join(entries)}]"


def problem_title(run: Record) -> str:
    case = "" if run.case is None else f"Case {run.case}: "
    return f"{case}{run.problem.name} from {point(run.problem.x0)}"


def marked_iterations(run: Record) -> str:
    return str(run.result.nit) if run.result.success else f"{run.result.nit} *"


def rows_of_runs(records: Sequence[Record]) -> list[list[Record]]:
    """The runs grouped by case; unlike `by_problem`, this keeps a repeated case."""
    rows: dict[tuple[int | None, int], list[Record]] = {}
    for run in records:
        rows.setdefault((run.case, id(run.problem)), []).append(run)
    return list(rows.values())


def method_columns(
    title: str,
    records: Sequence[Record],
    keys: dict[str, Callable[[Record], object]],
    cell: Callable[[Record], str],
    width: int,
    repeated: int = 1,
) -> str:
    """A row per case and a column per method."""
    groups = rows_of_runs(records)
    headers = [*keys, *(run.method for run in groups[0])]
    rows = [[*(key(group[0]) for key in keys.values()), *map(cell, group)] for group in groups]
    return table(title, headers, rows, width, repeated, left=("function", "start"))


def end_points(records: Sequence[Record], width: int) -> str:
    """The grader's table."""

    def cell(run: Record) -> str:
        return ("" if run.result.success else "* ") + vector(run.result.x)

    title = "End points (* did not reach a minimum)"
    return method_columns(title, records, {"case": lambda run: run.case}, cell, width)


def iterations(records: Sequence[Record], width: int) -> str:
    keys: dict[str, Callable[[Record], object]] = {
        "case": lambda run: run.case,
        "function": lambda run: run.problem.name,
        "start": lambda run: " ".join(f"{value:g}" for value in run.problem.x0),
    }
    title = "Iterations (* did not reach a minimum)"
    return method_columns(title, records, keys, marked_iterations, width)


def misses(records: Sequence[Record], width: int) -> str:
    """The runs that did not reach a minimum, each with its reason."""
    missed = [run for run in records if not run.result.success]
    if not missed:
        return "No run failed."
    keys: dict[str, Callable[[Record], object]] = {"method": lambda run: run.method}
    if any(run.case is not None for run in records):
        keys = {"case": lambda run: run.case} | keys
    elif len(by_problem(records)) > 1:
        keys = {"problem": problem_title} | keys
    rows = [
        [*(key(run) for key in keys.values()), f"{run.result.verdict}: {run.result.message}"]
        for run in missed
    ]
    title = f"{len(missed)} of {len(records)} runs did not reach a minimum"
    return table(title, [*keys, "reason"], rows, width, len(keys), ("problem", "method", "reason"))


def details(records: Sequence[Record], width: int) -> str:
    """A table per case, with everything about each run."""
    headers = ["method", "end point", "f", "||g||", "iterations", "f/g/H calls", "verdict"]
    tables = []
    for group in rows_of_runs(records):
        rows = [[run.method, *_detail_cells(run.result)] for run in group]
        tables.append(
            table(problem_title(group[0]), headers, rows, width, 1, ("method", "verdict"))
        )
    return "\n\n".join(tables)


def _detail_cells(result: Result) -> list[object]:
    calls = f"{result.nfev}/{result.njev}/{result.nhev}"
    values = f"{result.fun:z.6g}", f"{result.grad_norm:.1e}"
    return [vector(result.x), *values, result.nit, calls, result.verdict]


def steps(run: Record, width: int) -> str:
    """The iteration table that exercises ask for; a long one keeps its two ends."""
    trace, nit = run.result.trace, run.result.nit
    shown = [k for k in range(nit + 1) if nit <= _MAX_STEP_ROWS or not _HEAD <= k <= nit - _TAIL]
    rows: list[list[object]] = [
        [
            k,
            vector(run.path[k], 6),
            f"{trace.fun[k]:z.8g}",
            f"{trace.grad_norm[k]:.3e}",
            f"{trace.step[k]:.4g}" if k < nit else "",
        ]
        for k in shown
    ]
    title = f"Steps of {run.method}"
    if len(rows) <= nit:
        rows.insert(_HEAD, ["..."] * 5)
        title += f" (rows {_HEAD} to {nit - _TAIL} are left out)"
    return table(title, ["k", "x", "f", "||g||", "step"], rows, width)


def as_json(records: Sequence[Record]) -> str:
    """A strict JSON list with one run on each line. A number that is not finite becomes null."""
    lines = [json.dumps(_json_fields(run), allow_nan=False) for run in records]
    return "[\n" + ",\n".join(lines) + "\n]"


def _json_fields(run: Record) -> dict[str, Any]:
    result = run.result
    numbers = {"fun": result.fun, "grad_norm": result.grad_norm}
    plain = ("nit", "nfev", "njev", "nhev", "status", "kind", "success", "message")
    return {
        "case": run.case,
        "function": run.problem.name,
        "start": run.problem.x0.tolist(),
        "method": run.method,
        "x": result.x.tolist(),
        **{name: value if math.isfinite(value) else None for name, value in numbers.items()},
        **{name: getattr(result, name) for name in plain},
    }

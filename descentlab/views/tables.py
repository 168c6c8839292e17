"""The text tables of runs."""

from collections.abc import Callable, Sequence

from ..core.record import Record
from ..wording import point
from .layout import fits, table
from .numbers import vector


def problem_title(run: Record) -> str:
    case = "" if run.case is None else f"Case {run.case}: "
    return f"{case}{run.problem.name} from {point(run.problem.x0)}"


def _mark(run: Record) -> str:
    if run.failed:
        return "*"
    return "+" if run.only_local else ""


def _legend(records: Sequence[Record]) -> str:
    legend = "* did not converge to a minimum"
    if any(run.only_local for run in records):
        legend += ", + only a local minimum"
    return f"({legend})"


def marked_iterations(run: Record) -> str:
    return f"{run.result.nit} {_mark(run)}".strip()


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
        return f"{_mark(run)} {vector(run.result.x)}".strip()

    title = f"End points {_legend(records)}"
    return method_columns(title, records, {"case": lambda run: run.case}, cell, width)


def iterations(records: Sequence[Record], width: int) -> str:
    keys: dict[str, Callable[[Record], object]] = {
        "case": lambda run: run.case,
        "function": lambda run: run.problem.name,
        "start": lambda run: " ".join(f"{value:g}" for value in run.problem.x0),
    }
    title = f"Iterations {_legend(records)}"
    return method_columns(title, records, keys, marked_iterations, width)


def details(records: Sequence[Record], width: int) -> str:
    """A table per case."""
    groups = rows_of_runs(records)
    return "\n\n".join(detail_table(problem_title(runs[0]), runs, width) for runs in groups)


def detail_table(
    title: str, runs: Sequence[Record], width: int, decimals: Callable[[Record], int] = lambda _: 3
) -> str:
    """Everything about each run."""
    rows = [
        ["method", "end point", "f", "||g||", "iterations", "f/g/H calls", "verdict"],
        *(_detail_cells(run, decimals(run)) for run in runs),
    ]
    if not fits(rows, width):  # The table will split, and the verdict stays with its point.
        rows = [[method, x, verdict, *others] for method, x, *others, verdict in rows]
    return table(title, rows[0], rows[1:], width, left=("method", "verdict"), together=2)


def _detail_cells(run: Record, decimals: int) -> list[str]:
    result = run.result
    return [
        run.method,
        vector(result.x, decimals, run.problem.x0),
        f"{result.fun:z.6g}",
        f"{result.grad_norm:.1e}",
        str(result.nit),
        f"{result.nfev}/{result.njev}/{result.nhev}",
        f"{result.verdict} (only local)" if run.only_local else result.verdict,
    ]

"""The JSON form of runs."""

from collections.abc import Sequence
from typing import Any

from ..core.record import Record
from .explanation import Explanation, lacks_iteration
from .numbers import json_list, strict
from .steps import StepTable

_PLAIN = ("nit", "nfev", "njev", "nhev", "status", "kind", "success", "message")


def as_json(records: Sequence[Record], steps: bool = False, explain: int | None = None) -> str:
    """A strict JSON list with one run on each line. A number that is not finite becomes null."""
    return json_list(strict(_fields(run, steps, explain)) for run in records)


def _fields(run: Record, steps: bool, explain: int | None) -> dict[str, Any]:
    result = run.result
    fields = {
        "case": run.case,
        "function": run.problem.name,
        "start": run.problem.x0,
        "method": run.method,
        "x": result.x,
        "fun": result.fun,
        "grad_norm": result.grad_norm,
        **{name: getattr(result, name) for name in _PLAIN},
    }
    if run.estimates:
        fields["standard_errors"] = run.estimates.standard_errors
    if steps:
        fields["steps"] = StepTable(run).rows
    if run.notice:
        fields["notice"] = run.notice
    if explain is not None:
        lacking = lacks_iteration(run, explain)
        fields["explanation"] = None if lacking else Explanation(run, explain).text()
    return fields

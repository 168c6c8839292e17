"""Why runs missed, or what is still in doubt, with each reason given once."""

import re
from collections.abc import Sequence

from ..core.record import Record, by_problem
from ..wording import counted, listed, point, spans
from .layout import paragraph

_NUMBER = re.compile(r"(?<![\w|\[])(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")


def misses(records: Sequence[Record], width: int) -> str:
    """The runs that failed, and then those that converged without a confirmed minimum."""
    goal = "maximum" if records[0].problem.maximise else "minimum"
    missed = [run for run in records if run.failed]
    # Without a Hessian only a tuned method checks, so silence is no cause for doubt.
    unsure = [
        run
        for run in records
        if run.result.success and not run.result.confirmed and run.problem.hess is not None
    ]
    lines = ["No run failed."]
    if missed:
        lines = [f"{len(missed)} of {len(records)} runs did not reach a {goal}"]
        lines += _by_reason(missed, records, width)
    if unsure:
        lines += ["", f"{counted(len(unsure), 'run')} converged, but not to a confirmed {goal}"]
        lines += _by_reason(unsure, records, width)
    return "\n".join(lines)


def _by_reason(runs: Sequence[Record], everything: Sequence[Record], width: int) -> list[str]:
    groups: dict[tuple[str, ...], list[Record]] = {}
    for run in runs:
        words = _NUMBER.split(run.result.message)[::2]
        groups.setdefault((run.result.verdict, *words), []).append(run)
    several = len(by_problem(everything)) > 1
    lines = []
    for (verdict, *_), group in groups.items():
        lines.append(paragraph(f"- {verdict}: {_who(group, several)}", width, "  "))
        lines.append(paragraph(f"  {_common_message(group)}", width, "  "))
    return lines


def _who(runs: Sequence[Record], several_problems: bool) -> str:
    """Such as "Pure and Damped in cases 14, 16"."""
    places: dict[str, list[Record]] = {}
    for run in runs:
        places.setdefault(run.method, []).append(run)
    methods: dict[str, list[str]] = {}
    for method, own in places.items():
        where = ""
        if cases := [run.case for run in own if run.case is not None]:
            where = f" in case{'s' * (len(cases) > 1)} {spans(cases)}"
        elif several_problems:
            where = f" on {listed(f'{r.problem.name} from {point(r.problem.x0)}' for r in own)}"
        methods.setdefault(where, []).append(method)
    return "; ".join(listed(names) + where for where, names in methods.items())


def _common_message(runs: Sequence[Record]) -> str:
    """The runs' one message, with a range for each number in which they differ."""
    parts = []
    for pieces in zip(*(_NUMBER.split(run.result.message) for run in runs), strict=True):
        same = len(set(pieces)) == 1
        parts.append(
            pieces[0] if same else f"({min(pieces, key=float)} to {max(pieces, key=float)})"
        )
    return "".join(parts)

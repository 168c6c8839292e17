"""A crash counts only if the file also crashes when it is run as the course would run it.

The probes replace parts of Matplotlib, and use functions that the course has not. So whatever
crashed under them is run again on the course's cases, in a process where nothing is replaced.
"""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from ..starts import STARTS
from .marks import Remark, printable
from .processes import Workspace

PLAIN_SECONDS = 120.0

_CASES = [(name, x0) for name, starts in STARTS.items() for x0 in starts]
# Short runs first, but soon one of each function, and one that reaches the iteration limit.
_FIRST_CASES = (0, 2, 15, 14, 9, 12)
_LONGEST_CASE = 10
_OTHER_CASES = sorted(set(range(len(_CASES))) - {*_FIRST_CASES, _LONGEST_CASE})
_ORDER = [*_FIRST_CASES, *_OTHER_CASES, _LONGEST_CASE]


class Suspicion(NamedTuple):
    """A crash under the probes."""

    message: str
    spelling: str  # Of the method's name.
    cases: list[int] | None = None  # On which to look for it, if not on all.


def confirmed(
    suspicions: Mapping[str, Suspicion], workspace: Workspace, left_out: Collection[str]
) -> dict[str, Remark]:
    """What the plain run showed of each method, but for those that it got through.

    `left_out` are the names of files and variables that the submission has, but our copy lacks.
    """
    if not suspicions:
        return {}
    methods = [
        (condition, suspicion.spelling, _ORDER if suspicion.cases is None else suspicion.cases)
        for condition, suspicion in suspicions.items()
    ]
    ended = workspace.run("plain_run", {"cases": _CASES, "methods": methods}, PLAIN_SECONDS)
    if failure := ended.reported("failure"):
        printed = f" It printed: {ended.printed:.100}" if ended.printed else ""
        remark = _remark(failure, f"Importing it fails: {failure['error']}.{printed}", left_out)
        return dict.fromkeys(suspicions, remark)
    crashes = {
        report["condition"]: report["crash"] for report in ended.reports if "crash" in report
    }
    remarks = {name: _of_case(crash, left_out) for name, crash in crashes.items() if crash}
    unfinished = {name: found for name, found in suspicions.items() if name not in crashes}
    if not unfinished:
        return remarks
    if ended.code is None:
        outcome = f"was still running after {PLAIN_SECONDS:g} s"
        return remarks | {name: unconfirmed(found, outcome) for name, found in unfinished.items()}
    # The process died, which is the doing of the method that was running, or else of the import.
    running = [report["running"] for report in ended.reports if "running" in report]
    death = Remark("crash", f"The check did not finish: its process ended with code {ended.code}.")
    culprits = running[-1:] if running and running[-1] in unfinished else list(unfinished)
    others = {name: found for name, found in unfinished.items() if name not in culprits}
    return remarks | dict.fromkeys(culprits, death) | confirmed(others, workspace, left_out)


def _of_case(crash: Mapping[str, Any], left_out: Collection[str]) -> Remark:
    name, x0 = _CASES[crash["case"]]
    where = f"on case {crash['case']}, {name} from {tuple(x0)}"
    return _remark(crash, f"{crash['error']} ({where}).", left_out)


def _remark(crash: Mapping[str, Any], message: str, left_out: Collection[str]) -> Remark:
    if crash["lacks"] in left_out:
        why = f"it needs {crash['lacks']}, which was left out of our copy"
        return Remark("unchecked", printable(f"Not checked: the rest of it ({why})."))
    return Remark("crash", printable(message))


def unconfirmed(suspicion: Suspicion, outcome: str = "did not fail") -> Remark:
    return Remark(
        "unchecked",
        printable(
            f"Not checked: the rest of it (run as the course would, it {outcome}). "
            f"But under our probes: {suspicion.message}"
        ),
    )

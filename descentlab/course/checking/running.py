"""Each submission through the probes, and through a plain run if it crashed under them."""

import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

from ...api.workers import Progress, as_finished
from ...methods.choice import CONDITIONS
from . import crashes
from .crashes import Suspicion
from .identity import roll_number, student_name
from .marks import Marks, MethodMarks, Remark, printable
from .processes import Ended, Workspace
from .rules import Facts, facts_of, fingerprint
from .submissions import Submission, Unreadable, folder_names, unpack

PROBING_SECONDS = 240.0


class _Probed(NamedTuple):
    remarks: dict[str, list[Remark]]  # By condition. They hold no crash,
    suspicions: dict[str, Suspicion]  # since that is not yet confirmed.
    plot_note: str | None


def check(
    submissions: Sequence[Submission],
    jobs: int,
    plots: bool,
    boilerplate: Mapping[str, bytes],
    progress: Progress | None,
) -> Iterator[tuple[int, Marks]]:
    """Each submission's position and marks, as it finishes."""
    stop = threading.Event()
    calls = [partial(_marks, submission, plots, boilerplate, stop) for submission in submissions]
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from as_finished(pool, calls, progress)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _marks(
    submission: Submission, plots: bool, boilerplate: Mapping[str, bytes], stop: threading.Event
) -> Marks:
    notes: list[str] = []
    facts = Facts()
    code = ""
    try:
        unpacked = unpack(submission, notes)
        remarks, plot_note = _examined(Workspace(unpacked.files, stop), unpacked.left_out)
    except Unreadable as error:
        remarks = _all_missing(str(error))
    except (OSError, ValueError) as error:
        remarks = _all_missing(f"It cannot be read: {getattr(error, 'strerror', error)}.")
    else:
        facts = facts_of(unpacked, boilerplate)
        code = fingerprint(unpacked)
        if plots and plot_note:
            notes.append(plot_note)
    return Marks(
        name=printable(submission.name),
        notes=[printable(note) for note in (*notes, *submission.notes)],
        methods={condition: MethodMarks.of(remarks[condition]) for condition in CONDITIONS},
        facts=Facts(*(tuple(map(printable, names)) for names in facts)),
        fingerprint=code,
        student=printable(student_name(submission.name)),
        roll_number=roll_number(folder_names(submission)),
    )


def _all_missing(message: str) -> dict[str, list[Remark]]:
    return {condition: [Remark("missing", printable(message))] for condition in CONDITIONS}


def _examined(
    workspace: Workspace, left_out: Collection[str]
) -> tuple[dict[str, list[Remark]], str | None]:
    """Each method's remarks, and the note on the plots."""
    remarks, suspicions, plot_note = _probed(workspace, CONDITIONS, with_stand_ins=True)
    cleared = _cleared(suspicions, remarks, workspace, left_out)
    if not cleared:
        return remarks, plot_note
    # Our stand-ins may be to blame, so those methods go through the probes again without them.
    again = _probed(workspace, list(cleared), with_stand_ins=False)
    remarks |= again.remarks
    same = {name: found for name, found in again.suspicions.items() if found == cleared[name]}
    new = {name: found for name, found in again.suspicions.items() if name not in same}
    for condition, suspicion in (same | _cleared(new, remarks, workspace, left_out)).items():
        remarks[condition].append(crashes.unconfirmed(suspicion))
    return remarks, again.plot_note or plot_note


def _cleared(
    suspicions: Mapping[str, Suspicion],
    remarks: Mapping[str, list[Remark]],
    workspace: Workspace,
    left_out: Collection[str],
) -> dict[str, Suspicion]:
    """Those that a plain run gets through. What it shows of the others joins their remarks."""
    shown = crashes.confirmed(suspicions, workspace, left_out)
    for condition, remark in shown.items():
        remarks[condition].append(remark)
    return {condition: found for condition, found in suspicions.items() if condition not in shown}


def _probed(workspace: Workspace, conditions: Sequence[str], *, with_stand_ins: bool) -> _Probed:
    job = {"conditions": list(conditions), "with_stand_ins": with_stand_ins}
    ended = workspace.run("child", job, PROBING_SECONDS)
    reports = {report["condition"]: report for report in ended.reports if "condition" in report}
    probed = _Probed({condition: [] for condition in conditions}, {}, ended.reported("plots"))
    for condition in conditions:
        report = reports.get(condition) or _in_place_of_report(ended, condition)
        for finding in report["findings"]:
            if finding["kind"] == "crash":
                suspicion = Suspicion(finding["message"], report["spelling"], finding["cases"])
                probed.suspicions[condition] = suspicion
            else:
                probed.remarks[condition].append(
                    Remark(finding["kind"], printable(finding["message"]))
                )
    return probed


def _in_place_of_report(ended: Ended, condition: str) -> dict[str, Any]:
    """For a method on which the process gave none."""
    unfinished = ended.reported("unfinished")
    finding: dict[str, Any]
    if failure := ended.reported("failure"):
        finding = {"kind": "crash", "message": f"Importing it fails: {failure}.", "cases": []}
    elif ended.code is not None and not unfinished:
        message = f"Its process ended with code {ended.code}."
        finding = {"kind": "crash", "message": message, "cases": None}
    else:
        why = unfinished or f"it was still running after {PROBING_SECONDS:g} s"
        finding = {"kind": "unchecked", "message": f"Not checked: all of it ({why})."}
    return {"spelling": condition, "findings": [finding]}

"""Each submission in a process and a temporary folder of its own. This is no sandbox."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ...api.workers import Progress, as_finished
from ...methods.choice import CONDITIONS
from .marks import Marks, MethodMarks, Remark, printable
from .rules import Facts, facts_of, fingerprint
from .submissions import Submission, Unreadable, unpack

PROBING_SECONDS = 240.0
_MAX_REPORT = 2**20  # Bytes.

# Loads `probing` as a package of its own, so that nothing of ours is imported as `algos`.
_BOOTSTRAP = """
import sys, types
sys.modules["_probing"] = package = types.ModuleType("_probing")
package.__path__, report = [sys.argv[1]], sys.argv[2]
sys.argv[:] = ["main.py"]
from _probing.child import main
main(report)
"""
_ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "PYTHONHASHSEED": "0",  # So that code which goes through a set gets the same mark each time.
    "PYTHONUTF8": "1",
}


def _child(folder: Path, stop: threading.Event) -> tuple[list[dict[str, Any]], int | None]:
    """What it reported, and its exit code. That is None if we had to end it."""
    report = folder.parent / "report.jsonl"
    report.touch()
    probing = Path(__file__).with_name("probing")
    inherited = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY")}
    process = subprocess.Popen(
        [sys.executable, "-B", "-P", "-c", _BOOTSTRAP, probing, report],
        cwd=folder,
        env=inherited | _ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    deadline = time.monotonic() + PROBING_SECONDS
    while process.poll() is None and time.monotonic() < deadline and not stop.wait(0.02):
        pass
    code = process.returncode
    with suppress(AttributeError, OSError):  # Also whatever it started, where there are groups.
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    lines = []
    with suppress(OSError, ValueError), report.open(encoding="utf-8") as file:
        for line in file.read(_MAX_REPORT).splitlines():
            lines.append(json.loads(line))
    return lines, code


def _all(verdict: str, kind: str, message: str) -> dict[str, MethodMarks]:
    return dict.fromkeys(CONDITIONS, MethodMarks(verdict, [Remark(kind, printable(message))]))


def _marks(
    submission: Submission, plots: bool, boilerplate: Mapping[str, bytes], stop: threading.Event
) -> Marks:
    notes, facts, code = list[str](), Facts(), ""
    with tempfile.TemporaryDirectory(prefix="descentlab-", ignore_cleanup_errors=True) as top:
        folder = Path(top).resolve() / "submission"
        (folder / "plots").mkdir(parents=True)
        try:
            unpacked = unpack(submission, folder, notes)
        except Unreadable as error:
            methods = _all("missing", "missing", str(error))
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            methods = _all("missing", "missing", f"It cannot be read: {cause}.")
        else:
            facts, code = facts_of(unpacked, boilerplate), fingerprint(unpacked)
            methods = _probed(folder, plots, notes, stop)
    notes = [printable(note) for note in (*notes, *submission.notes)]
    facts = Facts(*(tuple(map(printable, names)) for names in facts))
    return Marks(printable(submission.name), notes, methods, facts, code)


def _unless_reported(lines: list[dict[str, Any]], code: int | None) -> dict[str, MethodMarks]:
    """The marks of the methods on which the process gave no verdict."""
    fields = {name: value for line in lines for name, value in line.items()}
    if "failure" in fields:
        return _all("crashes", "crash", fields["failure"])
    if code is not None and "unfinished" not in fields:
        ending = f"its process ended with code {code}"
        return _all("crashes", "crash", f"The check did not finish: {ending}.")
    why = fields.get("unfinished", f"it was still running after {PROBING_SECONDS:g} s")
    return _all("unknown", "unchecked", f"Not checked: all of it ({why}).")


def _probed(
    folder: Path, plots: bool, notes: list[str], stop: threading.Event
) -> dict[str, MethodMarks]:
    lines, code = _child(folder, stop)
    methods = _unless_reported(lines, code)
    for line in lines:
        if "verdict" in line:
            remarks = [Remark(kind, printable(message)) for kind, _, message in line["findings"]]
            methods[line["condition"]] = MethodMarks(line["verdict"], remarks)
        elif plots and "plots" in line:
            notes.append(line["plots"])
    return methods


def check(
    submissions: Sequence[Submission],
    jobs: int,
    plots: bool,
    boilerplate: Mapping[str, bytes],
    progress: Progress | None,
) -> Iterator[tuple[int, Marks]]:
    """Each submission's position and marks, as it finishes."""
    stop = threading.Event()
    calls = [partial(_marks, own, plots, boilerplate, stop) for own in submissions]
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from as_finished(pool, calls, progress)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)

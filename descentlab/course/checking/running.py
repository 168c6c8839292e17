"""Each submission in a process and a temporary folder of its own. This is no sandbox."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ...api.workers import Progress, as_finished
from ...methods.choice import CONDITIONS
from .marks import Marks, MethodMarks, Remark, printable
from .submissions import Submission, Unreadable, unpack

PROBING_SECONDS = 120.0
PLOTTING_SECONDS = 60.0
_MAX_REPORT = 2**20  # Bytes.

# Loads `probing` as a package of its own, so that nothing of ours is imported as `algos`.
_BOOTSTRAP = """
import json, sys, types
sys.modules["_probing"] = package = types.ModuleType("_probing")
package.__path__, report, names = [sys.argv[1]], sys.argv[2], json.loads(sys.argv[3])
sys.argv[:] = ["main.py"]
from _probing.child import main
main(report, names)
"""
_ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "PYTHONUTF8": "1",
}


def _child(
    folder: Path, names: dict[str, str] | None, seconds: float, stop: threading.Event
) -> tuple[list[dict[str, Any]], str]:
    """What it reported, and why it ended if it did not finish."""
    report = folder.parent / ("plots.jsonl" if names else "probes.jsonl")
    report.touch()
    probing = Path(__file__).with_name("probing")
    inherited = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY")}
    process = subprocess.Popen(
        [sys.executable, "-B", "-P", "-c", _BOOTSTRAP, probing, report, json.dumps(names)],
        cwd=folder,
        env=inherited | _ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    deadline = time.monotonic() + seconds
    while process.poll() is None and time.monotonic() < deadline and not stop.wait(0.02):
        pass
    ending = f"its process ended with code {process.returncode}"
    if process.returncode is None:
        ending = f"it was still running after {seconds:g} s"
    with suppress(AttributeError, OSError):  # Also whatever it started, where there are groups.
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    lines = []
    with suppress(OSError, ValueError), report.open(encoding="utf-8") as file:
        for line in file.read(_MAX_REPORT).splitlines():
            lines.append(json.loads(line))
    return lines, ending


def _all(verdict: str, kind: str, message: str) -> dict[str, MethodMarks]:
    return dict.fromkeys(CONDITIONS, MethodMarks(verdict, [Remark(kind, printable(message))]))


def _marks(submission: Submission, plots: bool, stop: threading.Event) -> Marks:
    notes: list[str] = []
    with tempfile.TemporaryDirectory(prefix="descentlab-", ignore_cleanup_errors=True) as top:
        folder = Path(top).resolve() / "submission"
        (folder / "plots").mkdir(parents=True)
        try:
            found = unpack(submission, folder, notes)
            methods = _all("missing", "missing", "There is no algos.py.")
        except Unreadable as error:
            found, methods = False, _all("missing", "missing", str(error))
        except OSError as error:
            found, methods = (
                False,
                _all("missing", "missing", f"It cannot be read: {error.strerror}."),
            )
        if found:
            methods, names = _probed(folder, stop)
            if plots and names:
                lines, ending = _child(folder, names, PLOTTING_SECONDS, stop)
                reported = [
                    note for line in lines for note in line.get("notes", [line.get("failure")])
                ]
                notes += reported or [f"The plots could not be checked: {ending}."]
    return Marks(printable(submission.name), [printable(note) for note in notes], methods)


def _probed(folder: Path, stop: threading.Event) -> tuple[dict[str, MethodMarks], dict[str, str]]:
    lines, ending = _child(folder, None, PROBING_SECONDS, stop)
    failure = next((line["failure"] for line in lines if "failure" in line), "")
    methods = _all("crashes", "crash", failure or f"The check did not finish: {ending}.")
    names = {}
    for line in (line for line in lines if "verdict" in line):
        remarks = [Remark(kind, printable(message)) for kind, _, message in line["findings"]]
        methods[line["condition"]] = MethodMarks(line["verdict"], remarks)
        if line["verdict"] in ("right", "departs"):
            names[line["condition"]] = line["name"]
    return methods, names


def check(
    submissions: Sequence[Submission], jobs: int, plots: bool, progress: Progress | None
) -> list[Marks]:
    stop = threading.Event()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            found = dict(
                as_finished(
                    pool, [partial(_marks, own, plots, stop) for own in submissions], progress
                )
            )
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return [found[k] for k in range(len(submissions))]

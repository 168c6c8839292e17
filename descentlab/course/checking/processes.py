"""One of `probing`'s programs in a process and a temporary folder of its own. It is no sandbox."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

_MAX_REPORT = 2**20  # Bytes.
_MAX_PRINTED = 2_000  # Bytes that are kept.
_POLL_SECONDS = 0.02
# The pipe closes at once, unless the code has started a program that lives on.
_DRAIN_SECONDS = 2.0

# Loads `probing` as a package of its own, so that nothing of ours is imported as `algos`.
_BOOTSTRAP = """
import importlib, json, sys, types
sys.modules["_probing"] = package = types.ModuleType("_probing")
probing, program, report, job = sys.argv[1:]
package.__path__ = [probing]
sys.argv[:] = ["main.py"]
from _probing.process import start
start(importlib.import_module(f"_probing.{program}").main, report, json.loads(job))
"""
_ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "PYTHONHASHSEED": "0",  # So that code which goes through a set gets the same mark each time.
    "PYTHONUTF8": "1",
}
_DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY")


class Ended(NamedTuple):
    reports: list[dict[str, Any]]
    code: int | None  # None if we had to end it.
    printed: str

    def reported(self, name: str) -> Any:
        return next((report[name] for report in self.reports if name in report), None)


class Workspace(NamedTuple):
    """A submission's files. Each process gets a fresh copy, so that none sees another's doings."""

    files: Mapping[str, bytes]
    stop: threading.Event

    def run(self, program: str, job: Mapping[str, Any], seconds: float) -> Ended:
        with tempfile.TemporaryDirectory(prefix="descentlab-", ignore_cleanup_errors=True) as top:
            folder = Path(top).resolve() / "submission"
            write_into(folder, self.files)
            report = folder.with_name("report.jsonl")
            report.touch()
            process = _started(folder, program, report, job)
            printed = bytearray()
            reader = threading.Thread(target=_drain, args=(process.stdout, printed), daemon=True)
            reader.start()
            code = self._waited_for(process, seconds)
            reader.join(_DRAIN_SECONDS)
            return Ended(_reports_in(report), code, printed.decode(errors="replace").strip())

    def _waited_for(self, process: subprocess.Popen[bytes], seconds: float) -> int | None:
        deadline = time.monotonic() + seconds
        while process.poll() is None and time.monotonic() < deadline:
            if self.stop.wait(_POLL_SECONDS):
                break
        code = process.returncode
        with suppress(AttributeError, OSError):  # Also whatever it started, where there are groups.
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
        return code


def write_into(folder: Path, files: Mapping[str, bytes]) -> None:
    """The names were checked as they were read. This checks where the system takes each."""
    (folder / "plots").mkdir(parents=True)
    for name, content in files.items():
        path = (folder / name).resolve()
        if not path.is_relative_to(folder):
            raise ValueError(f"{name!r:.80} would leave its folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def _started(
    folder: Path, program: str, report: Path, job: Mapping[str, Any]
) -> subprocess.Popen[bytes]:
    probing = Path(__file__).with_name("probing")
    inherited = {name: value for name, value in os.environ.items() if name not in _DISPLAYS}
    return subprocess.Popen(
        [sys.executable, "-B", "-P", "-c", _BOOTSTRAP, probing, program, report, json.dumps(job)],
        cwd=folder,
        env=inherited | _ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def _drain(pipe: IO[bytes], kept: bytearray) -> None:
    with pipe:
        while piece := os.read(pipe.fileno(), 2**16):
            kept.extend(piece[: _MAX_PRINTED - len(kept)])


def _reports_in(path: Path) -> list[dict[str, Any]]:
    """Up to any that was cut short."""
    reports = []
    with suppress(OSError, ValueError), path.open(encoding="utf-8") as file:
        for line in file.read(_MAX_REPORT).splitlines():
            reports.append(json.loads(line))
    return reports

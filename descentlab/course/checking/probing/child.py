"""The program that runs in a submission's temporary folder. It reports in lines of JSON."""

import importlib
import io
import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import stand_in
from .drawing import plot_notes
from .subject import SPECS, described, watch_the_clock, within
from .verdicts import examine

IMPORT_SECONDS = 10.0
MAX_MEMORY = 4 * 2**30  # Bytes of address space.
MAX_FILE_SIZE = 100 * 2**20
MAX_OUTPUT = 2_000  # Characters that are kept of what the code prints.


class _Capped(io.StringIO):
    def write(self, text: str) -> int:
        super().write(text[: max(MAX_OUTPUT - self.tell(), 0)])
        return len(text)

    def reconfigure(self, **settings: Any) -> None:
        """Code calls this on the real stream, to print Greek on Windows."""


def _limit_resources() -> None:
    with suppress(ImportError):  # Windows has no such limits.
        import resource

        for kind, most in (
            (resource.RLIMIT_AS, MAX_MEMORY),
            (resource.RLIMIT_FSIZE, MAX_FILE_SIZE),
            (resource.RLIMIT_CORE, 0),
        ):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def main(report_path: str, names: dict[str, str] | None) -> None:
    """Probe the methods or, given the `names` that reach them, look at their plots."""

    def report(**fields: Any) -> None:
        with open(report_path, "a", encoding="utf-8") as file:
            file.write(json.dumps(fields) + "\n")

    _limit_resources()
    watch_the_clock()
    sys.stdout = sys.stderr = output = _Capped()
    sys.path.insert(0, str(Path.cwd()))
    if names is None:
        stand_in.install()
    try:
        with within(IMPORT_SECONDS):
            module = importlib.import_module("algos")
    except BaseException as error:
        printed = f" It printed: {text:.100}" if (text := output.getvalue().strip()) else ""
        report(failure=f"Importing it fails: {described(error)}.{printed}")
    else:
        for spec in SPECS if names is None else ():
            verdict, name, findings = examine(module, spec)
            report(condition=spec.condition, verdict=verdict, name=name, findings=findings)
        if names is not None:
            report(notes=plot_notes(module, names))
    os._exit(0)  # Whatever threads or exit handlers the code has left.

"""The program that runs in a submission's temporary folder. It reports in lines of JSON."""

import importlib
import json
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from . import clock, stand_in
from .real_cases import plot_note
from .subject import SPECS, described
from .verdicts import examine

MAX_MEMORY = 4 * 2**30  # Bytes of address space.
MAX_FILE_SIZE = 100 * 2**20
MAX_OUTPUT = 2_000  # Bytes that are kept of what the code prints as it is imported.
_DRAIN_SECONDS = 10.0  # The pipe closes at once, unless the code has started another program.


@contextmanager
def _output_kept() -> Iterator[bytearray]:
    """Through a pipe, so that `sys.stdout` stays the real thing."""
    kept, (reading, writing), usual = bytearray(), os.pipe(), os.dup(1)

    def drain() -> None:
        while piece := os.read(reading, 2**16):
            kept.extend(piece[: MAX_OUTPUT - len(kept)])

    reader = threading.Thread(target=drain, daemon=True)
    reader.start()
    os.dup2(writing, 1)
    os.close(writing)
    try:
        yield kept
    finally:
        with suppress(Exception):
            sys.stdout.flush()
        os.dup2(usual, 1)
        reader.join(_DRAIN_SECONDS)


def _may_plot() -> bool:
    sources = (path.read_bytes() for path in Path().rglob("*.py") if path.is_file())
    return any(re.search(rb"matplotlib|pylab|seaborn", source) for source in sources)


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


def main(report_path: str) -> None:
    def report(**fields: Any) -> None:
        with open(report_path, "a", encoding="utf-8") as file:
            file.write(json.dumps(fields) + "\n")

    def give_up(late: clock.Late) -> NoReturn:
        report(unfinished=str(late))
        os._exit(0)

    _limit_resources()
    clock.watch(give_up)
    if _may_plot():
        stand_in.install()
    sys.path.insert(0, str(Path.cwd()))
    try:
        with _output_kept() as output, clock.within(clock.IMPORT_SECONDS):
            module = importlib.import_module("algos")
    except clock.Late as late:
        report(unfinished=f"on import, {described(late)}")
    except BaseException as error:
        text = output.decode(errors="replace").strip()
        printed = f" It printed: {text:.100}" if text else ""
        report(failure=f"Importing it fails: {described(error)}.{printed}")
    else:
        names = {}
        for spec in SPECS:
            verdict, name, findings = examine(module, spec)
            report(condition=spec.condition, verdict=verdict, findings=findings)
            is_whole = all(finding.kind != "unchecked" for finding in findings)
            if verdict in ("right", "departs") and is_whole:
                names[spec.condition] = name
        if names:
            report(plots=plot_note(names))
    os._exit(0)  # Whatever threads or exit handlers the code has left.

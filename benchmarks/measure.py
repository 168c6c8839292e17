"""Timing and memory measurements that the benchmarks share."""

import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from prettytable import PrettyTable, TableStyle

ROOT = Path(__file__).resolve().parent.parent
_SAMPLE_SECONDS = 0.05
_LONGEST_SECONDS = 1800


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def python_usage(
    *arguments: str | Path, output: Any = subprocess.DEVNULL, exit_codes: Sequence[int] = (0,)
) -> Usage:
    """Wall time, and the peak of resident memory summed over the process and its workers."""
    command, peak = [sys.executable, *map(str, arguments)], 0
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output)
        parent = psutil.Process(process.pid)
        while process.poll() is None:
            if time.perf_counter() - start > _LONGEST_SECONDS:
                process.kill()
            with suppress(psutil.Error):
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SAMPLE_SECONDS)
        seconds = time.perf_counter() - start
    if process.returncode not in exit_codes:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Usage(seconds, peak / 1e6)


def interleaved(calls: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """The median seconds of each call. They take turns, so that drift touches all alike."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for call, record in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            record.append(time.perf_counter() - start)
    return [statistics.median(record) for record in times]


def print_machine(*packages: str) -> None:
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", *packages))
    machine = f"{os.cpu_count()} cores, {platform.machine()}"
    print(f"{machine}, Python {platform.python_version()}, {versions}")


def print_table(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    table = PrettyTable(headers)
    table.add_rows([list(row) for row in rows])
    table.set_style(TableStyle.MARKDOWN)
    table.align = "l"
    print(f"\n{table}", flush=True)

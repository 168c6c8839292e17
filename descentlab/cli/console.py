"""Standard output that survives any console or a closed pipe, and progress on a terminal."""

import errno
import io
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..api.workers import Progress
from ..files import prepare_target, write_atomically
from ..views.layout import NARROWEST, WIDEST

_BAR = 20  # Characters.


def set_up() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def width() -> int:
    return max(NARROWEST, min(shutil.get_terminal_size((WIDEST, 24)).columns, WIDEST))


def show(*blocks: str) -> None:
    """Print the blocks with blank lines between. If the reader has gone, the work goes on."""
    try:
        print("\n\n".join(blocks), flush=True)
    except OSError as error:
        if not (isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL):  # Windows.
            raise
        with suppress(OSError, AttributeError):  # Or Python would fail to flush it at exit.
            descriptor = sys.stdout.fileno()
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def complain(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def progress(activity: str) -> Iterator[Progress | None]:
    """A bar on stderr that erases itself, or None when stderr is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return

    def write(text: str, end: str = "") -> None:
        print(f"\r{text:60}", end=end, file=sys.stderr, flush=True)

    write(f"{activity} ...")
    try:
        yield lambda done, total: write(
            f"{activity} {done}/{total} [{'#' * (_BAR * done // total):{_BAR}}]"
        )
    finally:
        write("", end="\r")


def save_plot(path: Path, image: bytes, quietly: bool) -> None:
    prepare_target(path)
    write_atomically(path, image)
    if not quietly:
        show(f"\nWrote 1 plot to {path}")

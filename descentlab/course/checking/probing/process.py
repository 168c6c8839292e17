"""What both programs need: limits on their process, a way to report, and words for an error."""

import json
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

MAX_MEMORY = 4 * 2**30  # Bytes of address space.
MAX_FILE_SIZE = 100 * 2**20

Report = Callable[..., None]  # Writes its keywords as a line of JSON.


def start(main: Callable[..., None], report_path: str, job: dict[str, Any]) -> NoReturn:
    """Runs in the submission's temporary folder."""

    def report(**fields: Any) -> None:
        with open(report_path, "a", encoding="utf-8") as file:
            file.write(json.dumps(fields) + "\n")

    _limit_resources()
    main(report, **job)
    with suppress(Exception):
        sys.stdout.flush()
    os._exit(0)  # Whatever threads or exit handlers the code has left.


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


def import_algos() -> Any:
    sys.path.insert(0, str(Path.cwd()))
    return __import__("algos")


def place_of(error: BaseException) -> str:
    """The last line of the submission that it passed through, as the start of a message."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
    theirs = [(Path(file), line) for file, line in places if Path(file).is_relative_to(Path.cwd())]
    if not theirs:
        return ""
    path, line = theirs[-1]
    return f"{path.name}, line {line}: "


def described(error: BaseException) -> str:
    if isinstance(error, EOFError):
        return f"{place_of(error)}it asks for input, which a grader does not give"
    words = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{place_of(error)}{type(error).__name__}: {words:.200}".rstrip(": ")

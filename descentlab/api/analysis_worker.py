"""The analysis in a process of its own, which can be killed at the time limit on any system.

The process is kept between calls, because it takes longer to load SymPy than to use it.
"""

import atexit
import gc
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from enum import Enum, auto
from typing import IO, Any

from ..analysis.findings import BadInput, Findings
from ..analysis.request import Request
from ..core.hand_in import HOME

_START_SECONDS = 120.0  # To load SymPy, which the time limit does not count.
_WAIT_SECONDS = 0.2  # At a time, so that Ctrl-C is seen on Windows too.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())


class _Signal(Enum):
    READY = auto()
    GONE = auto()  # The other process has ended.
    LATE = auto()


def _forward(stream: IO[bytes], inbox: "queue.Queue[Any]") -> None:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while not stream.closed:
            inbox.put(pickle.load(stream))
    inbox.put(_Signal.GONE)


def _send(stream: IO[bytes], message: Any) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


class _Worker:
    def __init__(self) -> None:
        paths = [str(HOME), *(path for path in sys.path if path and isinstance(path, str))]
        code = f"import sys; sys.path[:] = {paths!r}; from {__name__} import serve; serve()"
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", code],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONHASHSEED": "0"},  # SymPy goes through sets of its own.
        )
        self.owner = os.getpid()
        self.inbox = queue.Queue[Any]()
        threading.Thread(
            target=_forward, args=(self.process.stdout, self.inbox), daemon=True
        ).start()
        atexit.register(self.kill)
        if self.receive(time.monotonic() + _START_SECONDS) is not _Signal.READY:
            self.kill()
            raise OSError("the process for the analysis could not start")

    @property
    def is_usable(self) -> bool:
        return self.owner == os.getpid() and self.process.poll() is None

    def send(self, request: Request) -> None:
        assert self.process.stdin
        _send(self.process.stdin, request)

    def receive(self, deadline: float) -> Any:
        while (left := deadline - time.monotonic()) > 0:
            with suppress(queue.Empty):
                return self.inbox.get(timeout=min(left, _WAIT_SECONDS))
        return _Signal.LATE

    def kill(self) -> None:
        if self.owner == os.getpid():
            self.process.kill()
            self.process.wait()
            for stream in (self.process.stdin, self.process.stdout):
                with suppress(OSError):
                    stream.close()  # type: ignore[union-attr]


_idle: list[_Worker] = []


def _free_worker() -> _Worker:
    try:
        worker = _idle.pop()
    except IndexError:
        return _Worker()
    return worker if worker.is_usable else _Worker()


def analysed(request: Request, seconds: float) -> Findings:
    """The findings of the stages that finish in that time."""
    worker = _free_worker()
    is_finished = False
    try:
        findings = _findings_from(worker, request, seconds)
        is_finished = not findings.not_reached
    except BadInput as error:
        is_finished = True
        raise ValueError(str(error)) from None
    finally:
        if is_finished:
            _idle.append(worker)
        else:
            worker.kill()
    for question, cause in findings.lost.items():
        log.error("The analysis lost %s.\n%s", question.value, cause)
    return findings


def _findings_from(worker: _Worker, request: Request, seconds: float) -> Findings:
    deadline = time.monotonic() + seconds
    findings = Findings(not_reached=request.questions())
    worker.send(request)
    while findings.not_reached:
        message = worker.receive(deadline)
        if isinstance(message, BadInput):
            raise message
        if message is _Signal.LATE:
            findings.timed_out = True
            break
        if message is _Signal.GONE:
            findings.lost |= dict.fromkeys(findings.not_reached, "Its process ended early.")
            findings.not_reached = []
            worker.kill()
            break
        findings = message
    return findings


def serve() -> None:
    """The worker's program."""
    from ..analysis.stages import whole

    gc.freeze()  # Or every search for cycles would go through all of SymPy.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    requests = queue.Queue[Any]()
    out = sys.stdout.buffer
    sys.stdout = sys.stderr

    def listen() -> None:
        _forward(sys.stdin.buffer, requests)
        os._exit(0)  # The caller has gone, even if it was killed.

    threading.Thread(target=listen, daemon=True).start()
    _send(out, _Signal.READY)
    while (request := requests.get()) is not _Signal.GONE:
        try:
            whole.run(request, lambda findings: _send(out, findings))
        except BadInput as error:
            _send(out, error)

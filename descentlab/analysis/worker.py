"""The analysis in a process of its own, which can be killed at the time limit on any system.

The process is kept between calls, because it takes longer to load SymPy than to use it.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Any

from ..core.hand_in import HOME
from .findings import BadInput, Findings

_START_SECONDS = 120.0  # To load SymPy, which the time limit does not count.
_READY, _DONE, _GONE = "ready", "done", "gone"


def _forward(stream: IO[bytes], inbox: "queue.Queue[Any]") -> None:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while not stream.closed:
            inbox.put(pickle.load(stream))
    inbox.put(_GONE)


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
        )
        self.owner, self.inbox = os.getpid(), queue.Queue[Any]()
        threading.Thread(
            target=_forward, args=(self.process.stdout, self.inbox), daemon=True
        ).start()
        atexit.register(self.kill)
        if self.receive(time.monotonic() + _START_SECONDS) != _READY:
            self.kill()
            raise OSError("the process for the analysis could not start")

    def receive(self, deadline: float) -> Any:
        while (left := deadline - time.monotonic()) > 0:
            with suppress(queue.Empty):  # In short waits, so that Ctrl-C is seen on Windows too.
                return self.inbox.get(timeout=min(left, 0.2))
        return _GONE

    def kill(self) -> None:
        if self.owner == os.getpid():
            self.process.kill()
            self.process.wait()
            for stream in (self.process.stdin, self.process.stdout):
                with suppress(OSError):
                    stream.close()  # type: ignore[union-attr]


_idle: list[_Worker] = []


def analysed(request: dict[str, Any]) -> Findings:
    """What is settled within the request's `seconds`."""
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _Worker()
    if worker.owner != os.getpid() or worker.process.poll() is not None:
        worker = _Worker()
    findings, message, deadline = Findings(), None, time.monotonic() + request["seconds"]
    try:
        assert worker.process.stdin
        _send(worker.process.stdin, request)
        while isinstance(message := worker.receive(deadline), Findings):
            findings = message
    finally:
        if message == _DONE or isinstance(message, ValueError):
            _idle.append(worker)
        else:
            worker.kill()
    if isinstance(message, ValueError):
        raise message
    findings.timed_out |= message != _DONE
    return findings


def serve() -> None:
    from . import budget, whole

    requests, out = queue.Queue[Any](), sys.stdout.buffer
    sys.stdout = sys.stderr

    def listen() -> None:
        _forward(sys.stdin.buffer, requests)
        os._exit(0)  # The caller has gone, even if it was killed.

    def report(findings: Findings) -> None:
        with budget.uninterrupted():  # Half a message would be unreadable.
            _send(out, findings)

    threading.Thread(target=listen, daemon=True).start()
    budget.enforce()
    _send(out, _READY)
    while (request := requests.get()) != _GONE:
        outcome: Any = _DONE
        try:
            whole.run(whole.Request(**request), report)
        except BadInput as error:
            outcome = ValueError(str(error))
        except Exception:
            pass  # SymPy met something that it cannot do, and the rest stays undecided.
        _send(out, outcome)

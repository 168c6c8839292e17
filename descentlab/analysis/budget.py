"""Giving up on one rule in time for the others to have their turn.

This only shares the time out. SymPy can ignore it, so the hard limit is the caller's, who kills
the worker.
"""

import _thread
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_TICK = 0.02  # Seconds.
_deadlines: list[float] = []


class _OutOfTime(BaseException):
    """Not an `Exception`, which SymPy catches freely."""


def _is_late() -> bool:
    return any(time.monotonic() > deadline for deadline in tuple(_deadlines))


def enforce() -> None:
    """From now on, in this process's main thread."""

    def interrupt(*_: object) -> None:
        if _is_late():
            raise _OutOfTime

    def watch() -> None:
        while threading.main_thread().is_alive():
            time.sleep(_TICK)
            if _is_late():
                _thread.interrupt_main()

    signal.signal(signal.SIGINT, interrupt)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def attempt(seconds: float) -> Iterator[None]:
    """A block that is abandoned if it runs out of time, or if SymPy cannot do what it asks."""
    depth = len(_deadlines)
    try:
        try:
            _deadlines.append(time.monotonic() + seconds)
            yield
        finally:
            del _deadlines[depth:]
    except _OutOfTime:
        del _deadlines[depth:]
        if _is_late():  # It is an enclosing block whose time is up.
            raise
    except Exception:
        pass  # Whatever went wrong, nothing has been proved.

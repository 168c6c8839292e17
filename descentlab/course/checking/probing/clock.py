"""The limits in seconds. Probes are bounded by their calls of f, so these only end code that makes
none, or is very slow. Such a run has shown nothing, and is never a pass or a fault."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, NoReturn

from .script import Cut

IMPORT_SECONDS = 10.0
PROBE_SECONDS = 10.0  # For a few iterations.
RUN_SECONDS = 30.0  # For a whole run, with its plots.
_GRACE_SECONDS = 2.0  # In which code must give way to the interruption.
_TICK_SECONDS = 0.1


class Late(Cut):
    """Raised inside the code when its time is up."""

    def __str__(self) -> str:
        return f"it was still running after {self.args[0]:g} s"


class _Limit(NamedTuple):
    seconds: float
    deadline: float


class _State:
    limit: _Limit | None = None
    raised: Late | None = None


def _interrupt(*_: object) -> None:
    limit = _State.limit
    if limit and time.monotonic() > limit.deadline and not _State.raised:
        _State.raised = Late(limit.seconds)
        raise _State.raised


def _signal_main_thread() -> None:
    """With a real signal, which also wakes a call that sleeps or waits."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        signal.raise_signal(signal.SIGINT)


def watch(give_up: Callable[[Late], NoReturn]) -> None:
    """From now on. `give_up` is called in another thread if the code ignores the interruption."""

    def keep_watch() -> None:
        while threading.main_thread().is_alive():
            time.sleep(_TICK_SECONDS)
            limit = _State.limit
            if limit and time.monotonic() > limit.deadline + _GRACE_SECONDS:
                give_up(Late(limit.seconds))
            if limit and time.monotonic() > limit.deadline:
                _signal_main_thread()

    signal.signal(signal.SIGINT, _interrupt)
    threading.Thread(target=keep_watch, daemon=True).start()


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """Raises `Late` if the time ran out, even if the code caught that and did something else."""
    _State.raised = None
    _State.limit = _Limit(seconds, time.monotonic() + seconds)
    try:
        yield
    finally:
        _State.limit = None
        if _State.raised:
            raise _State.raised

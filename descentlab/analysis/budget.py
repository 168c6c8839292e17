"""Giving up on one rule in time for the others to have their turn.

All rules share one deadline. Each first gets a short allowance, and if some ran out, the analysis
is tried again with longer ones. SymPy can ignore all this, so the hard limit is the caller's, who
kills the worker.
"""

import _thread
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from .findings import BadInput

_TICK = 0.02  # Seconds.
_MORE_PATIENCE = 6.0  # The factor by which allowances grow from one round to the next.
_deadlines: list[float] = []
_caches: list[Any] = []

Rule = TypeVar("Rule", bound=Callable[..., Any])


@dataclass
class _Round:
    patience: float = 1.0
    ran_out: bool = False


_round = _Round()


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
            _deadlines.append(time.monotonic() + seconds * _round.patience)
            yield
        finally:
            del _deadlines[depth:]
    except _OutOfTime:
        del _deadlines[depth:]
        _round.ran_out = True
        if _is_late():  # It is an enclosing block whose time is up.
            raise
    except BadInput:
        raise
    except Exception:
        pass  # Whatever went wrong, nothing has been proved.


@contextmanager
def uninterrupted() -> Iterator[None]:
    saved, _deadlines[:] = list(_deadlines), []
    try:
        yield
    finally:
        _deadlines[:] = saved


def remembered(rule: Rule) -> Rule:
    """A cache that lasts for one round, since with more time the answer may be better."""
    _caches.append(cached := cache(rule))
    return cached  # type: ignore[return-value]


def rounds(seconds: float) -> Iterator[float]:
    """The allowance that runs to the deadline, once, and again for as long as a rule ran out."""
    deadline, _round.patience, _round.ran_out = time.monotonic() + seconds, 1.0, True
    while _round.ran_out and (left := deadline - time.monotonic()) > 0:
        _round.ran_out = False
        for cached in _caches:
            cached.cache_clear()
        yield left / _round.patience
        _round.patience *= _MORE_PATIENCE


def ran_out() -> bool:
    return _round.ran_out

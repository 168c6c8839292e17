"""Sending the caller's functions to a process pool as they are now.

Pickle sends a function by name. A worker that started before a script or notebook changed that
function, or anything that it uses, would find the old one under the name.
"""

import importlib
import io
import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from types import FunctionType
from typing import Any, TypeVar
from warnings import warn

from .workers import InlineExecutor

T = TypeVar("T")


class _Recorder(pickle.Pickler):
    """Notes what would go by name from a script or notebook."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.from_main: list[str] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, FunctionType | type) and value.__module__ == "__main__":
            self.from_main.append(value.__qualname__)
        return NotImplemented


def sendable(
    calls: Sequence[Callable[[], T]], executor: Executor
) -> tuple[Sequence[Callable[[], T]], Executor]:
    """The calls in a form that the executor can run, or else an executor that can run them."""
    if not isinstance(executor, ProcessPoolExecutor):
        return calls, executor
    recorder = _Recorder()
    try:
        recorder.dump(calls)
        if not recorder.from_main:
            return calls, executor
        obstacle = f"the workers lack {recorder.from_main[0]} as this script or notebook defines it"
        if find_spec("cloudpickle"):
            by_value = importlib.import_module("cloudpickle").dumps
            return [partial(_call_pickled, by_value(call)) for call in calls], executor
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        obstacle = f"a lambda or a local function cannot be sent to another process ({error})"
    warn(
        f"the runs take turns in this process, because {obstacle}. To use the pool, define the "
        "functions with def in a module that you import, or in a script with cloudpickle "
        "installed; a Dask executor takes any function",
        stacklevel=4,
    )
    return calls, InlineExecutor()


def _call_pickled(call: bytes) -> Any:
    return pickle.loads(call)()

"""Whether a process pool can run the caller's functions, found out before it breaks on them."""

import io
import pickle
from concurrent.futures import Executor
from types import CodeType, FunctionType
from typing import Any


class _Recorder(pickle.Pickler):
    """Notes what goes by name from a script or notebook, which a worker may lack."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.from_main: list[Any] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, FunctionType | type) and value.__module__ == "__main__":
            self.from_main.append(value)
        return NotImplemented


def why_not_sent(payload: Any, pool: Executor) -> str:
    """What keeps the pool's workers from using the payload, or "" if nothing does."""
    recorder = _Recorder(io.BytesIO())
    try:
        recorder.dump(payload)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        return f"a lambda or a local function cannot be sent to another process ({error})"
    for value in recorder.from_main:
        # As bytes, since a worker that fails to unpickle its task takes the whole pool down.
        if pool.submit(_fingerprint_there, pickle.dumps(value)).result() != _fingerprint(value):
            return f"the workers lack {value.__qualname__} as this script or notebook defines it"
    return ""


def _fingerprint_there(pickled: bytes) -> Any:
    try:
        return _fingerprint(pickle.loads(pickled))
    except (AttributeError, ImportError):
        return None


def _fingerprint(value: Any) -> Any:
    """Tells a function from an earlier one of its name, which a forked worker may still hold."""
    if not isinstance(value, FunctionType):
        return value.__qualname__
    code = value.__code__
    constants = [repr(c) for c in code.co_consts if not isinstance(c, CodeType | frozenset)]
    return code.co_code, code.co_names, constants

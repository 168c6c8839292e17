"""Executors: a process pool that Ctrl-C can stop, and a stand-in that runs in this process."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")
Progress = Callable[[int, int], None]

# Each worker that draws holds its own Matplotlib, and the grid has only eight long runs.
MAX_DEFAULT_JOBS = 8


class InlineExecutor(Executor):
    """Runs each call at once, so that it needs no pickling and its exceptions pass unchanged."""

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


class _OwnPool(ProcessPoolExecutor):
    """Its workers are killed on an exception, which Python 3.11 mishandles for a cancelled task."""


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_DEFAULT_JOBS)


def _serve_parent() -> None:
    """Leave signals to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    gc.freeze()  # Searching for cycles at the usual rate takes a tenth of the drawing time.
    gc.set_threshold(50_000)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def worker_pool(jobs: int | None = None) -> Iterator[Executor]:
    """`jobs` processes, by default one per core. Any exception ends them at once."""
    jobs = jobs or default_jobs()
    if jobs == 1:
        yield InlineExecutor()
        return
    others = set(multiprocessing.active_children())
    pool = _OwnPool(jobs, initializer=_serve_parent)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        # A worker killed while sending leaves half a message, on which the pool would wait for
        # ever. Closing the last write end turns that wait into end-of-file.
        if results := getattr(pool, "_result_queue", None):
            results._writer.close()
        raise
    finally:
        pool.shutdown()


def as_finished(
    executor: Executor, calls: Sequence[Callable[[], T]], progress: Progress | None = None
) -> Iterator[tuple[int, T]]:
    """Start the calls in order, and yield each one's position and value as it finishes."""
    positions: dict[Future[T], int] = {}
    if isinstance(executor, InlineExecutor):
        futures: Iterator[tuple[int, Future[T]]] = (
            (position, executor.submit(call)) for position, call in enumerate(calls)
        )
    else:
        positions = {executor.submit(call): position for position, call in enumerate(calls)}
        futures = ((positions.pop(future), future) for future in as_completed(list(positions)))
    try:
        for done, (position, future) in enumerate(futures, 1):
            if progress:
                progress(done, len(calls))
            yield position, future.result()
    finally:  # After an exception, nobody is waiting for the rest.
        if not isinstance(executor, _OwnPool):
            for future in positions:
                future.cancel()

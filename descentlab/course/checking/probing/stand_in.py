"""The real Matplotlib with its rendering off, and a quick stand-in for pyplot's functions.

The stand-in is only for speed. `subject.call` tries whatever fails under it again without it.
"""

import functools
import importlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

_HUGE = 1e100  # Axes that reach this far can fail when their ticks are placed.


class _State:
    is_on, was_used = False, False


@contextmanager
def switched(on: bool) -> Iterator[None]:
    _State.is_on, _State.was_used = on, False
    try:
        yield
    finally:
        _State.is_on = False


def was_used() -> bool:
    return _State.was_used


class Anything:
    def __call__(self, *arguments: Any, **options: Any) -> "Anything":
        return self

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    def __iter__(self) -> Iterator["Anything"]:
        return iter((self, self))

    def __bool__(self) -> bool:
        raise TypeError("the stand-in must decide nothing")

    def __exit__(self, *_: object) -> None:
        return None

    __getitem__ = __setitem__ = __enter__ = __call__


def _subplots(nrows: int = 1, ncols: int = 1, **options: Any) -> tuple[Anything, Any]:
    axes = np.empty((nrows, ncols), object)
    axes.fill(Anything())
    return Anything(), axes.squeeze()[()] if options.get("squeeze", True) else axes


# Those whose answers are unpacked.
_SHAPED: dict[str, Callable[..., Any]] = {
    "subplots": _subplots,
    "plot": lambda *_, **__: [Anything()],
}


def _switchable(real: Callable[..., Any]) -> Callable[..., Any]:
    quick = _SHAPED.get(real.__name__)

    @functools.wraps(real)
    def function(*arguments: Any, **options: Any) -> Any:
        if not _State.is_on:
            return real(*arguments, **options)
        _State.was_used = True
        return quick(*arguments, **options) if quick else Anything()

    return function


def _save_without_rendering(figure: Any, fname: Any, **options: Any) -> None:
    """An empty file, after the parts of rendering that fail in practice: TeX, and huge axes."""
    texts = list(figure.texts)
    for axes in figure.axes:
        texts += [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts]
        texts += axes.get_legend().get_texts() if axes.get_legend() else []
    for text in texts:
        if "$" in text.get_text() or text.get_usetex():
            text.get_window_extent()
    if any((np.abs(axes.viewLim.extents) > _HUGE).any() for axes in figure.axes):
        figure.draw_without_rendering()
    if not hasattr(fname, "write"):
        path, kind = Path(fname), options.get("format")
        path = path if kind or path.suffix else Path(f"{path}.png")
        if (kind := kind or path.suffix[1:].lower()) not in figure.canvas.get_supported_filetypes():
            raise ValueError(f"Format {kind!r} is not supported")
        path.write_bytes(b"")


def _do_nothing(*_: Any, **__: Any) -> None:
    """In place of what only lays out, shows or waits."""


def install() -> None:
    """Before the submission is imported, since it may import pyplot's functions by name."""
    pyplot: Any = importlib.import_module("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    pyplot.Figure.savefig, pyplot.Figure.tight_layout = _save_without_rendering, _do_nothing
    pyplot.savefig = functools.wraps(pyplot.savefig)(
        lambda *arguments, **options: pyplot.gcf().savefig(*arguments, **options)
    )
    pyplot.show = pyplot.pause = pyplot.draw = _do_nothing
    for name, value in list(vars(pyplot).items()):
        if inspect.isfunction(value) and value.__module__ == pyplot.__name__ and name[0] != "_":
            setattr(pyplot, name, _switchable(value))

"""The real Matplotlib with its rendering off, and a quick stand-in for pyplot's functions.

Both are only for speed. `subject.call` tries whatever fails under the stand-in again without it,
and a crash counts only if it recurs in `plain_run`, which has neither.
"""

import functools
import importlib
import inspect
import io
import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

_FILE_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
_FRAMES = 2  # Of an animation, that are drawn.
_HUGE = 1e100  # Axes that reach this far can fail when their ticks are placed.


class _State:
    is_on = False
    was_used = False


@contextmanager
def switched(on: bool) -> Iterator[None]:
    _State.is_on = on
    _State.was_used = False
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


@functools.cache
def _blank_png() -> bytes:
    """Code may open what it has saved, as when it makes a GIF."""
    from PIL import Image  # Matplotlib needs it too.

    buffer = io.BytesIO()
    Image.new("RGBA", (8, 8), "white").save(buffer, "png")
    return buffer.getvalue()


def _without_rendering(savefig: Callable[..., None]) -> Callable[..., None]:
    """A blank file in place of a picture. Anything less usual, such as a page of a PDF, is real."""

    @functools.wraps(savefig)
    def save(figure: Any, fname: Any, **options: Any) -> None:
        is_path = isinstance(fname, str | os.PathLike)
        suffix = Path(fname).suffix.removeprefix(".") if is_path else ""
        file_format = (options.get("format") or suffix).lower()
        if is_path and file_format in _FILE_FORMATS:
            _try_what_can_fail(figure)
            Path(fname).write_bytes(_blank_png() if file_format == "png" else b"")
        elif isinstance(fname, io.BytesIO) and file_format == "png":
            _try_what_can_fail(figure)
            fname.write(_blank_png())
        else:
            savefig(figure, fname, **options)

    return save


def _try_what_can_fail(figure: Any) -> None:
    """The parts of rendering that fail in practice: TeX, and huge axes."""
    texts = list(figure.texts)
    for axes in figure.axes:
        texts += [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts]
        texts += axes.get_legend().get_texts() if axes.get_legend() else []
    for text in texts:
        if "$" in text.get_text() or text.get_usetex():
            text.get_window_extent()
    if any((np.abs(axes.viewLim.extents) > _HUGE).any() for axes in figure.axes):
        figure.draw_without_rendering()


def _do_nothing(*_: Any, **__: Any) -> None:
    """In place of what only lays out, shows or waits."""


def _shorten_animations() -> None:
    animation: Any = importlib.import_module("matplotlib.animation")

    def shortened(frames: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return lambda self: itertools.islice(frames(self), _FRAMES)

    for kind in (animation.Animation, animation.FuncAnimation):
        kind.new_saved_frame_seq = shortened(kind.new_saved_frame_seq)


def install(*, animates: bool) -> None:
    """Before the submission is imported, since it may import pyplot's functions by name."""
    pyplot: Any = importlib.import_module("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    pyplot.Figure.savefig = _without_rendering(pyplot.Figure.savefig)
    pyplot.Figure.tight_layout = _do_nothing
    pyplot.savefig = functools.wraps(pyplot.savefig)(
        lambda *arguments, **options: pyplot.gcf().savefig(*arguments, **options)
    )
    pyplot.show = pyplot.pause = pyplot.draw = _do_nothing
    if animates:
        _shorten_animations()
    for name, value in list(vars(pyplot).items()):
        if inspect.isfunction(value) and value.__module__ == pyplot.__name__ and name[0] != "_":
            setattr(pyplot, name, _switchable(value))

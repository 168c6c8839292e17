"""A Matplotlib that accepts everything and draws nothing, so that a probe takes no time."""

import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

import numpy as np

_PACKAGES = ("matplotlib", "mpl_toolkits", "pylab", "seaborn")
_used = [False]


def forget() -> None:
    _used[0] = False


def was_used() -> bool:
    return _used[0]


class Anything:
    def __call__(self, *arguments: Any, **options: Any) -> "Anything":
        _used[0] = True
        return self

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return _subplots if name == "subplots" else self

    def __iter__(self) -> Iterator["Anything"]:
        return iter((self, self))

    def __exit__(self, *_: object) -> None:
        return None

    def __mro_entries__(self, bases: Any) -> tuple[type]:
        return (object,)

    __getitem__ = __setitem__ = __enter__ = __call__


def _subplots(nrows: int = 1, ncols: int = 1, **options: Any) -> tuple[Anything, Any]:
    axes = np.empty((nrows, ncols), object)
    axes.fill(Anything())
    return Anything()(), axes.squeeze()[()] if options.get("squeeze", True) else axes


class _Module(ModuleType):
    def __getattr__(self, name: str) -> Any:
        return getattr(Anything(), name)


class _Finder:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name.partition(".")[0] not in _PACKAGES:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Module(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """It has no code."""


def install() -> None:
    sys.meta_path.insert(0, _Finder())

"""Caches that last for one analysis, so that no answer depends on what was asked before."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_caches: list[Any] = []


def remembered(function: Function) -> Function:
    cached = cache(function)
    _caches.append(cached)
    return cached  # type: ignore[return-value]


def forget_all() -> None:
    for cached in _caches:
        cached.cache_clear()

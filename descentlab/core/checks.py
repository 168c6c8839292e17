"""Checks of the caller's arguments. Each error names the argument."""

import math
import numbers
from typing import Any

from .vocabulary import require_function


def require_between(name: str, value: Any, low: float, high: float = math.inf) -> None:
    if not (isinstance(value, numbers.Real) and low < float(value) < high):
        raise ValueError(f"{name} must be a number in ({low:g}, {high:g}), not {value!r}")


def require_from(name: str, value: Any, low: float, high: float = math.inf) -> None:
    """As `require_between`, but `low` itself is allowed."""
    if not (isinstance(value, numbers.Real) and low <= float(value) < high):
        raise ValueError(f"{name} must be a number in [{low:g}, {high:g}), not {value!r}")


def require_count(name: str, value: Any, least: int = 0) -> None:
    if not (isinstance(value, numbers.Real) and float(value) >= least and value % 1 == 0):
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}")


def require_flag(name: str, value: Any) -> None:
    if value not in (True, False):
        raise ValueError(f"{name} must be True or False, not {value!r}")


def require_callables(functions: dict[str, Any]) -> None:
    for name, function in functions.items():
        require_function(name, function)

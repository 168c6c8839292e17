"""Vectors and matrices as they appear in tables, worked steps and JSON."""

import json
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from ..core.vocabulary import Array
from ..wording import fixed

_MAX_COORDINATES = 12
_MAX_MATRIX_SIZE = 6
_LONGEST_FRACTION = 99_999
_SMALL_UNIT = 1e-2  # A variable that starts below this would lose its digits to fixed decimals.


def _bracketed(entries: list[str]) -> str:
    if len(entries) > _MAX_COORDINATES:
        entries = [*entries[:4], "...", *entries[-2:]]
    return f"[{' '.join(entries)}]"


def vector(x: Array, decimals: int = 3, start: Array | None = None) -> str:
    """With fixed decimals, but for a variable whose `start` shows it to be small."""
    small = np.zeros(x.size, bool)
    if start is not None:
        small = (abs(start) < _SMALL_UNIT) & (start != 0)
    pairs = zip(x.tolist(), small, strict=True)
    return _bracketed([f"{v:z.{decimals}e}" if tiny else fixed(v, decimals) for v, tiny in pairs])


def quantity(value: Any, digits: int = 6) -> str:
    """A number, a vector, or a matrix with a row on each line, to significant digits."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    array = np.asarray(value, float)
    if array.ndim == 0:
        return f"{array:z.{digits}g}"
    if array.ndim == 1:
        return _bracketed([f"{entry:z.{digits}g}" for entry in array])
    rows, columns = array.shape
    if rows > _MAX_COORDINATES or columns > _MAX_MATRIX_SIZE:
        return f"({rows} x {columns} matrix)"
    return _aligned([[f"{entry:z.{digits}g}" for entry in row] for row in array])


def fractions(exact: Any, rounded: Any) -> str:
    """As fractions, or "" if they are long or say no more than six digits of `rounded` do."""
    entries = np.ravel(exact).tolist()
    if exact is None or not all(isinstance(v, Fraction | int) for v in entries):
        return ""
    if np.ndim(exact) == 2 and len(exact) > _MAX_COORDINATES:
        return ""
    short = all(max(abs(v.numerator), v.denominator) <= _LONGEST_FRACTION for v in entries)
    if not short or [Fraction(f"{v:.6g}") for v in np.ravel(rounded).tolist()] == entries:
        return ""
    cells = np.array(list(map(str, entries))).reshape(np.shape(exact)).tolist()
    if np.ndim(exact) < 2:
        return _bracketed(cells) if np.ndim(exact) else str(cells)
    return _aligned(cells)


def zeroed(exact: Any, rounded: Any) -> Any:
    """`rounded`, without the rounding error in entries that are exactly 0."""
    is_numeric = not (exact is None or rounded is None or isinstance(rounded, str | bool))
    if not is_numeric or np.shape(exact) != np.shape(rounded):
        return rounded
    return np.where(np.asarray(exact) == 0, 0.0, rounded)


def _aligned(cells: list[list[str]]) -> str:
    sizes = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(f"[{' '.join(map(str.rjust, row, sizes))}]" for row in cells)


def strict(value: Any) -> Any:
    """For JSON, in which a number that is not finite can only be null."""
    if isinstance(value, dict):
        return {name: strict(entry) for name, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    if isinstance(value, list | tuple):
        return [strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_list(records: Iterable[Any]) -> str:
    """With one record on each line."""
    return "[\n" + ",\n".join(map(json.dumps, records)) + "\n]"

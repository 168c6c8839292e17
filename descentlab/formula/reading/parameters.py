"""The values of `let`: numbers, vectors and matrices."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...core.vocabulary import Array
from ..expanding import blocks
from ..limits import MAX_ENTRIES, FormulaError
from ..tree import Node
from .arrays import rows
from .names import canonical, kind_of

_NAME = re.compile(r"[^\W\d_]+(?:[0-9]+|(?:_[^\W\d_]+)+[0-9]*)?")
_LONGEST_TEXT = 4_000_000

FREE = object()  # In place of a value: the parameter stays in the formula, as a symbol.


class Parameters(dict[str, Array]):
    """Each value as a 2-D array, with a vector as a column. α and alpha name the same one."""

    def __init__(self, let: Mapping[str, Any] | None, constant: Callable[[str], float]) -> None:
        if not isinstance(let := {} if let is None else let, Mapping):
            raise TypeError(f"let must map names to values, not {let!r:.60}")
        self.spellings: dict[str, set[str]] = {}
        self.as_given: dict[str, Array] = {}  # With the dimensions that the caller gave.
        self.free: str | None = None  # The one that has a shape but no value.
        self._constant = constant
        for given, value in let.items():
            if (name := checked_name(given)) in self:
                raise FormulaError(f"{name} is given two values")
            self.add_default(name, value)

    def add_default(self, given: str, value: Any) -> None:
        if (name := checked_name(given)) not in self:
            self.spellings[name] = _spellings(name)
            if value is FREE:
                self.free = name
                array = np.array(np.nan)
            else:
                array = _checked_value(name, value, self._constant)
            plain = array.squeeze() if isinstance(value, str) else array
            self.as_given |= dict.fromkeys(self.spellings[name], plain)
            self |= dict.fromkeys(
                self.spellings[name], array if array.ndim == 2 else array.reshape(-1, 1)
            )

    def is_free(self, name: str) -> bool:
        return self.free is not None and name in self.spellings[self.free]

    def block(self, name: str, column: int, as_given: bool = False) -> blocks.Block:
        array = self.as_given[name] if as_given else self[name]
        if self.is_free(name):
            return blocks.single(Node("variable", column, str(self.free)), array.shape)
        return blocks.from_array(array, column)

    def is_value(self, text: str) -> bool:
        try:
            _from_text("", text, self._constant)
        except FormulaError:
            return False
        return True

    @property
    def has_arrays(self) -> bool:
        return any(value.size > 1 for value in self.values())


def checked_name(given: Any) -> str:
    name = canonical(unicodedata.normalize("NFKC", str(given)).strip().removeprefix("\\"))
    if not (isinstance(given, str) and _NAME.fullmatch(name)):
        raise FormulaError(f"{given!r:.60} cannot be the name of a parameter")
    if kind_of(name) == "function" or name.lower() in ("pi", "π"):
        raise FormulaError(f"{name} is a {kind_of(name.replace('π', 'pi'))}, not a parameter")
    return name


def _spellings(name: str) -> set[str]:
    stem = name.rstrip("0123456789")
    for letter in map(chr, (*range(0x391, 0x3A2), *range(0x3A3, 0x3AA), *range(0x3B1, 0x3CA))):
        word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        word = word.title() if letter.isupper() else word.lower()
        if stem in (letter, word) and letter != "ς":
            return {letter + name[len(stem) :], word + name[len(stem) :]}
    return {name}


def _checked_value(name: str, value: Any, constant: Callable[[str], float]) -> Array:
    if isinstance(value, str):
        value = _from_text(name, value, constant)
    try:
        array = np.asarray(value)
        if array.size > MAX_ENTRIES:
            cause = f"{name} has {array.size:,} entries, over the limit of {MAX_ENTRIES:,}"
            raise FormulaError(cause)
        if array.dtype.kind in "fiubO" and array.ndim <= 2 and array.size:
            array = array.astype(float)
            if np.isfinite(array).all():
                return array
    except FormulaError:
        raise
    except (ValueError, TypeError, OverflowError):
        pass
    wanted = "a finite number, a vector, or a matrix with rows of one length"
    raise FormulaError(f"{name} must be {wanted}, not {value!r:.60}")


def _from_text(name: str, text: str, constant: Callable[[str], float]) -> Any:
    if len(text) > _LONGEST_TEXT:
        raise FormulaError(f"{name} is longer than the limit of {_LONGEST_TEXT:,} characters")
    try:
        if re.fullmatch(r"[\d.]+ +(?:pi|π|e)", text.strip()):
            return constant(text)
        table = rows(text, constant)
    except ValueError as error:
        try:
            return constant(text)  # Such as sqrt 2.
        except ValueError:
            raise FormulaError(f"{name}: {error}") from None
    return table[0] if len(table) == 1 else table

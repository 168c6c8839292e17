"""The values of `let`: numbers, vectors and matrices."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from ...core.vocabulary import Array
from ..expanding import blocks
from ..limits import MAX_ENTRIES, FormulaError
from ..tree import Node
from .arrays import rows
from .names import canonical, kind_of, stem_of

_NAME = re.compile(r"[^\W\d_]+(?:[0-9]+|(?:_[^\W\d_]+)+[0-9]*)?")
_LONGEST_TEXT = 4_000_000
_MULTIPLE_OF_CONSTANT = r"[\d.]+ +(?:pi|π|e)"  # 2 pi is one number, and no vector.
_GREEK_LETTERS = "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩαβγδεζηθικλμνξοπρστυφχψω"

SIZES = ("d", "n", "N", "D")  # With no value of its own, such a limit is the length of the start.
FREE = object()  # In place of a value: the parameter stays in the formula, as a symbol.


class Parameters(dict[str, Array]):
    """Each value as a 2-D array, with a vector as a column. α and alpha name the same one."""

    def __init__(self, let: Mapping[str, Any] | None, constant: Callable[[str], float]) -> None:
        if not isinstance(let, Mapping | None):
            raise TypeError(f"let must map names to values, not {let!r:.60}")
        self.spellings: dict[str, set[str]] = {}
        self.as_given: dict[str, Array] = {}  # With the dimensions that the caller gave.
        self.free: str | None = None  # The one that has a shape but no value.
        self.masks: set[str] = set()  # Those that were given as booleans.
        self._constant = constant
        for given, value in (let or {}).items():
            if (name := checked_name(given)) in self:
                raise FormulaError(f"{name} is given two values")
            self.add_default(name, value)

    def add_default(self, given: str, value: Any) -> None:
        name = checked_name(given)
        if name in self:
            return
        if value is FREE:
            self.free = name
            array = np.array(np.nan)
        else:
            array = _checked_value(name, value, self._constant)
        self.spellings[name] = _spellings(name)
        if array.size > 1 and not isinstance(value, str) and np.asarray(value).dtype == bool:
            self.masks |= self.spellings[name]
        for spelling in self.spellings[name]:
            self.as_given[spelling] = array.squeeze() if isinstance(value, str) else array
            self[spelling] = array if array.ndim == 2 else array.reshape(-1, 1)

    def is_array(self, name: str) -> bool:
        return name in self and self[name].size > 1

    def is_square_matrix(self, name: str) -> bool:
        return self.is_array(name) and self[name].shape[0] == self[name].shape[1]

    def stated_size(self) -> int | None:
        """The value of n, or of a name like it, if that is a count."""
        numbers = [self[name].item() for name in SIZES if name in self and self[name].size == 1]
        return next((int(value) for value in numbers if value >= 1 and value % 1 == 0), None)

    def unused(self, names: Collection[str]) -> list[str]:
        used = {*names, *map(stem_of, names), *SIZES}
        return [name for name, spellings in self.spellings.items() if not spellings & used]

    def is_free(self, name: str) -> bool:
        return self.free is not None and name in self.spellings[self.free]

    def block(self, name: str, column: int, *, as_given: bool = False) -> blocks.Block:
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
        return any(map(self.is_array, self))


def checked_name(given: Any) -> str:
    name = canonical(unicodedata.normalize("NFKC", str(given)).strip().removeprefix("\\"))
    if not (isinstance(given, str) and _NAME.fullmatch(name)):
        raise FormulaError(f"{given!r:.60} cannot be the name of a parameter")
    if kind_of(name) == "function" or name.lower() in ("pi", "π"):
        raise FormulaError(f"{name} is a {kind_of(name.replace('π', 'pi'))}, not a parameter")
    return name


def _spellings(name: str) -> set[str]:
    stem = stem_of(name)
    subscript = name.removeprefix(stem)
    for letter in _GREEK_LETTERS:
        word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        word = word.title() if letter.isupper() else word.lower()
        if stem in (letter, word):
            return {letter + subscript, word + subscript}
    return {name}


def _checked_value(name: str, value: Any, constant: Callable[[str], float]) -> Array:
    if isinstance(value, str):
        value = _from_text(name, value, constant)
    array = _real_array(value)
    if array is not None and array.size > MAX_ENTRIES:
        raise FormulaError(f"{name} has {array.size:,} entries, over the limit of {MAX_ENTRIES:,}")
    if array is None or array.ndim > 2 or not array.size or not np.isfinite(array).all():
        wanted = "a finite number, a vector, or a matrix with rows of one length"
        raise FormulaError(f"{name} must be {wanted}, not {value!r:.60}")
    return array


def _real_array(value: Any) -> Array | None:
    try:
        array = np.asarray(value)
        if array.size > MAX_ENTRIES:  # It is refused, so it is not copied.
            return array
        return array.astype(float) if array.dtype.kind in "fiubO" else None
    except (ValueError, TypeError, OverflowError):
        return None


def _from_text(name: str, text: str, constant: Callable[[str], float]) -> Any:
    if len(text) > _LONGEST_TEXT:
        raise FormulaError(f"{name} is longer than the limit of {_LONGEST_TEXT:,} characters")
    try:
        if re.fullmatch(_MULTIPLE_OF_CONSTANT, text.strip()):
            return constant(text)
        table = rows(text, constant)
    except ValueError as error:
        try:
            return constant(text)  # Such as sqrt 2.
        except ValueError:
            raise FormulaError(f"{name}: {error}") from None
    return table[0] if len(table) == 1 else table

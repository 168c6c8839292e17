"""Accents and variant letters. Two different symbols never become one.

An accent is dropped if its letter has no other spelling in the text. Otherwise it is part of the
name, as in xbar. Until the words are resolved such a name is a single, unused letter.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from .source import Pieces, Source

StandIns = dict[int, str]  # From each such letter to its name, for `str.translate`.

_SYNONYMS = {
    "overline": "bar",
    "widehat": "hat",
    "widetilde": "tilde",
    "overrightarrow": "vec",
    "underline": "under",
}
_COMBINING = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde", "\u20d7": "vec"}
_MARKS_VECTOR = ("vec", "under")  # The vector's entries then have no accent.
_FIRST_STAND_IN = 0x4E00  # Letters that no formula is written in.

_LETTER = r"\\[A-Za-z]+|[^\W\d_]"
_ACCENTED = rf"""(?x)
    \\(?P<accent> bar | hat | tilde | vec | {" | ".join(_SYNONYMS)} ) (?![A-Za-z]) \s*
    (?: \{{ \s*
            (?: \\(?:math\w+|boldsymbol|bm) \s* \{{? \s* (?P<in_font>{_LETTER}) \s* \}}??
              | (?P<in_braces>{_LETTER}) )
            \s* (?P<subscript> _\{{[^{{}}]*\}} | _\w )? \s*
        \}}
      | (?P<bare>{_LETTER}) )
  | \\var (?P<variant> epsilon | theta | phi | rho | sigma ) (?![A-Za-z])
"""


class _Symbol(NamedTuple):
    accent: str
    letter: str  # Or a Greek letter's name.

    @property
    def name(self) -> str:
        return f"var{self.letter}" if self.accent == "var" else self.letter + self.accent


def _symbol(match: re.Match[str]) -> _Symbol:
    if match["variant"]:
        return _Symbol("var", match["variant"])
    letter = match["in_font"] or match["in_braces"] or match["bare"]
    return _Symbol(_SYNONYMS.get(match["accent"], match["accent"]), letter.lstrip("\\"))


def without_accents(source: Source, given: Collection[str]) -> tuple[Source, StandIns]:
    combined = rf"([^\W\d_])([{''.join(_COMBINING)}])"
    source = source.replace(combined, lambda match: (f"\\{_COMBINING[match[2]]}{{", 1, "}"))
    kept = _symbols_to_keep(_after_header(source.text), given)
    stand_ins = {symbol: chr(_FIRST_STAND_IN + k) for k, symbol in enumerate(kept)}

    def replaced(match: re.Match[str]) -> Pieces:
        if stand_in := stand_ins.get(_symbol(match)):
            return " ", stand_in, match.re.groupindex["subscript"]
        return (0,)

    names = {ord(letter): symbol.name for symbol, letter in stand_ins.items()}
    return source.replace(_ACCENTED, replaced), names


def _after_header(text: str) -> str:
    if ")=" in text:
        return text.rpartition(")=")[2]
    return re.split(r"\)\s*:?=", text)[-1]


def _symbols_to_keep(body: str, given: Collection[str]) -> list[_Symbol]:
    symbols = sorted(set(map(_symbol, re.finditer(_ACCENTED, body))))
    letters = [symbol.letter for symbol in symbols]
    unaccented = re.sub(_ACCENTED, " ", body)
    return [
        symbol
        for symbol in symbols
        if letters.count(symbol.letter) > 1
        or symbol.name in given
        or _stands_plain(symbol, unaccented)
    ]


def _stands_plain(symbol: _Symbol, text: str) -> bool:
    """Whether its letter is in the text without the accent."""
    if len(symbol.letter) > 1:
        return bool(re.search(rf"\\{symbol.letter}(?![A-Za-z])", text))
    without_words = re.sub(r"\\[A-Za-z]+|[a-z]{3,}", " ", text)
    if symbol.accent in _MARKS_VECTOR:
        return bool(re.search(rf"{symbol.letter}(?![0-9]|\s*_)", without_words))
    return symbol.letter in without_words

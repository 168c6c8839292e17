"""Accents and variant letters. Two different symbols never become one.

An accent is dropped if its letter has no other spelling in the text. Otherwise it is part of the
name, as in xbar. Until the words are resolved such a name is a single, unused letter.
"""

import re
from collections.abc import Collection

from .source import Pieces, Source

_ACCENTS = {
    "overline": "bar",
    "widehat": "hat",
    "widetilde": "tilde",
    "overrightarrow": "vec",
    "underline": "under",
}
_COMBINING = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde", "\u20d7": "vec"}
_LETTER = r"\\[A-Za-z]+|[^\W\d_]"
_FONT = r"\\(?:math\w+|boldsymbol|bm)\s*"
_ACCENTED = (
    rf"\\(bar|hat|tilde|vec|{'|'.join(_ACCENTS)})(?![A-Za-z])\s*"
    rf"(?:\{{\s*(?:{_FONT}\{{?\s*({_LETTER})\s*\}}??|({_LETTER}))\s*(_\{{[^{{}}]*\}}|_\w)?\s*\}}|({_LETTER}))"
    r"|\\(var)(epsilon|theta|phi|rho|sigma)(?![A-Za-z])"
)
_STAND_INS = 0x4E00  # Letters that no formula is written in.


def _parts(match: re.Match[str]) -> tuple[str, str]:
    """The accent and its letter."""
    if match[6]:
        return "var", match[7]
    return _ACCENTS.get(match[1], match[1]), (match[2] or match[3] or match[5]).lstrip("\\")


def without_accents(source: Source, given: Collection[str]) -> tuple[Source, dict[int, str]]:
    """The text, and a table from each stand-in to its name."""
    marked = rf"([^\W\d_])([{''.join(_COMBINING)}])"
    source = source.replace(marked, lambda match: (f"\\{_COMBINING[match[2]]}{{", 1, "}"))
    body = (
        source.text.rpartition(")=")[2]
        if ")=" in source.text
        else re.split(r"\)\s*:?=", source.text)[-1]
    )
    spellings = {_parts(match) for match in re.finditer(_ACCENTED, body)}
    rest, names = re.sub(_ACCENTED, " ", body), dict[str, str]()
    for accent, letter in sorted(spellings):
        name = f"var{letter}" if accent == "var" else letter + accent
        # An arrow marks a vector, whose entries have none.
        entries = r"(?![0-9]|\s*_)" * (accent in ("vec", "under"))
        plain = rf"\\{letter}(?![A-Za-z])" if len(letter) > 1 else rf"{letter}{entries}"
        words = rest if len(letter) > 1 else re.sub(r"\\[A-Za-z]+|[a-z]{3,}", " ", rest)
        has_twin = any(other == letter and mark != accent for mark, other in spellings)
        if has_twin or name in given or re.search(plain, words):
            names[accent + letter] = name
    stand_ins = {key: chr(_STAND_INS + k) for k, key in enumerate(names)}

    def replaced(match: re.Match[str]) -> Pieces:
        key = "".join(_parts(match))
        return (" ", stand_ins[key], 4) if key in stand_ins else (0,)

    table = {ord(letter): names[key] for key, letter in stand_ins.items()}
    return source.replace(_ACCENTED, replaced), table

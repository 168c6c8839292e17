"""From MATLAB's spellings to the plain notation."""

import re

from .programs import NAME, NAMES, with_indexed_sums
from .source import Source

_HANDLE = rf"^\s*(?:{NAME}\s*=\s*)?@\s*\(\s*({NAMES})\s*\)"
_FILE = (
    rf"^\s*function\s+({NAME})\s*=\s*{NAME}\s*\(\s*({NAMES})\s*\)[\s;,]*\1\s*=(.*?)(?:\bend\s*)?$"
)
_ENTRY = r"\(\s*(\d+)\s*\)"


def without_matlab(source: Source) -> Source:
    if re.match(r"\s*function\s", source.text) or re.match(_HANDLE, source.text):
        source = source.replace(r"(?:%|\.\.\.(?=\s*\n))[^\n]*", " ")
    source = source.replace(r"(?<!\.)\.(?=[*/^'])")
    plain = source.replace(_HANDLE, "f(", 1, ") =").replace(_FILE, "f(", 2, ") =", 3)
    if plain.text == source.text:
        return _with_entries(source, _only_indexed(source.text))
    plain.refuse(r"\^\s*-?[\w.]+\s*\^", "MATLAB reads a^b^c as (a^b)^c; write the brackets")
    names = re.findall(NAME, plain.text[2:].partition(")")[0])
    plain = _with_entries(plain, names)
    return with_indexed_sums(plain, names[0], 1, _dropped) if len(names) == 1 else plain


def _only_indexed(text: str) -> list[str]:
    """With no handle, x(1) is an entry if there is an x(2) too, and x never stands alone."""
    body = text.rpartition("=")[2]
    entries = set(re.findall(r"(?<![^\W\d])([^\W\d_])\((\d+)\)", body))
    names = [name for name, _ in entries]
    alone = {name for name in names if re.search(rf"(?<![^\W\d]){name}(?![^\W\d]|{_ENTRY})", body)}
    return [name for name in set(names) - alone if names.count(name) > 1]


def _with_entries(source: Source, names: list[str]) -> Source:
    if not names:
        return source
    return source.replace(rf"(?<![^\W\d])({'|'.join(names)}){_ENTRY}", 1, "_{", 2, "}")


def _dropped(subscript: str) -> tuple[int, int] | None:
    found = re.fullmatch(r"\s*(?:([1-9])\s*:\s*end\s*(?:-\s*(\d)\s*)?|:)", subscript)
    return (int(found[1] or 1) - 1, int(found[2] or 0)) if found else None

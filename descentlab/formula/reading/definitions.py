"""Parameters that are defined after the function, as in "…, where k = 3 and m = 1/2"."""

import re
from itertools import accumulate, pairwise

from ..limits import FormulaError
from .parameters import Parameters
from .source import Source

_WORD = r"\b(?i:where|with|and|for|when|given)\b"
_SEPARATOR = rf"(?:[,;\n]|\s\s|{_WORD})(?:[\s,;:]|{_WORD})*"
_NAME = r"[^\W\d_]+(?:_?\d+|_\{\d+\}|_[^\W\d_]+)?"
_DEFINITION = rf"((?:{_NAME}\s*:?=\s*)+)(.+)"
_BRACKETED = rf"\s\(\s*({_NAME}\s*=[^()]*)\)\s*\.?\s*$"


def without_definitions(source: Source, parameters: Parameters) -> Source:
    """Each goes to `parameters`, unless the caller has given that name a value."""
    source = source.replace(_BRACKETED, ", ", 1).replace(rf"\{{\s*({_WORD}:?)\s*\}}", " ", 1, " ")
    cuts = _separators(source.text)
    defined = set[str]()
    for (start, after), (end, _) in reversed(list(pairwise([*cuts, (len(source.text), 0)]))):
        found = re.fullmatch(_DEFINITION, source.text[after:end], re.DOTALL)
        if not (found and source.text[:start].strip()):
            continue
        names, value = re.findall(_NAME, found[1]), _as_typed(found[2])
        if not parameters.is_value(value):
            continue
        for name in names:
            try:
                if name in defined:
                    raise FormulaError(f"{name} is given two values")
                parameters.add_default(name, value)
            except FormulaError as error:
                raise FormulaError(error.cause, source.column_at(after)) from None
            defined.add(name)
        source = source.part(0, start).joined(source.part(end))
    return source


def _separators(text: str) -> list[tuple[int, int]]:
    """Those outside any bracket. Mere space is one only before another definition."""
    marked = text.replace("\\begin", "(    ?").replace("\\end", "?  )")
    depths = list(accumulate((char in "([{") - (char in ")]}") for char in marked))
    return [
        found.span()
        for found in re.finditer(_SEPARATOR, text)
        if not depths[found.start()]
        and (found[0].strip() or re.match(rf"{_NAME}\s*:?=", text[found.end() :]))
    ]


def _as_typed(value: str) -> str:
    value = re.sub(r"\s*\.?\s*$", "", value).replace("^(T)", "^T")
    return value.replace("\\begin", "[").replace("\\end", "]")

"""Parameters that are defined after the function, as in "…, where k = 3 and m = 1/2"."""

import re
from typing import NamedTuple

from ..limits import FormulaError
from .parameters import Parameters
from .source import Source, bracket_depths

_WORD = r"\b(?i:where|with|and|for|when|given)\b"
_SEPARATOR = rf"(?:[,;\n]|\s\s|{_WORD})(?:[\s,;:]|{_WORD})*"
_NAME = r"[^\W\d_]+(?:_?\d+|_\{\d+\}|_[^\W\d_]+)?"
_DEFINITION = rf"(?s)(?P<names>(?:{_NAME}\s*:?=\s*)+)(?P<value>.+)"  # a = b = 1
_IN_BRACKETS = rf"\s\(\s*({_NAME}\s*=[^()]*)\)\s*\.?\s*$"  # … (a = 2, b = 3)
_WORD_IN_BRACES = rf"\{{\s*({_WORD}:?)\s*\}}"  # What is left of \text{ where }.


class Clause(NamedTuple):
    """A part of the text that follows a separator."""

    separator: int  # Where that starts.
    start: int
    end: int


def without_definitions(source: Source, parameters: Parameters) -> Source:
    """Each goes to `parameters`, unless the caller has given that name a value."""
    source = source.replace(_IN_BRACKETS, ", ", 1).replace(_WORD_IN_BRACES, " ", 1, " ")
    defined: set[str] = set()
    for clause in reversed(clauses(source.text)):  # So that a cut moves no earlier one.
        definition = re.fullmatch(_DEFINITION, source.text[clause.start : clause.end])
        follows_function = bool(source.text[: clause.separator].strip())
        if not (definition and follows_function):
            continue
        value = _as_typed(definition["value"])
        if not parameters.is_value(value):
            continue
        try:
            for name in re.findall(_NAME, definition["names"]):
                if name in defined:
                    raise FormulaError(f"{name} is given two values")
                parameters.add_default(name, value)
                defined.add(name)
        except FormulaError as error:
            raise FormulaError(error.cause, source.column_at(clause.start)) from None
        source = source.without(clause.separator, clause.end)
    return source


def clauses(text: str) -> list[Clause]:
    """Separators count outside brackets. Mere space is one only before another definition."""
    same_length = text.replace("\\begin", "(    ?").replace("\\end", "?  )")
    depths = bracket_depths(same_length)
    separators = []
    for match in re.finditer(_SEPARATOR, text):
        is_clear = match[0].strip() or re.match(rf"{_NAME}\s*:?=", text[match.end() :])
        if is_clear and depths[match.start()] == 0:
            separators.append(match)
    ends = [match.start() for match in separators[1:]] + [len(text)]
    pairs = zip(separators, ends, strict=False)
    return [Clause(match.start(), match.end(), end) for match, end in pairs]


def _as_typed(value: str) -> str:
    value = re.sub(r"\s*\.?\s*$", "", value).replace("^(T)", "^T")
    return value.replace("\\begin", "[").replace("\\end", "]")

"""From the Wolfram Language's spellings to the plain notation."""

import re
from collections.abc import Collection

from ..vocabulary import FUNCTIONS, MORE_FUNCTIONS, NOT_SMOOTH
from .programs import CALLED, NAMES
from .source import Source

_NAME = r"[^\W\d_][^\W_]*"
_PATTERNS = rf"^\s*{_NAME}\s*\[\s*\{{?\s*({_NAME}_(?:\s*,\s*{_NAME}_)*)\s*\}}?\s*\]\s*:?="
_OWN = "N?M(?:in|ax)imize|Sum|Product|LogisticSigmoid"
_KNOWN = "|".join([*FUNCTIONS, *MORE_FUNCTIONS, *NOT_SMOOTH, CALLED])
_CALL = rf"(?<![A-Za-z\\])(?=[A-Z])(?:(?i:{_KNOWN})|{_OWN})\s*\["
_RANGE = r"\{\s*(\w+)\s*,(?:([^,{}]*),)?([^,{}]*)\}"


def without_wolfram(source: Source, given: Collection[str]) -> Source:
    if "\\" in source.text or not re.search(rf"{_PATTERNS}|{_CALL}", source.text):
        return source
    source = source.replace(_PATTERNS, "f(", 1, ") =").replace(r"(?<=\w)_(?=\s*[,)])")
    source = source.replace(r"\[\[([^\[\]]*)\]\]", "_{", 1, "}").replace(r"(?<=\d)\*\^", "e")
    if "E" not in given and not re.match(r"[^=]*\bE\b[^=]*\)\s*=", source.text):  # As in f(E) =.
        source = source.replace(r"(?<![^\W\d])E(?!\w)(?!(?<=\dE)[-+]\d)", " e")
    source = _with_round_brackets(source).replace(r"\bLogisticSigmoid\b", "sigmoid")
    source = source.replace_calls("Log", "log_{", 0, "}(", 1, ")", strict=False)
    for name, sign in (("Sum", "∑"), ("Product", "∏")):
        source = source.replace_calls(name, f"({sign}", 1, "(", 0, "))", change=_as_limits)
    goal = rf"^\s*N?(M(?:in|ax)imize)\s*\((.*?),\s*(?:\{{\s*({NAMES})\s*\}}|({_NAME}))\s*\)\s*$"
    return source.replace(goal, 1, " f(", 3, 4, ") = ", 2)


def _with_round_brackets(source: Source) -> Source:
    text = list(source.text)
    for call in re.finditer(_CALL, source.text):
        opening = call.end() - 1
        if (closing := source.closer_of(opening)) < len(text) and text[closing] == "]":
            text[opening], text[closing] = "(", ")"
    return source._replace(text="".join(text))


def _as_limits(argument: Source) -> Source:
    """{i, 1, n} or {i, n} as limits. Any other argument stays."""
    return argument.replace(
        rf"^\s*{_RANGE}\s*$", lambda m: ("_{", 1, "=", 2 if m[2] else "1", "}^{", 3, "}")
    )

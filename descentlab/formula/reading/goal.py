"""What stands round the function: min or max, the space it lives in, and any constraint."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ..limits import FormulaError
from .names import canonical, kind_of
from .source import Source

_CONSTRAINED = "constraints are not supported; substitute them into the function"
RELATION = r"[<≤≥]|(?<![-=])>"  # Not the head of an arrow.
_CONSTRAINT = rf"(?i)\bsubject\s+to\b|\bsuch\s+that\b|\bs\.\s?t\b|{RELATION}"
INNER_PRODUCT = r"<([^<>=,]+),([^<>=,]+)>"  # <a, b>

_WORD = r"(?:arg\s*)?(?P<goal>min|max)(?:imi[sz]e|imum(?:\s+of\b)?)?"
_NAME = r"[^\W\d_]+(?:_?\d+|_\{\d+\})?"
_NAMES = rf"[({{]?\s*(?P<names>{_NAME}(?:\s*,\s*{_NAME})*)\s*[)}}]?"  # (x, y)
_DIMENSION = r"\s*\^\s*(?:[({]\s*(?P<braced>\w+)\s*[)}]|(?P<bare>\d+|\w))"
_SPACE = rf"\s*(?:∈|in\b)\s*\{{?\s*R\s*\}}?(?:{_DIMENSION})?"  # ∈ R^2

_SIGNATURE = r"^\w+\s*:\s*R\s*(?:\^\s*[({]?\w+[)}]?)?\s*(?:→|->)\s*R\s*[,;:]?\s*"  # f: R^2 → R,
_INTRODUCTION = r"(?i)^(?:let\s|consider\s|(?:consider\s+)?the\s+function\s)(?=\s*\w+\s*\([^=]*=)"
_MAPS_TO = rf"^\s*(?:\w+\s*[:=]\s*)?{_NAMES}\s*(?:→|\|?->|=>)"  # f: (x, y) ↦
_SPACE_AFTERWARDS = rf"(?:[,;]|\s(?:for|over|where)\s)\s*{_NAMES}{_SPACE}$"
_LISTED_ENTRIES = (  # , where x = [u, v]^T ∈ R^2
    r"(?:[,;]|[,;]?\s*\b(?:for|where|with)\s)\s*"
    rf"(?P<vector>{_NAME})\s*:?=\s*(?:[(\[]|\\begin)"
    rf"\s*(?P<entries>{_NAME}(?:(?:\s*[,;]\s*|\s+){_NAME})+)\s*"
    r"(?:[)\]]|\\end)\s*(?:\^\s*[{(]?\s*[T⊤]\s*[})]?|['⊤])?"
    rf"(?:{_SPACE})?$"
)
_UNREAD_DEFINITION = r"(?i)[\s,](?:where|with)\s+\w+\s*="

# A point after a number is that number's, but not after a power or a subscript, or after decimals.
_FULL_STOP = r"(?<![.\d])\.|(?<=[\^_]\d)\."
_STOP_AFTER_DECIMALS = r"(\.\d+)\.$"
_MAX_WRAPPERS = 4
_MAX_DIMENSION_DIGITS = 8


class Goal(NamedTuple):
    maximise: bool = False
    over: tuple[str, ...] = ()  # The variables named under min or max.
    size: int | None = None  # The k of Rᵏ.
    entries: Mapping[str, list[str]] = {}  # Of a vector, as in "where x = [u, v]".


def split_goal(source: Source) -> tuple[Goal, Source]:
    source = _trimmed(source).replace(INNER_PRODUCT, "⟨", 1, ",", 2, "⟩")
    source.refuse(_CONSTRAINT, _CONSTRAINED)
    goal, source = _instruction(source.replace(_SIGNATURE))
    source = source.replace(_INTRODUCTION).replace(_MAPS_TO, "f(", 1, ") =")
    if listed := re.search(_LISTED_ENTRIES, source.text):
        goal = goal._replace(entries=_entries(listed, source))
        source = source.part(0, listed.start())
    if space := re.search(_SPACE_AFTERWARDS, source.text):
        goal = goal._replace(size=_dimension(space))
        source = source.part(0, space.start())
    source.refuse("∈", _CONSTRAINED)
    wanted = "a parameter's value is a number, a vector or a matrix, as in k = 1/2"
    source.refuse(_UNREAD_DEFINITION, wanted)
    return goal, _trimmed(source).replace(":=", "=")


def _entries(listed: re.Match[str], source: Source) -> dict[str, list[str]]:
    vector = listed["vector"]
    names = list(map(canonical, re.findall(_NAME, listed["entries"])))
    column = source.column_at(listed.start("entries"))
    if len(set(names)) < len(names) or any(kind_of(name) != "variable" for name in names):
        raise FormulaError(f"the entries of {vector} must be different variables", column)
    size = _dimension(listed)
    if size not in (None, len(names)):
        raise FormulaError(f"{vector} has {len(names)} entries, so it is not in R^{size}", column)
    return {vector: names}


def _trimmed(source: Source) -> Source:
    """Without the closing punctuation, or braces round everything, as in {\\displaystyle ...}."""
    for _ in range(_MAX_WRAPPERS):
        source = source.replace(rf"^\s+|\s*(?:{_FULL_STOP}|[,;])?\s*$")
        source = source.replace(_STOP_AFTER_DECIMALS, 1)
        if source.text.startswith("{") and source.closer_of(0) == len(source.text) - 1:
            source = source.part(1, -1)
    return source


def _is_max(word: re.Match[str]) -> bool:
    return word["goal"].lower() == "max"


def _instruction(source: Source) -> tuple[Goal, Source]:
    """min or max, before the function or after an arrow."""
    if last := re.search(rf"(?i)(?:→|->)\s*{_WORD}$", source.text):
        return Goal(_is_max(last)), source.part(0, last.start())
    first = re.match(rf"(?i){_WORD}(?![^\W_])", source.text)
    if first is None:
        return Goal(), source
    rest = source.part(first.end())
    if _is_a_name(first[0], rest):
        return Goal(), source
    if rest.text.startswith("_"):
        over, end = _subscript(rest)
    elif in_line := re.match(rf"\s*{_NAMES}{_SPACE}", rest.text):  # min x ∈ R^2 …
        over, end = in_line, in_line.end()
    else:
        return Goal(_is_max(first)), rest.replace(r"^(?:\.(?!\d)|\s*:)?\s*")  # "min." or "min:"
    names = tuple(re.split(r"\s*,\s*", over["names"]))
    return Goal(_is_max(first), names, _dimension(over)), rest.part(end).replace(r"^\s*:?\s*")


def _subscript(rest: Source) -> tuple[re.Match[str], int]:
    """The variables and the space under min or max, and where that ends."""
    if rest.text.startswith(("_{", "_(")):
        end = rest.closer_of(1) + 1
        inside = rest.text[2 : end - 1]
    else:
        end = len(re.split(r"\s", rest.text)[0])
        inside = rest.text[1:end]
    over = re.fullmatch(rf"\s*{_NAMES}(?:{_SPACE})?\s*", inside)
    if over is None:
        raise FormulaError(_CONSTRAINED, rest.column_at(1))
    return over, end


def _is_a_name(word: str, rest: Source) -> bool:
    """As in min_1, min^2 + max^2, min_x * 2, or the call min(x, y)."""
    is_numbered = re.match(r"_\{?\d", rest.text)
    is_an_operand = re.match(r"(?:_\w+)?\s*(?:[+*/^·=]|$)", rest.text)
    comes_again = re.search(rf"\b{word}\b", rest.text)
    if is_numbered or is_an_operand or comes_again:
        return True
    opening = re.match(r"\s*[({\[]", rest.text)
    if opening is None or "∈" in rest.text:
        return False
    inside = rest.text[opening.end() : rest.closer_of(opening.end() - 1)]
    return "," in re.sub(r"\([^()]*\)|\{[^{}]*\}", "", inside)


def _dimension(space: re.Match[str]) -> int | None:
    power = space["braced"] or space["bare"] or ""
    is_number = re.fullmatch(f"[0-9]{{1,{_MAX_DIMENSION_DIGITS}}}", power)
    return int(power) if is_number else None

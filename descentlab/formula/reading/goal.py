"""What stands round the function: min or max, the space it lives in, and any constraint."""

import re
from typing import NamedTuple

from ..limits import FormulaError
from .source import Source

_CONSTRAINED = "constraints are not supported; substitute them into the function"
_CONSTRAINT = r"(?i)\bsubject\s+to\b|\bsuch\s+that\b|\bs\.\s?t\b|[<≤≥]|(?<![-=])>"
_WORD = r"(?:arg\s*)?(min|max)(?:imi[sz]e|imum(?:\s+of\b)?)?"
_NAME = r"[^\W\d_]+(?:_?\d+|_\{\d+\})?"
_NAMES = rf"[({{]?\s*({_NAME}(?:\s*,\s*{_NAME})*)\s*[)}}]?"
_SPACE = r"\s*(?:∈|in\b)\s*\{?\s*R\s*\}?(?:\s*\^\s*(?:[({]\s*(\w+)\s*[)}]|(\d+|\w)))?"
_MAX_WRAPPERS = 4


class Goal(NamedTuple):
    maximise: bool = False
    over: tuple[str, ...] = ()  # The variables named under min or max.
    size: int | None = None  # The k of Rᵏ.


def split_goal(source: Source) -> tuple[Goal, Source]:
    source = _trimmed(source).replace(r"<([^<>=,]+),([^<>=,]+)>", "⟨", 1, ",", 2, "⟩")
    source.refuse(_CONSTRAINT, _CONSTRAINED)
    source = source.replace(r"^\w+\s*:\s*R\s*(?:\^\s*[({]?\w+[)}]?)?\s*(?:→|->)\s*R\s*[,;:]?\s*")
    goal, source = _instruction(source)
    source = source.replace(
        r"(?i)^(?:let\s|consider\s|(?:consider\s+)?the\s+function\s)(?=\s*\w+\s*\([^=]*=)"
    )
    source = source.replace(rf"^\s*(?:\w+\s*[:=]\s*)?{_NAMES}\s*(?:→|\|?->|=>)", "f(", 1, ") =")
    if space := re.search(rf"(?:[,;]|\s(?:for|over|where)\s)\s*{_NAMES}{_SPACE}$", source.text):
        goal, source = goal._replace(size=_dimension(space)), source.part(0, space.start())
    source.refuse("∈", _CONSTRAINED)
    where = r"(?i)[\s,](?:where|with)\s+\w+\s*="
    source.refuse(where, "a parameter's value is a number, a vector or a matrix, as in k = 1/2")
    return goal, _trimmed(source).replace(r":=", "=")


def _trimmed(source: Source) -> Source:
    """Without the closing punctuation, or braces round everything, as in {\\displaystyle ...}."""
    for _ in range(_MAX_WRAPPERS):
        source = source.replace(r"^\s+|\s*(?:(?<![.\d])\.|(?<=[\^_]\d)\.|[,;])?\s*$")
        source = source.replace(r"(\.\d+)\.$", 1)
        if source.text[:1] == "{" and source.closer_of(0) == len(source.text) - 1:
            source = source.part(1, -1)
    return source


def _instruction(source: Source) -> tuple[Goal, Source]:
    text = source.text
    if last := re.search(rf"(?i)(?:→|->)\s*{_WORD}$", text):
        return Goal(last[1].lower() == "max"), source.part(0, last.start())
    first = re.match(rf"(?i){_WORD}(?![^\W_])", text)
    if not first or _is_a_name(first[0], source.part(first.end())):
        return Goal(), source
    goal, rest = Goal(first[1].lower() == "max"), source.part(first.end())
    if rest.text.startswith("_"):
        braced = rest.text[1:2] in ("{", "(")
        end = rest.closer_of(1) + 1 if braced else len(re.split(r"\s", rest.text)[0])
        inner = rest.text[2 : end - 1] if braced else rest.text[1:end]
        if not (under := re.fullmatch(rf"\s*{_NAMES}(?:{_SPACE})?\s*", inner)):
            raise FormulaError(_CONSTRAINED, rest.column_at(1))
    elif under := re.match(rf"\s*{_NAMES}{_SPACE}", rest.text):
        end = under.end()
    else:
        return goal, rest.replace(r"^(?:\.(?!\d)|\s*:)?\s*")
    names = tuple(re.split(r"\s*,\s*", under[1]))
    return goal._replace(over=names, size=_dimension(under)), rest.part(end).replace(r"^\s*:?\s*")


def _is_a_name(word: str, rest: Source) -> bool:
    """As in min^2 + max^2, min_x * 2, or the call min(x, y)."""
    if re.match(r"_\{?\d|(?:_\w+)?\s*(?:[+*/^·=]|$)", rest.text) or re.search(
        rf"\b{word}\b", rest.text
    ):
        return True
    if opening := re.match(r"\s*[({\[]", rest.text):
        inside = rest.text[opening.end() : rest.closer_of(opening.end() - 1)]
        return "," in re.sub(r"\([^()]*\)|\{[^{}]*\}", "", inside) and "∈" not in rest.text
    return False


def _dimension(space: re.Match[str]) -> int | None:
    power = space[2] or space[3] or ""
    return int(power) if power.isascii() and power.isdigit() and len(power) < 9 else None

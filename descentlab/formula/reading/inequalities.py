"""A stated domain, such as "x > 0, y > 0" or "-3 <= x <= 3/2"."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..limits import FormulaError
from ..tree import Node
from .source import bracket_depths

_RELATION = r"(<=|>=|≤|≥|\\[lg]eq?(?:slant)?(?![a-z])|\\[lg]t(?![a-z])|<|(?<![-=|])>)"
_GREATER = (">", "≥", "\\g")  # How those relations start.
_STRICT = ("<", ">", "\\lt", "\\gt")
_SEPARATOR = r"[,;]|\\q?quad|\s(?:and|for|on|over|where|with|subject\s+to|s\.t\.)\s"
_NAME_OR_NOTHING = r"\s*(?:[^\W\d]\w*\s*)?"
_INFINITY = r"\s*[-+]?(?:\\?inf(?:ty)?|∞)\s*"


class Inequality(NamedTuple):
    larger: Node
    smaller: Node
    is_strict: bool


def _separators(text: str) -> list[re.Match[str]]:
    depths = bracket_depths(text)
    return [match for match in re.finditer(_SEPARATOR, text) if depths[match.start()] == 0]


def split_domain(text: str) -> tuple[str, str]:
    """The function, and the inequalities after it, as in "x + 4/x, x > 0"."""
    relation = re.search(_RELATION, text)
    if relation is None:
        return text, ""
    separators = [match for match in _separators(text) if match.end() <= relation.start()]
    if not separators:
        return text, ""
    cut = separators[-1]
    for earlier in reversed(separators[:-1]):  # In "f, x, y > 0" the domain starts at x.
        if not re.fullmatch(_NAME_OR_NOTHING, text[earlier.end() : cut.start()]):
            break
        cut = earlier
    return text[: cut.start()], text[cut.end() :].rstrip(" .$")


def inequalities(text: str, read: Callable[[str], Node]) -> list[Inequality]:
    found: list[Inequality] = []
    waiting: list[str] = []  # As x is in "x, y > 0", until its relation comes.
    for clause in _clauses(text):
        first, *rest = re.split(_RELATION, clause)
        if rest:
            relations, other_sides = rest[::2], rest[1::2]
            for side in (*waiting, first):
                found += _chained([side, *other_sides], relations, read)
            waiting = []
        elif first.strip():
            waiting.append(first.strip())
    if waiting:
        raise FormulaError(f"{waiting[0]!r:.40} is no inequality; a domain looks like x > 0, y > 0")
    return found


def _clauses(text: str) -> Iterator[str]:
    start = 0
    for separator in _separators(text):
        yield text[start : separator.start()]
        start = separator.end()
    yield text[start:]


def _chained(
    sides: list[str], relations: list[str], read: Callable[[str], Node]
) -> Iterator[Inequality]:
    for (left, right), relation in zip(pairwise(sides), relations, strict=True):
        if re.fullmatch(_INFINITY, left) or re.fullmatch(_INFINITY, right):
            continue
        larger, smaller = (left, right) if relation.startswith(_GREATER) else (right, left)
        yield Inequality(read(larger), read(smaller), relation in _STRICT)

"""A stated domain, such as "x > 0, y > 0" or "-3 <= x <= 3/2"."""

import re
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..limits import FormulaError
from ..tree import Node

_RELATION = r"(<=|>=|≤|≥|\\[lg]eq?(?:slant)?(?![a-z])|\\[lg]t(?![a-z])|<|(?<![-=|])>)"
_SEPARATOR = r"[,;]|\\q?quad|\s(?:and|for|on|over|where|with|subject\s+to|s\.t\.)\s"
_NAME = r"\s*[^\W\d]\w*\s*"


class Inequality(NamedTuple):
    larger: Node
    smaller: Node
    is_strict: bool


def _separators(text: str) -> list[re.Match[str]]:
    depths = list(accumulate((char in "([{") - (char in ")]}") for char in text))
    return [found for found in re.finditer(_SEPARATOR, text) if not depths[found.start()]]


def split_domain(text: str) -> tuple[str, str]:
    """The function, and the inequalities after it, as in "x + 4/x, x > 0"."""
    if not (relation := re.search(_RELATION, text)):
        return text, ""
    before = [found for found in _separators(text) if found.end() <= relation.start()]
    while len(before) > 1 and re.fullmatch(
        rf"{_NAME}|\s*", text[before[-2].end() : before[-1].start()]
    ):
        before.pop()  # As in "f, x, y > 0".
    return (
        (text[: before[-1].start()], text[before[-1].end() :].rstrip(" .$"))
        if before
        else (text, "")
    )


def inequalities(text: str, read: Callable[[str], Node]) -> list[Inequality]:
    cuts = [(0, 0), *(found.span() for found in _separators(text)), (len(text), 0)]
    found, waiting = list[Inequality](), list[str]()
    for piece in (text[start:end] for (_, start), (end, _) in pairwise(cuts)):
        first, *rest = re.split(_RELATION, piece)
        if not rest:
            waiting += [first] * bool(first.strip())
            continue
        for name in (*waiting, first):
            sides = [name, *rest[1::2]]
            for (left, right), sign in zip(pairwise(sides), rest[::2], strict=True):
                if not any(
                    re.fullmatch(r"\s*[-+]?(?:\\?inf(?:ty)?|∞)\s*", s) for s in (left, right)
                ):
                    pair = (
                        (left, right)
                        if sign[0] in ">≥" or sign.startswith("\\g")
                        else (right, left)
                    )
                    found.append(
                        Inequality(read(pair[0]), read(pair[1]), sign in ("<", ">", "\\lt", "\\gt"))
                    )
        waiting = []
    if waiting:
        raise FormulaError(
            f"{waiting[0].strip()!r:.40} is no inequality; a domain looks like x > 0, y > 0"
        )
    return found

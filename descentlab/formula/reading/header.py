"""The part before the equals sign, such as f(x, y) or f(x_1, ..., x_n)."""

import re
from collections.abc import Collection

from ..limits import FormulaError
from .names import kind_of, stem_of
from .tokens import Token

_NOT_AN_EQUATION = (
    "'=' may only follow a header, as in f(x, y) = x + y; give a function, not an equation"
)
_KINDS_OF_HEADER = re.compile(r"word( \( word( [,;] word)* \))?")  # z, or f(x, y; a).


def split_header(tokens: list[Token]) -> tuple[list[str], list[Token]]:
    """The names that the header declares, and the tokens after it. Headers may be chained."""
    declared: list[str] = []
    start = 0
    for at in _equals_signs(tokens):
        unbraced = [token for token in tokens[start:at] if token.kind not in ("{", "}")]
        header = _without_ellipsis(unbraced)
        start = at + 1
        is_header = _KINDS_OF_HEADER.fullmatch(" ".join(token.kind for token in header))
        if not is_header or _is_on_both_sides(header, tokens[start:]):
            raise FormulaError(_NOT_AN_EQUATION, tokens[at].column)
        arguments = [token for token in header[1:] if token.kind == "word"]
        declared = _names(arguments) or declared
    return declared, tokens[start:]


def _equals_signs(tokens: list[Token]) -> list[int]:
    """Those outside braces. Within them one gives the start of a sum."""
    places = []
    depth = 0
    for at, token in enumerate(tokens):
        if token.kind == "{":
            depth += 1
        elif token.kind == "}":
            depth -= 1
        elif token.kind == "=" and depth == 0:
            places.append(at)
    return places


def _is_on_both_sides(header: list[Token], rest: list[Token]) -> bool:
    """As x is in x = x^2. In g = g(u, v) = … the name comes again only to open the next header."""
    kinds = [token.kind for token in rest]
    if kinds[:2] == ["word", "("] and "=" in kinds:
        rest = rest[1:]
    return len(header) == 1 and any(token.text == header[0].text for token in rest)


def _without_ellipsis(header: list[Token]) -> list[Token]:
    """f(x_1, ..., x_n) as f(x)."""
    if len(header) <= 4 or not any(token.kind == "..." for token in header):
        return header
    name, opener, first, *_, closer = header
    if first.kind != "word":
        return header
    return [name, opener, first._replace(text=first.text.rstrip("01")), closer]


def _names(tokens: list[Token]) -> list[str]:
    names: list[str] = []
    for token in tokens:
        if (kind := kind_of(token.text)) != "variable":
            raise FormulaError(f"{token.text} is a {kind}, not a variable", token.column)
        if token.text in names:
            raise FormulaError(f"{token.text} is in the header twice", token.column)
        names.append(token.text)
    return names


def vector_of(declared: list[str], given: Collection[str]) -> str:
    """x, if the names are x1, x2 and so on, or start from x0."""
    if len(declared) < 2:
        return ""
    stem = stem_of(declared[0])
    first = 0 if declared[0] == f"{stem}0" else 1
    entries = [f"{stem}{first + k}" for k in range(len(declared))]
    return stem if declared == entries and stem not in given else ""

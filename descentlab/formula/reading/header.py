"""The part before the equals sign, such as f(x, y) or f(x_1, ..., x_n)."""

import re

from ..limits import FormulaError
from .names import kind_of, stem_of
from .tokens import Token

_NOT_AN_EQUATION = (
    "'=' may only follow a header, as in f(x, y) = x + y; give a function, not an equation"
)
_SHAPE = re.compile(r"word( \( word( [,;] word)* \))?")


def split_header(tokens: list[Token]) -> tuple[list[str], list[Token]]:
    """The names that the header declares, and the tokens after it. Headers may be chained."""
    depth, start, declared = 0, 0, list[str]()
    for at, token in enumerate(tokens):
        depth += (token.kind == "{") - (token.kind == "}")
        if token.kind == "=" and not depth:  # In braces it gives the start of a sum.
            header = _without_ellipsis([t for t in tokens[start:at] if t.kind not in "{}"])
            start = at + 1
            # In g = g(u, v) the name comes again only to open the next header.
            reopens = [t.kind for t in tokens[start : start + 2]] == ["word", "("] and any(
                t.kind == "=" for t in tokens[start:]
            )
            rest = tokens[start + reopens :]
            named_again = len(header) == 1 and any(t.text == header[0].text for t in rest)
            if named_again or not _SHAPE.fullmatch(" ".join(t.kind for t in header)):
                raise FormulaError(_NOT_AN_EQUATION, token.column)
            declared = _names(header[2::2]) or declared
    return declared, tokens[start:]


def _without_ellipsis(header: list[Token]) -> list[Token]:
    """f(x_1, ..., x_n) as f(x)."""
    if len(header) > 4 and header[2].kind == "word" and any(t.kind == "..." for t in header):
        return [*header[:2], header[2]._replace(text=header[2].text.rstrip("01")), header[-1]]
    return header


def _names(tokens: list[Token]) -> list[str]:
    names: list[str] = []
    for token in tokens:
        if (kind := kind_of(token.text)) != "variable":
            raise FormulaError(f"{token.text} is a {kind}, not a variable", token.column)
        if token.text in names:
            raise FormulaError(f"{token.text} is in the header twice", token.column)
        names.append(token.text)
    return names


def vector_of(declared: list[str]) -> str:
    """x, if the names are x1, x2 and so on."""
    stem = stem_of(declared[0]) if len(declared) > 1 else ""
    runs = ([f"{stem}{first + k}" for k in range(len(declared))] for first in (0, 1))
    return stem if declared in runs else ""

"""Python's text, with what a lecturer would read mended so that Python can parse it."""

import ast
import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...limits import MAX_NESTING, nested_too_deeply
from ...reading.source import bracket_depths
from ..program import NotItsSyntax

_CHARACTERS = {"^": "**", "−": "-", "\r": "", "\u00a0": " "}
# A number before a name or a bracket, as in 2x. Not 2e3, 2j, 0x1F, 2for or 2if, which are Python.
_COEFFICIENT = r"(?<![\w.])(?!0[xXbBoO][\da-fA-F])\d+\.?\d*(?=[a-df-ik-zA-DF-Z(])(?!for\b|if\b)"
_TOUCHING_BRACKETS = r"\)(?=\()"


class Source(NamedTuple):
    """Code that has been mended to parse, with the column that each character came from."""

    text: str
    columns: Sequence[int]

    def column_of(self, node: Any) -> int:
        lines = self.text.split("\n")
        line_start = sum(len(line) + 1 for line in lines[: node.lineno - 1])
        before = lines[node.lineno - 1].encode()[: node.col_offset]  # `ast` counts bytes.
        return self.columns[line_start + len(before.decode(errors="ignore"))]

    def _column_of_error(self, error: SyntaxError) -> int:
        earlier_lines = self.text.split("\n")[: (error.lineno or 1) - 1]
        position = sum(len(line) + 1 for line in earlier_lines) + max(error.offset or 1, 1) - 1
        return self.columns[min(position, len(self.columns) - 1)]

    def parsed(self) -> ast.Module:
        depths = zip(self.columns, bracket_depths(self.text), strict=False)
        if too_deep := [column for column, depth in depths if depth > MAX_NESTING]:
            raise nested_too_deeply(too_deep[0])
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(self.text)
        except SyntaxError as error:
            raise NotItsSyntax(
                f"this is not Python: {error.msg}", self._column_of_error(error)
            ) from None
        except (ValueError, MemoryError, RecursionError) as error:
            raise NotItsSyntax(f"this is not Python: {error}") from None


def mended(text: str) -> Source:
    """Without its indentation or a bare return, and with ^ as a power and 2x as a product."""
    pieces = list(text)  # What stands in place of each character.
    for start, end in _dropped_spans(text):
        pieces[start:end] = [""] * (end - start)
    for position, char in enumerate(text):
        if char in _CHARACTERS:
            pieces[position] = _CHARACTERS[char]
    for factor in re.finditer(f"{_COEFFICIENT}|{_TOUCHING_BRACKETS}", text):
        pieces[factor.end() - 1] += "*"
    columns = [column for column, piece in enumerate(pieces, 1) for _ in piece]
    return Source("".join(pieces), [*columns, len(text) + 1])


def _dropped_spans(text: str) -> list[tuple[int, int]]:
    margin = re.findall(r"^[ \t]*", text.lstrip("\n"))[0]
    spans = [indent.span() for indent in re.finditer(rf"(?m)^{margin}", text)]
    if bare_return := re.match(r"\s*return\s+", text):
        spans.append(bare_return.span())
    return spans

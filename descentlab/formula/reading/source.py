"""The text as it is rewritten, with the column that each character came from."""

import re
import unicodedata
from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple, Self

from ..limits import FormulaError

_SPELLINGS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("·⋅∙•", "·"),
    **dict.fromkeys("×∗@", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’", "'"),
    **dict.fromkeys("\u200b\u2061\u2062\ufeff", " "),  # Invisible, and common in pasted text.
    **dict.fromkeys("\u0304\u0305\u20d7", ""),  # A bar or an arrow over a vector.
    "∥": "‖",
    "≔": "=",
    "≡": "=",
}

# What replaces a match: new text, or the numbers of groups, which keep their columns.
Pieces = tuple[str | int, ...]


class Source(NamedTuple):
    text: str
    columns: tuple[int, ...]

    def part(self, start: int, end: int | None = None) -> Self:
        return type(self)(self.text[start:end], self.columns[start:end])

    def replace(self, pattern: str, *pieces: str | int | Callable[[re.Match[str]], Pieces]) -> Self:
        text, columns, done = [], list[int](), 0
        for match in re.finditer(pattern, self.text, re.DOTALL):
            text.append(self.text[done : match.start()])
            columns += self.columns[done : match.start()]
            for given in pieces:
                for piece in given(match) if callable(given) else (given,):
                    if isinstance(piece, str):
                        text.append(piece)
                        columns += [self.column_at(match.start())] * len(piece)
                    elif match[piece]:
                        text.append(match[piece])
                        columns += self.columns[match.start(piece) : match.end(piece)]
            done = match.end()
        return type(self)("".join(text) + self.text[done:], (*columns, *self.columns[done:]))

    def column_at(self, position: int) -> int:
        return self.columns[min(position, len(self.columns) - 1)] if self.columns else 1

    def refuse(self, pattern: str, cause: str) -> None:
        if found := re.search(pattern, self.text):
            raise FormulaError(cause, self.column_at(found.start()))

    def closer_of(self, opening: int) -> int:
        """The position of the bracket that closes this one, or else the end."""
        depth = 0
        for position, char in enumerate(self.text[opening:], opening):
            depth += (char in "([{") - (char in ")]}")
            if not depth:
                return position
        return len(self.text)


def _script(char: str) -> str:
    return unicodedata.decomposition(char).partition(" ")[0]


def plain_characters(text: str) -> Source:
    """The text with x² as x^(2), x₁ as x_1 and so on."""
    plain: list[tuple[str, int]] = []
    for script, group in groupby(enumerate(text, 1), key=lambda item: _script(item[1])):
        run = [
            (_SPELLINGS.get(part, part), column)
            for column, char in group
            for part in unicodedata.normalize("NFKC", char)
        ]
        first, last = run[0][1], run[-1][1]
        if script == "<super>":
            if text[last:].lstrip().startswith(("^", "**")):
                raise FormulaError("a power of a superscript needs brackets", last + 1)
            run = [("^", first), ("(", first), *run, (")", last)]
        elif script == "<sub>":
            spelled = "".join(char for char, _ in run)
            if spelled.isdigit() or spelled.isalpha():
                run = [("_", first), *run, (" ", last)]
            else:
                run = [("_", first), ("{", first), *run, ("}", last)]
        elif script == "<fraction>":
            if last > first or (plain and plain[-1][0].isdigit()):
                raise FormulaError("write a mixed number as a sum, such as (1 + 1/2)", first)
            run = [("(", first), *run, (")", last)]
        plain += [entry for entry in run if entry[0]]
    return Source("".join(char for char, _ in plain), tuple(column for _, column in plain))

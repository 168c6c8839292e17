"""The text as it is rewritten, with the column that each character came from."""

import re
import unicodedata
from collections.abc import Callable
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple, Self

from ..limits import FormulaError

_SPELLINGS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("·⋅∙•", "·"),
    **dict.fromkeys("×∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’", "'"),
    **dict.fromkeys("\u200b\u2061\u2062\ufeff", " "),  # Invisible, and common in pasted text.
    "∥": "‖",
    "∣": "|",
    "⋯": "...",
    "↦": "→",
    "≔": "=",
    "≡": "=",
}

_VARIANTS = "ϵϑϕϱϰ"  # Each stays a letter of its own beside its usual form.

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

    def joined(self, *others: "Source") -> "Source":
        parts: list[Source] = [self, *others]
        columns = (column for own in parts for column in own.columns)
        return Source("".join(own.text for own in parts), tuple(columns))

    def replace_calls(
        self,
        name: str,
        *pieces: str | int,
        strict: bool = True,
    ) -> "Source":
        """Each name(a, b) as the pieces, in which a number stands for that argument.

        Unless `strict` is off, a call with another number of arguments is refused.
        """
        source: Source = self
        count = 1 + max(piece for piece in pieces if isinstance(piece, int))
        for call in reversed(list(re.finditer(rf"(?<![^\W\d])(?<![\\.])(?:{name})\(", self.text))):
            closing, column = source.closer_of(call.end() - 1), source.column_at(call.start())
            arguments = source.part(call.end(), closing).split()
            if len(arguments) == count and closing < len(source.text):
                new = (_at(p, column) if isinstance(p, str) else arguments[p] for p in pieces)
                source = source.part(0, call.start()).joined(*new, source.part(closing + 1))
            elif strict and len(arguments) > 1:
                example = f"{call[0]}{', '.join('ab'[:count])})"
                raise FormulaError(f"write this call as {example}", column)
        return source

    def split(self) -> list["Source"]:
        """At the commas outside brackets."""
        depths = accumulate((char in "([{⟨") - (char in ")]}⟩") for char in self.text)
        commas = [k for k, depth in enumerate(depths) if self.text[k] == "," and not depth]
        return [self.part(a + 1, b) for a, b in pairwise([-1, *commas, len(self.text)])]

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


def _at(text: str, column: int) -> Source:
    return Source(text, (column,) * len(text))


def _script(char: str) -> str:
    return unicodedata.decomposition(char).partition(" ")[0]


def plain_characters(text: str) -> Source:
    """The text with x² as x^(2), x₁ as x_1 and so on."""
    plain: list[tuple[str, int]] = []
    variants = {char for char in _VARIANTS if unicodedata.normalize("NFKC", char) in text}
    for script, group in groupby(enumerate(text, 1), key=lambda item: _script(item[1])):
        run = [
            (_SPELLINGS.get(part, part), column)
            for column, char in group
            for part in (char if char in variants else unicodedata.normalize("NFKC", char))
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

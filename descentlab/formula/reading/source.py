"""The text as it is rewritten, with the column that each character came from."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from ..limits import FormulaError

_SPELLINGS = str.maketrans(
    {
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
)

_VARIANTS = "ϵϑϕϱϰ"  # Each stays a letter of its own beside its usual form.

# What replaces a match: new text, or the numbers of groups, which keep their columns.
Pieces = tuple[str | int, ...]
ChoosePieces = Callable[[re.Match[str]], Pieces]


def bracket_depths(text: str, openers: str = "([{", closers: str = ")]}") -> list[int]:
    """How many brackets are open after each character."""
    depths = []
    depth = 0
    for char in text:
        if char in openers:
            depth += 1
        elif char in closers:
            depth -= 1
        depths.append(depth)
    return depths


class Source(NamedTuple):
    text: str
    columns: tuple[int, ...]

    def part(self, start: int, end: int | None = None) -> "Source":
        return Source(self.text[start:end], self.columns[start:end])

    def without(self, start: int, end: int) -> "Source":
        return _joined([self.part(0, start), self.part(end)])

    def replace(self, pattern: str, *pieces: str | int | ChoosePieces) -> "Source":
        """With the pieces in place of each match. With none, the matches are cut out."""
        parts = []
        done = 0
        for match in re.finditer(pattern, self.text, re.DOTALL):
            parts.append(self.part(done, match.start()))
            for piece in pieces:
                parts += self._in_place_of(match, piece(match) if callable(piece) else (piece,))
            done = match.end()
        return _joined([*parts, self.part(done)]) if parts else self

    def _in_place_of(self, match: re.Match[str], pieces: Pieces) -> Iterator["Source"]:
        for piece in pieces:
            if isinstance(piece, str):
                yield _at(piece, self.column_at(match.start()))
            elif match[piece]:
                yield self.part(*match.span(piece))

    def replace_calls(self, name: str, *pieces: str | int, strict: bool = True) -> "Source":
        """Each name(a, b) as the pieces, in which a number stands for that argument.

        Unless `strict` is off, a call with another number of arguments is refused.
        """
        source = self
        wanted = 1 + max(piece for piece in pieces if isinstance(piece, int))
        calls = list(re.finditer(rf"(?<![^\W\d])(?<![\\.])(?:{name})\(", self.text))
        for call in reversed(calls):  # So that a change moves no earlier one.
            column = source.column_at(call.start())
            closer = source.closer_of(call.end() - 1)
            arguments = source.part(call.end(), closer).split()
            if len(arguments) == wanted and closer < len(source.text):
                new = [_at(p, column) if isinstance(p, str) else arguments[p] for p in pieces]
                source = _joined([source.part(0, call.start()), *new, source.part(closer + 1)])
            elif strict and len(arguments) > 1:
                example = "a" if wanted == 1 else "a, b"
                raise FormulaError(f"write this call as {call[0]}{example})", column)
        return source

    def split(self) -> list["Source"]:
        """At the commas outside brackets."""
        depths = bracket_depths(self.text, "([{⟨", ")]}⟩")
        commas = [k for k, char in enumerate(self.text) if char == "," and depths[k] == 0]
        return [
            self.part(before + 1, end) for before, end in pairwise([-1, *commas, len(self.text)])
        ]

    def column_at(self, position: int) -> int:
        if not self.columns:
            return 1
        return self.columns[min(position, len(self.columns) - 1)]

    def refuse(self, pattern: str, cause: str) -> None:
        if found := re.search(pattern, self.text):
            raise FormulaError(cause, self.column_at(found.start()))

    def closer_of(self, opener: int) -> int:
        """The position of the bracket that closes this one, or else the end."""
        depths = bracket_depths(self.text[opener:])
        return opener + depths.index(0) if 0 in depths else len(self.text)


def _at(text: str, column: int) -> Source:
    return Source(text, (column,) * len(text))


def _joined(parts: list[Source]) -> Source:
    text = "".join(part.text for part in parts)
    return Source(text, tuple(column for part in parts for column in part.columns))


def _script(char: str) -> str:
    """<super>, <sub> or <fraction>, if it is one of those."""
    return unicodedata.decomposition(char).partition(" ")[0]


def plain_characters(text: str) -> Source:
    """The text with x² as x^(2), x₁ as x_1 and so on."""
    kept = {char for char in _VARIANTS if unicodedata.normalize("NFKC", char) in text}

    def plain(char: str, column: int) -> Source:
        normal = char if char in kept else unicodedata.normalize("NFKC", char)
        return _at(normal.translate(_SPELLINGS), column)

    parts: list[Source] = []
    for script, numbered in groupby(enumerate(text, 1), key=lambda pair: _script(pair[1])):
        run = _joined([plain(char, column) for column, char in numbered])
        first, last = run.columns[0], run.columns[-1]
        if script == "<super>":
            if text[last:].lstrip().startswith(("^", "**")):
                raise FormulaError("a power of a superscript needs brackets", last + 1)
            run = _between("^(", run, ")")
        elif script == "<sub>":
            is_simple = run.text.isdigit() or run.text.isalpha()
            run = _between("_", run, " ") if is_simple else _between("_{", run, "}")
        elif script == "<fraction>":
            follows_digit = bool(parts) and parts[-1].text[-1].isdigit()
            if follows_digit or last > first:
                raise FormulaError("write a mixed number as a sum, such as (1 + 1/2)", first)
            run = _between("(", run, ")")
        parts.append(run)
    return _joined(parts)


def _between(opener: str, run: Source, closer: str) -> Source:
    return _joined([_at(opener, run.columns[0]), run, _at(closer, run.columns[-1])])

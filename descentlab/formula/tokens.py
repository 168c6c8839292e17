"""From text, as typed or pasted, to tokens."""

import re
import unicodedata
from itertools import groupby
from typing import NamedTuple

from .limits import FormulaError


class Token(NamedTuple):
    """`kind` is number, word, end or the symbol itself; `names` then sorts out the words."""

    kind: str
    text: str
    column: int
    spaced: bool = False


_SPELLINGS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("·⋅∙•×∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("\u200b\u2061\u2062\ufeff", " "),  # Invisible, and common in pasted text.
}
_TOKEN = re.compile(
    r"""(?P<number> (?:[0-9]+\.?[0-9]* | \.[0-9]+) (?:[eE][-+]?[0-9]+)? )
      | (?P<word> [π√] | [^\W\d_π]+ (?: _?[0-9]+ | _\{[0-9]+\} | \[[0-9]+\] | _[^\W\d_]+ )? )
      | (?P<symbol> \*\* | [-+*/^()\[\]{},=] )
      | (?P<space> \s+ )""",
    re.VERBOSE,
)


def _script(char: str) -> str:
    return unicodedata.decomposition(char).partition(" ")[0]


def _plain_characters(text: str) -> tuple[str, list[int]]:
    """The text with x² as x^(2), x₁ as x_1 and so on, and each character's original column."""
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
            run = [("_", first), *run, (" ", last)]
        elif script == "<fraction>":
            if last > first or (plain and plain[-1][0].isdigit()):
                raise FormulaError("write a mixed number as a sum, such as (1 + 1/2)", first)
            run = [("(", first), *run, (")", last)]
        plain += run
    return "".join(char for char, _ in plain), [column for _, column in plain]


def tokenize(text: str) -> list[Token]:
    plain, columns = _plain_characters(text)
    tokens, position, spaced = [], 0, False
    while position < len(plain):
        match, column = _TOKEN.match(plain, position), columns[position]
        if match is None:
            char = text[column - 1]
            hint = "; an absolute value is not smooth" if char == "|" else ""
            raise FormulaError(f"unexpected character {char!r}{hint}", column)
        kind, spelling = str(match.lastgroup), match.group()
        if kind == "symbol":
            kind = "^" if spelling == "**" else spelling
        if kind != "space":
            tokens.append(
                Token(kind, {"π": "pi", "√": "sqrt"}.get(spelling, spelling), column, spaced)
            )
        position, spaced = match.end(), kind == "space"
    return [*tokens, Token("end", "", len(text) + 1)]

"""From the plain notation to tokens."""

import re
from typing import NamedTuple

from ..limits import FormulaError
from .source import Source


class Token(NamedTuple):
    """`kind` is number, word, end, or the symbol or command itself; `names` sorts out the words."""

    kind: str
    text: str
    column: int
    spaced: bool = False


_TOKEN = re.compile(
    r"""(?P<number> (?:[0-9]+\.?[0-9]* | \.[0-9]+) (?:[eE][-+]?[0-9]+)? )
      | (?P<word> [π√] | \\sqrt(?!\s*\[)
                | [^\W\d_π]+ (?: _?[0-9]+ | _\{[0-9]+\} | \[[0-9]+\] | _[^\W\d_]+ )? )
      | \\(?P<function> erf | sigmoid | softplus | log1p | expm1 )
      | (?P<symbol> \*\* | \.\.\. | _(?=[{0-9]) | [-+*·/^()\[\]{},;='|‖⟨⟩∑∏]
                  | \\(?:frac|over|sqrt|begin|end|log|abs|count) )
      | (?P<space> \s+ )""",
    re.VERBOSE,
)
_KINDS = {"**": "^", "·": "*"}
_HINTS = {
    ".": "a product is x*y, and a decimal is 0.5",
    "!": "write a factorial as its number, such as 24",
    "%": "write 5% as 0.05",
    "_": "a subscript is x_1, or x_{i} in a sum",
    "°": "angles are in radians, such as 30*pi/180",
}
_WORDS = {"π": "pi", "√": "sqrt", "\\sqrt": "sqrt"}


def tokenize(source: Source, text: str) -> list[Token]:
    """`text` is what the user wrote, to which the columns point."""
    tokens = []
    position = 0
    is_spaced = False
    while position < len(source.text):
        column = source.columns[position]
        match = _TOKEN.match(source.text, position)
        if match is None:
            raise _unexpected(source.text[position], text[column - 1], column)
        group = str(match.lastgroup)
        spelling = match[group]
        if group != "space":
            kind = _KINDS.get(spelling, spelling) if group == "symbol" else group
            stands_apart = is_spaced or spelling.startswith("\\")
            tokens.append(Token(kind, _WORDS.get(spelling, spelling), column, stands_apart))
        position = match.end()
        is_spaced = group == "space"
    return [*tokens, Token("end", "", len(text) + 1)]


def _unexpected(plain: str, typed: str, column: int) -> FormulaError:
    """It is named as it was typed, unless it came from a command."""
    char = plain if typed == "\\" else typed
    hint = _HINTS.get(char, "a formula looks like 3x^2 + sin(x*y)/2")
    return FormulaError(f"unexpected character {char!r}; {hint}", column)

"""A cursor over tokens, and the terms that a parser builds from them."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..expanding.blocks import Block
from ..limits import MAX_NESTING, FormulaError
from .operations import Operations, unsupported
from .program import NotItsSyntax, WouldNotRun

Names = dict[str, Any]
Term = Callable[[Names], Block]  # Its value, given those of the names.


class Token(NamedTuple):
    kind: str  # number, name, text or end; or else the symbol itself.
    text: str
    column: int
    spaced: bool


class Cursor:
    """`pattern` has the groups space, number, name, symbol and perhaps text."""

    def __init__(self, text: str, pattern: re.Pattern[str]) -> None:
        self.tokens, self.position, self.depth = list[Token](), 0, 0
        place, spaced = 0, False
        while place < len(text):
            if not (found := pattern.match(text, place)):
                raise NotItsSyntax(f"unexpected character {text[place]!r}", place + 1)
            kind = found[0] if found.lastgroup == "symbol" else str(found.lastgroup)
            if kind != "space":
                self.tokens.append(Token(kind, found[0], place + 1, spaced))
            place, spaced = found.end(), kind == "space"
        self.tokens.append(Token("end", "the end", len(text) + 1, True))

    def peek(self, offset: int = 0) -> Token:
        return self.tokens[min(self.position + offset, len(self.tokens) - 1)]

    def take(self, *kinds: str) -> Token | None:
        if (token := self.peek()).kind not in kinds:
            return None
        self.position += 1
        return token

    def expect(self, *kinds: str) -> Token:
        if not (token := self.take(*kinds)):
            raise self.unexpected(repr(kinds[0]))
        return token

    def unexpected(self, wanted: str) -> FormulaError:
        return NotItsSyntax(
            f"expected {wanted}, but found {self.peek().text!r}", self.peek().column
        )

    def signed(self, operand: Callable[[], Term]) -> Term:
        is_negative, column = False, self.peek().column
        while sign := self.take("+", "-"):
            is_negative ^= sign.kind == "-"
        return term_of(column, Operations.negative, operand()) if is_negative else operand()

    @contextmanager
    def nested(self) -> Iterator[None]:
        if self.depth >= MAX_NESTING:
            raise FormulaError(f"nesting is over the limit of {MAX_NESTING}", self.peek().column)
        self.depth += 1
        yield
        self.depth -= 1


def applied(column: int, operation: Callable[..., Block], *values: Any) -> Block:
    """`operation(Operations, *values)`, with its errors placed in the text."""
    try:
        return operation(Operations(column), *values)
    except FormulaError:
        raise
    except (ValueError, IndexError, ZeroDivisionError) as error:
        raise WouldNotRun(str(error), column) from None
    except (TypeError, AttributeError):
        raise unsupported("this use of a function", column) from None


def term_of(column: int, operation: Callable[..., Block], *parts: Term) -> Term:
    return lambda names: applied(column, operation, *(part(names) for part in parts))


def chain(first: Term, steps: list[tuple[int, Callable[..., Block], Term]]) -> Term:
    """From left to right, in a loop, so that a long sum needs no deep recursion."""

    def value(names: Names) -> Block:
        found = first(names)
        for column, operation, other in steps:
            found = applied(column, operation, found, other(names))
        return found

    return value if steps else first

"""A cursor over tokens, and the terms that a parser builds from them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..expanding.blocks import Block
from ..limits import MAX_NESTING, FormulaError, nested_too_deeply
from ..reading.tokens import Token
from .operations import Operations, unsupported
from .program import NotItsSyntax, WouldNotRun

Names = dict[str, Block]
Term = Callable[[Names], Block]  # Its value, given those of the names.


def _tokens(text: str, pattern: re.Pattern[str]) -> Iterator[Token]:
    position = 0
    is_spaced = False
    while position < len(text):
        match = pattern.match(text, position)
        if match is None:
            raise NotItsSyntax(f"unexpected character {text[position]!r}", position + 1)
        kind = match[0] if match.lastgroup == "symbol" else str(match.lastgroup)
        if kind != "space":
            yield Token(kind, match[0], position + 1, is_spaced)
        position = match.end()
        is_spaced = kind == "space"
    yield Token("end", "the end", len(text) + 1, spaced=True)


class Cursor:
    """`pattern` has the groups space, number, name, symbol and perhaps text.

    A token's kind is its group, but a symbol's is the symbol itself.
    """

    def __init__(self, text: str, pattern: re.Pattern[str]) -> None:
        self.tokens = list(_tokens(text, pattern))
        self.position = 0
        self._depth = 0

    @property
    def names(self) -> set[str]:
        return {token.text for token in self.tokens if token.kind == "name"}

    def peek(self, offset: int = 0) -> Token:
        return self.tokens[min(self.position + offset, len(self.tokens) - 1)]

    def skip(self, count: int = 1) -> None:
        self.position += count

    def take(self, *kinds: str) -> Token | None:
        token = self.peek()
        if token.kind not in kinds:
            return None
        self.skip()
        return token

    def take_word(self, *words: str) -> Token | None:
        return self.take("name") if self.peek().text in words else None

    def expect(self, *kinds: str) -> Token:
        token = self.take(*kinds)
        if token is None:
            raise self.unexpected(repr(kinds[0]))
        return token

    def unexpected(self, wanted: str) -> FormulaError:
        found = self.peek()
        return NotItsSyntax(f"expected {wanted}, but found {found.text!r}", found.column)

    def signed(self, operand: Callable[[], Term]) -> Term:
        column = self.peek().column
        is_negative = False
        while sign := self.take("+", "-"):
            if sign.kind == "-":
                is_negative = not is_negative
        if is_negative:
            return term_of(column, Operations.negative, operand())
        return operand()

    @contextmanager
    def nested(self) -> Iterator[None]:
        if self._depth >= MAX_NESTING:
            raise nested_too_deeply(self.peek().column)
        self._depth += 1
        yield
        self._depth -= 1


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


class Link(NamedTuple):
    """An operator in a chain, and its right operand. A transpose has none."""

    column: int
    operation: Callable[..., Block]
    operand: Term | None


def chain(first: Term, links: Sequence[Link]) -> Term:
    """From left to right, in a loop, so that a long sum needs no deep recursion."""

    def value(names: Names) -> Block:
        left = first(names)
        for column, operation, operand in links:
            if operand is None:
                left = applied(column, operation, left)
            else:
                left = applied(column, operation, left, operand(names))
        return left

    return value if links else first

"""The grammar of a MATLAB expression, from the loosest operator to the tightest."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...expanding import blocks
from ...expanding.blocks import Block
from ...limits import FormulaError
from ...reading.names import canonical
from ...reading.parameters import Parameters
from ...reading.tokens import Token
from ...tree import Node
from ...vocabulary import CONSTANTS
from ..operations import Operations, could_be_a_product, unknown_function, unsupported
from ..program import WouldNotRun, not_set
from ..tokens import Cursor, Link, Names, Term, applied, chain, term_of
from . import functions
from .functions import matlab_function, matrix

_TOKEN = re.compile(
    r"""(?P<space> [ \t\r]+ | %[^\n]* | \.\.\.[^\n]*\n )
      | (?P<number> (?:[0-9]+(?:\.(?![*/^'\\.])[0-9]*)? | \.[0-9]+) (?:[eE][-+]?[0-9]+)? )
      | (?P<name> [A-Za-z][A-Za-z0-9_]* )
      | (?P<text> (?<![\w)\]'.])'[A-Za-z][^'\n]*' | "[^"\n]+" )
      | (?P<symbol> \.[*/^'] | \*\* | [-+*/\\^'()\[\]{},;:=@\n<>~&|] )""",
    re.VERBOSE,
)
_SUMS = {"+": Operations.add, "-": Operations.subtract}
_PRODUCTS: dict[str, Callable[..., Block]] = {
    "*": functions.times,
    "/": functions.over,
    "\\": functions.under,
    ".*": Operations.multiply,
    "./": Operations.divide,
}
_POWERS: dict[str, Callable[..., Block]] = {
    "^": functions.power,
    "**": functions.power,
    ".^": Operations.power,
}
_TRANSPOSES = ("'", ".'")

Argument = Term | str  # A word in quotes, or ":" for a bare colon.


class ExpressionParser(Cursor):
    def __init__(self, text: str, parameters: Parameters) -> None:
        super().__init__(text, _TOKEN)
        self.plain: set[str] = set()  # The names that stand without brackets,
        self.called: set[str] = set()  # and those with.
        self.lengths: list[int] = []  # Of the literals.
        self._parameters = parameters
        self._in_literal = False

    def expression(self) -> Term:
        limits = [self._sum()]
        column = self.peek().column
        while len(limits) < 3 and self.take(":"):
            limits.append(self._sum())
        if len(limits) == 1:
            return limits[0]
        return term_of(column, functions.colon, *limits)

    def _sum(self) -> Term:
        first = self._product()
        links = []
        while not self._starts_entry() and (sign := self.take(*_SUMS)):
            links.append(Link(sign.column, _SUMS[sign.kind], self._product()))
        return chain(first, links)

    def _starts_entry(self) -> bool:
        """In [a -b] the sign begins an entry, and in [a - b] it does not."""
        return self._in_literal and self.peek().spaced and not self.peek(1).spaced

    def _product(self) -> Term:
        first = self.signed(self._power)
        links = []
        while self.peek().kind in _PRODUCTS or self._follows_coefficient():
            column = self.peek().column
            if operator := self.take(*_PRODUCTS):
                links.append(Link(column, _PRODUCTS[operator.kind], self.signed(self._power)))
            else:
                links.append(Link(column, functions.times, self._power()))
        return chain(first, links)

    def _follows_coefficient(self) -> bool:
        """As x does in 2x, which a lecturer would read. Not in 1/2x or a^2x, which are unclear."""
        if self.peek().text in ("i", "j"):  # 2i is imaginary.
            return False
        touches_number = self.peek(-1).kind == "number" and not self.peek().spaced
        is_unclear = self.peek(-2).kind in (*_POWERS, "/", "./")
        return touches_number and self.peek().kind in ("name", "(") and not is_unclear

    def _power(self) -> Term:
        """Powers and transposes go from left to right, so a^b^c is (a^b)^c."""
        first = self._primary()
        links = []
        while operator := self.take(*_POWERS, *_TRANSPOSES):
            if operator.kind in _POWERS:
                exponent = self.signed(self._primary)
                links.append(Link(operator.column, _POWERS[operator.kind], exponent))
            else:
                links.append(Link(operator.column, Operations.transpose, None))
        return chain(first, links)

    def _primary(self) -> Term:
        token = self.peek()
        if self.take("number"):
            return lambda _: matrix(Operations(token.column).constant(float(token.text)))
        if self.take("("):
            with self._bracket(is_literal=False):
                inner = self.expression()
            self.expect(")")
            return inner
        if self.take("["):
            return self._literal(token)
        if not self.take("name"):
            raise self.unexpected("a number, a name or a bracket")
        is_next_entry = self._in_literal and self.peek().spaced  # As in [a (b)].
        if self.peek().kind == "(" and not is_next_entry:
            return self._call(token)
        if token.text != "end":
            self.plain.add(token.text)
        return self.named(token)

    @contextmanager
    def _bracket(self, *, is_literal: bool) -> Iterator[None]:
        outer = self._in_literal
        self._in_literal = is_literal
        with self.nested():
            yield
        self._in_literal = outer

    def _literal(self, opener: Token) -> Term:
        rows: list[list[Term]] = [[]]
        with self._bracket(is_literal=True):
            while not self.take("]"):
                if self.take(";", "\n"):
                    rows.append([])
                elif rows[-1] and self.take(","):
                    continue
                else:
                    rows[-1].append(self.expression())
        rows = [row for row in rows if row]
        if rows:
            self.lengths += [len(rows), len(rows[0])]

        def joined(do: Operations, names: Names) -> Block:
            joined_rows = [do.joined([entry(names) for entry in row], 1) for row in rows]
            return do.as_data(do.joined(joined_rows, 0))

        return lambda names: applied(opener.column, joined, names)

    def _lookup(self, token: Token, names: Names) -> Block | None:
        name = token.text
        if name not in names and canonical(name) in self._parameters:
            names[name] = self._parameters.block(canonical(name), token.column)
        return names.get(name)

    def named(self, token: Token) -> Term:
        def value(names: Names) -> Block:
            if (found := self._lookup(token, names)) is not None:
                return found
            if token.text in CONSTANTS:
                return blocks.single(Node("constant", token.column, token.text), (1, 1))
            raise not_set(token.text, token.column)

        return value

    def _call(self, token: Token) -> Term:
        """Whether it is a call or an index shows only when the names have values."""
        self.called.add(token.text)
        self.expect("(")
        first_words = []
        arguments: list[Argument] = []
        with self._bracket(is_literal=False):
            while not arguments or self.take(","):
                first_words.append(canonical(self.peek().text))
                arguments.append(self._argument())
        self.expect(")")
        has_mask = bool(self._parameters.masks.intersection(first_words))

        def value(do: Operations, names: Names) -> Block:
            if (array := self._lookup(token, names)) is not None:
                if has_mask:
                    raise unsupported("indexing by a mask", token.column)
                return _indexed(do, array, arguments, names)
            function = matlab_function(token.text, do)
            if function is None:
                raise _unknown(token)
            return matrix(function(*(_value_of(argument, names) for argument in arguments)))

        return lambda names: applied(token.column, value, names)

    def _argument(self) -> Argument:
        if self.peek().kind == ":" and self.peek(1).kind in (",", ")"):
            return self.expect(":").text
        if quoted := self.take("text"):
            return quoted.text[1:-1]
        return self.expression()


def _value_of(argument: Argument, names: Names) -> Block | str:
    return argument if isinstance(argument, str) else argument(names)


def _indexed(do: Operations, array: Block, arguments: list[Argument], names: Names) -> Block:
    """In each index, `end` is the last place that it could name."""
    if len(arguments) > 2:
        raise WouldNotRun("there are more indices than the two dimensions", do.column)
    ends = array.shape if len(arguments) == 2 else [math.prod(array.shape)]
    indices = [
        _value_of(argument, names | {"end": matrix(do.constant(end))})
        for argument, end in zip(arguments, ends, strict=True)
    ]
    return functions.indexed(do, array, indices)


def _unknown(function: Token) -> FormulaError:
    error = unknown_function(function.text, function.column)
    if could_be_a_product(function.text):
        return WouldNotRun(error.cause, function.column)
    return error

"""MATLAB's grammar: a handle or a function file, perhaps after some assignments."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..expanding import blocks
from ..expanding.blocks import Block
from ..limits import FormulaError, how_to_set
from ..reading.names import canonical, kind_of, natural_order
from ..reading.parameters import Parameters
from ..tree import Node
from . import matlab_calls as calls
from .matlab_calls import matlab_function, matrix
from .operations import Operations, unknown_function, unsupported
from .program import Program, WouldNotRun
from .tokens import Cursor, Names, Term, Token, applied, chain, term_of

_TOKEN = re.compile(
    r"""(?P<space> [ \t\r]+ | %[^\n]* | \.\.\.[^\n]*\n )
      | (?P<number> (?:[0-9]+(?:\.(?![*/^'\\.])[0-9]*)? | \.[0-9]+) (?:[eE][-+]?[0-9]+)? )
      | (?P<name> [A-Za-z][A-Za-z0-9_]* )
      | (?P<text> (?<![\w)\]'.])'[a-z]+' | "[a-z]+" )
      | (?P<symbol> \.[*/^'] | \*\* | [-+*/\\^'()\[\],;:=@\n<>~&|] )""",
    re.VERBOSE,
)
_HEADER = r"(?m)^\s*function\s.*=|(?:^|[=;])\s*@\s*\("
_ONLY_CODE = (
    r"[\w)\]']\.[*/^]|\(\s*(?:\d\s*:\s*)?end\b"  # With no header, but with data or a vector.
)
_PRODUCTS: dict[str, Callable[..., Block]] = {
    "*": calls.times,
    "/": calls.over,
    "\\": calls.under,
    ".*": Operations.multiply,
    "./": Operations.divide,
}
_POWERS: dict[str, Callable[..., Block]] = {
    "^": calls.power,
    "**": calls.power,
    ".^": Operations.power,
}
_ENDS = (";", ",", "\n")
_KEYWORDS = {"for": "a loop", "while": "a loop", "if": "a branch", "switch": "a branch"}
_REDUCTIONS = {"sum", "prod", "mean", "dot", "norm", "sumsq", "numel", "length"}

Step = tuple[str, Term]  # An assignment.


def program_of(text: str, parameters: Parameters) -> Program | None:
    has_header = bool(re.search(_HEADER, text))
    uses_arrays = parameters.has_arrays or re.search(r"\b(?:sum|prod|mean|end)\b|[\[']", text)
    if not (has_header or (re.search(_ONLY_CODE, text) and uses_arrays and "**" not in text)):
        return None
    parser = _Parser(text.replace("−", "-").replace("’", "'"), parameters)
    setup, declared, steps, result, column = parser.program()
    names = {token.text for token in parser.tokens if token.kind == "name"}
    assigned = {name for name, _ in setup}
    if declared is None:
        free = (name for name in parser.plain - assigned if kind_of(name) == "variable")
        declared = sorted({*free, *(parser.called & {"x"})}, key=natural_order)
    arguments = [name for name in declared if canonical(name) not in parameters]

    def evaluate(values: Mapping[str, Block]) -> Block:
        known: Names = {}
        for name, term in setup:
            if canonical(name) not in parameters:  # A value from `let` overrides the text's.
                known[name] = term(known)
        known |= values
        for name, term in steps:
            known[name] = term(known)
        return result(known)

    certain = [name for name in arguments if name in parser.called]
    is_summed = (
        len(arguments) == 1
        and names & _REDUCTIONS
        and not (parser.plain - {*arguments, "pi"} or re.search(r"[:\[]", text))
    )
    return Program(
        arguments,
        evaluate,
        {*map(canonical, names)},
        re.sub(r"%[^\n]*|\.\.\.|\bend\s*$", " ", text[column - 1 :]).strip(" ;\n"),
        vectors=sorted(arguments, key=lambda name: name not in certain),
        must_be_vector=bool(certain or is_summed),
        shapes=(lambda length: (length, 1), lambda length: (1, length)),
        scalar_shape=(1, 1),
        lengths=parser.lengths,
    )


class _Parser(Cursor):
    def __init__(self, text: str, parameters: Parameters) -> None:
        super().__init__(text, _TOKEN)
        self.parameters, self.in_matrix = parameters, False
        self.plain, self.called = set[str](), set[str]()  # The names without brackets, and with.
        self.lengths: list[int] = []

    def program(self) -> tuple[list[Step], list[str] | None, list[Step], Term, int]:
        """The assignments before the function, its arguments, those within it, and its value."""
        setup, declared, steps = self.assignments(), None, list[Step]()
        if self.peek().text == "function":
            self.position += 1
            bracket, output = self.take("["), self.expect("name")
            if bracket and not self.take("]"):
                raise unsupported("a function with several outputs", bracket.column)
            for kind in ("=", "name"):
                self.expect(kind)
            declared, column = self.arguments(), self.peek().column
            steps, result = self.assignments(), self.named(output)
            self.position += self.peek().text in ("end", "endfunction")
        else:
            self.position += 2 * (self.peek(1).kind == "=")
            declared = self.arguments() if self.take("@") else None
            column, result = self.peek().column, self.expression()
        self.skip_ends()
        if self.peek().kind in "<>~&|":
            raise unsupported("a comparison", self.peek().column)
        if self.peek().kind != "end":
            raise self.unexpected("an operator")
        return setup, declared, steps, result, column

    def skip_ends(self) -> None:
        while self.take(*_ENDS):
            pass

    def assignments(self) -> list[Step]:
        steps = []
        self.skip_ends()
        while self.peek(1).kind == "=" and self.peek(2).kind != "@":
            name, _ = self.expect("name"), self.expect("=")
            steps.append((name.text, self.expression()))
            self.skip_ends()
        if self.peek().text in _KEYWORDS:
            raise unsupported(_KEYWORDS[self.peek().text], self.peek().column)
        return steps

    def arguments(self) -> list[str]:
        self.expect("(")
        names = [self.expect("name").text]
        while self.take(","):
            names.append(self.expect("name").text)
        self.expect(")")
        return names

    @contextmanager
    def bracket(self, is_matrix: bool) -> Iterator[None]:
        outer, self.in_matrix = self.in_matrix, is_matrix
        with self.nested():
            yield
        self.in_matrix = outer

    def expression(self) -> Term:
        limits, column = [self.sum()], self.peek().column
        while len(limits) < 3 and self.take(":"):
            limits.append(self.sum())
        return term_of(column, calls.colon, *limits) if limits[1:] else limits[0]

    def starts_entry(self) -> bool:
        """In [a -b] the sign begins an entry, and in [a - b] it does not."""
        return self.in_matrix and self.peek().spaced and not self.peek(1).spaced

    def sum(self) -> Term:
        first, steps = self.product(), list[Any]()
        while not self.starts_entry() and (sign := self.take("+", "-")):
            steps.append(
                (
                    sign.column,
                    Operations.add if sign.kind == "+" else Operations.subtract,
                    self.product(),
                )
            )
        return chain(first, steps)

    def product(self) -> Term:
        first, steps = self.signed(self.power), list[Any]()
        while True:  # Each pass takes a token.
            after_number = self.peek(-1).kind == "number" and not self.peek().spaced
            if operator := self.take(*_PRODUCTS):
                steps.append((operator.column, _PRODUCTS[operator.kind], self.signed(self.power)))
            elif (
                after_number
                and self.peek().kind in ("name", "(")
                and self.peek(-2).kind not in (*_POWERS, "/", "./")
            ):
                steps.append(
                    (self.peek().column, calls.times, self.power())
                )  # 2x, as a lecturer reads it.
            else:
                return chain(first, steps)

    def power(self) -> Term:
        """Powers and transposes go from left to right, so a^b^c is (a^b)^c."""
        first, steps = self.primary(), list[Any]()
        while operator := self.take(*_POWERS, "'", ".'"):
            if operator.kind in _POWERS:
                steps.append((operator.column, _POWERS[operator.kind], self.signed(self.primary)))
            else:
                steps.append((operator.column, lambda _, a, __: a.transposed(), lambda _: None))
        return chain(first, steps)

    def primary(self) -> Term:
        token = self.peek()
        if self.take("number"):
            return lambda _: matrix(Operations(token.column).constant(float(token.text)))
        if self.take("("):
            with self.bracket(is_matrix=False):
                inner = self.expression()
            self.expect(")")
            return inner
        if self.take("["):
            return self.literal(token)
        if not self.take("name"):
            raise self.unexpected("a number, a name or a bracket")
        if self.peek().kind == "(" and not (self.in_matrix and self.peek().spaced):
            return self.call(token)
        self.plain |= {token.text} - {"end"}
        return self.named(token)

    def literal(self, opener: Token) -> Term:
        table: list[list[Term]] = [[]]
        with self.bracket(is_matrix=True):
            while not self.take("]"):
                if self.take(";", "\n"):
                    table.append([])
                elif not (table[-1] and self.take(",")):
                    table[-1].append(self.expression())
        table = [row for row in table if row]
        self.lengths += [len(table), *map(len, table[:1])]

        def joined(do: Operations, names: Names) -> Block:
            found = do.joined([do.joined([entry(names) for entry in row], 1) for row in table], 0)
            is_data = all(node.kind == "number" for node in found.entries.flat)
            return do.constant(blocks.as_array(found)) if is_data else found

        return lambda names: applied(opener.column, joined, names)

    def lookup(self, token: Token, names: Names) -> Block | None:
        name = token.text
        if name not in names and canonical(name) in self.parameters:
            names[name] = self.parameters.block(canonical(name), token.column)
        return names.get(name)

    def named(self, token: Token) -> Term:
        def value(names: Names) -> Block:
            if (found := self.lookup(token, names)) is not None:
                return found
            if token.text in ("pi", "e"):
                return blocks.single(Node("constant", token.column, token.text), (1, 1))
            raise WouldNotRun(
                f"{token.text} is not an argument, and is not set; {how_to_set(token.text)}",
                token.column,
            )

        return value

    def call(self, token: Token) -> Term:
        """Whether it is a call or an index shows only when the names have values."""
        self.called.add(token.text)
        self.expect("(")
        keys: list[Term | str | None] = []
        with self.bracket(is_matrix=False):
            while not keys or self.take(","):
                if self.peek().kind == ":" and self.peek(1).kind in (",", ")"):
                    keys.append(self.take(":") and None)
                else:
                    keys.append(
                        text.text[1:-1] if (text := self.take("text")) else self.expression()
                    )
        self.expect(")")

        def value(do: Operations, names: Names) -> Block:
            if (found := self.lookup(token, names)) is not None:
                ends = found.shape if len(keys) == 2 else [int(np.prod(found.shape))]
                scopes = (names | {"end": matrix(do.constant(end))} for end in ends)
                places = (
                    key(own) if callable(key) else key
                    for key, own in zip(keys, scopes, strict=True)
                )
                return calls.indexed(do, found, *places)  # type: ignore[arg-type]
            if not (function := matlab_function(token.text, do)):
                error: FormulaError = unknown_function(token.text, token.column)
                raise WouldNotRun(error.cause, token.column) if len(token.text) < 3 else error
            return matrix(function(*(key(names) if callable(key) else key or ":" for key in keys)))

        return lambda names: applied(token.column, value, names)

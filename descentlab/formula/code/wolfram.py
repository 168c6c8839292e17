"""The Wolfram Language: an expression, a definition f[x_] := …, or Minimize[…, {x, y}]."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from ..expanding import blocks
from ..expanding.blocks import Block, Mismatch
from ..limits import MAX_TERMS, how_to_set, over_limit
from ..reading.names import canonical, natural_order
from ..reading.parameters import Parameters
from ..tree import Node
from ..vocabulary import FUNCTIONS, GREEK, MORE_FUNCTIONS, NOT_SMOOTH
from .operations import Operations, unknown_function
from .program import NotItsSyntax, Program, WouldNotRun
from .tokens import Cursor, Names, Term, Token, applied, chain, term_of

_TOKEN = re.compile(
    r"""(?P<space> \s+ | \(\*.*?\*\) )
      | (?P<number> (?:[0-9]+\.?[0-9]* | \.[0-9]+) (?:\*\^-?[0-9]+)? (?![eE][-+]?[0-9]) )
      | (?P<name> [^\W\d_][^\W_]* )
      | (?P<symbol> := | \[\[ | [-+*/^.()\[\]{},_=;] )""",
    re.VERBOSE,
)
_OWN: dict[str, Callable[..., Block]] = {
    "Total": lambda do, a: do.sum(a, 0),
    "Mean": lambda do, a: do.mean(a, 0),
    "Length": lambda do, a: do.constant(a.shape[0]),
    "Dot": Operations.matmul,
    "Transpose": lambda do, a: a.transposed(),
    "Norm": lambda do, a: do.norm(a) if len(a.shape) < 2 else do.matmul(a, do.constant(0)),
    "Power": lambda do, a, b: _threaded(Operations.power)(do, a, b),
    "Log": lambda do, a, b=None: do.call("log", a) if b is None else do.logarithm(b, a),
    "LogisticSigmoid": lambda do, a: do.call("sigmoid", a),
    "CubeRoot": lambda do, a: do.root(a, do.constant(3)),
    "Surd": Operations.root,
}
_SERIES = {"Sum": "sum", "Product": "product"}
_GOAL = r"N?M(in|ax)imize|FindM(in|ax)imum"
_CALLED = "|".join(
    [*_OWN, *_SERIES, f"(?i:{'|'.join([*FUNCTIONS, *MORE_FUNCTIONS, *NOT_SMOOTH])})", _GOAL]
)
_ONLY_CODE = rf"^\s*\w+\s*\[\s*\{{?\s*\w+_|(?<![A-Za-z])(?=[A-Z])(?:{_CALLED})\s*\[|\w\[\[\d"
_CONSTANTS = {"Pi": "pi", "π": "pi", "E": "e", "pi": "pi", "e": "e"}


def program_of(text: str, parameters: Parameters) -> Program | None:
    has_matlabs_entries = re.search(r"[^\W\d]\(\d+\)", text)
    if "\\" in text or has_matlabs_entries or not re.search(_ONLY_CODE, text):
        return None
    parser = _Parser(text.replace("−", "-"), parameters)
    declared, body, maximise = parser.program()
    if declared is None:
        declared = sorted(parser.plain - parser.indices - _CONSTANTS.keys(), key=natural_order)
        if any(
            len(name.rstrip("0123456789")) > 1 and name not in (*GREEK, *parameters)
            for name in declared
        ):
            raise NotItsSyntax("a longer name may be a product")
    arguments = [name for name in declared if canonical(name) not in parameters]
    certain = [name for name in arguments if name in parser.vectors]
    sized = [name for name in ("n", "d") if name in arguments and certain and name in parser.limits]
    arguments = [name for name in arguments if name not in sized]

    def evaluate(values: Mapping[str, Block]) -> Block:
        parser.room = MAX_TERMS
        lengths = {
            name: Operations(1).constant(values[certain[0]].shape[:1] or 1) for name in sized
        }
        return body({**values, **{name: blocks.single(own.node) for name, own in lengths.items()}})

    names = {canonical(token.text) for token in parser.tokens if token.kind == "name"}
    vectors = sorted(arguments, key=lambda name: name not in certain)
    return Program(
        arguments,
        evaluate,
        names,
        text,
        vectors,
        bool(certain),
        lengths=parser.lengths,
        maximise=maximise,
    )


def _threaded(operation: Callable[..., Block]) -> Callable[..., Block]:
    """Lists are matched from their first level, where NumPy matches the last."""

    def apply(do: Operations, a: Block, b: Block) -> Block:
        if a.shape and b.shape and any(m != n for m, n in zip(a.shape, b.shape, strict=False)):
            raise Mismatch(f"the lists {a.described} and {b.described} differ in length")
        if {len(a.shape), len(b.shape)} == {1, 2}:
            a, b = (own.with_axis(1) if len(own.shape) == 1 else own for own in (a, b))
        return operation(do, a, b)

    return apply


class _Parser(Cursor):
    def __init__(self, text: str, parameters: Parameters) -> None:
        super().__init__(text, _TOKEN)
        self.parameters, self.room, self.lengths = parameters, MAX_TERMS, list[int]()
        self.plain, self.vectors = set[str](), set[str]()  # The names, and those that have parts.
        self.indices, self.limits = set[str](), set[str]()  # The names in the iterators of sums.

    def program(self) -> tuple[list[str] | None, Term, bool]:
        declared, goal = None, re.fullmatch(_GOAL, self.peek().text)
        if goal:
            self.position += 1
            self.expect("[")
            body, _, declared = self.sum(), self.expect(","), self.names()
            self.expect("]")
        else:
            if any(token.kind == "_" for token in self.tokens[3:5]):
                self.position += 1
                self.expect("[")
                declared = self.names()
                self.expect("]")
                self.expect(":=", "=")
            body = self.sum()
        self.take(";")
        if self.peek().kind != "end":
            raise self.unexpected("an operator")
        return declared, body, bool(goal and "ax" in goal.groups())

    def names(self) -> list[str]:
        brace, found = self.take("{"), list[str]()
        while not found or self.take(","):
            found.append(self.expect("name").text)
            self.take("_")
        if brace:
            self.expect("}")
        return found

    def sum(self) -> Term:
        with self.nested():
            first, steps = self.product(), list[Any]()
            while sign := self.take("+", "-"):
                steps.append(
                    (
                        sign.column,
                        _threaded(Operations.add if sign.kind == "+" else Operations.subtract),
                        self.product(),
                    )
                )
        return chain(first, steps)

    def product(self) -> Term:
        first, steps = self.signed(self.dot), list[Any]()
        while (operator := self.take("*", "/")) or self.peek().kind in ("number", "name", "(", "{"):
            operation = (
                Operations.divide if operator and operator.kind == "/" else Operations.multiply
            )
            steps.append((self.peek().column, _threaded(operation), self.signed(self.dot)))
        return chain(first, steps)

    def dot(self) -> Term:
        first, steps = self.power(), list[Any]()
        while operator := self.take("."):
            steps.append((operator.column, Operations.matmul, self.power()))
        return chain(first, steps)

    def power(self) -> Term:
        base = self.primary()
        while opener := self.take("[["):
            base = term_of(opener.column, _part, base, *self.listed("]"))
            self.expect("]")
        if not (caret := self.take("^")):
            return base
        with self.nested():
            return term_of(caret.column, _threaded(Operations.power), base, self.signed(self.power))

    def listed(self, closer: str) -> list[Term]:
        items = [self.sum()]
        while self.take(","):
            items.append(self.sum())
        self.expect(closer)
        return items

    def primary(self) -> Term:
        token = self.peek()
        if self.take("number"):
            return lambda _: Operations(token.column).constant(float(token.text.replace("*^", "e")))
        if self.take("("):
            inner, _ = self.sum(), self.expect(")")
            return inner
        if self.take("{"):
            self.lengths.append(len(items := self.listed("}")))
            return term_of(
                token.column, lambda do, *own: do.joined([a.with_axis(0) for a in own], 0), *items
            )
        if not self.take("name"):
            raise self.unexpected("a number, a name or a bracket")
        if self.take("["):
            return self.series(token) if token.text in _SERIES else self.call(token)
        self.plain.add(token.text)
        if self.peek().kind in ("[[", ".") or self.peek(-2).kind == ".":
            self.vectors.add(token.text)
        return lambda names: self.named(token, names)

    def named(self, token: Token, names: Names) -> Block:
        name = token.text
        if name in names:
            return names[name]  # type: ignore[no-any-return]
        if canonical(name) in self.parameters:
            return self.parameters.block(canonical(name), token.column, as_given=True)
        if name in _CONSTANTS:
            return blocks.single(Node("constant", token.column, _CONSTANTS[name]))
        raise WouldNotRun(
            f"{name} is not an argument, and is not set; {how_to_set(name)}", token.column
        )

    def call(self, token: Token) -> Term:
        name, items = token.text, self.listed("]")
        if name in _OWN:
            return term_of(token.column, _OWN[name], *items)
        if not (function := Operations(token.column).entrywise(name.lower())):
            error = unknown_function(name, token.column)
            raise NotItsSyntax(error.cause) if len(name) < 3 else error
        return term_of(token.column, lambda _, *values: function(*values), *items)

    def series(self, token: Token) -> Term:
        """Sum[term, {i, first, last}], where first may be left out."""
        term, _, _ = self.sum(), self.expect(","), self.expect("{")
        index, _, start = self.expect("name").text, self.expect(","), self.position
        limits = self.listed("}")
        self.indices.add(index)
        self.limits |= {own.text for own in self.tokens[start : self.position]}
        if len(limits) > 2:
            raise self.unexpected("no step")
        self.expect("]")

        def value(do: Operations, names: Names) -> Block:
            first, last = [1, *(do.whole(limit(names), "a limit") for limit in limits)][-2:]
            self.room -= max(last - first + 1, 0)
            if self.room < 0:
                raise over_limit("the terms of the sums and products", MAX_TERMS, token.column)
            terms = [term(names | {index: do.constant(k)}) for k in range(first, last + 1)]
            node = Node(_SERIES[token.text], token.column)
            return blocks.entrywise(node, terms) if terms else do.constant(token.text == "Product")

        return lambda names: applied(token.column, value, names)


def _part(do: Operations, a: Block, *keys: Block) -> Block:
    for place in map(do.whole, keys):
        if not (place and a.shape):
            raise Mismatch("there is no such part")
        a = do.taken(a, 0, place - (place > 0))
    return a

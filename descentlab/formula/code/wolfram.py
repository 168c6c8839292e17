"""The Wolfram Language: an expression, a definition f[x_] := …, or Minimize[…, {x, y}]."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ..comments import without_starred_comments
from ..expanding import blocks
from ..expanding.blocks import Block, Mismatch
from ..languages import WOLFRAM_GOALS
from ..limits import FormulaError, TermBudget, how_to_set
from ..reading.names import canonical, natural_order, stem_of
from ..reading.parameters import Parameters
from ..reading.tokens import Token
from ..tree import Node
from ..vocabulary import GREEK
from .operations import Operations, could_be_a_product, unknown_function, unsupported
from .program import NotItsSyntax, Program, likeliest_first, not_set
from .tokens import Cursor, Link, Names, Term, applied, chain, term_of

_TOKEN = re.compile(
    r"""(?P<space> \s+ )
      | (?P<number> (?:[0-9]+\.?[0-9]* | \.[0-9]+) (?:\*\^-?[0-9]+)? (?![eE][-+]?[0-9]) )
      | (?P<name> [^\W\d_][^\W_]* | ° )
      | (?P<symbol> := | \[\[ | [-+*/^.()\[\]{},_=;] )""",
    re.VERBOSE,
)
_STARTS_FACTOR = ("number", "name", "(", "{")
_SERIES = {"Sum": "sum", "Product": "product"}
_SIZES = ("n", "d")  # As the limit of a sum, with no value, these are the vector's length.


def _threaded(operation: Callable[..., Block]) -> Callable[..., Block]:
    """Lists are matched from their first level, where NumPy matches the last."""

    def apply(do: Operations, a: Block, b: Block) -> Block:
        if any(m != n for m, n in zip(a.shape, b.shape, strict=False)):
            raise Mismatch(f"the lists {a.described} and {b.described} differ in length")
        if (len(a.shape), len(b.shape)) == (1, 2):
            a = a.with_axis(1)
        if (len(a.shape), len(b.shape)) == (2, 1):
            b = b.with_axis(1)
        return operation(do, a, b)

    return apply


_OPERATORS = {
    "+": _threaded(Operations.add),
    "-": _threaded(Operations.subtract),
    "*": _threaded(Operations.multiply),
    "/": _threaded(Operations.divide),
    "^": _threaded(Operations.power),
}


def _norm(do: Operations, a: Block) -> Block:
    if len(a.shape) == 2:
        raise Mismatch("the 2-norm of a matrix is not smooth")
    return do.norm(a)


def _log(do: Operations, first: Block, second: Block | None = None) -> Block:
    """Of two arguments, the first is the base."""
    if second is None:
        return do.call("log", first)
    return do.logarithm(second, first)


def _list(do: Operations, *entries: Block) -> Block:
    return do.joined([entry.with_axis(0) for entry in entries], 0)


def _part(do: Operations, a: Block, *indices: Block) -> Block:
    """They count from 1, or from the end if they are negative."""
    for index in map(do.whole, indices):
        if index == 0 or not a.shape:
            raise Mismatch("there is no such part")
        a = do.taken(a, 0, index - 1 if index > 0 else index)
    return a


_FUNCTIONS: dict[str, Callable[..., Block]] = {
    "Total": lambda do, a: do.sum(a, 0),
    "Mean": lambda do, a: do.mean(a, 0),
    "Length": lambda do, a: do.constant(a.shape[0]),
    "Dot": Operations.matmul,
    "Transpose": Operations.transpose,
    "Norm": _norm,
    "Power": _OPERATORS["^"],
    "Log": _log,
    "LogisticSigmoid": lambda do, a: do.call("sigmoid", a),
    "CubeRoot": lambda do, a: do.root(a, do.constant(3)),
    "Surd": Operations.root,
}


def _pi(do: Operations) -> Block:
    return blocks.single(Node("constant", do.column, "pi"))


def _e(do: Operations) -> Block:
    return blocks.single(Node("constant", do.column, "e"))


def _degree(do: Operations) -> Block:
    return do.divide(_pi(do), do.constant(180))


def _golden_ratio(do: Operations) -> Block:
    return do.divide(do.add(do.constant(1), do.call("sqrt", do.constant(5))), do.constant(2))


_CONSTANTS = {
    **dict.fromkeys(("Pi", "π", "pi"), _pi),
    **dict.fromkeys(("E", "e"), _e),
    **dict.fromkeys(("Degree", "°"), _degree),
    "GoldenRatio": _golden_ratio,
}
# These are no variables either.
_CONSTANTS_WE_LACK = {"I", "Infinity", "ComplexInfinity", "Indeterminate", "True", "False"}
_CONSTANTS_WE_LACK |= {"EulerGamma", "Catalan", "Glaisher", "Khinchin", "GoldenAngle"}


class _Function(NamedTuple):
    declared: list[str] | None  # Its arguments, if the text names them.
    body: Term
    maximise: bool = False


def program_of(text: str, parameters: Parameters) -> Program:
    text = without_starred_comments(text)
    parser = _Parser(text.replace("−", "-"), parameters)
    function = parser.function()
    declared = function.declared or _implied_arguments(parser, parameters)
    unset = [name for name in declared if canonical(name) not in parameters]
    vectors = [name for name in unset if name in parser.vectors]
    sizes = parser.limits.intersection(_SIZES, unset) if vectors else set()
    arguments = [name for name in unset if name not in sizes]

    def evaluate(values: Mapping[str, Block]) -> Block:
        parser.budget = TermBudget()
        names = dict(values)
        for name in sizes:
            shape = values[vectors[0]].shape
            names[name] = Operations(1).constant(shape[0] if shape else 1)
        return function.body(names)

    return Program(
        arguments=arguments,
        evaluate=evaluate,
        names={*map(canonical, parser.names)},
        body=text,
        vectors=likeliest_first(arguments, vectors),
        must_be_vector=bool(vectors),
        lengths=parser.lengths,
        maximise=function.maximise,
    )


def _implied_arguments(parser: "_Parser", parameters: Parameters) -> list[str]:
    free = parser.plain - parser.indices - _CONSTANTS.keys()
    if lacking := free.intersection(_CONSTANTS_WE_LACK).difference(parameters):
        token = next(token for token in parser.tokens if token.text in lacking)
        cause = (
            f"{token.text} is one of Wolfram's constants; rename it, or {how_to_set(token.text)}"
        )
        raise FormulaError(cause, token.column)
    words = {name for name in free if len(stem_of(name)) > 1}
    if words - GREEK - parameters.keys():
        raise NotItsSyntax("a longer name may be a product")
    return sorted(free, key=natural_order)


class _Parser(Cursor):
    def __init__(self, text: str, parameters: Parameters) -> None:
        super().__init__(text, _TOKEN)
        self.budget = TermBudget()
        self.lengths: list[int] = []  # Of the lists.
        self.plain: set[str] = set()  # The names that are not called,
        self.vectors: set[str] = set()  # and those of them that have parts or stand in a Dot.
        self.indices: set[str] = set()  # Of sums and products,
        self.limits: set[str] = set()  # and the names in their limits.
        self._parameters = parameters

    def function(self) -> _Function:
        has_pattern = "_" in (self.peek(3).kind, self.peek(4).kind)  # As f[x_ and f[{x_ have.
        if re.fullmatch(WOLFRAM_GOALS, self.peek().text):
            function = self._goal()
        elif has_pattern:
            function = self._definition()
        else:
            function = _Function(None, self._sum())
        self.take(";")
        if self.peek().kind != "end":
            raise self.unexpected("an operator")
        return function

    def _goal(self) -> _Function:
        maximise = "Max" in self.expect("name").text
        self.expect("[")
        body = self._sum()
        self.expect(",")
        declared = self._variables()
        self.expect("]")
        return _Function(declared, body, maximise)

    def _definition(self) -> _Function:
        self.skip()
        self.expect("[")
        declared = self._variables()
        self.expect("]")
        self.expect(":=", "=")
        return _Function(declared, self._sum())

    def _variables(self) -> list[str]:
        brace = self.take("{")
        names = [self._variable()]
        while self.take(","):
            names.append(self._variable())
        if brace:
            self.expect("}")
        return names

    def _variable(self) -> str:
        name = self.expect("name").text
        self.take("_")
        return name

    def _sum(self) -> Term:
        with self.nested():
            first = self._product()
            links = []
            while sign := self.take("+", "-"):
                links.append(Link(sign.column, _OPERATORS[sign.kind], self._product()))
        return chain(first, links)

    def _product(self) -> Term:
        first = self.signed(self._dot)
        links = []
        while self.peek().kind in ("*", "/", *_STARTS_FACTOR):
            operator = self.take("*", "/")
            operation = _OPERATORS[operator.kind if operator else "*"]
            links.append(Link(self.peek().column, operation, self.signed(self._dot)))
        return chain(first, links)

    def _dot(self) -> Term:
        first = self._power()
        links = []
        while operator := self.take("."):
            links.append(Link(operator.column, Operations.matmul, self._power()))
        return chain(first, links)

    def _power(self) -> Term:
        base = self._primary()
        while opener := self.take("[["):
            base = term_of(opener.column, _part, base, *self._listed("]"))
            self.expect("]")
        caret = self.take("^")
        if caret is None:
            return base
        with self.nested():
            return term_of(caret.column, _OPERATORS["^"], base, self.signed(self._power))

    def _listed(self, closer: str) -> list[Term]:
        items = [self._sum()]
        while self.take(","):
            items.append(self._sum())
        self.expect(closer)
        return items

    def _primary(self) -> Term:
        token = self.peek()
        if self.take("number"):
            value = float(token.text.replace("*^", "e"))
            return lambda _: Operations(token.column).constant(value)
        if self.take("("):
            inner = self._sum()
            self.expect(")")
            return inner
        if self.take("{"):
            entries = self._listed("}")
            self.lengths.append(len(entries))
            return term_of(token.column, _list, *entries)
        follows_dot = self.peek(-1).kind == "."
        if not self.take("name"):
            raise self.unexpected("a number, a name or a bracket")
        if self.take("["):
            return self._series(token) if token.text in _SERIES else self._call(token)
        self.plain.add(token.text)
        if follows_dot or self.peek().kind in ("[[", "."):
            self.vectors.add(token.text)
        return lambda names: self._named(token, names)

    def _named(self, token: Token, names: Names) -> Block:
        name = token.text
        if name in names:
            return names[name]
        if canonical(name) in self._parameters:
            return self._parameters.block(canonical(name), token.column, as_given=True)
        if name in _CONSTANTS:
            return _CONSTANTS[name](Operations(token.column))
        raise not_set(name, token.column)

    def _call(self, token: Token) -> Term:
        name = token.text
        arguments = self._listed("]")
        if name in _FUNCTIONS:
            return term_of(token.column, _FUNCTIONS[name], *arguments)
        function = Operations(token.column).entrywise(name.lower())
        if function is None:
            error = unknown_function(name, token.column)
            raise NotItsSyntax(error.cause) if could_be_a_product(name) else error
        return term_of(token.column, lambda _, *values: function(*values), *arguments)

    def _series(self, token: Token) -> Term:
        """Sum[term, {i, first, last}], where first may be left out; or Sum[term, {i, list}]."""
        term = self._sum()
        self.expect(",")
        index, limits = self._iterator()
        self.expect("]")
        kind = _SERIES[token.text]

        def value(do: Operations, names: Names) -> Block:
            values = self._index_values(do, [limit(names) for limit in limits])
            terms = [term(names | {index: value}) for value in values]
            return do.combined(kind, terms)

        return lambda names: applied(token.column, value, names)

    def _index_values(self, do: Operations, limits: list[Block]) -> Iterable[Block]:
        if len(limits) == 1 and limits[0].shape:
            (entries,) = limits
            self.budget.spend(entries.shape[0], do.column)
            return (blocks.taken(entries, 0, k) for k in range(entries.shape[0]))
        if any(limit.shape for limit in limits):
            raise Mismatch("a limit must be one number, but this is a list")
        ends = [do.whole(limit, "a limit") for limit in limits]
        span = range(1 if len(ends) == 1 else ends[0], ends[-1] + 1)
        self.budget.spend(len(span), do.column)
        return map(do.constant, span)

    def _iterator(self) -> tuple[str, list[Term]]:
        self.expect("{")
        index = self.expect("name").text
        self.expect(",")
        start = self.position
        limits = self._listed("}")
        if len(limits) > 2:
            raise unsupported("a step", self.tokens[start].column)
        self.indices.add(index)
        self.limits |= {token.text for token in self.tokens[start : self.position]}
        return index, limits

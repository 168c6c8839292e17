"""Recursive descent over the grammar in docs/formulas.md."""

from ..limits import MAX_NESTING, FormulaError, ambiguous
from ..tree import Node, render, walk
from .tokens import Token

_CLOSER = {"(": ")", "[": "]", "{": "}"}
_LEAVES = ("number", "constant", "variable")
_CONSTRUCTS = ("\\frac", "\\sqrt", "\\begin", "∑", "∏", "⟨", "‖")
_STARTS_FACTOR = (*_LEAVES, "function", *_CLOSER, *_CONSTRUCTS)


def parse(tokens: list[Token]) -> Node:
    return _Parser(tokens).formula()


def _group(kind: str, *children: Node, text: str = "") -> Node:
    if len(children) == 1 and kind in ("sum", "product"):
        return children[0]
    return Node(kind, children[0].column, text, children)


def _two_readings(what: str, first: Node, second: Node, column: int) -> FormulaError:
    return ambiguous(what, f"{render(first):.80}", f"{render(second):.80}", column)


def _only_index(body: Node) -> str:
    """The index of a sum that does not name it."""
    subscripts = (child for node in walk(body) if node.kind == "entry" for child in node.children)
    used = {node.text for part in subscripts for node in walk(part)} & set("ijk")
    used -= {node.text for node in walk(body) if node.kind in "∑∏"}
    if len(used) != 1:
        raise FormulaError("name the index and its limits, as in \\sum_{i=1}^{n}", body.column)
    return used.pop()


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.position, self.depth = tokens, 0, 0
        self.closer = "end"  # Of the innermost bracket, which says whether a ‖ opens or closes.

    @property
    def ahead(self) -> Token:
        return self.tokens[self.position]

    @property
    def behind(self) -> Token:
        return self.tokens[self.position - 1]

    def take(self, *kinds: str) -> Token | None:
        if self.ahead.kind not in kinds:
            return None
        self.position += 1
        return self.behind

    def unexpected(self, wanted: str) -> FormulaError:
        found = "the end" if self.ahead.kind == "end" else repr(self.ahead.text)
        hints = {",": "; decimals take a point", "...": "; write a sum as \\sum_{i=1}^{n}"}
        hint = hints.get(self.ahead.kind, "")
        return FormulaError(f"expected {wanted}, but found {found}{hint}", self.ahead.column)

    def expect(self, kind: str, wanted: str) -> Token:
        if not (token := self.take(kind)):
            raise self.unexpected(wanted)
        return token

    def formula(self) -> Node:
        root = self.sum()
        if self.ahead.kind != "end":
            raise self.unexpected("an operator")
        return root

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = self.product()
            terms.append(_group("negative", term) if sign.kind == "-" else term)
        return _group("sum", *terms)

    def product(self) -> Node:
        negative = self.signs()
        factors = [self.power()]
        while self.ahead.kind in ("*", "/") or self.factor_follows():
            operator = self.take("*", "/")
            factor = self.signed_power()
            if operator and operator.kind == "/":
                if self.factor_follows():
                    raise self.ambiguous_divisor(_group("product", *factors), factor)
                factor = _group("reciprocal", factor)
            dotted = operator and operator.text == "·"
            factors.append(_group("dotted", factor) if dotted else factor)
        product = _group("product", *factors)
        return _group("negative", product) if negative else product

    def factor_follows(self) -> bool:
        """Whether an implicit product goes on. In "2 3" and "x 2" an operator is missing."""
        if self.ahead.kind == "number":
            return self.behind.kind in _CLOSER.values()
        return self.ahead.kind in _STARTS_FACTOR and self.ahead.kind != self.closer

    def ambiguous_divisor(self, top: Node, bottom: Node) -> FormulaError:
        column, rest = self.ahead.column, self.power()
        first = f"({render(top, 3)}/{render(bottom, 4)})*{render(rest, 4)}"
        second = f"{render(top, 3)}/({render(bottom, 3)}*{render(rest, 4)})"
        return ambiguous("a product after /", f"{first:.80}", f"{second:.80}", column)

    def signs(self) -> bool:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        return negative

    def signed_power(self) -> Node:
        return _group("negative", self.power()) if self.signs() else self.power()

    def power(self) -> Node:
        if self.depth > MAX_NESTING:
            raise FormulaError(f"nesting is over the limit of {MAX_NESTING}", self.ahead.column)
        self.depth += 1
        node = self.atom()
        if self.take("'"):
            node = _group("transpose", node)
        if self.take("^"):
            node = self.raised(node)
        self.depth -= 1
        return node

    def raised(self, base: Node) -> Node:
        exponent = self.signed_power()
        power = _group("power", base, exponent)
        # x^2y is how polynomials are written, but e^2x and e^x(y + 1) are read both ways.
        polynomial = self.behind.kind == "number" and base.kind not in ("number", "constant")
        touching = self.factor_follows() and not self.ahead.spaced
        if touching and self.behind.kind in _LEAVES and not polynomial:
            column, rest = self.ahead.column, self.power()
            wide = _group("power", base, _group("product", exponent, rest))
            raise _two_readings("the exponent", _group("product", power, rest), wide, column)
        return power

    def atom(self) -> Node:
        if token := self.take(*_LEAVES):
            self.refuse_indexing(token)
            if token.kind == "variable" and self.take("_"):
                subscripts = self.listed(self.expect("{", "a subscript in braces"), "}")
                return Node("entry", token.column, token.text, subscripts)
            return Node(token.kind, token.column, token.text)
        if token := self.take("function"):
            return self.call(token)
        if token := self.take("["):
            table = self.matrix(token, "]")
            first = table.children[0].children
            return first[0] if len(table.children) == len(first) == 1 else table
        if token := self.take(*_CLOSER):
            return self.enclosed(token, _CLOSER[token.kind])
        if token := self.take(*_CONSTRUCTS):
            return self.construct(token)
        raise self.unexpected("a number, a name or a bracket")

    def within(self, closer: str) -> Node:
        outer, self.closer = self.closer, closer
        inner = self.sum()
        if self.take("\\over"):
            inner = _group("product", inner, _group("reciprocal", self.sum()))
        self.closer = outer
        return inner

    def enclosed(self, opener: Token, closer: str) -> Node:
        inner = self.within(closer)
        self.expect(closer, f"{closer!r} to close column {opener.column}")
        return inner

    def listed(self, opener: Token, *closers: str) -> tuple[Node, ...]:
        items = [self.within(",")]
        while self.take(","):
            items.append(self.within(","))
        if not self.take(*closers):
            raise self.unexpected(f"{closers[0]!r} to close column {opener.column}")
        return tuple(items)

    def braced(self, what: str) -> Node:
        return self.enclosed(self.expect("{", f"{what} in braces"), "}")

    def construct(self, token: Token) -> Node:
        match token.kind:
            case "\\frac":
                return self.fraction(token)
            case "\\sqrt":
                degree = self.enclosed(self.expect("[", "a degree"), "]")
                return Node("root", token.column, "", (self.braced("the argument"), degree))
            case "\\begin":
                return self.matrix(token, "\\end")
            case "⟨":
                left = self.enclosed(token, ",")
                return _group("product", _group("transpose", left), self.enclosed(token, "⟩"))
            case "‖":
                return self.norm(token)
        return self.series(token)

    def matrix(self, opener: Token, closer: str) -> Node:
        rows = [Node("row", opener.column, "", self.listed(opener, closer, ";"))]
        while self.behind.kind == ";":
            rows.append(Node("row", opener.column, "", self.listed(opener, closer, ";")))
        return Node("matrix", opener.column, "", tuple(rows))

    def fraction(self, token: Token) -> Node:
        earlier, before = [token, token, *self.tokens[: self.position - 1]][-2:]
        top, bottom = self.braced("the numerator"), self.braced("the denominator")
        fraction = Node("product", token.column, "", (top, _group("reciprocal", bottom)))
        if earlier.kind != "^" and all(part.text.isdigit() for part in (before, top, bottom)):
            readings = (f"{before.text}{sign}{render(fraction)}" for sign in ("*", " + "))
            raise ambiguous(
                "a number before a fraction", next(readings), next(readings), token.column
            )
        return fraction

    def norm(self, token: Token) -> Node:
        node = Node("norm", token.column, "", (self.enclosed(token, "‖"),))
        if mark := self.take("_"):
            order = self.braced("the norm") if self.ahead.kind == "{" else self.take("number")
            if not order or order.text != "2":
                raise FormulaError("only the 2-norm is supported", mark.column)
        return node

    def series(self, token: Token) -> Node:
        """A sum or a product over an index. Its body ends at the next + or − outside brackets."""
        indices, first, last = [""], Node("number", token.column, "1"), Node("size", token.column)
        if self.take("_"):
            opener = self.expect("{", "an index")
            indices = [self.expect("variable", "an index").text]
            while self.take(","):
                indices.append(self.expect("variable", "an index").text)
            first = self.within("}") if self.take("=") else first
            self.expect("}", f"'}}' to close column {opener.column}")
        if self.take("^"):
            last = self.atom()
        if self.depth + len(indices) > MAX_NESTING:
            raise FormulaError(f"nesting is over the limit of {MAX_NESTING}", token.column)
        node = self.product()
        for index in reversed(indices):
            node = Node(token.kind, token.column, index or _only_index(node), (node, first, last))
        return node

    def refuse_indexing(self, token: Token) -> None:
        following = self.tokens[self.position : self.position + 3]
        bracketed = token.kind == "variable" and [t.kind for t in following] == ["(", "number", ")"]
        if bracketed and following[1].text.isdigit() and not following[0].spaced:
            name, index = token.text, following[1].text
            readings = f"{name}*{index}", f"the variable {name}{index}"
            raise ambiguous(f"{name}({index})", *readings, token.column)

    def call(self, name: Token) -> Node:
        """sin(x), or sin x where the argument's end is beyond doubt; sin^2 squares the result."""
        exponent = self.function_exponent(name) if self.take("^") else None
        bare = self.ahead.kind not in _CLOSER
        if bare and self.ahead.kind not in (*_LEAVES, *_CONSTRUCTS, "function"):
            raise self.unexpected(f"the argument of {name.text} in brackets")
        argument = self.power() if self.ahead.kind in ("function", "∑", "∏") else self.atom()
        node = Node("call", name.column, name.text, (argument,))
        if bare:
            self.refuse_loose_argument(node)
        return _group("power", node, exponent) if exponent else node

    def function_exponent(self, name: Token) -> Node:
        negative = self.signs()
        if self.ahead.kind not in ("number", *_CLOSER):
            raise self.unexpected("a number")
        exponent = self.atom()
        if negative or exponent.kind == "negative":
            readings = f"a power of 1/{name.text}(...)", "the inverse function"
            raise ambiguous(f"a negative power of {name.text}", *readings, name.column)
        return exponent

    def refuse_loose_argument(self, call: Node) -> None:
        column, implicit = (
            self.ahead.column,
            self.factor_follows() and self.ahead.kind != "function",
        )
        operator = self.take("^", "/")
        if not (operator or implicit):
            return
        kind = "power" if operator and operator.kind == "^" else "product"
        rest = self.signed_power()
        if operator and operator.kind == "/":
            rest = _group("reciprocal", rest)
        wide = call._replace(children=(_group(kind, call.children[0], rest),))
        raise _two_readings(f"the argument of {call.text}", wide, _group(kind, call, rest), column)

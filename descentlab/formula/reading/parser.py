"""Recursive descent over the grammar in docs/formulas.md."""

from functools import partial

from ..limits import (
    MAX_NESTING,
    FormulaError,
    ambiguous,
    nested_too_deeply,
    place_in,
    unnamed_index,
)
from ..tree import SERIES, Binding, Node, render, walk
from ..vocabulary import FUNCTIONS
from .tokens import Token

_CLOSER = {"(": ")", "[": "]", "{": "}"}
_LEAVES = ("number", "constant", "variable")
_FUNCTIONS = ("function", "\\log")
_CONSTRUCTS = ("\\frac", "\\sqrt", "\\begin", "∑", "∏", "⟨", "‖", "|", "\\abs")
_STARTS_FACTOR = (*_LEAVES, *_FUNCTIONS, *_CLOSER, *_CONSTRUCTS, "...")
_HINTS = {
    ",": "decimals take a point, as in 1.5",
    "number": "write a product as x*2, and a power as x^2",
    "=": "a header comes first, as in f(x) = x^2",
}


def parse(tokens: list[Token], text: str, doubts: list[str]) -> Node:
    return _Parser(tokens, text, doubts).formula()


def _group(kind: str, *children: Node, text: str = "") -> Node:
    if len(children) == 1 and kind in ("sum", "product"):
        return children[0]
    return Node(kind, children[0].column, text, children)


def _two_readings(what: str, first: Node, second: Node, column: int) -> FormulaError:
    return ambiguous(what, f"{render(first):.80}", f"{render(second):.80}", column)


def _is_constant(node: Node) -> bool:
    return all(part.kind not in ("variable", "entry") for part in walk(node))


def _only_index(body: Node) -> str:
    """The index of a sum that does not name it. With none, `data_sums` looks further."""
    subscripts = (child for node in walk(body) if node.kind == "entry" for child in node.children)
    used = {node.text for part in subscripts for node in walk(part)} & set("ijk")
    used -= {node.text for node in walk(body) if node.kind in SERIES}
    if len(used) > 1:
        raise unnamed_index(body.column)
    return used.pop() if used else ""


class _Parser:
    def __init__(self, tokens: list[Token], text: str, doubts: list[str]) -> None:
        self.place = partial(place_in, text)
        self.doubts = doubts
        self.tokens = tokens
        self.position = 0
        self.depth = 0
        self.closer = "end"  # Of the innermost bracket, which says whether a bar opens or closes.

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
        hint = _HINTS.get(self.ahead.kind, "a formula looks like 3(x - 1)^2 + sin(x*y)/2")
        return FormulaError(f"expected {wanted}, but found {found}; {hint}", self.ahead.column)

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
                if self.factor_follows() and not self.is_coefficient(factors[-1], factor):
                    raise self.ambiguous_divisor(_group("product", *factors), factor)
                factor = _group("reciprocal", factor)
            elif operator and operator.text == "·":
                factor = _group("dotted", factor)
            factors.append(factor)
        product = _group("product", *factors)
        return _group("negative", product) if negative else product

    def factor_follows(self) -> bool:
        """Whether an implicit product goes on. In "2 3" and "x 2" an operator is missing."""
        if self.ahead.kind == "number":
            return self.behind.kind in (*_CLOSER.values(), "...")
        return self.ahead.kind in _STARTS_FACTOR and self.ahead.kind != self.closer

    def is_coefficient(self, top: Node, bottom: Node) -> bool:
        """As 1/2 is in 1/2 x and 1/2(x + 1), but not in 1/2x."""
        touching = self.ahead.column == bottom.column + len(bottom.text)
        bracket = self.ahead.kind in (*_CLOSER, "‖", "|", "⟨", "∑", "∏")
        return top.kind == bottom.kind == "number" and (bracket or not touching)

    def doubt(self, call: Node, taken: Node, other: Node) -> None:
        readings = f"is read as {render(taken):.80}; the other reading is {render(other):.80}"
        self.doubts.append(f"the {call.text} in {self.place(call.column)} {readings}")

    def ambiguous_divisor(self, top: Node, bottom: Node) -> FormulaError:
        column = self.ahead.column
        numerator = render(top, Binding.PRODUCT)
        factor = render(self.power(), Binding.POWER)
        first = f"({numerator}/{render(bottom, Binding.POWER)})*{factor}"
        second = f"{numerator}/({render(bottom, Binding.PRODUCT)}*{factor})"
        return ambiguous("a product after /", f"{first:.80}", f"{second:.80}", column)

    def signs(self) -> bool:
        """Whether those ahead make a minus."""
        is_negative = False
        while sign := self.take("+", "-"):
            if sign.kind == "-":
                is_negative = not is_negative
        return is_negative

    def signed_power(self) -> Node:
        return _group("negative", self.power()) if self.signs() else self.power()

    def power(self) -> Node:
        if self.depth > MAX_NESTING:
            raise nested_too_deeply(self.ahead.column)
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
        is_monomial = self.behind.kind == "number" and base.kind not in ("number", "constant")
        factor_touches = (
            self.factor_follows() and not self.ahead.spaced and self.ahead.kind != "..."
        )
        if factor_touches and self.behind.kind in _LEAVES and not is_monomial:
            column = self.ahead.column
            rest = self.power()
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
        if token := self.take("\\log"):
            base = Node("call", token.column, "log", (self.braced("the base"),))
            return self.call(token._replace(text="log"), _group("reciprocal", base))
        if token := self.take("\\count"):  # Of the rows, in a mean.
            return Node("count", token.column, "n")
        if token := self.take("..."):
            return Node("...", token.column, "...")
        if token := self.take("["):
            table = self.matrix(token, "]")
            entries = [entry for row in table.children for entry in row.children]
            return entries[0] if len(entries) == 1 else table
        if token := self.take(*_CLOSER):
            return self.enclosed(token, _CLOSER[token.kind])
        if token := self.take(*_CONSTRUCTS):
            return self.construct(token)
        raise self.unexpected("a number, a name or a bracket")

    def within(self, closer: str) -> Node:
        outer = self.closer
        self.closer = closer
        inner = self.sum()
        if self.take("\\over"):
            inner = _group("product", inner, _group("reciprocal", self.sum()))
        self.closer = outer
        return inner

    def enclosed(self, opener: Token, closer: str) -> Node:
        inner = self.within(closer)
        is_of_call = self.tokens[self.tokens.index(opener) - 1].kind == "function"
        if closer == ")" and self.ahead.kind == "," and not (is_of_call or self.is_decimal_comma()):
            remedy = "write an inner product (Qx, x) as x^T Q x, or as <Qx, x>"
            raise FormulaError(f"expected ')', but found ','; {remedy}", self.ahead.column)
        self.expect(closer, f"{closer!r} to close {self.place(opener.column)}")
        return inner

    def is_decimal_comma(self) -> bool:
        following = self.tokens[self.position + 1]
        return self.behind.kind == following.kind == "number" and not following.spaced

    def listed(self, opener: Token, *closers: str) -> tuple[Node, ...]:
        items = [self.within(",")]
        while self.take(","):
            items.append(self.within(","))
        if not self.take(*closers):
            raise self.unexpected(f"{closers[0]!r} to close {self.place(opener.column)}")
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
                row = _group("transpose", left, text="inner")
                return _group("product", row, self.enclosed(token, "⟩"))
            case "‖":
                return self.norm(token)
            case "|":
                return Node("abs", token.column, "", (self.enclosed(token, "|"),))
            case "\\abs":
                return Node("abs", token.column, "", (self.atom(),))
        return self.series(token)

    def matrix(self, opener: Token, closer: str) -> Node:
        rows = [Node("row", opener.column, "", self.listed(opener, closer, ";"))]
        while self.behind.kind == ";":
            rows.append(Node("row", opener.column, "", self.listed(opener, closer, ";")))
        return Node("matrix", opener.column, "", tuple(rows))

    def fraction(self, token: Token) -> Node:
        follows_whole_number = self.follows_whole_number()
        before = self.tokens[self.position - 2]
        top = self.braced("the numerator")
        bottom = self.braced("the denominator")
        fraction = Node("product", token.column, "", (top, _group("reciprocal", bottom)))
        if follows_whole_number and top.text.isdigit() and bottom.text.isdigit():
            product = f"{before.text}*{render(fraction)}"
            mixed_number = f"{before.text} + {render(fraction)}"
            raise ambiguous("a number before a fraction", product, mixed_number, token.column)
        return fraction

    def follows_whole_number(self) -> bool:
        """Whether the token that was just taken does, where that number is no exponent."""
        earlier = self.tokens[: self.position - 1]
        is_exponent = len(earlier) > 1 and earlier[-2].kind == "^"
        return bool(earlier) and earlier[-1].text.isdigit() and not is_exponent

    def norm(self, token: Token) -> Node:
        node = Node("norm", token.column, "", (self.enclosed(token, "‖"),))
        if mark := self.take("_"):
            order = self.braced("the norm") if self.ahead.kind == "{" else self.take("number")
            if not order or order.text != "2":
                raise FormulaError("only the 2-norm is supported, as in ||x||^2", mark.column)
        return node

    def series(self, token: Token) -> Node:
        """A sum or a product over an index. Its body ends at the next + or − outside brackets."""
        indices = [""]
        first = Node("number", token.column, "1")
        if self.take("_"):
            opener = self.expect("{", "an index")
            if self.ahead.kind != "number":
                indices = self.index_names()
            if indices == [""] or self.take("="):
                first = self.within("}")
            self.expect("}", f"'}}' to close {self.place(opener.column)}")
        last = self.atom() if self.take("^") else Node("size", token.column)
        if self.depth + len(indices) > MAX_NESTING:
            raise nested_too_deeply(token.column)
        node = self.product()
        for index in reversed(indices):
            node = Node(token.kind, token.column, index or _only_index(node), (node, first, last))
        return node

    def index_names(self) -> list[str]:
        names = [self.expect("variable", "an index").text]
        while self.take(","):
            names.append(self.expect("variable", "an index").text)
        return names

    def refuse_indexing(self, token: Token) -> None:
        """x(1) may be a product or an entry."""
        following = self.tokens[self.position : self.position + 3]
        if token.kind != "variable" or [ahead.kind for ahead in following] != ["(", "number", ")"]:
            return
        opener, index, _ = following
        if index.text.isdigit() and not opener.spaced:
            product = f"{token.text}*{index.text}"
            entry = f"the variable {token.text}{index.text}"
            raise ambiguous(f"{token.text}({index.text})", product, entry, token.column)

    def call(self, name: Token, *factors: Node) -> Node:
        """sin(x) or sin 2x, times the `factors`. sin^2 squares that, and sin^-1 is the inverse."""
        function = name.text
        exponent = self.function_exponent() if self.take("^") else None
        if exponent and exponent.kind == "negative":
            if exponent.children[0].text != "1" or f"arc{function}" not in FUNCTIONS:
                readings = f"a power of 1/{function}(...)", "the inverse function"
                raise ambiguous(f"a negative power of {function}", *readings, name.column)
            function = f"arc{function}"
            exponent = None
        if self.ahead.kind in _CLOSER:
            node = Node("call", name.column, function, (self.atom(),))
            self.check_next_bracket(node)
        else:
            node = Node("call", name.column, function, (self.bare_argument(function),))
            self.check_argument_end(node)
        node = _group("product", node, *factors)
        return _group("power", node, exponent) if exponent else node

    def check_next_bracket(self, call: Node) -> None:
        """Warn at ln (1 − x)(3 − y), where the argument may be the whole product."""
        if self.ahead.kind == "(" and not self.ahead.spaced and call.children[0].kind == "sum":
            rest = Node("variable", self.ahead.column, "(...)")
            wide = call._replace(children=(_group("product", call.children[0], rest),))
            self.doubt(call, _group("product", call, rest), wide)

    def function_exponent(self) -> Node:
        negative = self.signs()
        if self.ahead.kind not in ("number", *_CLOSER):
            raise self.unexpected("a number")
        return _group("negative", self.atom()) if negative else self.atom()

    def bare_argument(self, function: str) -> Node:
        """A run of numbers, constants and variables, with their powers."""
        if self.ahead.kind not in (*_LEAVES, *_CONSTRUCTS, *_FUNCTIONS):
            raise self.unexpected(f"the argument of {function} in brackets")
        if self.ahead.kind in (*_FUNCTIONS, "∑", "∏"):
            return self.power()
        if function == "sqrt":  # Its bar is lost, and √2x is read both ways.
            return self.atom()
        factors = [self.power() if self.ahead.kind in _LEAVES else self.atom()]
        ends_with_fraction = factors[0].kind == "product" and not _is_constant(factors[0])
        while self.ahead.kind in ("constant", "variable") and not ends_with_fraction:
            if self.ahead.text == "e" and self.tokens[self.position + 1].kind == "^":
                break  # That is the exponential function.
            factors.append(self.power())
        return _group("product", *factors)

    def check_argument_end(self, call: Node) -> None:
        """Refuse, or warn, where what follows a bare argument might belong to it."""
        (argument,) = call.children
        ahead = self.ahead
        is_factor = self.factor_follows() and ahead.kind not in (*_FUNCTIONS, "...")
        if not (is_factor or ahead.kind in ("^", "/")):
            return
        rest = self.upcoming()
        if ahead.kind == "/":
            if not _is_constant(rest):  # Nobody reads sin x/x in two ways.
                return
            rest = _group("reciprocal", rest)
        kind = "power" if ahead.kind == "^" else "product"
        wide = call._replace(children=(_group(kind, argument, rest),))
        narrow = _group(kind, call, rest)
        # Nobody writes cos 2π for its value, though many write ln 2 or √2.
        is_pointless = _is_constant(argument) and call.text not in ("ln", "log", "sqrt")
        is_number_or_name = ahead.kind in _LEAVES and ahead.text != "e"
        if ahead.kind == "^" or is_pointless or is_number_or_name:
            raise _two_readings(f"the argument of {call.text}", wide, narrow, ahead.column)
        is_bracket_apart = ahead.kind in _CLOSER and ahead.spaced
        if not is_bracket_apart:
            self.doubt(call, narrow, wide)

    def upcoming(self) -> Node:
        """The next number or name, for a message. Anything longer is only hinted at."""
        token = self.tokens[self.position + 1] if self.ahead.kind in ("^", "/") else self.ahead
        if token.kind in _LEAVES and token.text != "e":
            return Node(token.kind, token.column, token.text)
        return Node("variable", token.column, "e^(...)" if token.text == "e" else "(...)")

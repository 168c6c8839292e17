"""Recursive descent over the grammar in docs/formulas.md."""

from .limits import MAX_HESSIAN_SIZE, MAX_LENGTH, MAX_NESTING, FormulaError, ambiguous
from .names import resolve
from .tokens import Token, tokenize
from .tree import Node, check_constants, hessian_size, render

_CLOSER = {"(": ")", "[": "]", "{": "}"}
_LEAVES = ("number", "constant", "variable")
_STARTS_FACTOR = (*_LEAVES, "function", *_CLOSER)


def parse(text: str) -> tuple[Node, tuple[str, ...]]:
    """The tree and the variables in order, if the text is a formula within the limits."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"{len(text):,} characters are more than the limit of {MAX_LENGTH:,}")
    if not text.strip():
        raise FormulaError("the formula is empty")
    tokens, variables = resolve(tokenize(text))
    root = _Parser(tokens).formula()
    check_constants(root)
    if not variables:
        raise FormulaError("the formula has no variable; pi and e are constants")
    if hessian_size(root) > MAX_HESSIAN_SIZE:
        cause = f"the formula's Hessian would be over the limit of {MAX_HESSIAN_SIZE:,} operations"
        raise FormulaError(f"{cause}; write the function in Python for descentlab.minimize")
    return root, variables


def _group(kind: str, *children: Node, text: str = "") -> Node:
    if len(children) == 1 and kind in ("sum", "product"):
        return children[0]
    return Node(kind, children[0].column, text, children)


def _two_readings(what: str, first: Node, second: Node, column: int) -> FormulaError:
    return ambiguous(what, f"{render(first):.80}", f"{render(second):.80}", column)


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.position, self.depth = tokens, 0, 0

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
        hint = "; decimals take a point" if self.ahead.kind == "," else ""
        return FormulaError(f"expected {wanted}, but found {found}{hint}", self.ahead.column)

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
            factors.append(factor)
        product = _group("product", *factors)
        return _group("negative", product) if negative else product

    def factor_follows(self) -> bool:
        """Whether an implicit product goes on. In "2 3" and "x 2" an operator is missing."""
        if self.ahead.kind == "number":
            return self.behind.kind in _CLOSER.values()
        return self.ahead.kind in _STARTS_FACTOR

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
            return Node(token.kind, token.column, token.text)
        if token := self.take("function"):
            return self.call(token)
        if token := self.take(*_CLOSER):
            inner = self.sum()
            if not self.take(_CLOSER[token.kind]):
                raise self.unexpected(f"{_CLOSER[token.kind]!r} to close column {token.column}")
            return inner
        raise self.unexpected("a number, a name or a bracket")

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
        if bare and self.ahead.kind not in _LEAVES:
            raise self.unexpected(f"the argument of {name.text} in brackets")
        argument = self.atom()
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

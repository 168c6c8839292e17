"""The grammar of MATLAB's statements: assignments, `syms`, a handle and a function file."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from ...reading.names import canonical
from ...reading.parameters import Parameters
from ...reading.tokens import Token
from ..operations import unsupported
from ..tokens import Term
from .expressions import ExpressionParser

_SEPARATORS = (";", ",", "\n")
_KEYWORDS = {"for": "a loop", "while": "a loop", "if": "a branch", "switch": "a branch"}
_BLOCKS = (*_KEYWORDS, "parfor", "try")  # Each runs to its own `end`.
_HOUSEKEEPING = ("clear", "clc", "close", "format")
_ASKS_FOR_MORE = r"\(?nargout(?:>[1-9]|[>=]=[2-9])\)?"  # More outputs than the first.
_COMPARISONS = ("<", ">", "~", "&", "|")


class _Assignment(NamedTuple):
    name: str
    value: Term
    column: int  # Of the value.


class Function(NamedTuple):
    declared: list[str] | None  # Its arguments, if it has a header.
    steps: list[_Assignment]
    result: Term
    column: int  # Where its body starts.
    setup: Sequence[_Assignment] = ()  # What stands before it, and cannot see its arguments.
    is_symbolic: bool = False  # Its variables are symbols, so none is a vector.


class StatementParser(ExpressionParser):
    def __init__(self, text: str, parameters: Parameters) -> None:
        super().__init__(text, parameters)
        self._symbols: list[str] = []  # Those that `syms` declares.

    def whole_text(self) -> Function:
        assignments = self._assignments()
        has_header = any(token.text in ("function", "@") for token in self.tokens)
        if self._symbols and not has_header:
            function = self._symbolic_function(assignments)
        else:
            function = self._function()._replace(setup=self._not_overridden(assignments))
        self._finish()
        return function

    def _not_overridden(self, assignments: list[_Assignment]) -> list[_Assignment]:
        """Outside a function, a value from `let` overrides the text's."""
        return [step for step in assignments if canonical(step.name) not in self._parameters]

    def _assignments(self) -> list[_Assignment]:
        """Up to the first statement that is none, or that assigns a handle."""
        found = []
        self._skip_preamble()
        while self._assignment_follows():
            found.append(self._assignment())
            self._skip_preamble()
        self._refuse_keyword()
        return found

    def _assignment_follows(self) -> bool:
        return self.peek(1).kind == "=" and self.peek(2).kind != "@"

    def _assignment(self) -> _Assignment:
        name = self.expect("name").text
        self.expect("=")
        column = self.peek().column
        return _Assignment(name, self.expression(), column)

    def _refuse_keyword(self) -> None:
        if self.peek().text in _KEYWORDS:
            raise unsupported(_KEYWORDS[self.peek().text], self.peek().column)

    def _skip_preamble(self) -> None:
        """Commands such as `clear all`, and `syms u v`, whose names are noted."""
        self._skip_separators()
        while self.peek().text in (*_HOUSEKEEPING, "syms") and self._is_command():
            command = self.expect("name")
            words = []
            while word := self.take("name"):
                words.append(word)
            if command.text == "syms":
                self._declare(words)
            elif command.text == "clear" and self._has_assigned(before=command):
                raise unsupported("clearing what was set", command.column)
            self._skip_separators()

    def _is_command(self) -> bool:
        return self.peek(1).kind in ("name", *_SEPARATORS)

    def _has_assigned(self, before: Token) -> bool:
        return any(token.kind == "=" and token.column < before.column for token in self.tokens)

    def _declare(self, words: list[Token]) -> None:
        if words and self.peek().kind == "(":  # As in syms f(x, y).
            words.pop()
            self._symbols += self._arguments()
        for word in words:
            if word.text in ("positive", "integer", "rational"):
                raise unsupported(f"the assumption {word.text}", word.column)
            if word.text != "real":
                self._symbols.append(word.text)

    def _symbolic_function(self, steps: list[_Assignment]) -> Function:
        """f(u, v) = …, or an expression, or the last assignment, in the symbols that it uses."""
        declared = None
        if self.peek().kind == "end" and steps:
            _, result, column = steps.pop()
        else:
            if any(token.kind == "=" for token in self.tokens[self.position :]):
                self.expect("name")
                declared = self._arguments()
                self.expect("=")
            column = self.peek().column
            result = self.expression()
        if "diff" in self.called:  # Of symbols it is the derivative, and no difference.
            raise unsupported("a symbolic derivative", column)
        used = [name for name in dict.fromkeys(self._symbols) if name in self.plain]
        steps = self._not_overridden(steps)
        return Function(declared or used, steps, result, column, is_symbolic=True)

    def _function(self) -> Function:
        if self.take_word("function"):
            return self._function_file()
        if self.peek(1).kind == "=":  # The handle's name.
            self.skip(2)
        declared = self._arguments() if self.take("@") else None
        column = self.peek().column
        return Function(declared, [], self.expression(), column)

    def _finish(self) -> None:
        self._skip_separators()
        if self.peek().kind in _COMPARISONS:
            raise unsupported("a comparison", self.peek().column)
        if self.peek().kind != "end":
            raise self.unexpected("an operator")

    def _function_file(self) -> Function:
        """Its value is its first output."""
        outputs = self._outputs()
        self.expect("=")
        self.expect("name")
        declared = self._arguments()
        column = self.peek().column
        steps = self._assignments() if len(outputs) == 1 else self._steps_towards(outputs[0].text)
        self.take_word("end", "endfunction")
        return Function(declared, steps, self.named(outputs[0]), column)

    def _outputs(self) -> list[Token]:
        if not self.take("["):
            return [self.expect("name")]
        outputs = [self.expect("name")]
        while not self.take("]"):
            self.take(",")
            outputs.append(self.expect("name"))
        return outputs

    def _steps_towards(self, output: str) -> list[_Assignment]:
        """What follows its last assignment only works out the other outputs, and is passed over."""
        steps: list[_Assignment] = []
        self._skip_separators()
        while self._may_still_change(output):
            if self._asks_for_more_outputs():
                self._skip_block()
            elif self._assignment_follows():
                steps.append(self._assignment())
            else:
                self._refuse_keyword()
                raise unsupported("this statement", self.peek().column)
            self._skip_separators()
        self.position = len(self.tokens) - 1
        return steps

    def _may_still_change(self, name: str) -> bool:
        """Whether a later statement has it left of an equals sign. A later function may too."""
        is_in_statement = False
        for token in self.tokens[self.position :]:
            if token.text == "function" or (token.kind == "=" and is_in_statement):
                return True
            if token.text == name:
                is_in_statement = True
            elif token.kind in (";", "\n"):
                is_in_statement = False
        return False

    def _asks_for_more_outputs(self) -> bool:
        condition = takewhile(
            lambda token: token.kind not in _SEPARATORS, self.tokens[self.position :]
        )
        return bool(re.fullmatch(f"if{_ASKS_FOR_MORE}", "".join(token.text for token in condition)))

    def _skip_block(self) -> None:
        """To its own `end`. Within brackets that word is an index."""
        blocks = 0
        brackets = 0
        while self.peek().kind != "end":
            token = self.peek()
            self.skip()
            if token.kind in ("(", "[", "{"):
                brackets += 1
            elif token.kind in (")", "]", "}"):
                brackets -= 1
            elif token.text in _BLOCKS:
                blocks += 1
            elif token.text in ("else", "elseif") and blocks == 1:
                raise unsupported("a branch", token.column)
            elif token.text in ("end", "endif", "endfor", "endwhile") and brackets == 0:
                blocks -= 1
            if blocks == 0:
                return
        raise self.unexpected("'end'")

    def _arguments(self) -> list[str]:
        self.expect("(")
        names = [self.expect("name").text]
        while self.take(","):
            names.append(self.expect("name").text)
        self.expect(")")
        return names

    def _skip_separators(self) -> None:
        while self.take(*_SEPARATORS):
            pass

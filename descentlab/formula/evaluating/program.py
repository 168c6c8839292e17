"""Straight-line Python code from SymPy expressions, with each distinct part computed once.

It holds only numbered variables, float literals and names from `vocabulary`. No character of the
user's text is in it.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .hazards import Hazards

# Python's compiler recurses once per operand and bracket, so long expressions get their own line.
_MAX_OPERANDS = 50
_MAX_INLINE_LENGTH = 200

_KEPT_SHARE = 1e-5  # A result smaller than this share of its terms has too few digits left.
_KEPT_SHARE_ON_ARRAYS = 1e-11  # A map needs fewer, and has too many points to mend them all.
_TINY = 1e-75  # A product of a few factors this small may underflow before the large ones come.


class Program:
    """It returns the values and, if `tested`, whether each of its `tests` shows lost digits."""

    def __init__(
        self,
        expressions: Sequence[Any],
        variables: Sequence[Any],
        *,
        tested: bool,
        on_arrays: bool = False,
    ) -> None:
        self.hazards = Hazards()
        self.tests: dict[Any, str] = {}  # By the part that each is about.
        self._tested = tested
        self._on_arrays = on_arrays
        self._names = {variable: f"v{k}" for k, variable in enumerate(variables)}
        self._lines = [f"def evaluate({', '.join(self._names.values())}):"]
        self._uses: Counter[Any] = Counter()
        for expression in expressions:
            self._count(expression)
        results = "".join([f"{self._operand(expression)}, " for expression in expressions])
        tests = "".join(f"{test}, " for test in self.tests.values())
        self._lines.append(f"    return ({results}), ({tests})")
        self._compiled = compile("\n".join(self._lines), "<formula>", "exec")

    def function(self, functions: Mapping[str, Any]) -> Callable[..., Any]:
        """The code, with these meanings for its names."""
        space = {"__builtins__": {}, **functions}
        exec(self._compiled, space)
        evaluate: Callable[..., Any] = space["evaluate"]
        return evaluate

    def _may_cancel(self, expression: Any) -> bool:
        return self._tested and self.hazards.cancels(expression)

    def _count(self, expression: Any) -> None:
        self._uses[expression] += 1
        if self._uses[expression] > 1:
            return
        is_square = expression.is_Pow and expression.exp == 2
        for argument in expression.args:
            self._count(argument)
            if is_square or self._may_cancel(expression):  # Then it is written twice.
                self._count(argument)

    def _assign(self, code: str) -> str:
        name = f"t{len(self._lines)}"
        self._lines.append(f"    {name} = {code}")
        return name

    def _operand(self, expression: Any) -> str:
        if expression.is_Number:
            return f"({float(expression)!r})"
        if expression in self._names:
            return self._names[expression]
        code = self._code(expression)
        may_cancel = self._may_cancel(expression)
        may_underflow = self._tested and self.hazards.underflows(expression)
        is_used_again = self._uses[expression] > 1 or may_cancel or may_underflow
        if not is_used_again and len(code) <= _MAX_INLINE_LENGTH:
            return f"({code})"
        name = self._assign(code)
        self._names[expression] = name
        if may_cancel:
            self.tests[expression] = self._test_of_cancellation(name, expression)
        elif may_underflow:
            self.tests[expression] = f"hypot({name}) < {_TINY}"
        return name

    def _test_of_cancellation(self, name: str, expression: Any) -> str:
        terms = ", ".join(self._operand(term) for term in expression.args)
        is_logarithm = type(expression).__name__.startswith("log")
        size = "1" if is_logarithm else f"hypot({terms})"
        share = _KEPT_SHARE_ON_ARRAYS if self._on_arrays else _KEPT_SHARE
        return f"hypot({name}) < {share} * {size}"

    def _code(self, expression: Any) -> str:
        if expression.is_Symbol:
            return "pi" if expression.name == "pi" else "e"  # The variables are already named.
        if expression.is_Add:
            return self._chain([self._term(term) for term in expression.args])
        if expression.is_Mul:
            return self._product(expression.args)
        operands = [self._operand(argument) for argument in expression.args]
        if expression.is_Pow:
            return self._power(operands[0], int(expression.exp))
        function = type(expression).__name__.replace("RealPower", "pow")
        return f"{function}({', '.join(operands)})"

    def _term(self, term: Any) -> str:
        if term.is_Mul and term.args[0] == -1 and self._uses[term] <= 1:
            return f"- {self._product(term.args[1:])}"
        return f"+ {self._operand(term)}"

    def _product(self, factors: Sequence[Any]) -> str:
        return self._chain([f"* {self._operand(factor)}" for factor in factors])

    def _power(self, base: str, exponent: int) -> str:
        if exponent == 2:
            return f"{base} * {base}"
        if exponent > 2 and self._on_arrays:
            return f"whole_power({base}, {exponent})"
        return f"{base} ** {exponent}"

    def _chain(self, steps: list[str]) -> str:
        """Steps such as "+ a", "- b" as one expression."""
        code = steps[0].lstrip("+* ")
        for count, step in enumerate(steps[1:], 1):
            if count % _MAX_OPERANDS == 0:
                code = self._assign(code)
            code = f"{code} {step}"
        return code

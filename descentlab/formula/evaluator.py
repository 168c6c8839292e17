"""Fast functions from SymPy expressions.

The generated code holds only numbered variables, float literals and names from `vocabulary`.
No character of the user's text is in it.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .vocabulary import WITH_MATH, WITH_NUMPY

# Python's compiler recurses once per operand and bracket, so long expressions get their own line.
_MAX_OPERANDS = 50
_MAX_INLINE_LENGTH = 200


class _Program:
    """Straight-line code in which each distinct subexpression is computed once."""

    def __init__(self, expressions: Sequence[Any], variables: Sequence[Any]) -> None:
        self.names = {variable: f"v{k}" for k, variable in enumerate(variables)}
        self.lines = [f"def evaluate({', '.join(self.names.values())}):"]
        self.uses: Counter[Any] = Counter()
        for expression in expressions:
            self._count(expression)
        results = "".join([f"{self._operand(expression)}, " for expression in expressions])
        self.lines.append(f"    return ({results})")

    def _count(self, expression: Any) -> None:
        self.uses[expression] += 1
        if self.uses[expression] == 1:
            squared = expression.is_Pow and expression.exp == 2  # Its base is written twice.
            for argument in expression.args * (2 if squared else 1):
                self._count(argument)

    def _assign(self, code: str) -> str:
        name = f"t{len(self.lines)}"
        self.lines.append(f"    {name} = {code}")
        return name

    def _operand(self, expression: Any) -> str:
        if expression.is_Number:
            return f"({float(expression)!r})"
        if expression not in self.names:
            code = self._code(expression)
            if self.uses[expression] <= 1 and len(code) <= _MAX_INLINE_LENGTH:
                return f"({code})"
            self.names[expression] = self._assign(code)
        return self.names[expression]

    def _term(self, term: Any) -> str:
        if term.is_Mul and term.args[0] == -1:
            return f"- {self._chain([f'* {self._operand(factor)}' for factor in term.args[1:]])}"
        return f"+ {self._operand(term)}"

    def _chain(self, steps: list[str]) -> str:
        """Steps such as "+ a", "- b" as one expression."""
        code = steps[0].lstrip("+* ")
        for count, step in enumerate(steps[1:], 1):
            code = f"{self._assign(code) if count % _MAX_OPERANDS == 0 else code} {step}"
        return code

    def _code(self, expression: Any) -> str:
        if expression.is_Symbol:
            return "pi" if expression.name == "pi" else "e"  # The variables are already named.
        if expression.is_Add:
            return self._chain([self._term(term) for term in expression.args])
        operands = [self._operand(argument) for argument in expression.args]
        if expression.is_Mul:
            return self._chain([f"* {operand}" for operand in operands])
        if expression.is_Pow:
            base = operands[0]
            return f"{base} * {base}" if expression.exp == 2 else f"{base} ** {int(expression.exp)}"
        function = "pow" if len(operands) == 2 else type(expression).__name__
        return f"{function}({', '.join(operands)})"


def compile_values(
    expressions: Sequence[Any], variables: Sequence[Any]
) -> Callable[[ArrayLike], tuple[float, ...]]:
    """A function from a point to the expressions' values, which are NaN or ±∞ off their domain."""
    code = compile("\n".join(_Program(expressions, variables).lines), "<formula>", "exec")
    spaces = [{"__builtins__": {}, **names} for names in (WITH_MATH, WITH_NUMPY)]
    for space in spaces:
        exec(code, space)
    quick, careful = (space["evaluate"] for space in spaces)
    size, names = len(variables), ", ".join(map(str, variables))

    def values(x: ArrayLike) -> Any:
        point = np.asarray(x, float)
        if point.ndim != 1 or point.size != size:
            if point.size != size:
                raise ValueError(f"x has {point.size} numbers, but the variables are {names}")
            point = point.ravel()
        try:
            return quick(*point.tolist())
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return tuple(map(float, careful(*point)))

    return values

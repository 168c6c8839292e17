"""Fast functions from SymPy expressions.

The generated code holds only numbered variables, float literals and names from `vocabulary`.
No character of the user's text is in it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .vocabulary import WITH_MATH, WITH_NUMPY

_MAX_OPERANDS = 100  # Python's compiler recurses once per operand of a line.


class _Program:
    """Straight-line code in which each distinct subexpression is computed once."""

    def __init__(self, variables: Sequence[Any]) -> None:
        self.names = {variable: f"v{k}" for k, variable in enumerate(variables)}
        self.lines = [f"def evaluate({', '.join(self.names.values())}):"]

    def assign(self, code: str) -> str:
        name = f"t{len(self.lines)}"
        self.lines.append(f"    {name} = {code}")
        return name

    def name_of(self, expression: Any) -> str:
        if expression.is_Number:
            return f"({float(expression)!r})"
        if expression not in self.names:
            self.names[expression] = self.assign(self._code(expression))
        return self.names[expression]

    def _code(self, expression: Any) -> str:
        if expression.is_Symbol:
            return "pi" if expression.name == "pi" else "e"  # The variables are already named.
        operands = [self.name_of(argument) for argument in expression.args]
        if expression.is_Add or expression.is_Mul:
            operator = " + " if expression.is_Add else " * "
            while len(operands) > _MAX_OPERANDS:
                operands[:_MAX_OPERANDS] = [self.assign(operator.join(operands[:_MAX_OPERANDS]))]
            return operator.join(operands)
        if expression.is_Pow:
            base = operands[0]
            return f"{base} * {base}" if expression.exp == 2 else f"{base} ** {int(expression.exp)}"
        function = "pow" if len(operands) == 2 else type(expression).__name__
        return f"{function}({', '.join(operands)})"


def compile_values(
    expressions: Sequence[Any], variables: Sequence[Any]
) -> Callable[[ArrayLike], tuple[float, ...]]:
    """A function from a point to the expressions' values, which are NaN or ±∞ off their domain."""
    program = _Program(variables)
    results = "".join([f"{program.name_of(expression)}, " for expression in expressions])
    code = compile("\n".join([*program.lines, f"    return ({results})"]), "<formula>", "exec")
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

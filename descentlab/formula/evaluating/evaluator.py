"""Fast functions from SymPy expressions.

The generated code holds only numbered variables, float literals and names from `vocabulary`.
No character of the user's text is in it.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..vocabulary import WITH_MATH, WITH_NUMPY
from .hazards import Hazards
from .precise import Precise

# Python's compiler recurses once per operand and bracket, so long expressions get their own line.
_MAX_OPERANDS = 50
_MAX_INLINE_LENGTH = 200


_KEPT_SHARE = 1e-5  # A result smaller than this share of its terms has too few digits left.
_KEPT_SHARE_ON_ARRAYS = 1e-11  # A map needs fewer, and has too many points to mend them all.
_TINY = 1e-75  # A product of a few factors this small may underflow before the large ones come.
_CACHED_ENTRIES = 256


class Program:
    """Straight-line code in which each distinct subexpression is computed once.

    After the values, it returns a test for each step at which digits may have been lost.
    """

    def __init__(
        self,
        expressions: Sequence[Any],
        variables: Sequence[Any],
        tested: bool,
        on_arrays: bool = False,
    ) -> None:
        self._on_arrays = on_arrays
        self.names = {variable: f"v{k}" for k, variable in enumerate(variables)}
        self.lines = [f"def evaluate({', '.join(self.names.values())}):"]
        self.uses: Counter[Any] = Counter()
        self.hazards, self.tests, self._tested = Hazards(), dict[Any, str](), tested
        for expression in expressions:
            self._count(expression)
        results = "".join([f"{self._operand(expression)}, " for expression in expressions])
        tests = "".join(f"{test}, " for test in self.tests.values())
        self.lines.append(f"    return ({results}), ({tests})")

    def _count(self, expression: Any) -> None:
        self.uses[expression] += 1
        if self.uses[expression] == 1:
            squared = expression.is_Pow and expression.exp == 2  # Its base is written twice.
            compared = self._tested and self.hazards.cancels(expression)  # So are these terms.
            for argument in expression.args * (2 if squared or compared else 1):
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
            cancels = self._tested and self.hazards.cancels(expression)
            vanishes = self._tested and self.hazards.underflows(expression)
            once = self.uses[expression] <= 1 and not (cancels or vanishes)
            if once and len(code) <= _MAX_INLINE_LENGTH:
                return f"({code})"
            name = self.names[expression] = self._assign(code)
            if cancels:
                terms = ", ".join(self._operand(term) for term in expression.args)
                size = "1" if type(expression).__name__.startswith("log") else f"hypot({terms})"
                share = _KEPT_SHARE_ON_ARRAYS if self._on_arrays else _KEPT_SHARE
                self.tests[expression] = f"hypot({name}) < {share} * {size}"
            elif vanishes:
                self.tests[expression] = f"hypot({name}) < {_TINY}"
        return self.names[expression]

    def _term(self, term: Any) -> str:
        if term.is_Mul and term.args[0] == -1 and self.uses[term] <= 1:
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
            if self._on_arrays and expression.exp > 2:
                return f"whole_power({base}, {int(expression.exp)})"
            return f"{base} * {base}" if expression.exp == 2 else f"{base} ** {int(expression.exp)}"
        function = type(expression).__name__.replace("RealPower", "pow")
        return f"{function}({', '.join(operands)})"


def compile_values(
    expressions: Sequence[Any], variables: Sequence[Any], keep_digits: bool = True
) -> Callable[[ArrayLike], Sequence[float]]:
    """A function from a point to the expressions' values, which are NaN or ±∞ off their domain.

    A value that overflows on the way is worked out again in more digits. With `keep_digits`, so
    is one that cancels or underflows.
    """
    program = Program(expressions, variables, keep_digits)
    code = compile("\n".join(program.lines), "<formula>", "exec")
    spaces = [{"__builtins__": {}, **names} for names in (WITH_MATH, WITH_NUMPY)]
    for space in spaces:
        exec(code, space)
    quick, careful = (space["evaluate"] for space in spaces)
    size, names = len(variables), ", ".join(map(str, variables))
    polynomial = all(map(program.hazards.is_polynomial, expressions))
    fallback = HighPrecisionFallback(expressions, variables, list(program.tests))

    def values(x: ArrayLike) -> Any:
        point = np.asarray(x, float)
        if point.ndim != 1 or point.size != size:
            if point.size != size:
                raise ValueError(f"x has {point.size} numbers, but the variables are {names}")
            point = point.ravel()
        try:
            found, failed = quick(*point.tolist())
            if polynomial or not (True in failed or sum(found) * 0):
                return found
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                found, failed = careful(*point)
            found = tuple(map(float, found))
        return found if polynomial else fallback(point.tolist(), found, failed)

    return values


class HighPrecisionFallback:
    """Replaces those values that are not finite, or that depend on a failed test."""

    def __init__(self, expressions: Sequence[Any], variables: Sequence[Any], tested: Any) -> None:
        self.expressions, self.variables = expressions, variables
        self._tests = {expression: k for k, expression in enumerate(tested)}
        self._tests_in = cache(self._find_tests)
        self._symbols = cache(lambda k: expressions[k].free_symbols)
        # A variable that has converged asks for the same value on every later iteration.
        self._known: dict[Any, float] = {}

    def _find_tests(self, expression: Any) -> frozenset[int]:
        own = {self._tests[expression]} if expression in self._tests else ()
        return frozenset(own).union(*map(self._tests_in, expression.args))

    def __call__(self, x: list[float], found: Sequence[float], failed: Any) -> list[float]:
        point, values = dict(zip(self.variables, x, strict=True)), list(found)
        lost, precise = {k for k, fails in enumerate(failed) if fails}, Precise(point)
        if len(self._known) > _CACHED_ENTRIES:
            self._known = {}
        for k, expression in enumerate(self.expressions):
            if math.isfinite(values[k]) and lost.isdisjoint(self._tests_in(expression)):
                continue
            key = k, *map(point.get, self._symbols(k))
            if (value := self._known.get(key)) is None:
                value = self._known[key] = precise.value(expression, otherwise=values[k])
            values[k] = value
        return values

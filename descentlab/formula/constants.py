"""The value of a tree that has no variable. Nothing else works one out."""

import math
import operator
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from .limits import MAX_EXPONENT, FormulaError
from .rows import row_count
from .tree import Node, render
from .vocabulary import WITH_MATH, WITH_NUMPY, internal_name

_FUNCTION_OF_KIND = {"power": "pow", "odd-root": "OddRoot", "length": "sqrt"}
_NOT_ONE_NUMBER = ("variable", "column", "total")


def values_of(node: Node) -> Any:
    """A number, or one for each row of the data. NaN where there is none."""

    def value(part: Node) -> Any:
        return _step(part, [value(operand) for operand in _operands(part)], WITH_NUMPY)

    with np.errstate(all="ignore"):
        return value(node)


def check_constants(node: Node) -> float | None:
    """Refuses any constant part that is not real or is too large. Gives the value, if it has one.

    It works in floats, so that no tower of powers is ever worked out.
    """
    values = [check_constants(operand) for operand in _operands(node)]
    if node.kind == "power" and values[1] is not None:
        check_exponent(values[1], node.children[1].column)
    for child, value in zip(node.children, values, strict=True):
        if _is_divisor(child, node) and value == 0:
            raise _not_real(child)
    if node.kind in _NOT_ONE_NUMBER or None in values:
        return None
    try:
        result = float(_step(node, values, WITH_MATH))
    except OverflowError:
        result = math.inf
    except (ValueError, ZeroDivisionError):
        raise _not_real(node) from None
    if not math.isfinite(result):
        raise FormulaError(f"{render(node):.60} is over the limit of 1.8e308", node.column)
    return result


def check_exponent(exponent: float, column: int) -> None:
    if not abs(exponent) <= MAX_EXPONENT:
        raise FormulaError(f"a constant exponent is over the limit of {MAX_EXPONENT:,}", column)


def _not_real(node: Node) -> FormulaError:
    return FormulaError(f"{render(node):.60} is not a real number", node.column)


def _is_divisor(child: Node, parent: Node) -> bool:
    return parent.kind == "product" and child.kind == "reciprocal"


def _operands(node: Node) -> list[Node]:
    """A product takes its divisors as they are, since 6·(1/5) is not the float nearest 6/5."""
    return [child.children[0] if _is_divisor(child, node) else child for child in node.children]


def _step(node: Node, operands: Sequence[Any], functions: Mapping[str, Any]) -> Any:
    """The node's value from its operands', with `math`'s functions or with NumPy's."""
    match node.kind:
        case "number":
            return functions["number"](node.text)
        case "constant":
            return functions[node.text]
        case "column":
            return node.rows.values
        case "total":
            return np.broadcast_to(operands[0], row_count(node)).sum()
        case "sum":
            return reduce(operator.add, operands)
        case "product":
            return _product(node, operands)
        case "negative":
            return -operands[0]
        case "reciprocal":
            return 1 / operands[0]
        case "abs":
            return abs(operands[0])
        case "call":
            return functions[internal_name(node.text)](*operands)
    return functions[_FUNCTION_OF_KIND[node.kind]](*operands)


def _product(node: Node, operands: Sequence[Any]) -> Any:
    product = 1.0
    for factor, operand in zip(node.children, operands, strict=True):
        product = product / operand if _is_divisor(factor, node) else product * operand
    return product

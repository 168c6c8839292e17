"""The parsed formula: how it reads back, and whether it is within the limits."""

import math
from typing import NamedTuple

from .limits import MAX_EXPONENT, FormulaError
from .vocabulary import FUNCTIONS, WITH_MATH


class Node(NamedTuple):
    """`kind` is number, constant, variable, sum, product, negative, reciprocal, power or call."""

    kind: str
    column: int
    text: str = ""
    children: tuple["Node", ...] = ()


_BINDING = {"sum": 1, "negative": 2, "product": 3, "reciprocal": 3, "power": 4}
_TIGHTEST = 5


def render(node: Node, binding: int = 0) -> str:
    """Plain text with every product explicit, bracketed if it binds less than `binding`."""
    children = node.children
    match node.kind:
        case "sum":
            text = render(children[0], 2) + "".join(
                f" - {render(c.children[0], 3)}" if c.kind == "negative" else f" + {render(c, 2)}"
                for c in children[1:]
            )
        case "product":
            text = render(children[0], 3) + "".join(
                f"/{render(c.children[0], 4)}" if c.kind == "reciprocal" else f"*{render(c, 4)}"
                for c in children[1:]
            )
        case "negative":
            text = f"-{render(children[0], 3)}"
        case "reciprocal":
            text = f"1/{render(children[0], 4)}"
        case "power":
            text = "^".join(render(child, _TIGHTEST) for child in children)
        case "call":
            text = f"{'ln' if node.text == 'log' else node.text}({render(children[0])})"
        case _:
            text = node.text
    return f"({text})" if _BINDING.get(node.kind, _TIGHTEST) < binding else text


def check_exponent(exponent: float, column: int) -> None:
    if not abs(exponent) <= MAX_EXPONENT:
        raise FormulaError(f"a constant exponent is over the limit of {MAX_EXPONENT:,}", column)


def check_constants(node: Node) -> float | None:
    """The node's value if it is constant, in floats, so that no tower is ever worked out."""
    values = [check_constants(child) for child in node.children]
    if node.kind == "power" and values[1] is not None:
        check_exponent(values[1], node.children[1].column)
    numbers = [value for value in values if value is not None]
    if node.kind == "variable" or len(numbers) < len(values):
        return None
    try:
        value = _fold(node, numbers)
    except OverflowError:
        value = math.inf
    except (ValueError, ZeroDivisionError):
        raise FormulaError(f"{render(node):.60} is not a real number", node.column) from None
    if not math.isfinite(value):
        raise FormulaError(f"{render(node):.60} is over the limit of 1.8e308", node.column)
    return value


def _fold(node: Node, values: list[float]) -> float:
    match node.kind:
        case "number":
            return float(node.text)
        case "constant":
            return float(WITH_MATH[node.text])
        case "sum":
            return sum(values)
        case "product":
            return math.prod(values)
        case "negative":
            return -values[0]
        case "reciprocal":
            return 1 / values[0]
        case "power":
            return math.pow(*values)
    return float(WITH_MATH[FUNCTIONS[node.text]](values[0]))


def hessian_size(root: Node) -> int:
    """Roughly how many operations the Hessian has, without differentiating.

    Each occurrence of a variable gives the gradient one term, made of the factors that the chain
    and product rules collect above it. Each variable in that term gives the Hessian one more.
    """

    def measure(node: Node) -> tuple[int, int, list[tuple[int, int]]]:
        """The node's size, its variable occurrences, and both for each term of its gradient."""
        if node.kind == "variable":
            return 1, 1, [(1, 0)]
        parts = [measure(child) for child in node.children]
        size, uses = 1 + sum(part[0] for part in parts), sum(part[1] for part in parts)
        terms = []
        for child_size, child_uses, child_terms in parts:
            if node.kind in ("sum", "negative"):
                terms += child_terms
            elif node.kind == "product":
                terms += [(s + size - child_size, u + uses - child_uses) for s, u in child_terms]
            else:
                terms += [(s + size, u + uses) for s, u in child_terms]
        return size, uses, terms

    return sum(size * uses for size, uses in measure(root)[2])

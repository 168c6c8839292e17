"""The parsed formula: how it reads back, and whether it is within the limits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from .limits import MAX_EXPONENT, FormulaError
from .vocabulary import WITH_MATH, internal_name


@dataclass(frozen=True, eq=False)
class Rows:
    """The values of a column of data."""

    values: Any
    of_loop: bool = False  # It varies with the index of a loop that is still being read.


class Node(NamedTuple):
    """A formula, or a part of one.

    Written out, `kind` is number, constant, variable, sum, product, negative, reciprocal, power,
    call or odd-root; or total or column, as `rows.py` explains. As parsed it may also be ∑, ∏,
    size (a limit left out), entry, root, transpose, dotted (a factor after ·), norm, abs, matrix,
    row, or ... for dots.
    """

    kind: str
    column: int
    text: str = ""
    children: tuple["Node", ...] = ()
    rows: Any = None  # The `Rows` of a column.


def number(value: float, column: int) -> Node:
    return Node("number", column, f"{value:.0f}" if value % 1 == 0 else repr(float(value)))


def walk(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending += reversed(node.children)


_BINDING = {"sum": 1, "∑": 2, "∏": 2, "negative": 2, "product": 3, "reciprocal": 3, "power": 4}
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
            text = render(children[0], 3) + "".join(map(_later_factor, children[1:]))
        case "negative":
            text = f"-{render(children[0], 3)}"
        case "reciprocal":
            text = f"1/{render(children[0], 4)}"
        case "power":
            text = "^".join(render(child, _TIGHTEST) for child in children)
        case "call":
            text = f"{'ln' if node.text == 'log' else node.text}({render(children[0])})"
        case "∑" | "∏":
            last = "" if children[2].kind == "size" else f"^{{{render(children[2])}}}"
            word = "sum" if node.kind == "∑" else "prod"
            text = f"{word}_{{{node.text}={render(children[1])}}}{last} {render(children[0], 3)}"
        case "entry":
            text = f"{node.text}_{{{', '.join(map(render, children))}}}"
        case "root" | "odd-root":
            text = f"\\sqrt[{render(children[1])}]{{{render(children[0])}}}"
        case "transpose":
            text = f"{render(children[0], _TIGHTEST)}'"
        case "dotted":
            text = render(children[0], 4)
        case "norm":
            text = f"||{render(children[0])}||"
        case "abs":
            text = f"|{render(children[0])}|"
        case "matrix":
            text = f"[{'; '.join(', '.join(map(render, row.children)) for row in children)}]"
        case _:
            text = node.text
    kind = "negative" if node.kind == "number" and text[0] == "-" else node.kind
    return f"({text})" if _BINDING.get(kind, _TIGHTEST) < binding else text


def _later_factor(factor: Node) -> str:
    if factor.kind == "reciprocal":
        return f"/{render(factor.children[0], 4)}"
    return f"*{render(factor, 4)}"


def check_exponent(exponent: float, column: int) -> None:
    if not abs(exponent) <= MAX_EXPONENT:
        raise FormulaError(f"a constant exponent is over the limit of {MAX_EXPONENT:,}", column)


def check_constants(node: Node) -> float | None:
    """The node's value if it is constant, in floats, so that no tower is ever worked out."""
    values = [check_constants(child) for child in node.children]
    if node.kind == "power" and values[1] is not None:
        check_exponent(values[1], node.children[1].column)
    numbers = [value for value in values if value is not None]
    if node.kind in ("variable", "column", "total") or len(numbers) < len(values):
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
            return _quotient(node, values)
        case "negative":
            return -values[0]
        case "reciprocal":
            return 1 / values[0]
        case "power":
            return math.pow(*values)
        case "odd-root":
            return float(WITH_MATH["OddRoot"](*values))
    return float(WITH_MATH[internal_name(node.text)](values[0]))


def _quotient(product: Node, values: list[float]) -> float:
    """6/5 by division, since 6·(1/5) is not the nearest float."""
    found = 1.0
    for factor, value in zip(product.children, values, strict=True):
        plain = factor.kind == "reciprocal" and factor.children[0].kind == "number"
        found = found / float(factor.children[0].text) if plain else found * value
    return found


def hessian_size(root: Node) -> int:
    """Roughly how many operations the Hessian has, without differentiating.

    A function or a product gives a term for each pair of the variables under it, and each term
    holds the factors that the chain and product rules have collected.
    """
    total = 0

    def measure(node: Node) -> tuple[set[str], int]:
        """The node's variables, and the factors in a term of its gradient."""
        nonlocal total
        if node.kind == "variable":
            return {node.text}, 0
        parts = [part for child in node.children if (part := measure(child))[0]]
        names = set[str]().union(*(names for names, _ in parts))
        factors = max((factors for _, factors in parts), default=0)
        linear = node.kind in ("sum", "negative", "total") or (
            node.kind == "product" and len(parts) == 1
        )
        if not linear:
            factors += len(parts)
            total += sum(len(names) for names, _ in parts) ** 2 * factors
        return names, factors

    measure(root)
    return total

"""The parsed formula, and how it reads back."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

SERIES = {"∑": "sum", "∏": "product"}  # What each becomes when it is written out.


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
    row, count (the rows of a mean), or ... for dots.
    In code, length is the root of a norm, kept apart in case it is squared.
    """

    kind: str
    column: int
    text: str = ""
    children: tuple["Node", ...] = ()
    rows: Any = None  # The `Rows` of a column.


class Understood(NamedTuple):
    """What the reader of one language makes of a text."""

    tree: Node  # Written out.
    variables: tuple[str, ...]
    text: str  # As it reads back.
    maximise: bool
    names: set[str]  # All that it uses.
    doubts: Sequence[str] = ()


def number(value: float, column: int) -> Node:
    return Node("number", column, f"{value:.0f}" if value % 1 == 0 else repr(float(value)))


def walk(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(node.children)


def with_children(node: Node, children: Iterable[Node]) -> Node:
    return node._replace(children=tuple(children))


class Binding(IntEnum):
    """How tightly a part holds together, from the loosest."""

    NONE = 0
    SUM = 1
    SIGN = 2
    PRODUCT = 3
    POWER = 4
    ATOM = 5


_BINDINGS = {
    "sum": Binding.SUM,
    "∑": Binding.SIGN,
    "∏": Binding.SIGN,
    "negative": Binding.SIGN,
    "product": Binding.PRODUCT,
    "reciprocal": Binding.PRODUCT,
    "power": Binding.POWER,
}


def render(node: Node, binding: Binding = Binding.NONE) -> str:
    """Plain text with every product explicit, bracketed if it binds less than `binding`."""
    text = _unbracketed(node)
    is_negative_number = node.kind == "number" and text.startswith("-")
    holds = Binding.SIGN if is_negative_number else _BINDINGS.get(node.kind, Binding.ATOM)
    return f"({text})" if holds < binding else text


def _unbracketed(node: Node) -> str:
    children = node.children
    match node.kind:
        case "sum":
            return render(children[0], Binding.SIGN) + "".join(map(_later_term, children[1:]))
        case "product":
            return render(children[0], Binding.PRODUCT) + "".join(map(_later_factor, children[1:]))
        case "negative":
            return f"-{render(children[0], Binding.PRODUCT)}"
        case "reciprocal":
            return f"1/{render(children[0], Binding.POWER)}"
        case "power":
            return "^".join(render(child, Binding.ATOM) for child in children)
        case "call":
            name = "ln" if node.text == "log" else node.text
            return f"{name}({render(children[0])})"
        case "∑" | "∏":
            return _series(node)
        case "entry":
            return f"{node.text}_{{{_listed(children)}}}"
        case "root" | "odd-root":
            return f"\\sqrt[{render(children[1])}]{{{render(children[0])}}}"
        case "transpose":
            return f"{render(children[0], Binding.ATOM)}'"
        case "dotted":
            return render(children[0], Binding.POWER)
        case "norm":
            return f"||{render(children[0])}||"
        case "abs":
            return f"|{render(children[0])}|"
        case "matrix":
            return f"[{'; '.join(_listed(row.children) for row in children)}]"
    return node.text


def _listed(nodes: Sequence[Node]) -> str:
    return ", ".join(map(render, nodes))


def _later_term(term: Node) -> str:
    if term.kind == "negative":
        return f" - {render(term.children[0], Binding.PRODUCT)}"
    return f" + {render(term, Binding.SIGN)}"


def _later_factor(factor: Node) -> str:
    if factor.kind == "reciprocal":
        return f"/{render(factor.children[0], Binding.POWER)}"
    return f"*{render(factor, Binding.POWER)}"


def _series(node: Node) -> str:
    body, first, last = node.children
    word = "sum" if node.kind == "∑" else "prod"
    upper = "" if last.kind == "size" else f"^{{{render(last)}}}"
    return f"{word}_{{{node.text}={render(first)}}}{upper} {render(body, Binding.PRODUCT)}"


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
        measured = map(measure, node.children)
        parts = [(names, factors) for names, factors in measured if names]
        names = {name for names, _ in parts for name in names}
        factors = max((factors for _, factors in parts), default=0)
        is_multiple = node.kind == "product" and len(parts) == 1
        is_linear = is_multiple or node.kind in ("sum", "negative", "total")
        if not is_linear:
            factors += len(parts)
            total += sum(len(names) for names, _ in parts) ** 2 * factors
        return names, factors

    measure(root)
    return total

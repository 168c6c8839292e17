"""Sums over data. The term is one tree, in which a `column` leaf stands for its value in each row.

A `total` node sums its child over the rows. Nothing is written out row by row unless that is asked.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np

from ..core.vocabulary import Array
from .limits import MAX_EXPANDED_SIZE, FormulaError
from .tree import Node, Rows, number, walk
from .vocabulary import WITH_NUMPY, internal_name


def column(values: Array, at: int, of_loop: bool = False) -> Node:
    return Node("column", at, "data", (), Rows(values, of_loop))


def free_columns(node: Node) -> Iterator[Node]:
    """Those that no total within the node sums over."""
    pending = [node]
    while pending:
        if (node := pending.pop()).kind == "column":
            yield node
        pending += () if node.kind == "total" else node.children


def with_columns(node: Node, change: Callable[[Node], Node]) -> Node:
    """With each free column changed."""
    if node.kind == "column":
        return change(node)
    if node.kind == "total" or not node.children:
        return node
    return node._replace(children=tuple(with_columns(child, change) for child in node.children))


def in_row(node: Node, row: int) -> Node:
    return with_columns(
        node, lambda leaf: leaf if leaf.rows.of_loop else number(leaf.rows.values[row], leaf.column)
    )


def row_count(total: Node) -> int:
    return int(total.text)


def has_variables(node: Node) -> bool:
    return any(part.kind == "variable" for part in walk(node))


def values_of(node: Node) -> Any:
    """Of a tree with no variable: a number, or one for each row. NaN where there is none."""
    parts = [values_of(child) for child in node.children]
    with np.errstate(all="ignore"):
        match node.kind:
            case "column":
                return node.rows.values
            case "total":
                return np.broadcast_to(parts[0], row_count(node)).sum()
            case "number" | "constant":
                return np.float64(WITH_NUMPY[node.text] if node.kind == "constant" else node.text)
            case "sum" | "product":
                return reduce(np.add if node.kind == "sum" else np.multiply, parts)
            case "negative" | "abs":
                return -parts[0] if node.kind == "negative" else np.abs(parts[0])
            case "reciprocal":
                return 1 / parts[0]
        names = {"power": "pow", "odd-root": "OddRoot", "length": "sqrt"}
        return WITH_NUMPY[names.get(node.kind) or internal_name(node.text)](*parts)


def has_totals(tree: Node) -> bool:
    return any(node.kind == "total" for node in walk(tree))


def written_out(tree: Node, purpose: str) -> Node:
    """With every total as a plain sum, for what cannot work on arrays."""

    def size(node: Node) -> int:
        return 1 + sum(map(size, node.children)) * (row_count(node) if node.kind == "total" else 1)

    def plain(node: Node) -> Node:
        children = tuple(map(plain, node.children))
        if node.kind != "total":
            return node._replace(children=children)
        return Node(
            "sum", node.column, "", tuple(in_row(children[0], k) for k in range(row_count(node)))
        )

    if not has_totals(tree):
        return tree
    if size(tree) > MAX_EXPANDED_SIZE:
        raise FormulaError(
            f"{purpose} writes a sum over data out term by term, which would be over its limit of "
            f"{MAX_EXPANDED_SIZE:,} operations; solve and minimize have no such limit"
        )
    return plain(tree)

"""Sums over data. The term is one tree, in which a `column` leaf stands for its value in each row.

A `total` node sums its child over the rows. Nothing is written out row by row unless that is asked.
"""

from collections.abc import Callable, Iterator

from ..core.vocabulary import Array
from .limits import MAX_EXPANDED_SIZE, FormulaError
from .tree import Node, Rows, number, walk, with_children


def column(values: Array, at: int, *, of_loop: bool = False) -> Node:
    return Node("column", at, "data", (), Rows(values, of_loop))


def free_columns(node: Node) -> Iterator[Node]:
    """Those that no total within the node sums over."""
    pending = [node]
    while pending:
        node = pending.pop()
        if node.kind == "column":
            yield node
        elif node.kind != "total":
            pending += node.children


def varies_with_loop(node: Node) -> bool:
    return any(leaf.rows.of_loop for leaf in free_columns(node))


def with_columns(node: Node, change: Callable[[Node], Node]) -> Node:
    """With each free column changed."""
    if node.kind == "column":
        return change(node)
    if node.kind == "total" or not node.children:
        return node
    return with_children(node, (with_columns(child, change) for child in node.children))


def in_row(node: Node, row: int) -> Node:
    def entry(leaf: Node) -> Node:
        return leaf if leaf.rows.of_loop else number(leaf.rows.values[row], leaf.column)

    return with_columns(node, entry)


def row_count(total: Node) -> int:
    return int(total.text)


def has_variables(node: Node) -> bool:
    return any(part.kind == "variable" for part in walk(node))


def has_totals(tree: Node) -> bool:
    return any(node.kind == "total" for node in walk(tree))


def written_out(tree: Node, purpose: str) -> Node:
    """With every total as a plain sum, for what cannot work on arrays."""

    def size(node: Node) -> int:
        copies = row_count(node) if node.kind == "total" else 1
        return 1 + copies * sum(map(size, node.children))

    def plain(node: Node) -> Node:
        if node.kind != "total":
            return with_children(node, map(plain, node.children))
        term = plain(node.children[0])
        terms = tuple(in_row(term, row) for row in range(row_count(node)))
        return Node("sum", node.column, "", terms)

    if not has_totals(tree):
        return tree
    if size(tree) > MAX_EXPANDED_SIZE:
        raise FormulaError(
            f"{purpose} writes a sum over data out term by term, which would be over its limit of "
            f"{MAX_EXPANDED_SIZE:,} operations; solve and minimize have no such limit"
        )
    return plain(tree)

"""Sums whose length the data give, such as sum((y - a*t)^2) and ∑_i (y_i - a t_i)^2."""

from collections.abc import Iterator

from ..limits import FormulaError, unnamed_index
from ..tree import SERIES, Node, number, walk, with_children
from .parameters import Parameters

_INDICES = ("i", "j", "k", "l", "m", "row")
_WHOLE_ARRAYS = ("transpose", "norm", "matrix")


def with_limits_from_data(root: Node, parameters: Parameters) -> Node:
    """With an index for each sum that has none, and the last row for a limit that is left out."""
    taken = {node.text for node in walk(root)} | parameters.keys()
    spare_indices = [name for name in _INDICES if name not in taken]

    def settled(node: Node) -> Node:
        node = with_children(node, map(settled, node.children))  # Inner sums first.
        if node.kind not in SERIES:
            return node
        if not node.text:
            node = _with_index(node, spare_indices, parameters)
        return _with_last_row(node, parameters)

    root = settled(root)
    if counts := [node for node in walk(root) if node.kind == "count"]:
        raise FormulaError(
            "a mean is over the entries of data, which --let gives", counts[0].column
        )
    return root


def _with_index(series: Node, spare_indices: list[str], parameters: Parameters) -> Node:
    """Each vector of data in its term then stands for its entry in one row."""
    body, first, last = series.children
    parts = list(walk(body))
    arrays = [part for part in parts if part.kind == "variable" and parameters.is_array(part.text)]
    is_by_entry = not any(part.kind in _WHOLE_ARRAYS for part in parts)
    are_vectors = all(1 in parameters[array.text].shape for array in arrays)
    inner_indices = {part.text for part in parts if part.kind in SERIES}
    free_indices = [name for name in spare_indices if name not in inner_indices]
    if not (arrays and are_vectors and is_by_entry and free_indices):
        raise unnamed_index(body.column)
    index = free_indices[0]

    def in_one_row(node: Node) -> Node:
        if node.kind == "variable" and parameters.is_array(node.text):
            return Node("entry", node.column, node.text, (Node("variable", node.column, index),))
        return with_children(node, map(in_one_row, node.children))

    return Node(series.kind, series.column, index, (in_one_row(body), first, last))


def _with_last_row(series: Node, parameters: Parameters) -> Node:
    body, first, last = series.children
    if last.kind != "size":
        return series
    lengths = dict(_lengths_along(series.text, body, parameters))
    if not lengths or None in lengths:
        return series
    if len(lengths) > 1:
        (one, first_name), (other, second_name), *_ = lengths.items()
        cause = (
            f"the sum is over data, but {first_name} has {one} rows and {second_name} has {other}"
        )
        raise FormulaError(cause, series.column)
    rows = number(next(iter(lengths)) or 0, series.column)

    def counted(node: Node) -> Node:
        return rows if node.kind == "count" else with_children(node, map(counted, node.children))

    return with_children(series, (counted(body), first, rows))


def _lengths_along(
    index: str, body: Node, parameters: Parameters
) -> Iterator[tuple[int | None, str]]:
    """For each name that the index subscripts: how far it can run, or None if that is not known."""
    for entry in (node for node in walk(body) if node.kind == "entry"):
        subscripts = _subscripts(entry)
        for axis, subscript in enumerate(subscripts):
            if not any(part.text == index for part in walk(subscript)):
                continue
            if not parameters.is_array(entry.text) or subscript.kind != "variable" or axis > 1:
                yield None, entry.text
            elif len(subscripts) == 1 and 1 in parameters[entry.text].shape:
                yield parameters[entry.text].size, entry.text
            else:
                yield parameters[entry.text].shape[axis], entry.text


def _subscripts(entry: Node) -> tuple[Node, ...]:
    """In a_{ij}, what was parsed as a product is two."""
    first = entry.children[0]
    are_letters = all(factor.kind == "variable" for factor in first.children)
    if len(entry.children) == 1 and first.kind == "product" and are_letters:
        return first.children
    return entry.children

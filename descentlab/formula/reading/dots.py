"""x_1^2 + … + x_n^2 as a sum over an index, if the terms round the dots fit one pattern."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

from ..limits import FormulaError
from ..tree import Node, check_constants, render, walk
from .names import stem_of

_MAX_PLACES = 6  # In the last term, that may move with the index.
_MAX_WRITTEN = 12  # The index of the term before the dots, when the last is n.
_MAX_GAP = 100  # Terms that the dots stand for, when the last is a number.
_INDICES = "ijklm"
_FOLDED = ("number", "constant", "sum", "product", "negative", "reciprocal", "power")
_SIGNS = {"sum": ("∑", "\\sum"), "product": ("∏", "\\prod")}


def without_dots(node: Node, sizes: Collection[str]) -> Node:
    """`sizes` are the names that may be a last subscript, such as n."""
    children = [without_dots(child, sizes) for child in node.children]
    while node.kind in _SIGNS and any(map(_is_dots, children)):
        at = next(k for k, child in enumerate(children) if _is_dots(child))
        if len({child.kind == "negative" for child in children[at : at + 2]}) > 1:
            raise _no_pattern(node.kind, children[at].column)
        terms = [c.children[0] if c.kind == "dotted" else c for c in children]
        count, series = _series(node.kind, terms[:at], terms[at + 1 :], sizes, terms[at].column)
        children[at - count : at + 2] = [series]
    if len(children) == 1 and node.kind in _SIGNS:
        return children[0]
    if node.kind not in ("negative", "dotted") and any(map(_is_dots, children)):
        raise _no_pattern("sum", node.column)
    return node._replace(children=tuple(children))


def _is_dots(node: Node) -> bool:
    return node.kind == "..." or (
        node.kind in ("negative", "dotted") and _is_dots(node.children[0])
    )


def _no_pattern(kind: str, column: int) -> FormulaError:
    remedy = f"write a {kind} as {_SIGNS[kind][1]}_{{i=1}}^{{n}}"
    return FormulaError(f"the terms round the dots fit no one pattern; {remedy}", column)


def _series(
    kind: str, before: Sequence[Node], after: Sequence[Node], sizes: Collection[str], column: int
) -> tuple[int, Node]:
    """How many of the terms before the dots belong to the series, and the series."""
    if not (before and after):
        raise _no_pattern(kind, column)
    last = _with_entries(after[0])
    used = {part.text for term in (*before, *after) for part in walk(term)}
    index = next((name for name in _INDICES if name not in used), "index")
    written = [_normal(_with_entries(term)) for term in reversed(before)]
    fits = []
    for body, top, nearest in _patterns(last, index, sizes):
        terms = {i: _term(body, index, i) for i in nearest}
        for i in (i for i in nearest if terms[i] == written[0]):
            count = 1
            while count < len(written) and _term(body, index, i - count) == written[count]:
                count += 1
            first = Node("number", column, str(i - count + 1))
            fits.append((count, Node(_SIGNS[kind][0], last.column, index, (body, first, top))))
    best = [fit for fit in fits if fit[0] == max(count for count, _ in fits)]
    if len(best) != 1:
        raise _no_pattern(kind, column)
    count, series = best[0]
    # In x_1 + x_3 + … the first term is no bystander: it shows that the pattern is another.
    if count < len(before) and _shape(before[-count - 1]) == _shape(before[-count]):
        raise _no_pattern(kind, column)
    return count, series


def _patterns(last: Node, index: str, sizes: Collection[str]) -> Iterator[tuple[Node, Node, range]]:
    """Each way to make the last term a general one, with its last index and earlier ones to try."""
    parts = list(walk(last))
    size = next((p for p in parts if p.kind == "variable" and p.text in sizes), None)
    if size is None:
        places = [
            k for k, part in enumerate(parts) if part.kind == "number" and part.text.isdigit()
        ]
    else:
        places = [
            k for k, part in enumerate(parts) if (part.kind, part.text) == (size.kind, size.text)
        ]
    subscripts = {id(p) for part in parts if part.kind == "entry" for p in walk(part)}
    places = sorted(places, key=lambda k: id(parts[k]) not in subscripts)[:_MAX_PLACES]
    for count in range(1, len(places) + 1):
        for moving in combinations(places, count):
            top = size or parts[moving[0]]
            end = int(top.text[:6]) if size is None else _MAX_WRITTEN + 1
            general = {id(parts[k]): _moving(parts[k], top, index) for k in moving}
            yield _replaced(last, general), top, range(max(end - _MAX_GAP, 0), end)


def _moving(place: Node, top: Node, index: str) -> Node:
    name = Node("variable", place.column, index)
    if place.text == top.text:
        return name
    shift = Node("number", place.column, str(abs(int(place.text[:6]) - int(top.text[:6]))))
    ahead = int(place.text[:6]) > int(top.text[:6])
    return Node(
        "sum",
        place.column,
        "",
        (name, shift if ahead else Node("negative", place.column, "", (shift,))),
    )


def _replaced(node: Node, new: dict[int, Node]) -> Node:
    return new.get(id(node)) or node._replace(
        children=tuple(_replaced(c, new) for c in node.children)
    )


def _with_entries(node: Node) -> Node:
    """x5 as x_{5}, so that its subscript can move."""
    if node.kind == "variable" and (stem := stem_of(node.text)) != node.text:
        return Node(
            "entry", node.column, stem, (Node("number", node.column, node.text[len(stem) :]),)
        )
    return node._replace(children=tuple(map(_with_entries, node.children)))


def _term(body: Node, index: str, i: int) -> str:
    places = {
        id(p): Node("number", p.column, str(i))
        for p in walk(body)
        if (p.kind, p.text) == ("variable", index)
    }
    return _normal(_replaced(body, places))


def _normal(node: Node) -> str:
    """A spelling in which constants are worked out, and what changes nothing is left out."""
    if all(
        part.kind in _FOLDED or (part.kind == "call" and part.text == "sqrt") for part in walk(node)
    ):
        try:
            return f"{check_constants(node):z.12g}"
        except FormulaError:
            return render(node)
    parts = [_normal(child) for child in node.children]
    if node.kind == "power" and parts[1] in ("0", "1"):
        return parts[0] if parts[1] == "1" else "1"
    if node.kind in ("sum", "product", "dotted"):
        parts = [part for part in parts if part != ("0" if node.kind == "sum" else "1")]
        if len(parts) == 1:
            return parts[0]
    return f"{node.kind} {node.text}({', '.join(parts)})"


def _shape(node: Node) -> list[str]:
    """What is left of a term without its numbers and its sign."""
    parts = walk(_with_entries(node))
    return [p.kind + p.text * (p.kind != "number") for p in parts if p.kind != "negative"]

"""x_1^2 + … + x_n^2 as a sum over an index, if the terms round the dots fit one pattern.

The term after the dots is made general in each possible way, by letting some of its numbers move
with an index. The pattern that gives back most of the terms before the dots is the one meant.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from ..constants import check_constants
from ..limits import FormulaError
from ..tree import Node, render, walk, with_children
from .names import stem_of

_MAX_PLACES = 6  # In the last term, that may move with the index.
_MAX_WRITTEN = 12  # The index of the term before the dots, when the last is n.
_MAX_GAP = 100  # Terms that the dots stand for, when the last is a number.
_MAX_DIGITS = 6
_INDICES = "ijklm"
_ARITHMETIC = ("number", "constant", "sum", "product", "negative", "reciprocal", "power")
_SIGNS = {"sum": "∑", "product": "∏"}
_COMMANDS = {"sum": "\\sum", "product": "\\prod"}
_WRAPPERS = ("negative", "dotted")  # Of the dots, after a - or a ·.


class _Pattern(NamedTuple):
    term: Node
    name: str  # Of the index.
    last: Node  # The index of the term after the dots.
    earlier: range  # What it may be in the term before them.

    def spelled(self, value: int) -> str:
        uses = [part for part in walk(self.term) if _is_variable(part, [self.name])]
        numbers = {id(use): Node("number", use.column, str(value)) for use in uses}
        return _normal(_replaced(self.term, numbers))


class _Fit(NamedTuple):
    matched: int  # Of the terms before the dots.
    series: Node


def without_dots(root: Node, sizes: Collection[str]) -> Node:
    """`sizes` are the names that may be a last subscript, such as n."""
    if _is_dots(root):
        raise _no_pattern("sum", root.column)
    return _with_series(root, sizes)


def _with_series(node: Node, sizes: Collection[str]) -> Node:
    children = [_with_series(child, sizes) for child in node.children]
    if node.kind in _SIGNS:
        while any(map(_is_dots, children)):
            children = _with_first_series(node.kind, children, sizes)
        return children[0] if len(children) == 1 else with_children(node, children)
    if node.kind not in _WRAPPERS and any(map(_is_dots, children)):
        raise _no_pattern("sum", node.column)
    return with_children(node, children)


def _is_dots(node: Node) -> bool:
    if node.kind in _WRAPPERS:
        return _is_dots(node.children[0])
    return node.kind == "..."


def _is_variable(node: Node, names: Collection[str]) -> bool:
    return node.kind == "variable" and node.text in names


def _no_pattern(kind: str, column: int) -> FormulaError:
    remedy = f"write a {kind} as {_COMMANDS[kind]}_{{i=1}}^{{n}}"
    return FormulaError(f"the terms round the dots fit no one pattern; {remedy}", column)


def _with_first_series(kind: str, children: list[Node], sizes: Collection[str]) -> list[Node]:
    """With a series in place of the first dots and the terms round them."""
    at = next(k for k, child in enumerate(children) if _is_dots(child))
    terms = [child.children[0] if child.kind == "dotted" else child for child in children]
    before, dots, after = terms[:at], terms[at], terms[at + 1 :]
    if not (before and after):
        raise _no_pattern(kind, dots.column)
    if (children[at].kind == "negative") != (children[at + 1].kind == "negative"):
        raise _no_pattern(kind, dots.column)
    fit = _best_fit(kind, before, after, sizes, dots.column)
    return [*children[: at - fit.matched], fit.series, *children[at + 2 :]]


def _best_fit(
    kind: str, before: Sequence[Node], after: Sequence[Node], sizes: Collection[str], column: int
) -> _Fit:
    last = _with_entries(after[0])
    used = {part.text for term in (*before, *after) for part in walk(term)}
    index = next((name for name in _INDICES if name not in used), "index")
    backwards = [_normal(_with_entries(term)) for term in reversed(before)]
    fits = []
    for pattern in _patterns(last, index, sizes):
        for nearest in pattern.earlier:
            if matched := _matching_terms(pattern, nearest, backwards):
                first = Node("number", column, str(nearest - matched + 1))
                series = Node(_SIGNS[kind], last.column, index, (pattern.term, first, pattern.last))
                fits.append(_Fit(matched, series))
    most = max((fit.matched for fit in fits), default=0)
    best = [fit for fit in fits if fit.matched == most]
    if len(best) != 1:
        raise _no_pattern(kind, column)
    # In x_1 + x_3 + … the first term is no bystander: it shows that the pattern is another.
    if most < len(before) and _outline(before[-most - 1]) == _outline(before[-most]):
        raise _no_pattern(kind, column)
    return best[0]


def _matching_terms(pattern: _Pattern, nearest: int, backwards: Sequence[str]) -> int:
    count = 0
    while count < len(backwards) and pattern.spelled(nearest - count) == backwards[count]:
        count += 1
    return count


def _patterns(last: Node, index: str, sizes: Collection[str]) -> Iterator[_Pattern]:
    """Each way to make the last term a general one."""
    parts = list(walk(last))
    size = next((part for part in parts if _is_variable(part, sizes)), None)
    if size is None:
        places = [part for part in parts if part.kind == "number" and part.text.isdigit()]
    else:
        places = [part for part in parts if _is_variable(part, [size.text])]
    in_subscripts = {id(node) for part in parts if part.kind == "entry" for node in walk(part)}
    subscripts_first = sorted(places, key=lambda place: id(place) not in in_subscripts)
    likeliest = subscripts_first[:_MAX_PLACES]
    for count in range(1, len(likeliest) + 1):
        for moving in combinations(likeliest, count):
            top = size or moving[0]
            end = _MAX_WRITTEN + 1 if size else _whole(top)
            general = {id(place): _moving(place, top, index) for place in moving}
            earlier = range(max(end - _MAX_GAP, 0), end)
            yield _Pattern(_replaced(last, general), index, top, earlier)


def _whole(number: Node) -> int:
    return int(number.text[:_MAX_DIGITS])


def _moving(place: Node, top: Node, index: str) -> Node:
    """The index, shifted so that it gives `place` when it reaches `top`."""
    name = Node("variable", place.column, index)
    if place.text == top.text:
        return name
    gap = _whole(place) - _whole(top)
    shift = Node("number", place.column, str(abs(gap)))
    if gap <= 0:
        shift = Node("negative", place.column, "", (shift,))
    return Node("sum", place.column, "", (name, shift))


def _replaced(node: Node, by_id: dict[int, Node]) -> Node:
    """By identity, since two equal numbers need not both move."""
    if id(node) in by_id:
        return by_id[id(node)]
    return with_children(node, (_replaced(child, by_id) for child in node.children))


def _with_entries(node: Node) -> Node:
    """x5 as x_{5}, so that its subscript can move."""
    stem = stem_of(node.text)
    if node.kind == "variable" and stem != node.text:
        subscript = Node("number", node.column, node.text.removeprefix(stem))
        return Node("entry", node.column, stem, (subscript,))
    return with_children(node, map(_with_entries, node.children))


def _is_arithmetic(node: Node) -> bool:
    return node.kind in _ARITHMETIC or (node.kind == "call" and node.text == "sqrt")


def _normal(node: Node) -> str:
    """A spelling in which constants are worked out, and what changes nothing is left out."""
    if all(map(_is_arithmetic, walk(node))):
        try:
            return f"{check_constants(node):z.12g}"
        except FormulaError:
            return render(node)
    parts = [_normal(child) for child in node.children]
    if node.kind == "power" and parts[1] == "0":
        return "1"
    if node.kind == "power" and parts[1] == "1":
        return parts[0]
    if node.kind in ("sum", "product", "dotted"):
        neutral = "0" if node.kind == "sum" else "1"
        parts = [part for part in parts if part != neutral]
        if len(parts) == 1:
            return parts[0]
    return f"{node.kind} {node.text}({', '.join(parts)})"


def _outline(term: Node) -> list[tuple[str, str]]:
    """What is left of a term without its numbers and its sign."""
    parts = [part for part in walk(_with_entries(term)) if part.kind != "negative"]
    return [(part.kind, "" if part.kind == "number" else part.text) for part in parts]

"""Numbers as they were meant, for the proofs: 1/3 and pi/2, and not their nearest floats."""

import math
from collections.abc import Mapping
from fractions import Fraction

from .tree import Node, walk, with_children

_LONGEST_DECIMAL = 14  # A number with more digits than this was rounded from something else,
_SHORT_DENOMINATOR = 10**6  # which is taken to be a fraction, if a short one is
_ROUNDING = 1e-13  # this near,
_COINCIDENCE = 1e-3  # and at most this share of all numbers are as near to so short a one.
_PI_DENOMINATOR = 360
_COARSEST_PI = 1e-12  # Where floats lie further apart, one is a share of π by chance.


def fraction_tree(value: Fraction, column: int = 1) -> Node:
    top, bottom = (Node("number", column, str(part)) for part in value.as_integer_ratio())
    if value.denominator == 1:
        return top
    return Node("product", column, "", (top, Node("reciprocal", column, "", (bottom,))))


def _is_rounded(text: str) -> bool:
    is_whole = text.lstrip("-").isdigit()
    digits = text.strip("-0.").partition("e")[0]
    return len(digits) > _LONGEST_DECIMAL and not is_whole


def exact_tree(node: Node, sources: Mapping[float, Node], typed: str) -> Node:
    """`sources` holds the trees that parameters' values were rounded from."""
    if node.kind != "number":
        return with_children(node, (exact_tree(child, sources, typed) for child in node.children))
    if not _is_rounded(node.text) or node.text in typed:
        return node
    if source := sources.get(float(node.text)):
        return source
    exact = Fraction(node.text)
    short = exact.limit_denominator(_SHORT_DENOMINATOR)
    error = abs(short - exact)
    if error <= _ROUNDING * abs(exact) and error * short.denominator**2 <= _COINCIDENCE:
        return fraction_tree(short, node.column)
    return node


def first_rounded(tree: Node, typed: str) -> str | None:
    """A number of an exact tree that came from a float, and whose true value is not known."""
    numbers = (node.text for node in walk(tree) if node.kind == "number")
    return next((text for text in numbers if _is_rounded(text) and text not in typed), None)


def exact_number(value: float) -> Node:
    """For a float from Python, which may stand for a fraction or for a multiple of π."""
    node = Node("number", 1, repr(value))
    share = Fraction(value / math.pi).limit_denominator(_PI_DENOMINATOR)
    rounding = 2 * math.ulp(value)
    is_share_of_pi = abs(float(share) * math.pi - value) <= rounding < _COARSEST_PI
    if _is_rounded(node.text) and is_share_of_pi:
        return Node("product", 1, "", (fraction_tree(share), Node("constant", 1, "pi")))
    return exact_tree(node, {}, "")

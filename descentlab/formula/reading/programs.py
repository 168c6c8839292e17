"""What Python, MATLAB and Wolfram code have in common: calls, and sums over a whole vector."""

import re
from collections.abc import Callable
from functools import partial

from ..limits import FormulaError
from .source import Source

NAME = r"[^\W\d]\w*"
NAMES = rf"{NAME}(?:\s*,\s*{NAME})*"

# How the plain notation writes a call. A number stands for that argument.
_CALLS: dict[str, tuple[str | int, ...]] = {
    "pow|[Pp]ower": ("((", 0, ")^(", 1, "))"),
    "square": ("((", 0, ")^2)"),
    "hypot": ("sqrt((", 0, ")^2 + (", 1, ")^2)"),
    "log1p": ("ln(1 + (", 0, "))"),
    "expm1": ("(exp(", 0, ") - 1)"),
    "cbrt|CubeRoot": (r"\sqrt[3]{", 0, "}"),
    "nthroot|Surd": (r"\sqrt[", 1, "]{", 0, "}"),
    "dot": ("⟨", 0, ",", 1, "⟩"),
    "norm|Norm": ("(‖", 0, "‖)"),
}
CALLED = "|".join(_CALLS)


def with_plain_calls(source: Source) -> Source:
    """pow(x, 4) as x^4, and so on."""
    for name, pieces in _CALLS.items():
        source = source.replace_calls(name, *pieces)
    return source


def with_indexed_sums(
    source: Source, vector: str, first: int, slices: Callable[[str], tuple[int, int] | None]
) -> Source:
    """sum(x^2) as a sum over x_i. `slices` gives how many entries a subscript drops at each end."""
    part = rf"(?<!\w){vector}(?!\w)(?:[\[(]([^\[\]()]*:[^\[\]()]*)[\])]|(?![\[(_]))"
    source = source.replace(
        rf"(?<!\w)(?:len|length|numel)\(\s*{vector}\s*\)|\b{vector}\.size", " n "
    )

    def indexed(sign: str, body: Source) -> Source:
        dropped = {m[1]: slices(m[1] or ":") for m in re.finditer(part, body.text)}
        lengths = {sum(ends) if ends else -1 for ends in dropped.values()}
        if len(lengths) != 1 or -1 in lengths or re.search(r"[∑∏']|(?<!\w)i(?!\w)", body.text):
            cause = "write this sum with its index, as in \\sum_{i=1}^{n-1} x_i x_{i+1}"
            raise FormulaError(cause, body.column_at(0))

        def entry(match: re.Match[str]) -> tuple[str]:
            shift = (dropped[match[1]] or (0, 0))[0]
            return (f"{vector}_{{i{f'+{shift}' * bool(shift)}}}",)

        short = lengths.pop() + 1 - first
        head = f"({sign}_{{i={first}}}^{{n{f'-{short}' * bool(short)}}} ("
        return body.replace(part, entry).wrapped(head, "))")

    for name, sign in (("sum", "∑"), ("prod", "∏")):
        source = source.replace_calls(name, 0, change=partial(indexed, sign))
    return source

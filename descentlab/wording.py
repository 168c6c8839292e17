"""Numbers, points and lists as they appear in sentences and tables."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

_NAMED_VARIABLES = 4
_STRAY = 1e-3  # A component this small, beside the largest, is left out of a direction's name.


def fixed(value: float, decimals: int = 3) -> str:
    """With that many decimals and never a negative zero; in exponent form from a million."""
    return f"{value:z.{decimals}f}" if abs(value) < 1e6 else f"{value:.1e}"


def estimate(value: float, error: float) -> str:
    """With six digits, or up to twelve if it takes more to reach the second of its error."""
    digits = 6
    if value and 0 < error < math.inf:
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    return f"{value:z.{min(max(digits, 6), 12)}g}"


def as_fraction(value: float) -> Fraction | None:
    """The short decimal or fraction that the float stands for, if there is one."""
    if float(decimal := f"{value:.12g}") == value:
        return Fraction(decimal)
    nearest = Fraction(value).limit_denominator(10**4)
    return nearest if abs(nearest - value) <= 4 * math.ulp(value) < 1e-11 else None


def short_number(value: float) -> str:
    """A decimal, or a fraction if six digits would round it."""
    exact = as_fraction(float(value))
    decimal = f"{float(value):.6g}"
    is_short = exact is not None and exact.denominator <= 10**4
    return str(exact) if is_short and Fraction(decimal) != exact else decimal


def times(factor: float, text: str) -> str:
    """The text after its factor, which is left out if it is 1."""
    return text if factor == 1 else f"{short_number(factor)} {text}"


def point(x: ArrayLike, digits: int = 6) -> str:
    """A point as a person writes it, such as (-1.2, 1), or 3 if it has one coordinate."""
    entries = [f"{value:z.{digits}g}" for value in np.ravel(x)]
    if len(entries) > 4 and len(set(entries)) == 1:
        entries = [entries[0], "...", entries[0]]
    elif len(entries) > 10:
        entries = [*entries[:4], "...", *entries[-2:]]
    return entries[0] if len(entries) == 1 else f"({', '.join(entries)})"


def direction(v: Array, shares: Array) -> str:
    """The variable that a direction follows, or its main components, as `shares` weighs them."""
    main = np.flatnonzero(shares > _STRAY * shares.max())
    if main.size == 1:
        return f"x[{main[0]}]"
    unit = v / math.hypot(*v[main])
    if v.size <= _NAMED_VARIABLES:
        entries = (f"{entry:z.3g}" if i in main else "0" for i, entry in enumerate(unit))
        return f"({', '.join(entries)})"
    names = [f"x[{i}]" for i in sorted(main, key=lambda i: -shares[i])[:_NAMED_VARIABLES]]
    mix = f"a mix of {', '.join(names)}"
    return f"{mix} and others" if main.size > _NAMED_VARIABLES else mix


def printable(text: str) -> str:
    """With a space for each control code, which could command a terminal or break a figure."""
    return "".join(char if char.isprintable() else " " for char in text)


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {plural(noun, count)}"


def listed(items: Iterable[object]) -> str:
    """The items as "a, b and c"."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def first_few(items: Sequence[object], most: int = 8) -> str:
    """The items as "a, b and 3 more", if there are more than `most`."""
    more = len(items) - most
    return listed([*items[:most], f"{more:,} more"] if more > 0 else items)


def spans(numbers: Iterable[int]) -> str:
    """Ascending numbers as "0-3, 7", or "never" if there are none."""
    groups: list[list[int]] = []
    for number in numbers:
        if groups and number == groups[-1][-1] + 1:
            groups[-1].append(number)
        else:
            groups.append([number])
    return ", ".join(f"{g[0]}-{g[-1]}" if g[1:] else str(g[0]) for g in groups) or "never"

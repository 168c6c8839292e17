"""A method maximises f by minimising −f. These put what it says back into the terms of f."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from .vocabulary import Kind, Result

_KINDS = {Kind.MINIMUM: Kind.MAXIMUM, Kind.MAXIMUM: Kind.MINIMUM}

# Each word when f is minimised, and when it is maximised. A template names one in braces.
WORDS = {
    "minimum": ("minimum", "maximum"),
    "maximum": ("maximum", "minimum"),
    "minimiser": ("minimiser", "maximiser"),
    "minimises": ("minimises", "maximises"),
    "falls": ("falls", "rises"),
    "rises": ("rises", "falls"),
    "rise": ("rise", "fall"),
    "rose": ("rose", "fell"),
    "decrease": ("decrease", "increase"),
    "below": ("below", "above"),
    "lower": ("lower", "higher"),
    "higher": ("higher", "lower"),
    "lowest": ("lowest", "highest"),
    "uphill": ("uphill", "downhill"),
    "downhill": ("downhill", "uphill"),
    "dip": ("dip", "peak"),
    "positive": ("positive", "negative"),
    "negative": ("negative", "positive"),
    "down": ("-g", "g"),
    "minus": ("-", ""),
    "flipped": ("", "-"),
    "plus": ("+", "-"),
    "less_than": ("<", ">"),
    "at_most": ("<=", ">="),
    "change_in_g": ("g - previous g", "previous g - g"),
    "change_in_f": ("f(x) - f(x + d)", "f(x + d) - f(x)"),
}


class Signed(NamedTuple):
    """A quantity of the minimised function, such as a gradient, whose sign is opposite for f."""

    value: Any


def worded(template: str, maximises: bool) -> str:
    """Other braces stay, since a user's rule may write any."""
    return re.sub(
        r"\{(\w+)\}", lambda m: WORDS[m[1]][maximises] if m[1] in WORDS else m[0], template
    )


def for_f(value: Any, maximises: bool) -> Any:
    if not isinstance(value, Signed):
        return value
    return 0 - value.value if maximises else value.value


def in_users_terms(result: Result) -> Result:
    """The result of minimising −f, for a user who maximises f."""
    return replace(
        result,
        fun=0.0 - result.fun,
        jac=0.0 - result.jac,
        hess_inv=None if result.hess_inv is None else -result.hess_inv,
        kind=_KINDS.get(result.kind, result.kind),
        trace=replace(result.trace, fun=0.0 - result.trace.fun),
    )

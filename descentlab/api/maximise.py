"""The result of minimising −f, put back into the terms of a user who maximises f."""

import re
from dataclasses import replace

from ..core.vocabulary import Kind, Result

_PAIRS = (
    ("minimum", "maximum"),
    ("minimiser", "maximiser"),
    ("falls", "rises"),
    ("fall", "rise"),
    ("fell", "rose"),
    ("below", "above"),
    ("lower", "higher"),
    ("lowers", "raises"),
    ("uphill", "downhill"),
    ("-g", "g"),
    ("-inf", "inf"),
    ("< 0", "> 0"),
)
_OPPOSITE = dict(_PAIRS) | {b: a for a, b in _PAIRS if a not in ("-g", "-inf")}
_WORD = re.compile(rf"(?<![\w-])(?<!d = )({'|'.join(map(re.escape, _OPPOSITE))})\b")
_SIGNED = re.compile(r"(falls to|rose to|eigenvalue|slope) (-?)(?=\d)")
_KINDS = {Kind.MINIMUM: Kind.MAXIMUM, Kind.MAXIMUM: Kind.MINIMUM}


def in_users_terms(result: Result) -> Result:
    message = _SIGNED.sub(lambda found: f"{found[1]} {'' if found[2] else '-'}", result.message)
    return replace(
        result,
        fun=0.0 - result.fun,
        jac=0.0 - result.jac,
        hess_inv=None if result.hess_inv is None else -result.hess_inv,
        kind=_KINDS.get(result.kind, result.kind),
        message=_WORD.sub(lambda found: _OPPOSITE[found[1]], message),
        trace=replace(result.trace, fun=0.0 - result.trace.fun),
    )

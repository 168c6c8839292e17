"""The verdict that a method's findings give. The marker's own process uses this too."""

from collections.abc import Iterable

ALLOWED = ("reading", "safeguard")
FAULTS = ("missing", "crash", "departure")
_VERDICTS = {  # The first kind here that a method has gives its verdict.
    "missing": "missing",
    "crash": "crashes",
    "departure": "departs",
    "unchecked": "unknown",
}


def verdict_of(kinds: Iterable[str]) -> str:
    found = set(kinds)
    return next((verdict for kind, verdict in _VERDICTS.items() if kind in found), "right")

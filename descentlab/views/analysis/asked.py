"""What the caller asked for, as far as it changes what is shown."""

from typing import NamedTuple

from ...analysis.request import Request


class Asked(NamedTuple):
    request: Request
    domain: str  # As it was typed.
    rounded: str | None  # A number of the formula that came from a float. No form is then exact.

"""How a rule gives up on purpose. Any other exception is a bug, and no rule catches it."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

Found = TypeVar("Found")


class Undecided(Exception):
    """A rule cannot go on, because one of its hypotheses could not be checked."""


class TooLarge(Undecided):
    """A rule would need more work than it is allowed."""


class Allowance:
    """Work that is counted as it is done, in a unit that its user chooses."""

    def __init__(self, units: int) -> None:
        self.left = units

    def spend(self, units: int) -> None:
        self.left -= units
        if self.left < 0:
            raise TooLarge


def first_answer(rules: Iterable[Callable[..., Found | None]], *arguments: Any) -> Found | None:
    """From the first rule that applies, and does not give up."""
    for rule in rules:
        with suppress(Undecided):
            if (answer := rule(*arguments)) is not None:
                return answer
    return None

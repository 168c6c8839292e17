"""What a language's front end returns, and the errors that the language itself would raise."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from ..expanding.blocks import Block, Shape
from ..limits import FormulaError, how_to_set

Layout = Callable[[int], Shape]  # From a vector's length to its shape.


class WouldNotRun(FormulaError):
    """The language itself would raise an error here."""


class NotItsSyntax(WouldNotRun):
    """The language could not even parse the text."""


class TooShort(WouldNotRun):
    """An index lies past the end. `needed` is a length that would do."""

    def __init__(self, cause: str, column: int, needed: int) -> None:
        super().__init__(cause, column)
        self.needed = needed


def not_set(name: str, column: int) -> WouldNotRun:
    return WouldNotRun(f"{name} is not an argument, and is not set; {how_to_set(name)}", column)


def one_dimensional(length: int) -> Shape:
    return (length,)


def likeliest_first(arguments: Sequence[str], sure_vectors: Collection[str]) -> list[str]:
    return sorted(arguments, key=lambda name: name not in sure_vectors)


@dataclass(kw_only=True)
class Program:
    arguments: list[str]  # Those that have no value.
    evaluate: Callable[[Mapping[str, Block]], Block]
    names: set[str]  # Every name in the text.
    body: str  # What is shown if the formula is too long to write out.
    vectors: list[str]  # The arguments that may be the vector, the likeliest first.
    must_be_vector: bool  # The first of those is used as only a vector can be.
    first_index: int = 1  # In the names of the vector's entries.
    entry_names: Sequence[str] = ()  # If the code names them itself.
    layouts: Sequence[Layout] = (one_dimensional,)
    scalar_shape: Shape = ()
    lengths: list[int] = field(default_factory=list)  # Of the literals, which the vector may share.
    maximise: bool = False
    has_header: bool = True

"""Numbers, places and proofs as they are put into a line, in plain text or typeset."""

from collections.abc import Sequence
from typing import NamedTuple

from ...analysis.findings import Number
from ...analysis.reasons import Proof, Style, Written, lines_under, words
from ...wording import point

GLUE = "\0"  # A space at which a line is not folded.
VERDICTS = {True: "yes", False: "no", None: "undecided"}
MAX_REASONS = 6  # Lines under one answer.
_DIGITS = 8


class Line(NamedTuple):
    text: str
    depth: int = 0


class Section(NamedTuple):
    heading: str
    lines: Sequence[Line] = ()
    rows: Sequence[Sequence[str]] = ()  # A table of points.
    is_sentence: bool = False  # Sentences follow one another with no gap.


def sentence(text: str, lines: Sequence[Line] = ()) -> Section:
    return Section(text, lines, is_sentence=True)


def _bracketed(entries: Sequence[str]) -> str:
    return f"({', '.join(entries)})" if len(entries) > 1 else entries[0]


def _decimal(number: Number) -> str:
    return f"{number.value:z.{_DIGITS}g}"


def eigenvalues(values: Sequence[float]) -> str:
    return ", ".join(f"{value:z.6g}" for value in values)


class Notation:
    def __init__(self, style: Style, shows_closed_forms: bool) -> None:
        self.style = style
        self.text = style.text
        self.form = style.mathematics
        self.shows_closed_forms = shows_closed_forms

    def forms(self, forms: Sequence[Written]) -> str:
        return _bracketed(list(map(self.form, forms)))

    def closed_forms(self, numbers: Sequence[Number]) -> list[Written] | None:
        """If they all have one."""
        forms = [number.exact for number in numbers if number.exact]
        return forms if self.shows_closed_forms and len(forms) == len(numbers) else None

    def short(self, number: Number) -> str:
        forms = self.closed_forms([number])
        return self.forms(forms) if forms else _decimal(number)

    def number(self, number: Number) -> str:
        return self.place([number])

    def place(self, numbers: Sequence[Number]) -> str:
        """In closed form, and also in decimals where that says more."""
        decimal = point([number.value for number in numbers], _DIGITS)
        forms = self.closed_forms(numbers)
        is_plain = all(number.is_integer and abs(number.value) < 10**_DIGITS for number in numbers)
        if forms and not is_plain:
            return f"{self.forms(forms)} = {decimal}"
        return decimal if len(numbers) <= 10 else _bracketed(list(map(_decimal, numbers)))

    def hessian(self, rows: Sequence[Sequence[Number]], minors: Sequence[Number]) -> str:
        if len(rows) == 1:
            return f"H = {self.number(rows[0][0])}"
        entries = "; ".join(f",{GLUE}".join(map(self.short, row)) for row in rows)
        matrix = f"H = {self.text('[')}{entries}{self.text(']')}"
        if not minors:
            return matrix
        return f"{matrix}, with leading minors {', '.join(map(self.short, minors))}"

    def words(self, proof: Proof) -> str:
        return words(proof, self.style)

    def under(self, proof: Proof, depth: int = 0, most: int = MAX_REASONS) -> list[Line]:
        """The proof's parts."""
        lines = [Line(text, depth + extra) for extra, text in lines_under(proof, self.style)]
        if len(lines) <= most:
            return lines
        left_out = len(lines) - most + 1
        return [
            *lines[: most - 1],
            Line(f"({left_out} more lines of this kind are left out)", depth),
        ]

"""What a check found, and its forms: text, JSON and a sheet for marking."""

import csv
import io
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from ... import wording
from ...methods.choice import CONDITIONS
from ...views.layout import paragraph, table
from ...views.numbers import json_list
from .rules import Facts

_LONGEST_TEXT = 600
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_SHORT_NAMES = {"Backtracking": "Backtr.", "Bisection": "Bisect.", "Levenberg-Marquardt": "L-M"}


class Remark(NamedTuple):
    kind: str  # departure, reading, safeguard, crash, missing or unchecked.
    message: str


class MethodMarks(NamedTuple):
    verdict: str  # right, departs, crashes, missing or unknown.
    remarks: list[Remark]


class Marks(NamedTuple):
    name: str
    notes: list[str]
    methods: dict[str, MethodMarks]
    facts: Facts
    fingerprint: str

    @property
    def all_notes(self) -> list[str]:
        return [*self.notes, *self.facts.notes()]

    @property
    def right(self) -> int:
        return sum(own.verdict == "right" for own in self.methods.values())


def printable(text: str) -> str:
    """Other people's text, without the control codes that could command a terminal."""
    return wording.printable(str(text)[:_LONGEST_TEXT])


def with_same_code_named(everyone: Sequence[Marks]) -> list[Marks]:
    def same_as(marks: Marks) -> tuple[str, ...]:
        others = (own for own in everyone if own is not marks and own.fingerprint)
        return tuple(own.name for own in others if own.fingerprint == marks.fingerprint)

    return [own._replace(facts=own.facts._replace(same_code_as=same_as(own))) for own in everyone]


def account(checked: int, found: int, unread: Sequence[tuple[str, str]], width: int) -> str:
    """How many submissions there are, and the files that belong to none."""
    count = f"{found:,} submission{'s' * (found != 1)}"
    lines = [f"Checked {count}." if checked == found else f"Checked only {checked:,} of {count}."]
    lines += ["These files belong to no submission, and were not read:"] * bool(unread)
    lines += [paragraph(printable(f"  {name}: {why}"), width, "    ") for name, why in unread]
    return "\n".join(lines)


def _findings(marks: Marks, width: int) -> str:
    lines, rows = textwrap.wrap(marks.name, width), list(marks.methods.items())
    if rows[0][1].remarks and all(own == rows[0][1] for _, own in rows):
        rows = [("All six", rows[0][1])]
    for condition, own in rows:
        lead = f"  {condition:21}{own.verdict:9}"
        for remark in sorted(own.remarks, key=lambda r: r.kind in ("reading", "safeguard")):
            indents = {"initial_indent": lead, "subsequent_indent": " " * len(lead)}
            lines.append(textwrap.fill(remark.message, width, break_on_hyphens=False, **indents))  # type: ignore[arg-type]
            lead = " " * len(lead)
        lines += [lead.rstrip()] * (not own.remarks)
    return "\n".join(
        [*lines, *(paragraph(f"  Note: {note}", width, "    ") for note in marks.all_notes)]
    )


def as_text(everyone: Sequence[Marks], width: int) -> list[str]:
    blocks = [_findings(marks, width) for marks in everyone]
    if len(everyone) <= 1:
        return blocks
    headers = ["name", *(_SHORT_NAMES.get(c, c) if width < 110 else c for c in CONDITIONS)]
    room = width - 4 - sum(max(len(header), len("crashes")) + 3 for header in headers[1:])
    rows = [[marks.name, *(own.verdict for own in marks.methods.values())] for marks in everyone]
    flawless = sum(marks.right == len(CONDITIONS) for marks in everyone)
    return [
        table(
            f"{flawless} of {len(everyone)} submissions are right throughout",
            headers,
            rows,
            width,
            left=headers,
            key_width=max(room, 10),
        ),
        *blocks,
    ]


def as_json(everyone: Sequence[Marks]) -> str:
    records = [
        {
            "name": marks.name,
            "notes": marks.all_notes,
            "methods": {
                condition: {
                    "verdict": own.verdict,
                    "findings": [{"class": r.kind, "message": r.message} for r in own.remarks],
                }
                for condition, own in marks.methods.items()
            },
            **marks.facts._asdict(),
        }
        for marks in everyone
    ]
    return json_list(records)


def _cell(text: str) -> str:
    """A spreadsheet takes a cell that starts with an apostrophe for text."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def as_csv(everyone: Sequence[Marks]) -> bytes:
    sheet = io.StringIO()
    writer = csv.writer(sheet, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["name", *CONDITIONS, "right", "findings", "notes", *Facts._fields])
    for marks in everyone:
        findings = [
            f"{condition}: {remark.message}"
            for condition, own in marks.methods.items()
            for remark in own.remarks
        ]
        verdicts = [own.verdict for own in marks.methods.values()]
        writer.writerow(
            [
                _cell(marks.name),
                *verdicts,
                marks.right,
                _cell("\n".join(findings)),
                _cell("\n".join(marks.all_notes)),
                *(_cell("\n".join(names)) for names in marks.facts),
            ]
        )
    return sheet.getvalue().encode("utf-8-sig")  # Without the mark, Excel takes it for a code page.

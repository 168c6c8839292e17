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

_LONGEST_TEXT = 600
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_SHORT_NAMES = {"Backtracking": "Backtr.", "Bisection": "Bisect.", "Levenberg-Marquardt": "L-M"}


class Remark(NamedTuple):
    kind: str  # departure, reading, safeguard, crash or missing.
    message: str


class MethodMarks(NamedTuple):
    verdict: str  # right, departs, crashes or missing.
    remarks: list[Remark]


class Marks(NamedTuple):
    name: str
    notes: list[str]
    methods: dict[str, MethodMarks]

    @property
    def right(self) -> int:
        return sum(own.verdict == "right" for own in self.methods.values())


def printable(text: str) -> str:
    """Other people's text, without the control codes that could command a terminal."""
    return wording.printable(str(text)[:_LONGEST_TEXT])


def _findings(marks: Marks, width: int) -> str:
    lines, rows = [marks.name], list(marks.methods.items())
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
        [*lines, *(paragraph(f"  Note: {note}", width, "    ") for note in marks.notes)]
    )


def as_text(everyone: Sequence[Marks], width: int) -> list[str]:
    blocks = [_findings(marks, width) for marks in everyone]
    if len(everyone) == 1:
        return blocks
    headers = ["name", *(_SHORT_NAMES.get(c, c) if width < 110 else c for c in CONDITIONS)]
    rows = [[marks.name, *(own.verdict for own in marks.methods.values())] for marks in everyone]
    flawless = sum(marks.right == len(CONDITIONS) for marks in everyone)
    return [
        table(
            f"{flawless} of {len(everyone)} submissions are right throughout",
            headers,
            rows,
            width,
            left=headers,
        ),
        *blocks,
    ]


def as_json(everyone: Sequence[Marks]) -> str:
    records = [
        {
            "name": marks.name,
            "notes": marks.notes,
            "methods": {
                condition: {
                    "verdict": own.verdict,
                    "findings": [{"class": r.kind, "message": r.message} for r in own.remarks],
                }
                for condition, own in marks.methods.items()
            },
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
    writer.writerow(["name", *CONDITIONS, "right", "findings", "notes"])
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
                _cell("\n".join(marks.notes)),
            ]
        )
    return sheet.getvalue().encode("utf-8-sig")  # Without the mark, Excel takes it for a code page.

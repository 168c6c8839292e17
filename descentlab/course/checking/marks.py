"""What a check found, and its forms: text, JSON and a sheet for marking."""

import csv
import io
import textwrap
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ... import wording
from ...methods.choice import CONDITIONS
from ...views.layout import paragraph, table
from ...views.numbers import json_list
from .probing.kinds import ALLOWED, FAULTS, verdict_of
from .rules import Facts

_LONGEST_TEXT = 600
_ROOM_FOR_FULL_NAMES = 110  # Columns.
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_SHORT_NAMES = {"Backtracking": "Backtr.", "Bisection": "Bisect.", "Levenberg-Marquardt": "L-M"}


class Remark(NamedTuple):
    kind: str  # departure, reading, safeguard, crash, missing or unchecked.
    message: str


class MethodMarks(NamedTuple):
    verdict: str  # right, departs, crashes, missing or unknown.
    remarks: list[Remark]

    @classmethod
    def of(cls, remarks: list[Remark]) -> "MethodMarks":
        return cls(verdict_of(remark.kind for remark in remarks), remarks)


class Marks(NamedTuple):
    name: str
    notes: list[str]
    methods: dict[str, MethodMarks]
    facts: Facts
    fingerprint: str
    student: str  # The name without what a site has added.
    roll_number: str

    @property
    def all_notes(self) -> list[str]:
        return [*self.notes, *self.facts.notes()]

    @property
    def verdicts(self) -> list[str]:
        return [method.verdict for method in self.methods.values()]

    @property
    def right(self) -> int:
        return self.verdicts.count("right")


def printable(text: str) -> str:
    """Other people's text, without the control codes that could command a terminal."""
    return wording.printable(str(text)[:_LONGEST_TEXT])


def with_same_code_named(everyone: Sequence[Marks]) -> list[Marks]:
    def named(marks: Marks) -> Marks:
        twins = [other for other in everyone if other.fingerprint == marks.fingerprint]
        names = tuple(twin.name for twin in twins if twin is not marks and twin.fingerprint)
        return marks._replace(facts=marks.facts._replace(same_code_as=names))

    return list(map(named, everyone))


def account(checked: int, found: int, unread: Sequence[tuple[str, str]], width: int) -> str:
    """How many submissions there are, and the files that belong to none."""
    count = wording.counted(found, "submission")
    lines = [f"Checked {count}." if checked == found else f"Checked only {checked:,} of {count}."]
    if unread:
        lines.append("These files belong to no submission, and were not read:")
        lines += [paragraph(printable(f"  {name}: {why}"), width, "    ") for name, why in unread]
    return "\n".join(lines)


def _findings(marks: Marks, width: int) -> str:
    methods = marks.methods
    first, *others = methods.values()
    if first.remarks and all(other == first for other in others):
        methods = {"All six": first}
    lines = textwrap.wrap(marks.name, width)
    for condition, method in methods.items():
        lines += _method_lines(condition, method, width)
    lines += [paragraph(f"  Note: {note}", width, "    ") for note in marks.all_notes]
    return "\n".join(lines)


def _method_lines(condition: str, method: MethodMarks, width: int) -> list[str]:
    lead = f"  {condition:21}{method.verdict:9}"
    if not method.remarks:
        return [lead.rstrip()]
    faults_first = sorted(method.remarks, key=lambda remark: remark.kind in ALLOWED)
    folded = [paragraph(remark.message, width - len(lead)) for remark in faults_first]
    first, *others = "\n".join(folded).split("\n")
    return [lead + first, *(" " * len(lead) + line for line in others)]


def _summary(everyone: Sequence[Marks], width: int) -> str:
    conditions = list(CONDITIONS)
    if width < _ROOM_FOR_FULL_NAMES:
        conditions = [_SHORT_NAMES.get(condition, condition) for condition in conditions]
    verdict_columns = sum(max(len(header), len("crashes")) + len(" | ") for header in conditions)
    name_width = max(width - verdict_columns - len("|  |"), 10)
    rows = [[marks.name, *marks.verdicts] for marks in everyone]
    flawless = sum(marks.right == len(CONDITIONS) for marks in everyone)
    title = f"{flawless} of {len(everyone)} submissions are right throughout"
    headers = ["name", *conditions]
    return table(title, headers, rows, width, left=headers, key_width=name_width)


def as_text(everyone: Sequence[Marks], width: int) -> list[str]:
    blocks = [_findings(marks, width) for marks in everyone]
    return [_summary(everyone, width), *blocks] if len(everyone) > 1 else blocks


def as_json(everyone: Sequence[Marks]) -> str:
    return json_list(map(_record, everyone))


def _record(marks: Marks) -> dict[str, object]:
    methods = {}
    for condition, (verdict, remarks) in marks.methods.items():
        findings = [{"class": remark.kind, "message": remark.message} for remark in remarks]
        methods[condition] = {"verdict": verdict, "findings": findings}
    return {
        "name": marks.name,
        "notes": marks.all_notes,
        "methods": methods,
        **marks.facts._asdict(),
        "student": marks.student,
        "roll_number": marks.roll_number or None,
    }


def _cell(text: str) -> str:
    """A spreadsheet takes a cell that starts with an apostrophe for text."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _remarks(marks: Marks, kinds: Collection[str]) -> str:
    return "\n".join(
        f"{condition}: {remark.message}"
        for condition, method in marks.methods.items()
        for remark in method.remarks
        if remark.kind in kinds
    )


def _row(marks: Marks) -> dict[str, str | int]:
    """New columns go last, since a marker's own sheet may count them."""
    return {
        "name": marks.name,
        **{condition: method.verdict for condition, method in marks.methods.items()},
        "right": marks.right,
        "findings": _remarks(marks, (*FAULTS, *ALLOWED, "unchecked")),
        "notes": "\n".join(marks.all_notes),
        **{fact: "\n".join(names) for fact, names in marks.facts._asdict().items()},
        "student": marks.student,
        "roll_number": marks.roll_number,
        "faults": _remarks(marks, FAULTS),
        "allowed": _remarks(marks, ALLOWED),
        "not_checked": _remarks(marks, ["unchecked"]),
    }


def as_csv(everyone: Sequence[Marks]) -> bytes:
    rows = list(map(_row, everyone))
    sheet = io.StringIO()
    writer = csv.writer(sheet, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(_cell(value) if isinstance(value, str) else value for value in row.values())
    return sheet.getvalue().encode("utf-8-sig")  # Without the mark, Excel takes it for a code page.

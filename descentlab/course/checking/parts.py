"""The entries of one folder, in parts that may each be one student's.

A part is a subfolder or an archive with its copies, or loose files whose names share a prefix.
"""

import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from .download import Item, is_archive, is_code, is_notebook
from .notebooks import SOLUTION
from .submissions import ALGOS, COPY, LAYOUT

# What a site puts in front of each of the assignment's files.
_PREFIXED = re.compile(
    r"(?P<prefix>.+?)[_ -]+(?P<role>algos|functions|main|report)(?:-\d+| ?\(\d+\))?"
    r"(?P<suffix>\.(?:py|pdf|ipynb))",
    re.IGNORECASE,
)
_TIMESTAMP = re.compile(r"[_ -]*\d{4}-\d\d-\d\d[-_ T]\d\d[-_:.]\d\d(?:[-_:.]\d\d)?")
_FILE_NUMBER = re.compile(r"(?<=\d)_\d+$")  # After the student's own number.


class Gathered(Item):
    """A folder that we make of entries which belong together, with a subfolder for each attempt."""


class Contents(NamedTuple):
    algos: list[Item]  # The folder's own algos.py, with any copies.
    parts: list[Item]
    others: list[Item]  # What can be nobody's work.


def contents_of(folder: Item, *, may_be_class: bool) -> Contents:
    """In what may be a class, a (1) may be a site's way to tell two students' files apart."""
    algos = [entry for entry in folder.entries if entry.is_file and ALGOS.fullmatch(entry.name)]
    if may_be_class and len(algos) > 1:
        algos = [entry for entry in algos if not COPY.search(entry.stem)]
    owners = _owners(folder.entries)
    groups: dict[str, list[Item]] = {}
    for entry in folder.entries:
        if entry not in algos:
            name = owners.get(entry) or _shared_name(entry, may_be_class=may_be_class)
            groups.setdefault(name, []).append(entry)
    contents = Contents(algos, [], [])
    for name, group in groups.items():
        if not any(may_be_work(entry) and entry.name not in LAYOUT for entry in group):
            contents.others.extend(group)
        elif len(group) == 1 and group[0] not in owners:
            contents.parts.append(group[0])
        else:
            contents.parts.append(_gathered(name, group))
    return contents


def _shared_name(entry: Item, *, may_be_class: bool) -> str:
    """The name that its copies and its other attempts share."""
    stem = _TIMESTAMP.sub("", entry.stem)
    if not re.search(r"\w", stem):
        stem = entry.stem
    original = COPY.sub("", stem)
    names_a_student = bool(re.search(r"\d", original))
    return stem if may_be_class and not names_a_student else original


def _owners(entries: list[Item]) -> dict[Item, str]:
    """Whose each file with a prefix is."""
    prefixes = {}
    handed_in = set()  # Each prefix with each role that it has a file for.
    for entry in entries:
        if entry.is_file and (match := _PREFIXED.fullmatch(entry.name)):
            prefixes[entry] = _TIMESTAMP.sub("", match["prefix"]) or match["prefix"]
            handed_in.add((prefixes[entry], match["role"].lower()))
    # The last number may be the file's and not the student's, unless that would join two students.
    counts = Counter((_FILE_NUMBER.sub("", prefix), role) for prefix, role in handed_in)
    shared = {short for (short, _), count in counts.items() if count > 1}

    def owner(prefix: str) -> str:
        short = _FILE_NUMBER.sub("", prefix)
        return prefix if short in shared else short

    return {entry: owner(prefix) for entry, prefix in prefixes.items()}


def _gathered(name: str, group: list[Item]) -> Gathered:
    attempts: dict[str, dict[str, Item]] = {}
    for entry in group:
        stamp = _TIMESTAMP.search(entry.name)
        files = attempts.setdefault(stamp[0].strip("_ -") if stamp else "", {})
        plain_name = _assignments_name(entry.name)
        files[entry.name if plain_name in files else plain_name] = entry
    return Gathered(name, {stamp or ".": Item(stamp, files) for stamp, files in attempts.items()})


def _assignments_name(name: str) -> str:
    if match := _PREFIXED.fullmatch(name):
        name = f"{match['role']}{match['suffix']}".lower()
    return name.replace("report.pdf", "Report.pdf")


def may_be_work(item: Item) -> bool:
    if not item.is_file:
        return item.name != "plots"
    is_assignments = item.name in LAYOUT or _PREFIXED.fullmatch(item.name)
    return bool(is_code(item.name) or is_notebook(item.name) or item.problem or is_assignments)


def is_numbered(part: Item) -> bool:
    """A part with a roll number in its name is a student's, even if it has no code."""
    return bool(re.search(r"\d{3}", part.name))


def _is_named_algos(file: Item) -> bool:
    prefixed = _PREFIXED.fullmatch(file.name)
    return bool(ALGOS.fullmatch(file.name) or (prefixed and prefixed["role"].lower() == "algos"))


def is_solution(file: Item) -> bool:
    """Whether it is named as one, or defines one of the two functions."""
    if _is_named_algos(file):
        return True
    with suppress(OSError):
        return file.name.endswith((".py", ".ipynb")) and bool(SOLUTION.search(file.content()))
    return False


def _hides_work(file: Item) -> bool:
    may_hold_code = is_archive(file.name) or is_notebook(file.name) or file.is_hostile
    return bool(file.problem) and may_hold_code


def holds_work(part: Item) -> bool:
    return any(is_solution(file) or _hides_work(file) for file in part.all_files())


def stands_alone(part: Item) -> bool:
    """Whether it holds work that cannot be a module of an algos.py beside it."""
    if part.is_file and not part.problem:
        return False
    files = part.all_files()
    is_whole = any(_is_named_algos(f) or is_notebook(f.name) or _hides_work(f) for f in files)
    return is_whole and holds_work(part)


def goes_with(algos: Item, part: Item) -> bool:
    """Whether that loose algos.py names the part, or the part holds no work of its own."""
    is_students_folder = not part.is_file and is_numbered(part)
    if is_students_folder or stands_alone(part):
        return False
    name = re.escape(part.stem.encode(errors="replace"))
    with suppress(OSError):
        if re.search(rb"\b%b\b" % name, algos.content()):
            return True
    return not holds_work(part)

"""Dividing a download among its students, by its structure. No code is run.

The entries of a folder fall into parts, each of which may be one student's: a subfolder or an
archive with its copies, or loose files whose names share a prefix. A folder in which several parts
hold work is a class. Any other is one student's, or a wrapper round a class.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from .download import MAX_FILE_BYTES, Item, is_archive, is_code, is_notebook, read_download
from .notebooks import SOLUTION
from .submissions import ALGOS, COPY, LAYOUT, Submission, with_its_neighbours

MAX_SUBMISSIONS = 5_000

# What a site puts in front of each of the assignment's files.
_PREFIXED = re.compile(
    r"(?P<prefix>.+?)[_ -]+(?P<role>algos|functions|main|report)(?:-\d+| ?\(\d+\))?"
    r"(?P<suffix>\.(?:py|pdf|ipynb))",
    re.IGNORECASE,
)
_TIMESTAMP = re.compile(r"[_ -]*\d{4}-\d\d-\d\d[-_ T]\d\d[-_:.]\d\d(?:[-_:.]\d\d)?")
_FILE_NUMBER = re.compile(r"(?<=\d)_\d+$")  # After the student's own number.
_UNCLEAR = "It is unclear whether {} holds one student's work or several, so each part has a row."


class Download(NamedTuple):
    submissions: list[Submission]
    unread: list[tuple[str, str]]  # A file that belongs to no submission, and why.

    def take(self, other: "Download") -> None:
        self.submissions.extend(other.submissions)
        self.unread.extend(other.unread)


class _OneStudent(Item):
    """A folder that is made up of files which are known to be one student's."""


def find(path: Path) -> Download:
    """`path` is a file, a folder or an archive, of one student or of a class."""
    if not path.exists():
        raise ValueError(f"there is no file or folder {str(path)!r}")
    if path.is_file() and is_code(path.name):
        name = path.resolve().parent.name if path.name == "algos.py" else path.stem
        return Download([Submission(name, with_its_neighbours(path), path.name, name, [])], [])
    if not (path.is_dir() or is_archive(path.name) or is_notebook(path.name)):
        raise ValueError(f"{str(path)!r} is not a .py file, a notebook, an archive or a folder")
    top, found = read_download(path), Download([], [])
    if path.is_dir() and not any(map(_may_be_work, _entries(top))):
        raise ValueError(top.problem or f"{str(path)!r} holds no .py file, zip or student's folder")
    _divide(top, PurePosixPath(), found, is_top=True, is_class=path.is_dir())
    if len(found.submissions) > MAX_SUBMISSIONS:
        raise ValueError(f"{str(path)!r} holds more than {MAX_SUBMISSIONS:,} submissions")
    return found._replace(submissions=list(_named_apart(found.submissions)))


def _named_apart(submissions: list[Submission]) -> Iterator[Submission]:
    counts = Counter(own.name for own in submissions)
    for own in submissions:
        yield own._replace(name=own.place or own.name) if counts[own.name] > 1 else own


def _may_be_work(item: Item) -> bool:
    if item.children is not None:
        return item.name != "plots"
    is_assignments = item.name in LAYOUT or _PREFIXED.fullmatch(item.name)
    return bool(is_code(item.name) or is_notebook(item.name) or item.problem or is_assignments)


def _entries(folder: Item) -> list[Item]:
    return sorted((folder.children or {}).values(), key=lambda entry: entry.name)


def _everything(item: Item) -> list[Item]:
    return [item] if item.children is None else [own for _, own in item.files()]


def _is_algos(item: Item) -> bool:
    prefixed = _PREFIXED.fullmatch(item.name)
    return bool(ALGOS.fullmatch(item.name) or (prefixed and prefixed["role"].lower() == "algos"))


def _is_solution(item: Item) -> bool:
    """Whether it is named as one, or defines one of the two functions."""
    if _is_algos(item):
        return True
    with suppress(OSError):
        if item.read and item.size <= MAX_FILE_BYTES and item.name.endswith((".py", ".ipynb")):
            return bool(SOLUTION.search(item.read()))
    return False


def _hides_work(item: Item) -> bool:
    may_hold_code = is_archive(item.name) or is_notebook(item.name) or item.is_hostile
    return bool(item.problem) and may_hold_code


def _holds_work(item: Item) -> bool:
    return any(_is_solution(own) or _hides_work(own) for own in _everything(item))


def _holds_algos(item: Item) -> bool:
    """More than `_holds_work`: it is no module of the algos.py beside it."""
    return any(
        _is_algos(own) or is_notebook(own.name) or _hides_work(own)
        for own in _everything(item)
        if own is not item or own.problem
    ) and _holds_work(item)


def _divide(
    item: Item, above: PurePosixPath, found: Download, is_top: bool, is_class: bool
) -> None:
    """`is_top` until a class has been found. With `is_class`, even one part makes it one."""
    if isinstance(item, _OneStudent):
        # Unless it is a class's archive, with the folder that was unpacked from it.
        entries = [entry for attempt in _entries(item) for entry in _entries(attempt)]
        classes = [*filter(None, (_as_a_class(entry, above, False) for entry in entries))]
        for whole in classes:
            found.take(whole)
        if not classes:
            _add(item, above, found)
        return
    own, parts, others = _parts(item, is_top)
    working = [part for part in parts if _holds_work(part)]
    if own:
        is_class = sum(map(_holds_algos, parts)) >= (1 if is_top else 2)
    else:  # A part with a roll number in its name is a student's, even if it has no code.
        numbered = [part for part in parts if re.search(r"\d{3}", part.name)]
        is_class = (is_class and bool(parts)) or len({*working, *numbered}) > 1
    files = _everything(item)
    if any(file.is_hostile for file in files) and not any(map(_is_solution, files)):
        is_class = is_class and not is_archive(item.name)  # Its thousands of parts are no students.
    here = above / item.name
    if is_class:
        first = len(found.submissions)
        if own:
            loose = [part for part in parts if not _holds_algos(part) and _is_module(part, own)]
            parts = [part for part in parts if part not in loose]
            children = {file.name: file for file in (*own, *loose, *others)}
            _add(Item(own[0].stem, children), here, found)
        else:
            found.unread.extend((str(here / file.name), _why_unread(file)) for file in others)
        for part in parts:
            _divide(part, here, found, is_top and len(parts) == 1 and not own, is_class=False)
        if own or any(COPY.search(part.stem) for part in parts) or not (is_top or len(parts) > 3):
            for submission in found.submissions[first:]:
                submission.notes.append(_UNCLEAR.format(item.name))
    elif not own and len(working) == 1 and (inner := _as_a_class(working[0], here, is_top)):
        found.take(inner)
        rest = Item("", {part.name: part for part in (*parts, *others) if part not in working})
        found.unread.extend((str(here / path), _why_unread(file)) for path, file in rest.files())
    elif not own and len(working) == 1 and isinstance(working[0], _OneStudent):
        _add(Item(item.stem, {own.name: own for own in (*parts, *others)}), above, found)
    else:
        _add(item, above, found)


def _is_module(part: Item, own: list[Item]) -> bool:
    """Whether the loose algos.py names it, or it holds no work of its own."""
    if part.children is not None and re.search(r"\d{3}", part.name):
        return False
    with suppress(OSError):
        if own[0].read and own[0].size <= MAX_FILE_BYTES:
            named = re.search(
                rb"\b%b\b" % re.escape(part.stem.encode(errors="replace")), own[0].read()
            )
            return bool(named) or not _holds_work(part)
    return not _holds_work(part)


def _as_a_class(item: Item, above: PurePosixPath, is_top: bool) -> Download | None:
    inner = Download([], [])
    _divide(item, above, inner, is_top, is_class=False)
    return inner if len(inner.submissions) > 1 else None


def _why_unread(item: Item) -> str:
    return item.problem or "It is not code, and is in no student's folder."


def _add(item: Item, above: PurePosixPath, found: Download) -> None:
    lone = item.name if item.children is None else ""
    tree = Item("", {item.name: item}) if lone or is_archive(item.name) else item
    chosen = lone if is_code(lone) else ""
    found.submissions.append(Submission(item.stem, tree, chosen, str(above / item.name), []))


def _parts(folder: Item, is_top: bool) -> tuple[list[Item], list[Item], list[Item]]:
    """Its own algos.py with any copies; what may each be a student's; and the other files."""
    entries = _entries(folder)
    own = [entry for entry in entries if entry.children is None and ALGOS.fullmatch(entry.name)]
    if is_top and len(own) > 1:  # A site may number the files of different students so.
        own = [entry for entry in own if not COPY.search(entry.stem)]
    groups: dict[str, list[Item]] = {}
    owners = _owners(entries)
    for entry in entries:
        if entry not in own:
            groups.setdefault(owners.get(entry) or _original(entry, is_top), []).append(entry)
    parts, others = [], []
    for key, group in groups.items():
        if not any(_may_be_work(entry) and entry.name not in LAYOUT for entry in group):
            others += group
        elif len(group) == 1 and group[0] not in owners:
            parts.append(group[0])
        else:
            parts.append(_together(key, group))
    return own, parts, others


def _original(entry: Item, is_top: bool) -> str:
    """The name that its copies and its other attempts share."""
    stem = _TIMESTAMP.sub("", entry.stem)
    stem = stem if re.search(r"\w", stem) else entry.stem
    without = COPY.sub("", stem)
    return without if not is_top or re.search(r"\d", without) else stem


def _owners(entries: list[Item]) -> dict[Item, str]:
    """Whose each file with a prefix is."""
    matches = {own: _PREFIXED.fullmatch(own.name) for own in entries if own.children is None}
    prefixes = {
        own: _TIMESTAMP.sub("", match["prefix"]) or match["prefix"]
        for own, match in matches.items()
        if match
    }
    # The last number may be the file's and not the student's, unless that would join two students.
    distinct = {(prefixes[own], match["role"].lower()) for own, match in matches.items() if match}
    roles = Counter((_FILE_NUMBER.sub("", prefix), role) for prefix, role in distinct)
    shared = {short for (short, _), count in roles.items() if count > 1}
    return {
        own: prefix if (short := _FILE_NUMBER.sub("", prefix)) in shared else short
        for own, prefix in prefixes.items()
    }


def _together(name: str, group: list[Item]) -> Item:
    """One student's files under the assignment's names, with a folder for each attempt."""
    attempts: dict[str, dict[str, Item]] = {}
    for entry in group:
        stamp, match = _TIMESTAMP.search(entry.name), _PREFIXED.fullmatch(entry.name)
        files = attempts.setdefault(stamp[0].strip("_ -") if stamp else "", {})
        plain = f"{match['role']}{match['suffix']}".lower() if match else entry.name
        plain = plain.replace("report.pdf", "Report.pdf")
        files[entry.name if plain in files else plain] = entry
    return _OneStudent(
        name, {stamp or ".": Item(stamp, files) for stamp, files in attempts.items()}
    )

"""Dividing a download among its students, by its structure. No code is run.

A folder in which several parts hold work is a class. One in which a single part does is a wrapper,
round a class or round one student's files. Any other is one student's.
"""

from collections import Counter
from collections.abc import Iterable
from enum import Enum, auto
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from .download import Item, is_archive, is_code, is_notebook, read_download
from .parts import (
    Contents,
    Gathered,
    contents_of,
    goes_with,
    holds_work,
    is_numbered,
    is_solution,
    may_be_work,
    stands_alone,
)
from .submissions import COPY, Submission, with_its_neighbours

MAX_SUBMISSIONS = 5_000

_MOST_ATTEMPTS = 3  # So few parts, in what seemed one student's folder, may be their attempts.
_UNCLEAR = "It is unclear whether {} holds one student's work or several, so each part has a row."


class Download(NamedTuple):
    submissions: list[Submission]
    unread: list[tuple[str, str]]  # A file that belongs to no submission, and why.


class _Level(Enum):
    """Where a folder lies, which decides how readily we take it for a class."""

    GIVEN = auto()  # The marker named this folder, so even one student in it is a class.
    TOP = auto()  # No class has been found above it.
    IN_CLASS = auto()


class _Kind(Enum):
    CLASS = auto()
    WRAPPER = auto()
    STUDENT = auto()


def find(path: Path) -> Download:
    """`path` is a file, a folder or an archive, of one student or of a class."""
    if not path.exists():
        raise ValueError(f"there is no file or folder {str(path)!r}")
    if path.is_file() and is_code(path.name):
        name = path.resolve().parent.name if path.name == "algos.py" else path.stem
        return Download([Submission(name, with_its_neighbours(path), path.name, name, [])], [])
    if not (path.is_dir() or is_archive(path.name) or is_notebook(path.name)):
        raise ValueError(f"{str(path)!r} is not a .py file, a notebook, an archive or a folder")
    top = read_download(path)
    if path.is_dir() and not any(map(may_be_work, top.entries)):
        raise ValueError(top.problem or f"{str(path)!r} holds no .py file, zip or student's folder")
    download = _divided(top, PurePosixPath(), _Level.GIVEN if path.is_dir() else _Level.TOP)
    if len(download.submissions) > MAX_SUBMISSIONS:
        raise ValueError(f"{str(path)!r} holds more than {MAX_SUBMISSIONS:,} submissions")
    return download._replace(submissions=_named_apart(download.submissions))


def _kind_of(folder: Item, contents: Contents, level: _Level) -> _Kind:
    if _is_class(contents, level) and not _is_bomb(folder):
        return _Kind.CLASS
    if not contents.algos and sum(map(holds_work, contents.parts)) == 1:
        return _Kind.WRAPPER
    return _Kind.STUDENT


def _is_class(contents: Contents, level: _Level) -> bool:
    if contents.algos:  # A student may keep one old version beside it.
        fewest = 2 if level is _Level.IN_CLASS else 1
        return sum(map(stands_alone, contents.parts)) >= fewest
    if level is _Level.GIVEN:
        return bool(contents.parts)
    return sum(holds_work(part) or is_numbered(part) for part in contents.parts) > 1


def _is_bomb(folder: Item) -> bool:
    """An archive that unpacks without end. Its thousands of parts are no students."""
    files = folder.all_files()
    is_hostile = is_archive(folder.name) and any(file.is_hostile for file in files)
    return is_hostile and not any(map(is_solution, files))


def _divided(item: Item, above: PurePosixPath, level: _Level) -> Download:
    """`above` is the path of the folder that holds the item."""
    if isinstance(item, Gathered):
        return _from_gathered(item, above)
    contents = contents_of(item, may_be_class=level is not _Level.IN_CLASS)
    match _kind_of(item, contents, level):
        case _Kind.CLASS:
            return _from_class(item, contents, above, level)
        case _Kind.WRAPPER:
            return _from_wrapper(item, contents, above, level)
        case _Kind.STUDENT:
            return _one_student(item, above)


def _from_class(folder: Item, contents: Contents, above: PurePosixPath, level: _Level) -> Download:
    here = above / folder.name
    algos, parts, others = contents
    if algos:  # It is one more student's, with the files that go with it.
        modules = [part for part in parts if goes_with(algos[0], part)]
        parts = [part for part in parts if part not in modules]
        loose = _one_student(_folder_of(algos[0].stem, [*algos, *modules, *others]), here)
    else:
        loose = Download([], [(str(here / file.name), _why_unread(file)) for file in others])
    has_one_student = len(parts) == 1 and not algos
    stays_on_top = has_one_student and level is not _Level.IN_CLASS
    inner_level = _Level.TOP if stays_on_top else _Level.IN_CLASS
    download = _merged([loose, *(_divided(part, here, inner_level) for part in parts)])

    has_copies = any(COPY.search(part.stem) for part in parts)
    may_be_attempts = level is _Level.IN_CLASS and len(parts) <= _MOST_ATTEMPTS
    if algos or has_copies or may_be_attempts:
        for submission in download.submissions:
            submission.notes.append(_UNCLEAR.format(folder.name))
    return download


def _from_wrapper(
    folder: Item, contents: Contents, above: PurePosixPath, level: _Level
) -> Download:
    here = above / folder.name
    entries = [*contents.parts, *contents.others]
    wrapped = next(filter(holds_work, contents.parts))
    inner = _divided(wrapped, here, level)
    if len(inner.submissions) > 1:
        rest = _folder_of("", [entry for entry in entries if entry is not wrapped])
        strays = [(str(here / path), _why_unread(file)) for path, file in rest.files()]
        return inner._replace(unread=inner.unread + strays)
    if isinstance(wrapped, Gathered):  # So that its files have the assignment's names.
        return _one_student(_folder_of(folder.stem, entries), above)
    return _one_student(folder, above)


def _from_gathered(item: Gathered, above: PurePosixPath) -> Download:
    """One student's, unless it is a class's archive with the folder that was unpacked from it."""
    entries = [entry for attempt in item.entries for entry in attempt.entries]
    downloads = [_divided(entry, above, _Level.IN_CLASS) for entry in entries]
    classes = [download for download in downloads if len(download.submissions) > 1]
    return _merged(classes) if classes else _one_student(item, above)


def _one_student(item: Item, above: PurePosixPath) -> Download:
    keeps_its_name = item.is_file or is_archive(item.name)
    tree = _folder_of("", [item]) if keeps_its_name else item
    chosen = item.name if item.is_file and is_code(item.name) else ""
    is_prefix = isinstance(item, Gathered) and not item.name.isalnum()
    is_folder = is_archive(item.name) or not (item.is_file or is_prefix)
    return Download(
        [Submission(item.stem, tree, chosen, str(above / item.name), [], is_folder)], []
    )


def _folder_of(name: str, entries: Iterable[Item]) -> Item:
    return Item(name, {entry.name: entry for entry in entries})


def _merged(downloads: list[Download]) -> Download:
    submissions = [submission for download in downloads for submission in download.submissions]
    return Download(submissions, [file for download in downloads for file in download.unread])


def _why_unread(item: Item) -> str:
    return item.problem or "It is not code, and is in no student's folder."


def _named_apart(submissions: list[Submission]) -> list[Submission]:
    """Those that share a name go by their place in the download."""
    counts = Counter(submission.name for submission in submissions)

    def named(submission: Submission) -> Submission:
        if counts[submission.name] > 1 and submission.place:
            return submission._replace(name=submission.place)
        return submission

    return list(map(named, submissions))

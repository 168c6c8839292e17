"""A download as one tree, in which an archive is a folder. Nothing is written to disk."""

import io
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from .archives import DAMAGE, MAX_READ, Member, tar_members, zip_members
from .notebooks import Notebook, read_notebook


class Allowance(NamedTuple):
    """What an archive may unpack to, with all that is in it."""

    size: int  # Bytes beyond `_GROWTH` times its own size.
    entries: int


ALLOWANCES = (  # At each depth of nesting.
    Allowance(400 * 2**20, 200_000),
    Allowance(100 * 2**20, 40_000),
    Allowance(50 * 2**20, 10_000),
    Allowance(16 * 2**20, 10_000),
)
MAX_FOLDER_DEPTH = 30
MAX_FILE_BYTES = 20 * 2**20  # Of one that is run, or that the code may open.
_GROWTH = 5

_SKIPPED = ("__MACOSX", "__pycache__", "venv", "site-packages", "node_modules", "Thumbs.db")
_ARCHIVE = re.compile(r"\.(zip|rar|7z|tar|tgz|tar\.(?:gz|bz2|xz|zst))$", re.IGNORECASE)
_FOR_PEOPLE = (".png", ".jpg", ".jpeg", ".pdf", ".svg", ".eps", ".gif", ".docx", ".mp4")


@dataclass(eq=False)
class Item:
    """A file, or with `children` a folder or an archive."""

    name: str
    children: dict[str, "Item"] | None = None
    read: Callable[[], bytes] | None = None  # For a notebook, its functions.
    size: int = 0
    problem: str = ""  # Why it is not read.
    is_hostile: bool = False  # It leaves its folder, or unpacks without end.
    notebook: Notebook | None = None

    @property
    def is_file(self) -> bool:
        return self.children is None

    @property
    def stem(self) -> str:
        if is_archive(self.name):
            return without_archive_suffix(self.name)
        return PurePosixPath(self.name).stem if self.is_file else self.name

    @property
    def entries(self) -> list["Item"]:
        return sorted((self.children or {}).values(), key=lambda entry: entry.name)

    def content(self) -> bytes:
        """Or nothing, if it is not read or is too large."""
        return self.read() if self.read and self.size <= MAX_FILE_BYTES else b""

    def files(self, above: PurePosixPath | None = None) -> Iterator[tuple[PurePosixPath, "Item"]]:
        """Everything in it that is no folder, with its path from here."""
        for name, child in (self.children or {}).items():
            path = PurePosixPath(above or "", name)
            if child.is_file:
                yield path, child
            else:
                yield from child.files(path)

    def all_files(self) -> list["Item"]:
        """Itself, if it is one."""
        return [self] if self.is_file else [file for _, file in self.files()]


def is_archive(name: str) -> bool:
    return bool(_ARCHIVE.search(name))


def without_archive_suffix(name: str) -> str:
    return _ARCHIVE.sub("", name)


def is_for_people(name: str) -> bool:
    """A picture or a document, which code seldom opens."""
    return name.lower().endswith(_FOR_PEOPLE)


def is_code(name: str) -> bool:
    return name.lower().endswith((".py", ".py.txt"))


def is_notebook(name: str) -> bool:
    return name.lower().endswith(".ipynb")


def _is_skipped(name: str) -> bool:
    return name.startswith(".") or name in _SKIPPED or name.endswith("Zone.Identifier")


def _is_plot(name: str, folders: Sequence[str]) -> bool:
    """A run makes hundreds. Anything else in their folder is kept, since it may be imported."""
    return "plots" in folders and is_for_people(name)


class _Excess(Exception):
    def __init__(self, budget: "_Budget", what: str) -> None:
        self.budget = budget  # The one that ran out.
        self.what = what


@dataclass(eq=False)
class _Budget:
    size: float
    entries: int
    outer: list["_Budget"] = field(default_factory=list)

    def spend(self, size: int = 0, entries: int = 0) -> None:
        """From the innermost first, so that one student's archive does not use up the class's."""
        for budget in (self, *self.outer):
            budget.size -= size
            budget.entries -= entries
            if budget.size < 0 or budget.entries < 0:
                raise _Excess(budget, "bytes" if budget.size < 0 else "files")


def read_download(path: Path) -> Item:
    return _on_disk(path, path.resolve().name if path.is_dir() else path.name, 0, None)


def _on_disk(path: Path, name: str, depth: int, budget: _Budget | None) -> Item:
    try:
        if path.is_dir():
            return _folder(path, name, depth, budget)
        if not path.is_file():
            return Item(name, problem=f"{name} is a broken link, or no ordinary file.")
        size = path.stat().st_size
        if is_archive(name):
            with path.open("rb") as stream:
                return _archive(name, stream, size, [])
        if is_notebook(name) and size <= MAX_READ:
            return _notebook(name, path.read_bytes())
        return Item(name, read=path.read_bytes, size=size)
    except OSError as error:
        return Item(name, problem=f"{name} cannot be read: {error.strerror}.")


def _folder(path: Path, name: str, depth: int, outer: _Budget | None) -> Item:
    if depth > MAX_FOLDER_DEPTH or (depth > 1 and path.is_symlink()):
        return Item(name, problem=f"{name} is a link or lies too deep, and is not followed.")
    # The class's folder and each student's have a budget of their own.
    budget = outer if outer and depth > 1 else _Budget(0, ALLOWANCES[0].entries)
    try:
        entries = sorted(entry for entry in path.iterdir() if not _is_skipped(entry.name))
        folders = path.parts[len(path.parts) - depth - 1 :]  # Within the download.
        entries = [entry for entry in entries if not _is_plot(entry.name, folders)]
        budget.spend(entries=len(entries))
        return Item(
            name, {entry.name: _on_disk(entry, entry.name, depth + 1, budget) for entry in entries}
        )
    except _Excess:
        if depth > 1:
            raise
        return Item(name, problem=f"The folder has more than {ALLOWANCES[0].entries:,} entries.")


def _notebook(name: str, content: bytes) -> Item:
    try:
        notebook = read_notebook(content)
    except ValueError as error:
        return Item(name, problem=f"{name} cannot be read: {error}.")
    return Item(name, read=lambda: notebook.code, size=len(notebook.code), notebook=notebook)


def _archive(name: str, stream: IO[bytes], size: int, outer: list[_Budget]) -> Item:
    if name.lower().endswith((".rar", ".7z")):
        return Item(name, problem=f"{name} is not read. Unpack it, and check again.")
    if len(outer) >= len(ALLOWANCES):
        problem = f"Archives are nested more than {len(ALLOWANCES)} deep."
        return Item(name, problem=problem, is_hostile=True)
    kind = "zip" if name.lower().endswith(".zip") else "tar file"
    members = zip_members if kind == "zip" else tar_members
    allowance = ALLOWANCES[len(outer)]
    budget = _Budget(allowance.size + _GROWTH * size, allowance.entries, outer)
    top = Item(name, {})
    try:
        for member in members(stream):
            # A tar file can only be read through, so a member costs its size even if skipped.
            budget.spend(0 if kind == "zip" else member.size, entries=1)
            _add(top, member, kind, budget)
    except _Excess as excess:
        if excess.budget is not budget:
            raise
        problem = f"The {kind} is refused, because it unpacks to too many {excess.what}."
        return Item(name, problem=problem, is_hostile=True)
    except DAMAGE as error:
        return Item(name, problem=f"The {kind} cannot be read: {error}.")
    return top


def _add(top: Item, member: Member, kind: str, budget: _Budget) -> None:
    parts = member.parts
    if member.leaves_its_folder or len(parts) > MAX_FOLDER_DEPTH:
        problem = f"The {kind} is refused, because {member.path!r:.80} would leave its folder."
        # It counts against the student whose folder it starts in, if any.
        has_owner = len(parts) > 1 and not (member.is_absolute or member.path.startswith("."))
        name = re.sub(r"[/\\]", "|", member.path)[:80]
        owner = parts[:1] if has_owner else []
        _inside(top, owner)[name] = Item(name, problem=problem, is_hostile=True)
        return
    if not parts or any(map(_is_skipped, parts)):
        return
    *folders, name = parts
    if member.kind == "folder":
        _inside(top, parts)
    elif _is_plot(name, folders):
        _inside(top, folders)
    else:
        _inside(top, folders)[name] = _member(name, member, kind, budget)


def _inside(folder: Item, path: list[str]) -> dict[str, Item]:
    """The children of the folder at that path, which is made if need be."""
    if folder.children is None:
        folder.children = {}
    if not path:
        return folder.children
    first, *rest = path
    return _inside(folder.children.setdefault(first, Item(first, {})), rest)


def _member(name: str, member: Member, kind: str, budget: _Budget) -> Item:
    if member.kind == "link":
        return Item(name, problem=f"{name} is a link, which is not followed.")
    holds_more = is_archive(name) or is_notebook(name)
    if holds_more and member.size > MAX_READ:
        return Item(name, problem=f"{name} is larger than {MAX_READ // 2**20} MB.")
    if not holds_more and (member.size > MAX_FILE_BYTES or is_for_people(name)):
        return Item(name, size=member.size)
    if kind == "zip":  # A tar file's member has been paid for.
        budget.spend(member.size)
    try:
        content = member.read()
    except DAMAGE as error:
        return Item(name, problem=f"The {kind} cannot be read: {error}.")
    if is_archive(name):
        return _archive(name, io.BytesIO(content), len(content), [budget, *budget.outer])
    if is_notebook(name):
        return _notebook(name, content)
    # Kept compressed, so that memory grows with the download and not with what it unpacks to.
    return Item(name, read=partial(zlib.decompress, zlib.compress(content, 1)), size=len(content))

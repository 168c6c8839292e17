"""A download as one tree, in which an archive is a folder. Nothing is written to disk."""

import io
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from .archives import DAMAGE, MAX_READ, Member, tar_members, zip_members
from .notebooks import code_of

# What an archive may unpack to, with all that is in it, at each depth of nesting: this many bytes
# beyond `_GROWTH` times its own size, and this many entries.
ALLOWANCES = ((400 * 2**20, 200_000), (100 * 2**20, 40_000), (50 * 2**20, 10_000), (2**24, 10_000))
MAX_FOLDER_DEPTH = 30
MAX_FILE_BYTES = 20 * 2**20  # Of one that is run, or that the code may open.
_GROWTH = 5

_SKIPPED = ("__MACOSX", "__pycache__", "venv", "site-packages", "node_modules", "Thumbs.db")
_ARCHIVE = re.compile(r"\.(zip|rar|7z|tar|tgz|tar\.(?:gz|bz2|xz))$", re.IGNORECASE)
_NEVER_OPENED = (".png", ".jpg", ".jpeg", ".pdf", ".svg", ".docx", ".mp4")


@dataclass(eq=False)
class Item:
    """A file, or with `children` a folder or an archive."""

    name: str
    children: dict[str, "Item"] | None = None
    read: Callable[[], bytes] | None = None  # For a notebook, its functions.
    size: int = 0
    problem: str = ""  # Why it is not read.
    is_hostile: bool = False  # It leaves its folder, or unpacks without end.

    @property
    def stem(self) -> str:
        if is_archive(self.name):
            return _ARCHIVE.sub("", self.name)
        return self.name if self.children is not None else PurePosixPath(self.name).stem

    def files(self, above: PurePosixPath | None = None) -> Iterator[tuple[PurePosixPath, "Item"]]:
        """Everything in it that is no folder, with its path from here."""
        for name, child in (self.children or {}).items():
            path = PurePosixPath(above or "", name)
            yield from [(path, child)] if child.children is None else child.files(path)


def is_archive(name: str) -> bool:
    return bool(_ARCHIVE.search(name))


def is_code(name: str) -> bool:
    return name.lower().endswith((".py", ".py.txt"))


def is_notebook(name: str) -> bool:
    return name.lower().endswith(".ipynb")


def _is_skipped(name: str) -> bool:
    return name.startswith(".") or name in _SKIPPED or name.endswith("Zone.Identifier")


class _Excess(Exception):
    """Its arguments are the budget that ran out, and what there is too much of."""


@dataclass(eq=False)
class _Budget:
    size: float
    entries: int
    outer: list["_Budget"] = field(default_factory=list)

    def spend(self, size: int = 0, entries: int = 0) -> None:
        """From the innermost first, so that one student's archive does not use up the class's."""
        for budget in (self, *self.outer):
            budget.size, budget.entries = budget.size - size, budget.entries - entries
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
    if name == "plots" and depth:
        return Item(name, {})
    if depth > MAX_FOLDER_DEPTH or (depth > 1 and path.is_symlink()):
        return Item(name, problem=f"{name} is a link or lies too deep, and is not followed.")
    budget = outer if outer and depth > 1 else _Budget(0, ALLOWANCES[0][1])
    try:
        entries = sorted(entry for entry in path.iterdir() if not _is_skipped(entry.name))
        budget.spend(entries=len(entries))
        return Item(name, {own.name: _on_disk(own, own.name, depth + 1, budget) for own in entries})
    except _Excess:
        if depth > 1:
            raise
        return Item(name, problem=f"The folder has more than {ALLOWANCES[0][1]:,} entries.")


def _notebook(name: str, content: bytes) -> Item:
    try:
        code = code_of(content)
    except ValueError as error:
        return Item(name, problem=f"{name} cannot be read: {error}.")
    return Item(name, read=lambda: code, size=len(code))


def _archive(name: str, stream: IO[bytes], size: int, outer: list[_Budget]) -> Item:
    if name.lower().endswith((".rar", ".7z")):
        return Item(name, problem=f"{name} is not read. Unpack it, and check again.")
    if len(outer) >= len(ALLOWANCES):
        problem = f"Archives are nested more than {len(ALLOWANCES)} deep."
        return Item(name, problem=problem, is_hostile=True)
    kind = "zip" if name.lower().endswith(".zip") else "tar file"
    allowance, entries = ALLOWANCES[len(outer)]
    budget, top = _Budget(allowance + _GROWTH * size, entries, outer), Item(name, {})
    try:
        for member in (zip_members if kind == "zip" else tar_members)(stream):
            # A tar file can only be read through, so a member costs its size even if skipped.
            budget.spend(member.size * (kind != "zip"), entries=1)
            _add(top, member, kind, budget)
    except _Excess as excess:
        if excess.args[0] is not budget:
            raise
        problem = f"The {kind} is refused, because it unpacks to too many {excess.args[1]}."
        return Item(name, problem=problem, is_hostile=True)
    except DAMAGE as error:
        return Item(name, problem=f"The {kind} cannot be read: {error}.")
    return top


def _add(top: Item, member: Member, kind: str, budget: _Budget) -> None:
    parts = [part for part in member.path.split("/") if part not in ("", ".")]
    if re.match(r"/|[A-Za-z]:/", member.path) or ".." in parts or len(parts) > MAX_FOLDER_DEPTH:
        problem = f"The {kind} is refused, because {member.path!r:.80} would leave its folder."
        owner = parts[:1] if parts[1:] and re.match(r"[^./](?!:/)", member.path) else []
        name = member.path.replace("/", "|")[:80]
        _place(top, owner, Item(name, problem=problem, is_hostile=True))
    elif not parts or any(map(_is_skipped, parts)):
        return
    elif member.kind == "folder" or "plots" in parts[:-1]:
        _place(top, parts if member.kind == "folder" else parts[: parts.index("plots") + 1], None)
    else:
        _place(top, parts[:-1], _member(parts[-1], member, kind, budget))


def _place(folder: Item, parts: list[str], item: Item | None) -> None:
    for part in parts:
        assert folder.children is not None
        folder = folder.children.setdefault(part, Item(part, {}))
        folder.children = folder.children or {}
    if item and folder.children is not None:
        folder.children[item.name] = item


def _member(name: str, member: Member, kind: str, budget: _Budget) -> Item:
    if member.kind == "link":
        return Item(name, problem=f"{name} is a link, which is not followed.")
    holds_more = is_archive(name) or is_notebook(name)
    if holds_more and member.size > MAX_READ:
        return Item(name, problem=f"{name} is larger than {MAX_READ // 2**20} MB.")
    if not holds_more and (member.size > MAX_FILE_BYTES or name.lower().endswith(_NEVER_OPENED)):
        return Item(name, size=member.size)
    budget.spend(member.size * (kind == "zip"))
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

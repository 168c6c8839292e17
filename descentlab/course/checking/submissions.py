"""Finding the submissions under a path, and copying one's code to where it can be run."""

import codecs
import io
import os
import re
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ...core.hand_in import HOME
from ...wording import listed

MAX_ENTRIES = 5_000  # In a zip or a folder.
MAX_CODE_BYTES = 20 * 2**20  # Of all its Python files together.
LAYOUT = ("algos.py", "functions.py", "main.py", "Report.pdf")

_SKIPPED = ("__MACOSX", "__pycache__", "venv", "site-packages", "node_modules")
_ALGOS = re.compile(r"algos(\W.*)?\.py(\.txt)?", re.IGNORECASE)
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Unreadable(ValueError):
    """A submission that cannot be unpacked. It gets its row, and the others go on."""


class Submission(NamedTuple):
    name: str
    path: Path


def _is_skipped(name: str) -> bool:
    return name.startswith(".") or name in _SKIPPED


def _is_code(name: str) -> bool:
    return name.lower().endswith((".py", ".py.txt"))


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def find(path: Path) -> list[Submission]:
    """`path` is a file, a student's folder, a zip, or a folder of any of these."""
    if not path.exists():
        raise ValueError(f"there is no file or folder {str(path)!r}")
    if not path.is_dir():
        if not (path.is_file() and (_is_zip(path) or _is_code(path.name))):
            raise ValueError(f"{str(path)!r} is not a .py file, a zip or a folder")
        return [
            Submission(path.resolve().parent.name if path.name == "algos.py" else path.stem, path)
        ]
    entries = sorted(entry for entry in path.iterdir() if not _is_skipped(entry.name))
    if any(entry.name.lower() == "algos.py" for entry in entries):
        return [Submission(path.resolve().name, path)]
    kept = [
        entry
        for entry in entries
        if (entry.is_dir() and entry.name != "plots")
        or _is_zip(entry)
        or (_is_code(entry.name) and entry.is_file() and entry.name not in LAYOUT)
    ]
    if not kept and any(entry.name in LAYOUT for entry in entries):
        return [Submission(path.resolve().name, path)]
    if not kept:
        raise ValueError(f"{str(path)!r} holds no .py file, zip or student's folder")
    names = [entry.name if entry.is_dir() else entry.stem for entry in kept]
    return [
        Submission(name if names.count(name) == 1 else entry.name, entry)
        for name, entry in zip(names, kept, strict=True)
    ]


def _walk(folder: Path) -> Iterator[Path]:
    count = 0
    for top, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _is_skipped(name) and name != "plots")
        if (count := count + len(folders) + len(files)) > MAX_ENTRIES:
            raise Unreadable(f"The folder has more than {MAX_ENTRIES:,} entries.")
        paths = (Path(top, name) for name in sorted(files) if not _is_skipped(name))
        yield from (path for path in paths if path.is_file())


def _read_within(
    stream: io.BufferedIOBase | zipfile.ZipExtFile, files: dict[PurePosixPath, bytes]
) -> bytes:
    room = MAX_CODE_BYTES - sum(map(len, files.values()))
    if len(content := stream.read(room + 1)) > room:
        raise Unreadable(f"Its Python files hold more than {MAX_CODE_BYTES // 2**20} MB.")
    return content


def _from_files(paths: list[Path], root: Path) -> dict[PurePosixPath, bytes]:
    files: dict[PurePosixPath, bytes] = {}
    for path in paths:
        with path.open("rb") as stream:
            files[PurePosixPath(path.relative_to(root).as_posix())] = _read_within(stream, files)
    return files


def _from_zip(path: Path, notes: list[str]) -> dict[PurePosixPath, bytes]:
    files: dict[PurePosixPath, bytes] = {}
    try:
        with zipfile.ZipFile(path) as archive:
            if len(archive.infolist()) > MAX_ENTRIES:
                raise Unreadable(f"The zip has more than {MAX_ENTRIES:,} entries.")
            entries = {PurePosixPath(e.filename.replace("\\", "/")): e for e in archive.infolist()}
            for name, entry in entries.items():
                if name.is_absolute() or ".." in name.parts or ":" in str(name):
                    raise Unreadable(
                        f"The zip is refused, because {str(name)!r:.80} would leave its folder."
                    )
                if (
                    _is_code(name.name)
                    and not entry.is_dir()
                    and not any(map(_is_skipped, name.parts))
                ):
                    with archive.open(entry) as stream:
                        files[name] = _read_within(stream, files)  # type: ignore[arg-type]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
        raise Unreadable(f"The zip cannot be read: {error}.") from None
    if lacking := [
        f"{path.stem}/{name}" for name in LAYOUT if PurePosixPath(path.stem, name) not in entries
    ]:
        notes.append(f"The zip lacks {listed(lacking)}, which the assignment asks for.")
    return files


def _as_utf8(name: str, content: bytes, notes: list[str]) -> bytes:
    """The source, in an encoding that Python reads, as editors do not always save it."""
    encoding = next((own for mark, own in _BOMS if content.startswith(mark)), "")
    if not encoding and content[:20].count(0) > 5:  # UTF-16 with no mark.
        encoding = "utf-16-be" if content.startswith(b"\0") else "utf-16-le"
    if not encoding:
        try:
            content.decode(tokenize.detect_encoding(io.BytesIO(content).readline)[0])
            return content.removesuffix(b"\x1a")
        except (SyntaxError, UnicodeError, LookupError):
            encoding = "cp1252"
    notes.append(
        f"{name} seems to be saved as {encoding}, which Python itself refuses; it was read all "
        "the same. Save it as UTF-8."
    )
    return re.sub(
        r"coding[:=]", "coding was", content.decode(encoding, "replace"), count=1
    ).encode()


def unpack(submission: Submission, folder: Path, notes: list[str]) -> bool:
    """Copy its `algos.py` and the modules beside it into `folder`. False if it has none."""
    path, chosen = submission.path, None
    if _is_zip(path):
        files = _from_zip(path, notes)
    elif path.is_dir():
        found = list(_walk(path))
        files = _from_files([own for own in found if _is_code(own.name)], path)
        if not files and len(zips := list(filter(_is_zip, found))) == 1:
            files = _from_zip(zips[0], notes)
    else:
        chosen, files = PurePosixPath(path.name), _with_its_imports(path)
    candidates = [name for name in files if _ALGOS.fullmatch(name.name)]
    if chosen is None and candidates:
        chosen = min(candidates, key=lambda name: (name.name != "algos.py", len(name.parts), name))
        if chosen.name != "algos.py" or len(candidates) > 1:
            notes.append(f"The file that was checked is {chosen}.")
    if chosen is None:
        return False
    # Its own functions.py, if it has one, then replaces ours.
    (folder / "functions.py").write_bytes((HOME / "functions.py").read_bytes())
    for name in sorted(files, key=lambda name: name == chosen):
        if name.is_relative_to(chosen.parent):
            target = folder / ("algos.py" if name == chosen else name.relative_to(chosen.parent))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(_as_utf8(name.name, files[name], notes))
    return True


def _with_its_imports(path: Path) -> dict[PurePosixPath, bytes]:
    """A lone file may lie among anything, so only the neighbours that it names go with it."""
    files, pending = _from_files([path], path.parent), [PurePosixPath(path.name)]
    neighbours = {
        own.stem: own for own in path.parent.iterdir() if own.suffix == ".py" or own.is_dir()
    }
    for name in pending:
        lines = re.findall(rb"(?:import|from)\s[\w\s,.]*", files[name].replace(b"\0", b""))
        for word in sorted(
            {word.decode() for line in lines for word in re.findall(rb"\w+", line)}
            & neighbours.keys()
        ):
            own = neighbours.pop(word)
            paths = [p for p in _walk(own) if p.suffix == ".py"] if own.is_dir() else [own]
            added = _from_files(paths, path.parent)
            pending += [new for new in added if new not in files]
            files |= added
    return files

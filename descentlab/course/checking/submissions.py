"""One student's files: which is the algos.py, and copying it to where it can be run."""

import codecs
import io
import re
import tokenize
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ...core.hand_in import HOME
from ...wording import listed
from .download import MAX_FILE_BYTES, Item, is_archive, is_code, is_notebook, read_download
from .notebooks import SOLUTION

MAX_CODE_BYTES = 20 * 2**20  # Of all its Python files together.
LAYOUT = ("algos.py", "functions.py", "main.py", "Report.pdf")
ALGOS = re.compile(r"algos(\W.*)?\.py(\.txt)?", re.IGNORECASE)
COPY = re.compile(r" ?\((\d{1,4})\)$")  # As a browser numbers a second download.

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Unreadable(ValueError):
    """A submission that cannot be unpacked. It gets its row, and the others go on."""


class Submission(NamedTuple):
    name: str
    tree: Item
    chosen: str  # The file to check, if it came alone.
    place: str  # Its path in the download.
    notes: list[str]


class Unpacked(NamedTuple):
    code: dict[str, bytes]  # algos.py and the modules beside it.
    beside: dict[str, Item]  # Every file in the folder of algos.py, or below it.


def with_its_neighbours(path: Path) -> Item:
    """A lone file may lie among anything, so only the neighbours that it names go with it."""
    files, pending = {path.name: read_download(path)}, [path.name]
    neighbours = {own for own in path.parent.iterdir() if own != path and not is_archive(own.name)}
    for name in pending:
        items = [files[name], *(own for _, own in files[name].files())]
        source = b"".join(_content(own) for own in items if is_code(own.name)).replace(b"\0", b"")
        imports = b" ".join(re.findall(rb"(?:import|from)\s[\w\s,.]*", source))
        modules = set(re.findall(r"\w+", imports.decode(errors="replace")))
        modules |= {"main", "functions"} if path.name == "algos.py" else set()
        for own in sorted(neighbours):
            is_module = own.stem in modules and (own.suffix == ".py" or own.is_dir())
            quoted = rb"['\"/]%b['\"/]" % re.escape(own.name.encode(errors="replace"))
            if is_module or (own.name != "plots" and re.search(quoted, source)):
                neighbours.remove(own)
                files[own.name] = read_download(own)
                pending.append(own.name)
    return Item("", files)


def _content(item: Item) -> bytes:
    return item.read() if item.read and item.size <= MAX_FILE_BYTES else b""


def _latest_first(path: PurePosixPath) -> list[int]:
    """Later attempts and copies have larger numbers in their names."""
    return [-int(number[:20]) for number in re.findall(r"[0-9]+", str(path))] + [1]


def _chosen(submission: Submission, notes: list[str]) -> PurePosixPath:
    files = dict(submission.tree.files())
    if hostile := [item.problem for item in files.values() if item.is_hostile]:
        raise Unreadable(hostile[0])
    if submission.chosen:
        return PurePosixPath(submission.chosen)
    candidates = [
        path
        for path, item in files.items()
        if ALGOS.fullmatch(path.name)
        or (is_notebook(path.name) and SOLUTION.search(_content(item)))
    ]
    if not candidates:
        problems = [item.problem for item in files.values() if item.problem]
        raise Unreadable(problems[0] if problems else "There is no algos.py.")

    def rank(path: PurePosixPath) -> tuple[object, ...]:
        is_plain = path.name == "algos.py"
        return is_notebook(path.name), not is_plain, len(path.parts), _latest_first(path), path

    chosen, *others = sorted(candidates, key=rank)
    is_nested = sum(map(is_archive, chosen.parts)) > 1
    if others or is_nested or files[chosen].name != "algos.py":
        rest = listed([str(path.with_name(files[path].name)) for path in others[:5]] or [""])
        taken = f"The file that was checked is {chosen.with_name(files[chosen].name)}"
        notes.append(f"{taken}, and not {rest}." if others else f"{taken}.")
    notes += [f"Not read, {path}: {item.problem}" for path, item in files.items() if item.problem][
        :5
    ]
    return chosen


def _layout_notes(chosen: PurePosixPath, paths: set[PurePosixPath]) -> list[str]:
    """A site may rename the zip, so the folder in it may have any name."""
    archive = next((own for own in chosen.parents if is_archive(own.name)), None)
    if archive is None or archive.suffix.lower() != ".zip":
        return []
    folder = chosen.parent if chosen.parent.parent == archive else archive / archive.stem
    lacking = [
        str((folder / name).relative_to(archive)) for name in LAYOUT if folder / name not in paths
    ]
    return [f"The zip lacks {listed(lacking)}, which the assignment asks for."] if lacking else []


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


def unpack(submission: Submission, folder: Path, notes: list[str]) -> Unpacked:
    """Copy its `algos.py`, the modules beside it and the files that they name into `folder`."""
    files, chosen = dict(submission.tree.files()), _chosen(submission, notes)
    if files[chosen].problem:
        raise Unreadable(files[chosen].problem)
    beside = {
        str(path.relative_to(chosen.parent)): item
        for path, item in files.items()
        if path != chosen and path.is_relative_to(chosen.parent)
    }
    modules = {name: item for name, item in beside.items() if name.endswith(".py") and item.read}
    modules["algos.py"] = files[chosen]
    if sum(item.size for item in modules.values()) > MAX_CODE_BYTES:
        raise Unreadable(f"Its Python files hold more than {MAX_CODE_BYTES // 2**20} MB.")
    notes += _layout_notes(chosen, set(files))
    if is_notebook(chosen.name):
        notes.append(
            "It is a notebook, where the assignment asks for algos.py. The functions and settings "
            "in its code cells were checked, and line numbers count those alone."
        )
    code = {name: _as_utf8(item.name, _content(item), notes) for name, item in modules.items()}
    # Its own functions.py, if it has one, replaces ours.
    written = {"functions.py": (HOME / "functions.py").read_bytes(), **code}
    source, room = b"".join(code.values()), MAX_CODE_BYTES
    for name, item in beside.items():
        is_named = item.stem.encode(errors="replace") in source
        if name not in written and item.read and is_named and item.size <= room:
            written[name], room = _content(item), room - item.size
    for name, content in written.items():
        if ":" not in name:  # Windows would take it for a drive.
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    return Unpacked(code, beside)

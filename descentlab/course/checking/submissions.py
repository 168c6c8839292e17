"""One student's files: which is the algos.py, and what it needs to run."""

import codecs
import io
import math
import re
import tokenize
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ...core.hand_in import HOME
from ...wording import listed
from .download import Item, is_archive, is_code, is_for_people, is_notebook, read_download
from .identity import as_student_named_it
from .notebooks import SOLUTION

MAX_CODE_BYTES = 20 * 2**20  # Of all its Python files together.
LAYOUT = ("algos.py", "functions.py", "main.py", "Report.pdf")
ALGOS = re.compile(r"algos(\W.*)?\.py(\.txt)?", re.IGNORECASE)
COPY = re.compile(r" ?\((\d{1,4})\)$")  # As a browser numbers a second download.

_MOST_NAMED = 5
_CODING_LINE = rb"^[ \t\f]*#.*coding[:=][^\r\n]*"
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
    is_folder: bool = True  # Or an archive. Its name is then no mere prefix of some files.


class Unpacked(NamedTuple):
    code: dict[str, bytes]  # algos.py and the modules beside it.
    beside: dict[str, Item]  # Every file in the folder of algos.py, or below it.
    files: dict[str, bytes]  # What is copied to where it runs.
    left_out: set[str]  # The names of the other files, and of a notebook's unset variables.


def with_its_neighbours(path: Path) -> Item:
    """A lone file may lie among anything, so only the neighbours that it names go with it."""
    files = {path.name: read_download(path)}
    neighbours = [other for other in sorted(path.parent.iterdir()) if not is_archive(other.name)]
    asked_for = {"main", "functions"} if path.name == "algos.py" else set()
    names = [path.name]
    for name in names:  # It grows, but holds no name twice.
        code = [file.content() for file in files[name].all_files() if is_code(file.name)]
        source = b"".join(code).replace(b"\0", b"")  # Those of UTF-16.
        modules = asked_for | _words_in_imports(source)
        for neighbour in neighbours:
            if neighbour.name not in files and _is_named(neighbour, modules, source):
                files[neighbour.name] = read_download(neighbour)
                names.append(neighbour.name)
    return Item("", files)


def _words_in_imports(source: bytes) -> set[str]:
    imports = b" ".join(re.findall(rb"(?:import|from)\s[\w\s,.]*", source))
    return set(re.findall(r"\w+", imports.decode(errors="replace")))


def _is_named(path: Path, modules: set[str], source: bytes) -> bool:
    if path.stem in modules and (path.suffix == ".py" or path.is_dir()):
        return True
    in_quotes = rb"['\"/]%b['\"/]" % re.escape(path.name.encode(errors="replace"))
    return path.name != "plots" and bool(re.search(in_quotes, source))


def _preference(path: PurePosixPath) -> tuple[object, ...]:
    """The least is checked: a file before a notebook, the right name, the top, and the latest."""
    numbers = [int(digits[:20]) for digits in re.findall(r"[0-9]+", str(path))]
    # Later attempts and copies have larger numbers in their names, or more of them.
    latest_first = [*(-number for number in numbers), math.inf]
    return is_notebook(path.name), path.name != "algos.py", len(path.parts), latest_first, path


def _is_candidate(path: PurePosixPath, file: Item) -> bool:
    if is_notebook(path.name):
        return bool(SOLUTION.search(file.content()))
    return bool(ALGOS.fullmatch(path.name))


def _chosen(submission: Submission, notes: list[str]) -> PurePosixPath:
    files = dict(submission.tree.files())
    if hostile := [file for file in files.values() if file.is_hostile]:
        raise Unreadable(hostile[0].problem)
    if submission.chosen:
        return PurePosixPath(submission.chosen)
    problems = [(path, file.problem) for path, file in files.items() if file.problem]
    candidates = [path for path, file in files.items() if _is_candidate(path, file)]
    if not candidates:
        raise Unreadable(problems[0][1] if problems else "There is no algos.py.")

    def as_handed_in(path: PurePosixPath) -> PurePosixPath:
        return path.with_name(files[path].name)

    chosen, *others = sorted(candidates, key=_preference)
    checked = f"The file that was checked is {as_handed_in(chosen)}"
    is_nested = sum(map(is_archive, chosen.parts)) > 1
    if others:
        notes.append(f"{checked}, and not {listed(map(as_handed_in, others[:_MOST_NAMED]))}.")
    elif is_nested or files[chosen].name != "algos.py":
        notes.append(f"{checked}.")
    notes += [f"Not read, {path}: {problem}" for path, problem in problems[:_MOST_NAMED]]
    return chosen


def folder_names(submission: Submission) -> list[str]:
    """Its own name, and those of the folders and archives on the way to its algos.py."""
    names = [PurePosixPath(submission.place).name] if submission.is_folder else []
    with suppress(Unreadable):
        names += _chosen(submission, []).parent.parts
    return names


def _layout_notes(chosen: PurePosixPath, paths: set[PurePosixPath]) -> list[str]:
    """The assignment asks for ROLL.zip, with the folder ROLL in it. A site may rename the zip."""
    archive = next((folder for folder in chosen.parents if is_archive(folder.name)), None)
    if archive is None or archive.suffix.lower() != ".zip":
        return []
    inside = {path.relative_to(archive) for path in paths if path.is_relative_to(archive)}
    with_algos = [path.parent for path in inside if path.name == "algos.py" and path.parent.name]
    checked = chosen.parent.relative_to(archive)
    if checked.name and (len(checked.parts) == 1 or not with_algos):
        folder = checked
    elif with_algos:
        folder = min(with_algos, key=lambda path: (len(path.parts), path != checked, path))
    else:
        folder = PurePosixPath(as_student_named_it(archive.name) or "ROLL")
    notes = []
    if len(folder.parts) > 1:
        notes.append(f"The zip has its files in {folder}; the assignment asks for one folder.")
    if lacking := [folder / name for name in LAYOUT if folder / name not in inside]:
        notes.append(f"The zip lacks {listed(lacking)}, which the assignment asks for.")
    return notes


def _refused_encoding(content: bytes) -> str:
    """The one that the source seems to be in, if Python itself would not read it."""
    for mark, encoding in _BOMS:
        if content.startswith(mark):
            return encoding
    if content[:20].count(0) > 5:  # UTF-16 with no mark.
        return "utf-16-be" if content.startswith(b"\0") else "utf-16-le"
    try:
        content.decode(tokenize.detect_encoding(io.BytesIO(content).readline)[0])
    except (SyntaxError, UnicodeError, LookupError):
        return "utf-8-sig" if _is_utf8(content) else "cp1252"  # Then its coding line is wrong.
    return ""


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeError:
        return False
    return True


def _as_utf8(name: str, content: bytes, notes: list[str]) -> bytes:
    """The source, in an encoding that Python reads, as editors do not always save it."""
    encoding = _refused_encoding(content)
    if not encoding:
        return content.removesuffix(b"\x1a")
    saved = (
        "with a coding line that does not fit it" if encoding == "utf-8-sig" else f"as {encoding}"
    )
    notes.append(
        f"{name} seems to be saved {saved}, which Python itself refuses; it was read all the same. "
        "Save it as UTF-8."
    )
    lines = content.decode(encoding, "replace").encode().splitlines(keepends=True)
    # Only a comment on the first two lines can name an encoding (PEP 263).
    first_two = [re.sub(_CODING_LINE, b"#", line) for line in lines[:2]]
    return b"".join(first_two + lines[2:])


def unpack(submission: Submission, notes: list[str]) -> Unpacked:
    """Its `algos.py`, and the modules and data beside it."""
    files = dict(submission.tree.files())
    chosen = _chosen(submission, notes)
    algos = files[chosen]
    if algos.problem:
        raise Unreadable(algos.problem)
    beside = {
        str(path.relative_to(chosen.parent)): item
        for path, item in files.items()
        if path != chosen and path.is_relative_to(chosen.parent)
    }
    modules = {name: item for name, item in beside.items() if name.endswith(".py") and item.read}
    modules["algos.py"] = algos
    if sum(item.size for item in modules.values()) > MAX_CODE_BYTES:
        raise Unreadable(f"Its Python files hold more than {MAX_CODE_BYTES // 2**20} MB.")
    notes += _layout_notes(chosen, set(files))
    code = {name: _as_utf8(item.name, item.content(), notes) for name, item in modules.items()}
    data = _data({name: item for name, item in beside.items() if name not in code}, code)
    # Its own functions.py, if it has one, replaces ours. Windows would take a colon for a drive.
    copied = {"functions.py": (HOME / "functions.py").read_bytes(), **data, **code}
    copied = {name: content for name, content in copied.items() if ":" not in name}
    left_out = {item.name for name, item in beside.items() if name not in copied}
    if algos.notebook:
        notes.append(algos.notebook.note)
        left_out |= algos.notebook.unset_names
    return Unpacked(code, beside, copied, left_out)


def _data(files: dict[str, Item], code: dict[str, bytes]) -> dict[str, bytes]:
    """Those that the code names, and then any others that it might open, while there is room."""
    source = b"".join(code.values())
    named = [name for name, item in files.items() if item.stem.encode(errors="replace") in source]
    unnamed = [name for name in files if name not in named and not is_for_people(name)]
    data = {}
    room = MAX_CODE_BYTES
    for name in named + unnamed:
        item = files[name]
        if item.read and item.size <= room:
            with suppress(OSError):
                data[name] = item.content()
                room -= item.size
    return data

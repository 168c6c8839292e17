"""The zip to hand in."""

import io
import re
import time
import zipfile
from collections.abc import Collection, Mapping
from pathlib import Path

from ..core.hand_in import HOME
from ..wording import listed

BOILERPLATE = ("main.py", "functions.py")

_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]", re.IGNORECASE)
_PLOTS_OFF = re.compile(rb"^(PLOT_FOLDER\b[^=\n]*= *)None\b", re.MULTILINE)
_HERE = Path(__file__).parent


def check_roll_number(roll_number: str) -> None:
    if not _PLAIN_NAME.fullmatch(roll_number) or _WINDOWS_DEVICE.fullmatch(roll_number):
        raise ValueError(
            f"the roll number {roll_number!r:.80} is not a plain name; use up to 64 letters, "
            "digits, - and _, starting with a letter or digit"
        )


def _with_plots_on(source: bytes) -> bytes:
    return _PLOTS_OFF.sub(rb'\1"plots"', source, count=1)


def check_no_edit_is_left_out(roll_number: str, supplied: Collection[str] = ()) -> None:
    """Refuse if the working folder has a version of a packed file that would not be packed."""
    for name in ("algos.py", "functions.py"):
        if name in supplied or not Path(name).is_file():
            continue
        theirs, ours = (_with_plots_on(path.read_bytes()) for path in (Path(name), HOME / name))
        if theirs.splitlines() != ours.splitlines():
            raise ValueError(
                f"the {name} in this folder differs from {HOME / name}, which is the one that "
                f"would be packed. To hand in yours, put it in a clone of the project and run  "
                f"python main.py submit {roll_number}  there"
            )


def read_boilerplate(folder: Path) -> dict[str, bytes]:
    """The course's own files, which the assignment forbids changing, byte for byte."""
    if not folder.is_dir():
        raise ValueError(f"--boilerplate: {str(folder)!r} is not a folder")
    if missing := [name for name in BOILERPLATE if not (folder / name).is_file()]:
        raise ValueError(f"--boilerplate: {str(folder)!r} lacks the course's {listed(missing)}")
    if folder.resolve() == HOME:
        raise ValueError("--boilerplate: that is this project's folder, and not the course's")
    return {name: (folder / name).read_bytes() for name in BOILERPLATE}


def sources() -> dict[str, bytes]:
    """The three Python files, as the zip holds them."""
    main, starts = (_HERE / "standalone_main.py").read_bytes(), (_HERE / "starts.py").read_bytes()
    return {
        "algos.py": _with_plots_on((HOME / "algos.py").read_bytes()),
        "functions.py": (HOME / "functions.py").read_bytes(),
        "main.py": main.replace(b"from .starts import STARTS", starts.rstrip()),
    }


def submission_zip(
    roll_number: str, report: bytes, boilerplate: Mapping[str, bytes] | None = None
) -> bytes:
    """The folder `roll_number` with exactly the four files that the assignment demands."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in {**sources(), **(boilerplate or {}), "Report.pdf": report}.items():
            entry = zipfile.ZipInfo(f"{roll_number}/{name}", time.localtime()[:6])
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()

"""The zip to hand in."""

import io
import re
import time
import zipfile
from importlib import resources
from pathlib import Path

import algos
import functions

_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]", re.IGNORECASE)


def check_roll_number(roll_number: str) -> None:
    if not _PLAIN_NAME.fullmatch(roll_number) or _WINDOWS_DEVICE.fullmatch(roll_number):
        raise ValueError(
            f"the roll number {roll_number!r:.80} is not a plain name; use up to 64 letters, "
            "digits, - and _, starting with a letter or digit"
        )


def submission_zip(roll_number: str, report: bytes) -> bytes:
    """The folder `roll_number` with exactly the four files that the assignment demands."""
    files = {
        "algos.py": Path(algos.__file__).read_bytes(),
        "functions.py": Path(functions.__file__).read_bytes(),
        "main.py": (resources.files("descentlab") / "standalone_main.py").read_bytes(),
        "Report.pdf": report,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(f"{roll_number}/{name}", time.localtime()[:6])
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()

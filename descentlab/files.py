"""Writing files so that a reader sees the old one or the new one, never a part."""

import os
import secrets
from pathlib import Path


def _scratch_name(folder: Path) -> Path:
    return folder / f".descentlab-{secrets.token_hex(6)}.part"


def prepare_folder(folder: Path) -> None:
    """Create the folder and prove that it takes files, before any long work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = _scratch_name(folder)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise OSError(f"cannot write to the folder {str(folder)!r}: {cause}") from error


def prepare_target(path: Path) -> None:
    """As `prepare_folder`, for one file."""
    prepare_folder(path.parent)
    if path.is_dir():
        raise OSError(f"cannot write {str(path)!r}: it is a folder")


def write_atomically(path: Path, content: bytes) -> None:
    scratch = _scratch_name(path.parent)
    try:
        with scratch.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise OSError(f"cannot write {str(path)!r}: {error.strerror}") from error
    finally:
        scratch.unlink(missing_ok=True)

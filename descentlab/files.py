"""Writing files so that a reader sees the old one or the new one, never a part."""

import os
import secrets
import shutil
import sys
from contextlib import suppress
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
    if path.is_dir():
        raise OSError(f"cannot write {str(path)!r}: it is a folder")
    if not _is_stream(path):
        prepare_folder(path.parent)


def is_standard_output(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(1))
    except OSError:
        return False


def _is_stream(path: Path) -> bool:
    """A pipe or a device takes what is written, and must not be replaced."""
    is_descriptor = path.parent == Path("/dev/fd") or path == Path("/dev/stderr")
    is_special = path.exists() and not (path.is_file() or path.is_dir())
    return is_descriptor or is_special or is_standard_output(path)


def _write_into(path: Path, content: bytes) -> None:
    sys.stdout.flush()
    try:
        with open(os.dup(1), "wb") if is_standard_output(path) else path.open("ab") as stream:
            stream.write(content)
    except OSError as error:
        raise OSError(f"cannot write {str(path)!r}: {error.strerror}") from error


def write_atomically(path: Path, content: bytes, spare_if_locked: bool = False) -> Path:
    """Write the file, through any symlink and with the permissions that it had.

    Windows cannot replace a file that a viewer has open. With `spare_if_locked`, the content then
    gets a free name beside it. The answer is the path that was written.
    """
    if _is_stream(path):
        _write_into(path, content)
        return path
    real = Path(os.path.realpath(path))
    scratch = _scratch_name(real.parent)
    try:
        with scratch.open("xb") as file:
            with suppress(OSError):  # There is no old file, or this file system has no modes.
                shutil.copymode(real, scratch)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            scratch.replace(real)
        except PermissionError:
            if not spare_if_locked:
                raise
            path = free_name(real)
            scratch.rename(path)
    except OSError as error:
        raise OSError(f"cannot write {str(path)!r}: {error.strerror}") from error
    finally:
        scratch.unlink(missing_ok=True)
    return path


def free_name(path: Path) -> Path:
    tags = [*range(2, 100), secrets.token_hex(4)]
    names = (path.with_name(f"{path.stem}-{tag}{path.suffix}") for tag in tags)
    return next(name for name in names if not os.path.lexists(name))

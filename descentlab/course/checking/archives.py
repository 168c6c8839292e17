"""The members of a zip or a tar file. Nothing is extracted, and no read outgrows its size."""

import bz2
import copy
import importlib
import lzma
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any, NamedTuple

MAX_READ = 256 * 2**20  # Bytes of one member.
_MAX_TAR_HEADER = 2**20

_ZIP_ZSTANDARD = 93

try:
    zstd: Any = importlib.import_module("compression.zstd")
except ImportError:  # It came with Python 3.14.
    zstd = None

# What the standard library raises for a damaged, encrypted or unsupported archive.
DAMAGE: tuple[type[Exception], ...] = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(OSError, EOFError, RuntimeError, ValueError, OverflowError, IndexError, MemoryError),
    *([zstd.ZstdError] if zstd else []),
)


class Member(NamedTuple):
    path: str
    kind: str  # file, folder or link.
    size: int
    read: Callable[[], bytes]  # Valid until the next member is asked for.

    @property
    def parts(self) -> list[str]:
        """Windows also parts a path at a backslash, whatever the kind of archive."""
        return [part for part in re.split(r"[/\\]", self.path) if part not in ("", ".")]

    @property
    def is_absolute(self) -> bool:
        return bool(re.match(r"[/\\]|[A-Za-z]:[/\\]", self.path))

    @property
    def leaves_its_folder(self) -> bool:
        # Windows drops the spaces and dots that end a name, so ".. " climbs as ".." does.
        climbs = any(part.startswith("..") and not part.strip(". ") for part in self.parts)
        return self.is_absolute or climbs


def zip_members(stream: IO[bytes]) -> Iterator[Member]:
    with zipfile.ZipFile(stream) as archive:
        for info in archive.infolist():
            kind = "folder" if info.filename.endswith(("/", "\\")) else "file"
            if stat.S_ISLNK(info.external_attr >> 16):
                kind = "link"
            yield Member(info.filename, kind, info.file_size, partial(_from_zip, archive, info))


def _from_zip(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    if info.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        with archive.open(info) as stream:
            return stream.read(info.file_size + 1)
    # zipfile expands the others without a bound, whatever size is asked for.
    stored = copy.copy(info)
    stored.compress_type = zipfile.ZIP_STORED
    stored.file_size = info.compress_size
    del stored.CRC
    with archive.open(stored) as stream:
        packed = stream.read(MAX_READ)
    content = _expanded(packed, info)
    if zlib.crc32(content) != info.CRC:
        raise zipfile.BadZipFile(f"Bad CRC-32 for file {info.filename!r}")
    return content


def _expanded(packed: bytes, info: zipfile.ZipInfo) -> bytes:
    """To at most the size that the member claims."""
    if info.compress_type == zipfile.ZIP_BZIP2:
        return bz2.BZ2Decompressor().decompress(packed, info.file_size)
    if info.compress_type == zipfile.ZIP_LZMA:
        properties = packed[4:9]
        unknown_size = b"\xff" * 8
        decompressor = lzma.LZMADecompressor(lzma.FORMAT_ALONE, MAX_READ)
        return decompressor.decompress(properties + unknown_size + packed[9:], info.file_size)
    if info.compress_type == _ZIP_ZSTANDARD and zstd:
        return bytes(zstd.ZstdDecompressor().decompress(packed, info.file_size))
    if info.compress_type == _ZIP_ZSTANDARD:
        raise zipfile.BadZipFile("its Zstandard compression needs Python 3.14")
    raise zipfile.BadZipFile(f"its compression method, {info.compress_type}, is not supported")


class _SmallReads:
    """tarfile reads a header whole, whatever size it claims."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.most = _MAX_TAR_HEADER
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def read(self, size: int) -> bytes:
        if not 0 <= size <= self.most:
            raise tarfile.ReadError("a header is too large")
        return self._stream.read(size)


class _Tar(tarfile.TarFile):
    """`open` tells the compression, and gives this class the stream that undoes it."""

    def __init__(self, name: Any, mode: Any, stream: IO[bytes], **options: Any) -> None:
        self._reads: Any = _SmallReads(stream)
        super().__init__(name, mode, self._reads, **options)

    def content(self, info: tarfile.TarInfo) -> bytes:
        self._reads.most = MAX_READ
        member = self.extractfile(info)
        content = member.read() if member else b""
        self._reads.most = _MAX_TAR_HEADER
        return content


def tar_members(stream: IO[bytes]) -> Iterator[Member]:
    try:
        archive = _Tar.open(fileobj=stream)
    except tarfile.ReadError:  # Its message has a line for each compression that was tried.
        raise tarfile.ReadError("it is damaged, or no tar file") from None
    with archive:
        for info in archive:
            read = partial(archive.content, info)
            yield Member(info.name, _kind_of(info), max(info.size, 0), read)


def _kind_of(info: tarfile.TarInfo) -> str:
    if info.isreg():
        return "file"
    return "folder" if info.isdir() else "link"

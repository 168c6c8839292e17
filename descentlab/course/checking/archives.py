"""The members of a zip or a tar file. Nothing is extracted, and no read outgrows its size."""

import bz2
import copy
import gzip
import lzma
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any, NamedTuple

MAX_READ = 256 * 2**20  # Bytes of one member.
_MAX_TAR_HEADER = 2**20

# What the standard library raises for a damaged, encrypted or unsupported archive.
DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(OSError, EOFError, RuntimeError, ValueError, OverflowError, IndexError, MemoryError),
)
_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}


class Member(NamedTuple):
    path: str
    kind: str  # file, folder or link.
    size: int
    read: Callable[[], bytes]  # Valid until the next member is asked for.


def zip_members(stream: IO[bytes]) -> Iterator[Member]:
    with zipfile.ZipFile(stream) as archive:
        for info in archive.infolist():
            path = info.filename.replace("\\", "/")
            is_link = stat.S_ISLNK(info.external_attr >> 16)
            kind = "link" if is_link else "folder" if path.endswith("/") else "file"
            yield Member(path, kind, info.file_size, partial(_from_zip, archive, info))


def _from_zip(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    if info.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        with archive.open(info) as stream:
            return stream.read(info.file_size + 1)
    # zipfile expands these two without a bound, whatever size is asked for.
    stored = copy.copy(info)
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, info.compress_size
    del stored.CRC
    with archive.open(stored) as stream:
        packed = stream.read(MAX_READ)
    if info.compress_type == zipfile.ZIP_BZIP2:
        content = bz2.BZ2Decompressor().decompress(packed, info.file_size)
    else:
        properties, unknown_size, body = packed[4:9], b"\xff" * 8, packed[9:]
        decompressor = lzma.LZMADecompressor(lzma.FORMAT_ALONE, MAX_READ)
        content = decompressor.decompress(properties + unknown_size + body, info.file_size)
    if zlib.crc32(content) != info.CRC:
        raise zipfile.BadZipFile(f"Bad CRC-32 for file {info.filename!r}")
    return content


class _SmallReads:
    """tarfile reads a header whole, whatever size it claims."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.most = stream, _MAX_TAR_HEADER
        self.seek, self.tell, self.seekable = stream.seek, stream.tell, stream.seekable

    def read(self, size: int) -> bytes:
        if not 0 <= size <= self.most:
            raise tarfile.ReadError("a header is too large")
        return self._stream.read(size)


def tar_members(stream: IO[bytes]) -> Iterator[Member]:
    decompressed = _DECOMPRESSORS.get(stream.read(2))
    stream.seek(0)
    source: Any = _SmallReads(decompressed(stream) if decompressed else stream)

    def read(info: tarfile.TarInfo) -> bytes:
        source.most = MAX_READ
        member = archive.extractfile(info)
        content = member.read() if member else b""
        source.most = _MAX_TAR_HEADER
        return content

    with tarfile.open(fileobj=source, mode="r:") as archive:
        for info in archive:
            kind = "file" if info.isreg() else "folder" if info.isdir() else "link"
            yield Member(info.name, kind, max(info.size, 0), partial(read, info))

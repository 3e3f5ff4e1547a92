"""The files inside gzip and zip archives."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from psha import _limits
from psha._errors import InputError, require


def unpacked(data: bytes) -> Iterator[tuple[str, bytes]]:
    """The files inside, and their names in the archive. All in memory: nothing is written."""
    size = 0
    for name, member in _members(data, "", 0):
        if member is not data:
            _check_size(size := size + len(member))  # archives within archives count together
        yield name, member


def _members(data: bytes, name: str, depth: int) -> Iterator[tuple[str, bytes]]:
    require(depth < 4, "it is an archive within too many others")
    try:
        if data.startswith(b"\x1f\x8b"):
            yield from _members(_bounded(gzip.GzipFile(fileobj=io.BytesIO(data))), name, depth + 1)
        elif data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            _check_size(sum(member.file_size for member in archive.infolist()))
            if "[Content_Types].xml" in archive.namelist():
                yield name, data
                return
            for member in sorted(archive.namelist()):
                if not re.search(r"/$|(^|/)(\.[^./]|__MACOSX)", member):
                    yield from _members(
                        archive.read(member), f"{name}/{member}".lstrip("/"), depth + 1
                    )
        else:
            yield name, data
    except (EOFError, OSError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"the archive is damaged or cut short ({error})") from None


def _bounded(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """Measured before it is kept, so that a file which is too large costs no memory."""
    size = 0
    while block := stream.read(2**24):
        size += len(block)
        _check_size(size)
        if size == len(block) < 2**24:
            return block
    stream.seek(0)
    return stream.read()


def _check_size(size: int) -> None:
    require(
        size <= _limits.UNPACKED_BYTES, "it unpacks to over 1 GiB, the limit for one file: split it"
    )

"""Opening a file, however it is packed, and finding the sheets in it."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from psha._errors import InputError, require
from psha._text import to_utf8
from psha.formats.sheets._dbase import is_dbase, read_dbase
from psha.formats.sheets._delimited import read_delimited
from psha.formats.sheets._html import read_html
from psha.formats.sheets._sheet import IsHeader, Sheet
from psha.formats.sheets._xlsx import read_xlsx

MAX_UNPACKED_BYTES = 2**30
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"\xd0\xcf\x11\xe0": "an old Excel or Word file: save it as .xlsx or CSV",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"Rar!": "a RAR archive: unpack it, or use zip",
    b"7z\xbc\xaf": "a 7z archive: unpack it, or use zip",
    b"SQLite": "a database",
}


def unpacked(data: bytes, name: str = "", depth: int = 0) -> Iterator[tuple[str, bytes]]:
    """The files inside, and their names in the archive. All in memory: nothing is written."""
    require(depth < 4, "it is an archive within too many others")
    try:
        if data.startswith(b"\x1f\x8b"):
            yield from unpacked(_bounded(gzip.GzipFile(fileobj=io.BytesIO(data))), name, depth + 1)
        elif data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            _check_size(sum(member.file_size for member in archive.infolist()))
            if "[Content_Types].xml" in archive.namelist():
                yield name, data
                return
            for member in sorted(archive.namelist()):
                if not re.search(r"/$|(^|/)(\.[^./]|__MACOSX)", member):
                    yield from unpacked(
                        archive.read(member), f"{name}/{member}".lstrip("/"), depth + 1
                    )
        else:
            yield name, data
    except (EOFError, OSError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"the archive is damaged or cut short ({error})") from None


def is_binary_sheet(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") or is_dbase(data)


def as_text(data: bytes) -> bytes:
    """UTF-8 with plain line ends. A file that is not text is named for what it is."""
    for signature, kind in _OTHER_KINDS.items():
        require(not data.startswith(signature), f"it is {kind}")
    utf8 = to_utf8(data)
    require(utf8[:4096].count(0) < 3, "it is a binary file of no known kind")
    require(re.search(rb"\S", utf8), "it is empty")
    return utf8


def read_sheets(data: bytes, is_header: IsHeader) -> list[Sheet]:
    """`data` is a workbook, a dBase table, or what `as_text` gives."""
    if data.startswith(b"PK\x03\x04"):
        return read_xlsx(data, is_header)
    if re.match(rb"\s*<", data):
        return read_html(data, is_header)
    sheet = read_dbase(data, is_header) if is_dbase(data) else read_delimited(data, is_header)
    return [sheet] if sheet else []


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
        size <= MAX_UNPACKED_BYTES, "it unpacks to over 1 GiB, the limit for one file: split it"
    )

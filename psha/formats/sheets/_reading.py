"""Finding the sheets in a file of any kind."""

import re

from psha._errors import require
from psha._text import to_utf8
from psha.formats.sheets._dbase import is_dbase, read_dbase
from psha.formats.sheets._delimited import read_delimited
from psha.formats.sheets._html import read_html
from psha.formats.sheets._sheet import IsHeader, Sheet
from psha.formats.sheets._xlsx import read_xlsx

_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"\xd0\xcf\x11\xe0": "an old Excel or Word file: save it as .xlsx or CSV",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"Rar!": "a RAR archive: unpack it, or use zip",
    b"7z\xbc\xaf": "a 7z archive: unpack it, or use zip",
    b"SQLite": "a database",
}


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

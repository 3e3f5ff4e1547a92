"""Text from bytes, however it was saved."""

import codecs


def decode(data: bytes) -> str:
    return to_utf8(data).decode()


def to_utf8(data: bytes) -> bytes:
    """With plain line ends. Read by its byte-order mark, else as UTF-8, else as a Spanish code page."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        data = data.decode("utf-32", "replace").encode()
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    elif len(data) > 16 and bytes(8) in (data[0:16:2], data[1:16:2]) and any(data[:16]):
        data = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace").encode()
    elif not data.isascii():
        try:
            data.decode()
            data = data.replace(codecs.BOM_UTF8, b"")  # joined files have one each
        except UnicodeDecodeError:
            data = data.decode(
                likeliest_code_page(data, ("cp1252", "cp850", "mac_roman")), "replace"
            ).encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a")  # the end-of-file mark of DOS


def likeliest_code_page(data: bytes, pages: tuple[str, ...]) -> str:
    """The one under which the text has most Spanish letters."""
    return max(
        pages, key=lambda page: sum(data.count(letter.encode(page)) for letter in "áéíóúñÑ°")
    )


FORMULA_START = r"^([=+@\t\r]|-.*[^0-9.eE-])"
"""Text that a spreadsheet would run. In a CSV file it gets an apostrophe before it."""

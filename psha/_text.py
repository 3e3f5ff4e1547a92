"""Text from bytes, however it was saved."""

import codecs


def decode(data: bytes) -> str:
    """By its byte-order mark, else as UTF-8, else as the code page of Spanish Windows."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")

"""What the text formats share: being an ObsPy plug-in, and Fortran's fixed-width numbers."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from psha._errors import InputError, require
from psha._text import decode
from psha._types import Array, metres_per_s2


def plugin(
    detect: Callable[[str], object], parse: Callable[..., Iterable[Trace]]
) -> tuple[Callable[..., bool], Callable[..., Stream]]:
    """ObsPy's `isFormat` and `readFormat`, from a test of a file's first lines and a parser of all."""

    def is_format(file: Any) -> bool:
        return bool(detect(decode(_content(file, 4096))))

    def read_format(file: Any, **options: Any) -> Stream:
        try:
            return Stream(list(parse(decode(_content(file, -1)), options)))
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, ArithmeticError) as error:
            raise InputError(f"it is damaged or cut short ({error})") from None

    return is_format, read_format


def make_trace(
    values: Array,
    unit: str,
    dt_s: float,
    channel: str,
    *,
    corrected: bool,
    start: UTCDateTime | None = None,
    **stats: Any,
) -> Trace:
    require(
        len(values) > 1 and np.isfinite(values).all(),
        f"channel {channel} has no samples, or unreadable ones",
    )
    require(1e-5 < dt_s < 10, f"its time step of {dt_s:g} s is impossible")
    header = {
        "delta": dt_s,
        "channel": channel,
        "unit": "m/s2",
        "corrected": corrected,
        "starttime": start or UTCDateTime(0),
    }
    return Trace(
        values * metres_per_s2(unit), header | {k: v for k, v in stats.items() if v is not None}
    )


def fixed_width(lines: Sequence[str], width: int, count: int | None = None) -> Array:
    """The first `count` numbers, or all. They may touch, so they are cut by position."""
    text = "".join(line.ljust(-(-len(line) // width) * width) for line in map(str.rstrip, lines))
    require(
        len(text) >= width * (count or 0),
        f"it is cut short: {len(text) // width:,} of {count or 0:,} values are there",
    )
    return np.frombuffer(text[: count and width * count].encode("ascii"), f"S{width}").astype(float)


def find(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(pattern, text, re.IGNORECASE | re.MULTILINE)


def need(pattern: str, text: str, what: str) -> re.Match[str]:
    if not (match := find(pattern, text)):
        raise InputError(f"its header does not give {what}")
    return match


def place(lon: float, lat: float) -> dict[str, float] | None:
    return (
        {"longitude": lon, "latitude": lat}
        if abs(lon) <= 180 and abs(lat) <= 90 and (lon or lat)
        else None
    )


def us_time(match: re.Match[str] | None) -> UTCDateTime | None:
    """From six groups: month, day and year, or year first; then hour, minute and second."""
    if not match:
        return None
    a, b, c, hour, minute, second = (float(group.strip() or 0) for group in match.groups())
    year, month, day = (a, b, c) if a > 31 else (c + (c < 100) * (2000 if c < 32 else 1900), a, b)
    return UTCDateTime(int(year), int(month), int(day)) + hour * 3600 + minute * 60 + second


US_TIME = r" *(\d+)/ ?(\d+)/ ?(\d+),? +(\d+):([ \d]\d):([ \d]*\.?\d*) +(?:UTC|GMT)"


def _content(file: Any, size: int) -> bytes:
    if not hasattr(file, "read"):
        with Path(file).open("rb") as opened:
            return opened.read(size)
    position = file.tell()
    content: bytes | str = file.read(size)
    file.seek(position)
    return content.encode() if isinstance(content, str) else content

"""The USGS's SMC format, in cm/s2."""

import re
from collections.abc import Iterator
from typing import Any

from obspy import Trace, UTCDateTime

from psha._errors import require
from psha.formats.accelerograms._plugin import find, fixed_width, make_trace, need, place, plugin

_MISSING_REAL = 1e38


def _parse(text: str, _: Any) -> Iterator[Trace]:
    lines = text.split("\n")
    require(text[0] in "12", f"it holds {lines[0][2:].strip().lower()}, not acceleration")
    whole, real = (
        fixed_width(lines[11:17], 10, 48).astype(int).tolist(),
        fixed_width(lines[17:27], 15, 50),
    )
    require(
        real[1] < _MISSING_REAL,
        "its samples are unevenly spaced, which is not supported in this format",
    )
    year, day, hour, minute, second, millisecond = (max(value, 0) for value in whole[1:7])
    start = (
        UTCDateTime(year=year, julday=day) + hour * 3600 + minute * 60 + second + millisecond / 1000
        if day
        else None
    )
    name = find(r"station *= *(.*?) *component", lines[5])
    yield make_trace(
        fixed_width(lines[27 + max(whole[15], 0) :], 10, whole[16]),
        "cm/s2",
        1 / real[1],
        need(r"component *= *(\S+)", lines[5], "the component")[1],
        corrected=text[0] == "2",
        start=start,
        station=name[1] if name else lines[2].strip(),
        coordinates=place(real[11], real[10]),
        highpass_hz=real[32] if text[0] == "2" and 0 < real[32] < _MISSING_REAL else None,
    )


is_format, read_format = plugin(
    lambda head: re.match(r"[1-4] ((UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT)", head),
    _parse,
)

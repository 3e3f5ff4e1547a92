"""COSMOS strong-motion format 1.20: counts (V0), uncorrected (V1) and corrected (V2)."""

import re
from collections.abc import Iterator
from typing import Any

from obspy import Trace

from psha._errors import require
from psha.formats.accelerograms._plugin import (
    US_TIME,
    find,
    fixed_width,
    make_trace,
    need,
    place,
    plugin,
    us_time,
)

_FIRST_LINE = r"^.*\(Format v ?0?1\.\d+ with +\d+ text lines"
_MISSING = -999


def _parse(text: str, _: Any) -> Iterator[Trace]:
    blocks = [
        block
        for block in re.split(f"(?={_FIRST_LINE})", text, flags=re.MULTILINE)
        if find("accel", block[:30])
    ]
    require(blocks, "it holds no acceleration")
    for block in blocks:
        head = block[:8000]
        real = [
            _MISSING,
            *_numbers(block, r"^ *(\d+) Real.header.*\(\d*[a-z](\d+)"),
        ]  # counted from 1
        unit = need(r"pts.*units *= *([^(]+?)[. ]*\(", head, "its unit")[1]
        values = _numbers(block, r"^ *(\d+) .*accel.*pts.*Format *= *\(\d*[a-z](\d+)")
        if counts := unit.lower().startswith("count"):
            microvolts, volts_per_g, gain = (
                real[22],
                real[42],
                1 if real[47] == _MISSING else real[47],
            )
            require(
                min(microvolts, volts_per_g, gain) > 0,
                "it is in counts, and real headers 22 and 42 give no scale",
            )
            values, unit = values * microvolts * 1e-6 / (volts_per_g * gain), "g"
        code, corner = find(r"Code: *(\w*)-(\S+)", head), find(r"filtered below +([\d.]+)", head)
        channel = need(r"^Sta +Chan *[\d?]*: *([^(\n]*)", head, "the channel")[1].strip()
        yield make_trace(
            values,
            unit,
            real[62] / 1000 if real[62] > 0 else real[34],
            channel,
            corrected=block.lower().startswith("corrected"),
            start=us_time(find("start time:" + US_TIME, head)),
            network=code and code[1],
            station=code and code[2],
            coordinates=place(real[2], real[1]),
            highpass_hz=corner and float(corner[1]),
            from_counts=counts,
            seed_channel=(seed := find(r"<SCNL>\w+\.(\w+)", head)) and seed[1],
        )


def _numbers(block: str, heading: str) -> Any:
    match = need(heading + ".*\n", block, "the layout of its numbers")
    lines = re.split("^End-of", block[match.end() :], flags=re.MULTILINE | re.IGNORECASE)[0].split(
        "\n"
    )
    return fixed_width(
        [line for line in lines[: int(match[1])] if line.isascii()], int(match[2]), int(match[1])
    )


is_format, read_format = plugin(lambda head: re.match(_FIRST_LINE, head), _parse)

"""California's CSMIP volumes 1 (uncorrected) and 2 (corrected), old and new."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from obspy import Trace

from psha._errors import require
from psha._types import Array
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


def _parse(text: str, _: Any) -> Iterator[Trace]:
    require(
        not text.lower().startswith("response"), "it holds spectra (volume 3), not an accelerogram"
    )
    *blocks, rest = re.split(r"^/&.*\n?", text, flags=re.MULTILINE)
    require(not rest.strip("\0 \n"), "it is cut short: its last channel has no end mark")
    for block in blocks:
        head, corrected = block[:6000], block.lstrip().lower().startswith("corrected")
        values, unit, dt_s = _corrected(block) if corrected else _uncorrected(block)
        station = need(
            r"^Station (?:No|Id)\. *(\S+)(?: +([\d.]+)([NS]), *([\d.]+)([EW]))?",
            head,
            "the station",
        )
        corner = find(r"3 dB pts at +([\d.]+)|ramps at +[\d.]+- *([\d.]+)", head)
        yield make_trace(
            values,
            unit,
            dt_s,
            " ".join(need(r"^Chan +\d+: *(\w+(?: deg)?)", head, "the channel")[1].split()),
            corrected=corrected,
            start=us_time(find("(?:start|trigger) time:" + US_TIME, head)),
            station=station[1],
            coordinates=station[2]
            and place(
                float(station[4]) * (-1) ** (station[5] == "W"),
                float(station[2]) * (-1) ** (station[3] == "S"),
            ),
            highpass_hz=corner and float(corner[1] or corner[2]),
        )


def _corrected(block: str) -> tuple[Array, str, float]:
    match = need(
        r"^ *(\d+) points of accel data equally spaced at +([\d.]+) sec.*?(?:in|units:) +([^ )]+)(.*)\n",
        block,
        "its samples",
    )
    width = find(r"\(\d+f(\d+)", match[4])
    lines = block[match.end() :].split("\n")
    return (
        fixed_width(lines, int(width[1]) if width else 10, int(match[1])),
        match[3].rstrip("."),
        float(match[2]),
    )


def _uncorrected(block: str) -> tuple[Array, str, float]:
    if match := find(
        r"^ *(\d+) Accelerogram points at +([\d.]+) pts/sec in units of ([^ .]+).*\(\d+f(\d+).*\n",
        block,
    ):
        return (
            fixed_width(block[match.end() :].split("\n"), int(match[4]), int(match[1])),
            match[3],
            1 / float(match[2]),
        )
    # Digitised film: pairs of time and value, unevenly spaced.
    count = int(need(r"No\. of points = *(\d+)", block, "its length")[1])
    unit = need(r"Units of uncor \w+ are sec and ([\w/]+)", block, "its unit")[1]
    time_s, values = fixed_width(block.lstrip("\n").split("\n")[27:], 7, 2 * count).reshape(-1, 2).T
    require((np.diff(time_s) >= 0).all(), "its times do not rise")
    dt_s = round(float(np.median(np.diff(time_s))), 6)
    return (
        np.interp(time_s[0] + dt_s * np.arange(round(np.ptp(time_s) / dt_s) + 1), time_s, values),
        unit,
        dt_s,
    )


is_format, read_format = plugin(
    lambda head: re.match(
        r"((un)?corrected accelerogram|response and fourier)", head, re.IGNORECASE
    ),
    _parse,
)

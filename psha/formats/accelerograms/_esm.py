"""The ASCII files of ESM, and of ITACA's later versions: 'KEY: value' lines, then one sample a line."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from obspy import Trace, UTCDateTime

from psha._errors import require
from psha.formats.accelerograms._plugin import make_trace, place, plugin


def _parse(text: str, _: Any) -> Iterator[Trace]:
    lines = text.rstrip().split("\n")
    length = next(i for i, line in enumerate(lines) if ":" not in line)
    header = {
        key: value.strip() for key, _, value in (line.partition(":") for line in lines[:length])
    }
    require(
        header["DATA_TYPE"] == "ACCELERATION",
        f"it holds {header['DATA_TYPE'].lower()}, not an accelerogram",
    )
    values, count = np.array(lines[length:], float), int(header["NDATA"])
    require(len(values) >= count, f"it is cut short: {len(values):,} of {count:,} values are there")

    def number(key: str) -> float | None:
        return float(header[key]) if re.fullmatch(r"-?[\d.]+", header.get(key, "")) else None

    def position(of: str) -> dict[str, float] | None:
        return place(number(f"{of}_LONGITUDE_DEGREE") or 0, number(f"{of}_LATITUDE_DEGREE") or 0)

    origin, epicentre = (
        _time(f"{header['EVENT_DATE_YYYYMMDD']}_{header['EVENT_TIME_HHMMSS']}"),
        position("EVENT"),
    )
    scale = "Mw" if number("MAGNITUDE_W") else "ML"
    size = {"magnitude": number("MAGNITUDE_W") or number("MAGNITUDE_L"), "magnitude_scale": scale}
    yield make_trace(
        values,
        header["UNITS"],
        float(header["SAMPLING_INTERVAL_S"]),
        header["STREAM"],
        corrected=bool(number("LOW_CUT_FREQUENCY_HZ")),
        network=header["NETWORK"],
        station=header["STATION_CODE"],
        start=_time(header["DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS"]) or origin,
        coordinates=position("STATION"),
        highpass_hz=number("LOW_CUT_FREQUENCY_HZ"),
        lowpass_hz=number("HIGH_CUT_FREQUENCY_HZ"),
        vs30=number("VS30_M/S"),
        event=origin
        and epicentre
        and {"time": origin, **epicentre, "depth_km": number("EVENT_DEPTH_KM"), **size},
    )


def _time(text: str) -> UTCDateTime | None:
    return (
        UTCDateTime(text.replace("_", "T")) if re.fullmatch(r"\d{8}_\d{6}(\.\d+)?", text) else None
    )


is_format, read_format = plugin(lambda head: head.startswith("EVENT_NAME:"), _parse)

"""ITACA's first ASCII format (.cor.acc). It gives the event's time, but not the first sample's."""

from collections.abc import Iterator
from typing import Any

from obspy import Trace, UTCDateTime

from psha.formats.accelerograms._plugin import (
    earthquake,
    find,
    fixed_width,
    make_trace,
    need,
    plugin,
)


def _parse(text: str, _: Any) -> Iterator[Trace]:
    def field(key: str) -> str:
        return need(rf"^{key}[^:\n]*: *(.*\S)", text[:2000], key)[1]

    series = need(r"^Accel\w+ time series in (\S+).*\n", text[:2000], "a series of accelerations")
    band = find(r"^Filter Cut-off.*: *([\d.]+) *- *([\d.]+)", text[:2000])
    yield make_trace(
        fixed_width(text[series.end() :].split("\n"), 14, int(field("Number of Data"))),
        series[1],
        float(field("Time Increment")),
        field("Orientation"),
        corrected=bool(band),
        start=UTCDateTime(field("Event Date")),
        station=field("Station Code").split("/")[0].strip(),
        highpass_hz=band and float(band[1]),
        lowpass_hz=band and float(band[2]),
        event=earthquake(UTCDateTime(field("Event Date"))),
    )


is_format, read_format = plugin(lambda head: head.startswith("Event Date & Time"), _parse)

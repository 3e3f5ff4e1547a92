"""Ecuador's RENAC: one component, several values a line, and no coordinates."""

from collections.abc import Iterator
from typing import Any

from obspy import Trace, UTCDateTime

from psha.formats.accelerograms._header import as_series, header_and_lines, rows_of
from psha.formats.accelerograms._plugin import earthquake, find, make_trace, plugin


def _parse(text: str, _: Any) -> Iterator[Trace]:
    header, lines = header_and_lines(text)
    hour, minute, second = header.numbers("hora del registro")
    start = UTCDateTime(*map(int, header.numbers("fecha"))) + hour * 3600 + minute * 60 + second
    # The event is named after the minute of its origin.
    name = find(r"^\d{12}$", header.get("evento"))
    origin = UTCDateTime(f"{name[0]}30") if name else None
    yield make_trace(
        as_series(rows_of(lines, last_is_short=True)),
        header.need("unidades", "its unit"),
        1 / float(header.need("frecuencia", "its sampling rate")),
        header.need("componente", "the component"),
        corrected=False,
        with_offset=True,
        start=start + 86_400 * bool(origin and start < origin - 43_200),  # past midnight
        station=header.need("estaci", "the station"),
        event=earthquake(origin),
    )


is_format, read_format = plugin(lambda head: find("^#?Hora del registro UT", head), _parse)

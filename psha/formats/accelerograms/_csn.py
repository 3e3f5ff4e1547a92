"""Chile's Centro Sismológico Nacional: one component, a value a line."""

from collections.abc import Iterator
from typing import Any

from obspy import Trace, UTCDateTime

from psha.formats.accelerograms._header import check_length, header_and_lines, rows_of
from psha.formats.accelerograms._plugin import find, make_trace, need, place, plugin


def _parse(text: str, _: Any) -> Iterator[Trace]:
    header, lines = header_and_lines(text)
    [values] = rows_of(lines).T
    check_length(len(values), header.number("numero total"))
    names = need(r"Estaci.n: *(\S+) +Componente: *(\S+)", header.text, "the station")
    lat, lon = header.numbers("latitud") or (0, 0)
    yield make_trace(
        values,
        header.need("unidades", "its unit"),
        1 / float(header.need("tasa de muestreo", "its sampling rate").split()[0]),
        names[2],
        corrected=False,
        with_offset=True,
        start=UTCDateTime(header.get("tiempo de origen")),  # of the record, despite its name
        station=names[1],
        coordinates=place(lon, lat),
    )


is_format, read_format = plugin(lambda head: find("^# *Tiempo de Origen:", head), _parse)

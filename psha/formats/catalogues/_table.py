"""A catalogue in any table: ComCat, FDSN text, ISC-GEM, hmtk, GEM's historical one, or an agency's own."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from psha._errors import InputError, require, warn
from psha._types import Array
from psha.formats.catalogues._headings import SCALE, Column, check_mapping, is_catalogue, recognise
from psha.formats.catalogues._options import Options
from psha.formats.catalogues._reports import MAGNITUDE, SCHEMA, Part, checked
from psha.formats.catalogues._times import iso_times, read_times
from psha.formats.sheets._numbers import (
    degrees,
    for_each_distinct,
    in_km,
    length,
    number,
    numbers,
    plain,
)
from psha.formats.sheets._sheet import Sheet

# Layouts whose publishers define their times as UTC, known by headings that they alone have.
_LAYOUTS = {
    "comcat csv": {"time", "magtype", "net", "updated"},
    "fdsn text": {"eventid", "depth/km", "magauthor"},
    "isc-gem csv": {"date", "smajax", "mw", "eventid"},
    "hmtk csv": {"eventid", "year", "second", "longitude", "magnitude"},
    "neic csv": {"date", "depth seismic stations", "magnitude source"},
    "ghec csv": {"gehid", "msource"},
}
_NO_VALUE = (-9999, -999.9, -999, -99.9, -99, 999, 999.9, 9999)
_PRECISIONS = pa.array(["year", "month", "day", "hour", "minute", "second"])
_APPENDED_MAGNITUDE = re.compile(
    r"\w*\|([^|]*)\|(\d+\.?\d*)\|([^|]*)"
)  # by GEM's catalogue toolkit


class _Table:
    def __init__(self, sheet: Sheet, options: Options) -> None:
        check_mapping(sheet.headings, options)
        self.sheet, self.options, self.size = sheet, options, len(sheet.lines)
        self.columns = recognise(sheet.headings, options)
        require(is_catalogue(self.columns), "`columns` must give lat, lon, and time or year")
        headings = {plain(heading).lstrip("# ") for heading in sheet.headings}
        self.layout = next((name for name, marks in _LAYOUTS.items() if marks <= headings), None)
        self.faults: dict[int, str] = {}

    def first(self, role: str) -> Column | None:
        return next((column for column in self.columns if column.role == role), None)

    def texts(self, role: str) -> pa.Array:
        if not (column := self.first(role)):
            return pa.nulls(self.size, pa.string())
        cells = pc.utf8_trim_whitespace(self.sheet.columns[column.index])
        return pc.if_else(
            pc.is_in(cells, pa.array(["", "None", "NaN", "NULL", "N/A", "-"])), None, cells
        )

    def numbers(self, column: Column | None, parse: Callable[[str], float] = number) -> Array:
        if not column:
            return np.full(self.size, np.nan)
        cells = self.sheet.columns[column.index]
        values = numbers(cells, parse)
        for row in np.flatnonzero(np.isinf(values)).tolist():
            self.faults.setdefault(
                row, f"unreadable {column.heading or column.role} '{cells[row].as_py()}'"
            )
        return np.where(
            np.isinf(values)
            | np.isin(values, _NO_VALUE if column.role != "lon" else (-999, -9999)),
            np.nan,
            values,
        )


def read_table(sheet: Sheet, options: Options) -> Part:
    table = _Table(_with_long_place(sheet, options), options)
    if not table.size:
        return checked(
            table.layout or sheet.format, SCHEMA.empty_table(), sheet.rejects, sheet.text, {}
        )
    times = read_times(sheet, table.columns, options, utc_by_format=bool(table.layout))
    if table.layout == "ghec csv" and (times.precision > 2).any():
        warn(
            "GEM's historical catalogue does not state the zone of its hours: they were taken as UTC"
        )
    lon, lat = _epicentres(table)
    deleted = pc.fill_null(pc.equal(pc.utf8_lower(table.texts("status")), "deleted"), False)
    columns = {
        "line": sheet.lines,
        "time": times.utc,
        "time_precision": _PRECISIONS.take(times.precision),
        "lon": lon,
        "lat": lat,
        "depth_km": _depths_km(table),
        "magnitudes": _magnitudes(table),
        **{role: table.texts(role) for role in ("id", "place")},
        "agency": _agencies(table, "agency"),
        **{
            role: table.numbers(table.first(role)) for role in ("strike_deg", "dip_deg", "rake_deg")
        },
        **dict.fromkeys(("depth_fixed", "centroid"), np.zeros(table.size, bool)),
        "updated": _updated(table),
        "aliases": pa.nulls(table.size, pa.string()),
        "event_type": pc.if_else(deleted, "deleted", table.texts("event_type")),
    }
    arrays = [
        pa.array(c, f.type, from_pandas=True) if isinstance(c := columns[f.name], np.ndarray) else c
        for f in SCHEMA
    ]
    part = checked(
        table.layout or sheet.format,
        pa.table(arrays, SCHEMA),
        sheet.rejects,
        sheet.text,
        times.faults | table.faults,
    )
    return replace(part, member=sheet.name)


def _with_long_place(sheet: Sheet, options: Options) -> Sheet:
    """In text with no header, a last column of place names runs to the end of the line."""
    if isinstance(options.columns, dict) or list(options.columns)[-1:] != ["place"]:
        return sheet
    last = min(len(options.columns), len(sheet.columns)) - 1
    return replace(
        sheet,
        columns=[*sheet.columns[:last], pc.binary_join_element_wise(*sheet.columns[last:], " ")],
    )


def _epicentres(table: _Table) -> tuple[Array, Array]:
    across, up, options = table.first("lon"), table.first("lat"), table.options
    assert across and up
    lon, lat = (
        table.numbers(across, partial(degrees, letters="ewo")),
        table.numbers(up, partial(degrees, letters="ns")),
    )
    if up.words & {"s", "sur", "south"} and not up.words & {"n", "norte", "north"}:
        lat = -abs(lat)
    east = across.words & {"e", "este", "east"}
    if (across.words & {"w", "o", "oeste", "west"} and not east) or (
        options.west_positive and not table.layout
    ):
        return -abs(lon), lat
    west_limit, east_limit, south, north = options.region or (-118, -77, 5, 33)  # Mexico to Panama
    if (
        options.west_positive is None
        and not east
        and east_limit < 0
        and (options.region or not table.layout)
    ):
        mirrored = (-lon >= west_limit) & (-lon <= east_limit) & (lat >= south) & (lat <= north)
        if mirrored.mean() > 0.5:
            raise InputError(
                f"line {table.sheet.lines[mirrored][0]}: longitude {lon[mirrored][0]:g} is east, "
                "but looks like west "
                "written positive. Set `west_positive` (--west-positive) to true, or to false if it is east"
            )
        if mirrored.any() and (lon < 0).mean() > 0.9:
            warn(
                f"{mirrored.sum()} longitudes may have lost their minus, the first at line "
                f"{table.sheet.lines[mirrored][0]}"
            )
    return lon, lat


def _depths_km(table: _Table) -> Array:
    if not (column := table.first("depth_km")):
        warn("no column of depths was recognised: if it has one, name it with `columns`")
        return table.numbers(None)
    unit = (
        "m" if column.words & {"m", "metros", "meters"} else "mi" if "mi" in column.words else "km"
    )
    depths = in_km(table.numbers(column, partial(length, unit=unit)), unit)
    given = max(1, (~np.isnan(depths)).sum())
    require(
        (depths > 800).sum() / given < 0.5,
        "its depths are too large for km: if they are metres, map the column as depth_m with `columns`",
    )
    require(
        (depths < 0).sum() / given < 0.7,
        "its depths are negative: they must be positive downwards",
    )
    return depths


def _agencies(table: _Table, role: str) -> pa.Array:
    """In FDSN text the agency is the Contributor: SeisComP's authors are programs, as scmag@host."""
    authors = table.texts(role)
    if table.layout != "fdsn text":
        return authors
    named = pc.if_else(pc.match_substring(authors, "@"), None, authors)
    if role == "mag_agency":
        return pc.coalesce(named, table.texts("contributor"))
    return pc.coalesce(table.texts("contributor"), authors)


def _updated(table: _Table) -> Array:
    times = np.full(table.size, np.datetime64("NaT", "us"))
    if column := table.first("updated"):
        quick = iso_times(table.sheet.columns[column.index], True)
        try:
            options = replace(table.options, timezone="UTC")
            times = (
                read_times(table.sheet, [replace(column, role="time")], options, True).utc
                if quick is None
                else quick
            )
        except InputError as error:
            warn(f"the column '{column.heading}' was not used to order revisions: {error}")
    return times


def _magnitudes(table: _Table) -> pa.Array:
    """Every column of magnitudes, as one list for each row. Zero stands for none."""
    columns = [column for column in table.columns if column.role == "mag"]
    if not columns:
        warn("no column of magnitudes was recognised: if it has one, name it with `columns`")
    general = next((column for column in columns if not column.scale), None)
    columns.sort(key=lambda c: (c is not general, (c.scale or "").lower() != "mw", c.index))
    rows, parts = [np.zeros(0, int)], [pa.array([], MAGNITUDE)]
    for column in (column for column in columns if column.scale or column is general):
        cells = table.sheet.columns[column.index]
        values = table.numbers(column, lambda text: number(_without_scale(text)))
        scales = pa.repeat(pa.scalar(column.scale, pa.string()), table.size)
        if column is general:
            written = pa.array(for_each_distinct(cells, _scale_in), pa.string())
            scales = pc.coalesce(_stated_scales(table), written)
        agencies = _agencies(table, "mag_agency") if column is general else table.texts("")
        given = ~np.isnan(values) & (values != 0) & (values != -9) & (values != -9.9)
        arrays = [
            pa.chunked_array(a).combine_chunks() for a in (scales, pa.array(values), agencies)
        ]
        rows.append(np.flatnonzero(given))
        parts.append(pa.StructArray.from_arrays(arrays, fields=list(MAGNITUDE)).filter(given))
    appended = _appended(table)
    row = np.concatenate([*rows, np.array([r for r, _ in appended], int)])
    every = pa.concat_arrays(
        [*parts, pa.array([magnitude for _, magnitude in appended], MAGNITUDE)]
    )
    offsets = np.append(0, np.bincount(row, minlength=table.size).cumsum())
    return pa.ListArray.from_arrays(
        offsets,
        every if len(parts) == 2 and not appended else every.take(np.argsort(row, kind="stable")),
    )


def _stated_scales(table: _Table) -> pa.Array:
    scales = table.texts("mag_type")
    if table.layout == "ghec csv":  # one letter: w, s or jma
        return pc.binary_join_element_wise("M", scales, "")
    if table.layout == "hmtk csv":  # ISC-GEM publishes nothing but Mw
        return pc.coalesce(
            scales, pc.if_else(pc.equal(table.texts("agency"), "ISC-GEM"), "Mw", None)
        )
    return scales


def _appended(table: _Table) -> Sequence[tuple[int, tuple[str, float, str]]]:
    """Cells past the last heading are more magnitudes, or a sign that the row has shifted."""
    found = []
    for row, cells in table.sheet.extras.items():
        matches = [_APPENDED_MAGNITUDE.fullmatch(cell) for cell in cells if cell]
        found += [(row, (match[3], float(match[2]), match[1])) for match in matches if match]
        if not all(matches):
            table.faults[row] = f"it has {len(matches)} more cells than there are headings"
    return found


def _scale_in(text: str) -> str | None:
    return next((word for word in re.findall("[A-Za-z]+", text) if SCALE.fullmatch(word)), None)


def _without_scale(text: str) -> str:
    return re.sub(
        rf"\(?(?<![a-z])({SCALE.pattern}|m)(?![a-z])\)?[ =]*", "", text, flags=re.IGNORECASE
    )

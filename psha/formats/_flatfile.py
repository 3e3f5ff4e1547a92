"""Tables of strong-motion records, of their events and of their stations."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from psha._errors import InputError, about, require, unknown
from psha._imt import imt_of, period_of
from psha._types import G_M_S2, Array, metres_per_s2
from psha.formats._archives import unpacked
from psha.formats._flatfile_columns import (
    NUMBERS,
    TEXTS,
    MeasureColumn,
    find_column,
    measure_columns,
)
from psha.formats.sheets._numbers import is_missing, numbers, plain
from psha.formats.sheets._reading import as_text, is_binary_sheet, read_sheets
from psha.formats.sheets._sheet import Sheet

_NO_VALUE = (-999, -888, -9999)
_REGIMES = {
    "slab|intrapla": "inslab",
    "interf|interpla": "interface",
    "outer": "outer_rise",
    "crust|cort": "crust",
}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What an analyst can say about a table that does not say it itself."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """From our name, or a measure such as PGA, to the heading."""
    unit: str | None = None
    component: str | None = None
    magnitude_scale: str | None = None
    keep: Sequence[str] = ()
    """Further columns, for formulas."""


def read_record_table(
    path: Path, layout: Layout, strict: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows under our column names, and their measures by `row`, in g or cm/s.

    Unless `strict`, a mapped heading may be missing, as one that belongs to a joined table is.
    """
    with about(path.name):
        sheet = _open(path, layout)
        mapped = {
            name: sheet.headings.index(h)
            for name, h in layout.columns.items()
            if h in sheet.headings
        }
        for heading in set(layout.columns.values()) - set(sheet.headings) if strict else ():
            raise InputError(f"`columns` names an {unknown('heading', heading, sheet.headings)}")
        table = {"line": pd.Series(sheet.lines)}
        for name in (*TEXTS, *NUMBERS):
            if (
                index := mapped.get(
                    name, None if name in layout.columns else find_column(name, sheet.headings)
                )
            ) is not None:
                table[name] = (
                    _texts(sheet, index) if name in TEXTS else pd.Series(_numbers(sheet, index))
                )
        for name in (name for name in layout.keep if name in sheet.headings and name not in table):
            table[name] = _texts(sheet, sheet.headings.index(name))
        return _tidied(pd.DataFrame(table), layout), _measures(sheet, layout, mapped)


def _open(path: Path, layout: Layout) -> Sheet:
    def is_header(cells: list[str]) -> bool:
        known = sum(find_column(name, cells) is not None for name in (*TEXTS, *NUMBERS))
        return known + len(set(cells) & set(layout.columns.values())) > 1

    for _, data in unpacked(path.read_bytes()):
        for sheet in read_sheets(data if is_binary_sheet(data) else as_text(data), is_header):
            # A record left out would change a regression without a word.
            for line, reason, _ in sheet.rejects:
                raise InputError(f"line {line}: {reason}")
            for row in sheet.extras:
                raise InputError(
                    f"line {sheet.lines[row]}: it has more cells than there are headings"
                )
            require(len(sheet.lines), "it has no rows")
            return sheet
    raise InputError(
        "no line has headings such as event_id, station or mw: name its columns with `columns`"
    )


def _texts(sheet: Sheet, index: int) -> pd.Series:
    cells = pd.Series(sheet.columns[index].to_pandas(), dtype="str").str.strip()
    return cells.mask(
        cells.isin([text for text in cells.unique() if is_missing(text)] + ["-999", "-999.0"])
    )


def _numbers(sheet: Sheet, index: int) -> Array:
    values = numbers(sheet.columns[index])
    for row in np.flatnonzero(np.isinf(values)):
        raise InputError(
            f"line {sheet.lines[row]}: {sheet.headings[index]} '{sheet.columns[index][row]}' is not a number"
        )
    return np.where(np.isin(values, _NO_VALUE), np.nan, values)


def _tidied(table: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    if "regime" in table:
        names = table["regime"].map(plain, na_action="ignore").astype("str")
        table["regime"] = pd.Series(
            np.select([names.str.contains(p) for p in _REGIMES], list(_REGIMES.values()), ""),
            dtype="str",
        ).replace("", None)
    if "network" in table and "station" in table:
        table["station"] = table.pop("network").fillna("") + "." + table["station"]
    if "event_time" in table:
        table["event_time"] = pd.to_datetime(
            table["event_time"], format="ISO8601", utc=True, errors="coerce"
        ).dt.tz_localize(None)
    if "magnitude" in table and layout.magnitude_scale:
        table["magnitude_scale"] = table.get(
            "magnitude_scale", pd.Series(None, table.index, "str")
        ).fillna(layout.magnitude_scale)
    for name in (
        name for name in table if name.endswith("_km") and name != "depth_km" and name in NUMBERS
    ):
        require(
            not (table[name] < 0).any(),
            f"line {table['line'][table[name] < 0].min()}: {name} is negative",
        )
    return table


def _measures(sheet: Sheet, layout: Layout, mapped: Mapping[str, int]) -> pd.DataFrame:
    found = measure_columns(sheet.headings)
    for name, index in mapped.items():
        if name not in (*TEXTS, *NUMBERS):
            if not name.upper().startswith(("PGA", "SA(")):
                raise InputError(
                    f"`columns` has an {unknown('name', name, [*TEXTS, *NUMBERS, 'PGA', 'SA(1.0)'])}"
                )
            own = found.get(index, MeasureColumn("", None, None))
            found[index] = MeasureColumn(imt_of(period_of(name)), own.component, own.unit)
    parts = [
        pd.DataFrame({"row": [], "imt": [], "component": [], "value": [], "unit": []}).astype(
            {"row": int}
        )
    ]
    for index, column in found.items():
        if not (unit := column.unit or layout.unit):
            raise InputError(
                f"the column '{sheet.headings[index]}' does not state its unit: set `unit` (--unit)"
            )
        values = abs(_numbers(sheet, index))  # ESM's peaks have a sign
        if column.imt != "PGV":
            per_value = (
                0.02 * math.pi / period_of(column.imt) if unit == "cm/s" else metres_per_s2(unit)
            )
            values = values * per_value / G_M_S2
            require(
                not np.nanmedian(np.append(values, 0)) > 10,
                f"in {unit}, '{sheet.headings[index]}' would be mostly over 10 g",
            )
        rows = np.flatnonzero(values > 0)
        labels = {
            "imt": column.imt,
            "component": column.component or layout.component or "unstated",
        }
        parts.append(
            pd.DataFrame(
                {
                    "row": rows,
                    **labels,
                    "value": values[rows],
                    "unit": "cm/s" if column.imt == "PGV" else "g",
                }
            )
        )
    return pd.concat(parts[1:] or parts, ignore_index=True)

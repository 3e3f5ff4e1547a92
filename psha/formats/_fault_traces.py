"""Fault traces with GEM's attributes, or plain ones, and a table that corrects them."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from psha._errors import about, require, unknown, warn
from psha.formats._layers import read_layer
from psha.formats._small_table import SmallTable

_NUMBERS = [
    "slip_mm_yr",
    "slip_low_mm_yr",
    "slip_high_mm_yr",
    "dip_deg",
    "rake_deg",
    "bottom_km",
    "mw_max",
]
_COMPASS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]
_SENSES = {
    "dextral": (-1, 0),
    "sinistral": (1, 0),
    "strike": (1, 0),
    "normal": (0, -1),
    "reverse": (0, 1),
    "thrust": (0, 1),
}


def read_faults(path: Path, corrections: Path | None) -> pd.DataFrame:
    """One row a trace. `slip_mm_yr` is NaN where nothing gives a rate."""
    layer = read_layer(path)
    key = next((name for name in ("catalog_id", "ogc_fid", "id") if name in layer), None)
    ids = layer[key].astype("str") if key else pd.Series(layer.index + 1).astype("str")
    require(
        ids.is_unique,
        f"{path.name}: more than one fault has the {key} {ids[ids.duplicated()].min()}",
    )
    faults = pd.DataFrame([_from_attributes(row) for row in layer.to_dict("records")], ids)
    faults["geometry"] = shapely.line_merge(layer.geometry.to_numpy())
    if corrections:
        table = SmallTable(corrections)
        for name, line, source in zip(
            table.texts("id"), table.lines, table.texts("source"), strict=True
        ):
            with about(f"{corrections.name}, line {line}"):
                if name not in faults.index:
                    raise unknown("fault id", name, faults.index)
                require(source, "each line needs its `source`")
                require(
                    table.texts("id").count(name) == 1, f"the id {name} is on more than one line"
                )
        stated = pd.DataFrame(
            {name: table.numbers(name, math.nan) for name in _NUMBERS}, table.texts("id")
        )
        faults.loc[stated["slip_mm_yr"].dropna().index, _NUMBERS[1:3]] = math.nan
        faults.update(stated)
    faults["label"] = (faults["name"].fillna("fault") + " (" + faults.index + ")").astype("str")
    for fault in faults[
        shapely.get_type_id(faults["geometry"]) != shapely.GeometryType.LINESTRING
    ].itertuples():
        require(False, f"{path.name}: {fault.label} is not one unbroken line")
    wrong = (faults["dip_deg"] <= 0) | (faults["dip_deg"] > 90) | (faults["bottom_km"] <= 0)
    wrong |= (faults[_NUMBERS[:3]] < 0).any(axis=1)
    require(
        not wrong.any(),
        f"{', '.join(faults['label'][wrong])}: a dip, depth or slip rate is impossible",
    )
    faults.loc[~(faults["slip_mm_yr"] > 0), _NUMBERS[:3]] = math.nan
    faults["slip_low_mm_yr"] = faults[["slip_low_mm_yr", "slip_mm_yr"]].min(axis=1)
    faults["slip_high_mm_yr"] = faults[["slip_high_mm_yr", "slip_mm_yr"]].max(axis=1)
    if len(vague := faults.loc[faults["slip_mm_yr"].notna() & faults["rake_deg"].isna(), "label"]):
        warn(
            f"{path.name}: faults with no sense of slip are taken as strike-slip: {', '.join(vague)}"
        )
    return faults.fillna({"rake_deg": 0, "dip_deg": 90})


def _from_attributes(row: dict[str, Any]) -> dict[str, Any]:
    # The stated rakes are few and often have the wrong sign, so the type of slip decides.
    senses = [
        _SENSES[word]
        for word in re.findall("[a-z]+", str(row.get("slip_type")).lower())
        if word in _SENSES
    ]
    along, up = (
        np.array(senses[0]) + 0.5 * np.sum(senses[1:], axis=0) if senses else (math.nan, math.nan)
    )
    rake = round(math.degrees(math.atan2(up, along)), 0)
    dip = _triple(row.get("average_dip"))[0]
    dip = dip if 0 < dip <= 90 else {-1.0: 50, 1.0: 35}.get(up, 90)
    sin, cos = math.sin(math.radians(dip)), max(math.cos(math.radians(dip)), 0.2)
    vertical = _triple(row.get("vert_slip_rate", row.get("vert_sep_rate"))) / sin
    dip_slip = vertical if vertical[0] > 0 else _triple(row.get("shortening_rate")) / cos
    net = _triple(row.get("net_slip_rate"))
    if not net[0] > 0:
        net = np.hypot(*np.nan_to_num([_triple(row.get("strike_slip_rate")), dip_slip]))
    compass = str(row.get("dip_dir")).strip().upper()
    found = dict(zip(_NUMBERS, (*net, dip, rake, math.nan, math.nan), strict=True))
    found |= {name: float(row[name]) for name in _NUMBERS if pd.notna(row.get(name))}
    return found | {
        "name": row.get("name"),
        "dip_azimuth_deg": 45 * _COMPASS.index(compass) if compass in _COMPASS else math.nan,
    }


def _triple(text: Any) -> Any:
    """Preferred, low and high, as sizes, from '(5,3,8)' and its many misspellings."""
    cells = [re.search(r"\d+\.?\d*|\.\d+", cell) for cell in str(text).split(",")]
    preferred, *bounds = [float(cell[0]) if cell else math.nan for cell in (*cells, None, None)][:3]
    return np.array(
        [preferred, *sorted(preferred if math.isnan(bound) else bound for bound in bounds)]
    )

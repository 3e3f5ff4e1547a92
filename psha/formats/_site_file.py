"""A list of sites."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from psha._errors import require
from psha.formats.sheets._table import open_table

_SPELLINGS = {
    "lon": "longitude longitud long lng x",
    "lat": "latitude latitud y",
    "name": "nombre site sitio site_name lugar ciudad city custom_site_id",
    "vs30": "vs30_m_s",
    "backarc": "back_arc trasarco",
    "depth": "",
}
_HARMLESS = (
    "id|siteid|customsiteid|vs30measured|z1pt0|z2pt5"  # OpenQuake's; no model here reads them
)


def read_sites(
    path: Path, columns: Mapping[str, str] | None = None, in_job: bool = False
) -> list[dict[str, Any]]:
    """Each site's `name`, `lon`, `lat`, `vs30` and `backarc`: None or NaN where it has none."""
    unheaded = ("lon", "lat", "depth")
    with open_table(
        path, _SPELLINGS, columns, harmless=_HARMLESS, unheaded=unheaded, refuse_unused=in_job
    ) as table:
        table.check_mapping(columns or {})
        require(len(table), "it has no rows")
        found: dict[str, Any] = {
            "name": [" ".join(name.split()) or None for name in table.texts("name")],
            "lon": table.numbers("lon"),
            "lat": table.numbers("lat"),
            "vs30": table.numbers("vs30", math.nan),
            "backarc": table.numbers("backarc", math.nan),
        }
        for row in np.flatnonzero(table.numbers("depth", 0)).tolist():
            table.refuse(row, "sites must be at depth 0")
        for row in np.flatnonzero(~np.isin(np.nan_to_num(found["backarc"]), (0, 1))).tolist():
            table.refuse(row, "backarc is 0 or 1")
    return [dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)]

"""A list of sites."""

import math
from pathlib import Path
from typing import Any

from psha._errors import InputError, require
from psha.formats._small_table import SmallTable

# The last ones are OpenQuake's, and no model here reads them.
_HEADINGS = (
    "lon",
    "lat",
    "name",
    "custom_site_id",
    "vs30",
    "backarc",
    "site_id",
    "depth",
    "vs30measured",
    "z1pt0",
    "z2pt5",
)


def read_sites(path: Path) -> list[dict[str, Any]]:
    """Each site's `name`, `lon`, `lat`, `vs30` and `backarc`: None or NaN where it has none."""
    table = SmallTable(path, unheaded=("lon", "lat", "depth"))
    table.headings = [{"longitude": "lon", "latitude": "lat"}.get(h, h) for h in table.headings]
    for heading in table.headings:
        if heading and heading not in _HEADINGS:
            raise InputError(
                f"{path.name}: unknown column '{heading}'; use {', '.join(_HEADINGS[:6])}"
            )
    require(not table.numbers("depth", 0).any(), f"{path.name}: sites must be at depth 0")
    columns: dict[str, Any] = {
        "name": [
            name or None for name in table.texts("name" if "name" in table else "custom_site_id")
        ],
        "lon": table.numbers("lon"),
        "lat": table.numbers("lat"),
        "vs30": table.numbers("vs30", math.nan),
        "backarc": table.numbers("backarc", math.nan),
    }
    sites = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for line, site in zip(table.lines, sites, strict=True):
        where = f"{path.name}, line {line}"
        require(
            abs(site["lon"]) <= 180 and abs(site["lat"]) <= 90,
            f"{where}: lon and lat are not in degrees",
        )
        require(
            not (site["vs30"] < 50 or site["vs30"] > 5000),
            f"{where}: vs30 is not within 50 to 5000 m/s",
        )
        require(
            math.isnan(site["backarc"]) or site["backarc"] in (0, 1), f"{where}: backarc is 0 or 1"
        )
    return sites

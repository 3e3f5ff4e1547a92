"""A study's sites: the named ones, those of a file, and the grid."""

import pandas as pd
import shapely

from psha import _limits
from psha._errors import require, warn
from psha.formats._layers import read_layer
from psha.formats._site_file import read_sites
from psha.hazard import Sites
from psha.hazard.sources._rectangles import points_inside
from psha.study._store import Store
from psha.study._study import Study
from psha.study.settings import _hazard


def site_table(study: Study) -> pd.DataFrame:
    """The named sites, then those of the file, then the grid."""
    settings = study.settings.sites
    rows = [
        {"name": name, **dict(zip(("lon", "lat", "vs30"), place, strict=False))}
        for name, place in settings.named.items()
    ]
    if settings.file:
        rows += read_sites(study.file(settings.file))
    if settings.grid_outline:
        outline = read_layer(study.file(settings.grid_outline)).make_valid().union_all()
        # Half a step wider, in degrees, so that the map reaches the border.
        lon, lat = points_inside(
            outline.buffer(settings.grid_spacing_km / 220), settings.grid_spacing_km
        )
        _limits.at_most(_limits.SITES, len(lon), "sites", "raise grid_spacing_km")
        rows += [{"lon": x, "lat": y} for x, y in zip(lon.round(4), lat.round(4), strict=True)]
    require(rows, "there are no sites: give [sites] `named`, `file` or `grid_outline`")
    table = pd.DataFrame(rows, columns=["name", "lon", "lat", "vs30", "backarc"]).astype(
        {"vs30": float, "backarc": float}
    )
    table = table.fillna({"vs30": settings.vs30, "backarc": float(settings.backarc)})
    return table.assign(site_id=table.index + 1, backarc=table["backarc"] != 0)


def sites_of(settings: _hazard.Calculation, table: pd.DataFrame) -> pd.DataFrame:
    """The sites that a calculation names, or else all."""
    return table[table["name"].isin(settings.sites)] if settings.sites else table


def as_sites(table: pd.DataFrame) -> Sites:
    return Sites(table["lon"], table["lat"], table["vs30"], table["backarc"])


def check_inside_zones(named: pd.DataFrame, store: Store) -> None:
    zoned = shapely.union_all(shapely.from_wkt(store.table("zones")["wkt"].to_numpy(object)))
    if len(outside := named["name"][~shapely.intersects_xy(zoned, named["lon"], named["lat"])]):
        warn(
            f"no zone lies under {', '.join(outside)}, so the hazard there has no local earthquakes"
        )

"""Shapes from any file that geopandas reads, brought to longitude and latitude."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from psha._errors import InputError, require, unknown
from psha._types import REGIMES, Array

_ZONE_NUMBERS = ["top_km", "bottom_km", "mw_max", "strike_deg", "dip_deg", "rake_deg"]


def read_layer(path: Path) -> gpd.GeoDataFrame:
    try:
        layer = gpd.read_file(path)
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path.name} cannot be read as a map layer: {error}") from None
    require(len(layer) and hasattr(layer, "crs"), f"{path.name} holds no shapes")
    require(layer.crs, f"{path.name} does not say what its coordinates are: save it with its CRS")
    layer = layer.to_crs(4326)
    west, south, east, north = layer.total_bounds
    require(
        max(-west, east) <= 180 and max(-south, north) <= 90,
        f"{path.name} claims to be in degrees, but its coordinates are not: save it with its CRS",
    )
    return layer.set_geometry(layer.force_2d())


def read_zones(path: Path) -> pd.DataFrame:
    """One row a zone, with its own polygon and its collection polygon as WKT."""
    layer = read_layer(path)
    missing = [name for name in ("zone", "regime", "top_km", "bottom_km") if name not in layer]
    require(not missing, f"{path.name}: each zone needs the attributes {', '.join(missing)}")
    layer = layer.reindex(columns=["zone", "role", "regime", *_ZONE_NUMBERS, "geometry"])
    for number, (name, shape) in enumerate(zip(layer["zone"], layer.geometry, strict=True), 1):
        require(pd.notna(name), f"{path.name}: feature {number} has no `zone` name")
        require(
            shape is not None and shape.area > 0, f"{path.name}: zone '{name}' is not a polygon"
        )
        require(
            shape.is_valid,
            f"{path.name}: zone '{name}' is invalid: {shapely.is_valid_reason(shape)}",
        )
    layer = pd.DataFrame(
        layer.assign(zone=layer["zone"].astype("str"), wkt=layer.geometry.to_wkt())
    )
    collects = layer["role"] == "collection"
    for part in (layer[collects], layer[~collects]):
        repeated = part.loc[part["zone"].duplicated(), "zone"]
        require(repeated.empty, f"{path.name}: more than one zone is called '{repeated.max()}'")
    zones, wider = layer[~collects], layer[collects].set_index("zone")["wkt"]
    for name in set(wider.index) - set(zones["zone"]):
        raise InputError(
            f"{path.name}: collection polygon for an {unknown('zone', name, zones['zone'])}"
        )
    for name in _ZONE_NUMBERS:
        numbers = pd.to_numeric(zones[name], errors="coerce")
        wrong = zones.loc[numbers.isna() & zones[name].notna(), "zone"]
        require(wrong.empty, f"{path.name}: zone '{wrong.max()}': {name} is not a number")
        zones[name] = numbers
    for zone in zones.itertuples():
        if zone.regime not in REGIMES:
            raise InputError(
                f"{path.name}: zone '{zone.zone}': {unknown('regime', str(zone.regime), REGIMES)}"
            )
        require(
            0 <= zone.top_km < zone.bottom_km,
            f"{path.name}: zone '{zone.zone}': top_km must be above bottom_km",
        )
    zones["collection_wkt"] = zones["zone"].map(wider).astype("str").fillna(zones["wkt"])
    return zones.drop(columns=["role", "geometry"]).sort_values("zone", ignore_index=True)


def read_line(path: Path) -> Array:
    """A layer's one line, as rows of longitude and latitude."""
    line = shapely.line_merge(read_layer(path).union_all())
    require(line.geom_type == "LineString", f"{path.name} must hold one unbroken line")
    return np.asarray(shapely.get_coordinates(line))

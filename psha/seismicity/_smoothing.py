"""Gaussian-smoothed seismicity (Frankel 1995)."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from psha import _limits
from psha._errors import require
from psha._geodesy import cartesian_km
from psha._types import Array


def cells_inside(shape: Any, spacing_deg: float) -> tuple[Array, Array]:
    """Centres of the cells of one world-wide grid, so that neighbouring zones share no cell."""
    west, south, east, north = np.array(shape.bounds) / spacing_deg
    _limits.at_most(
        _limits.GRID_POINTS, (east - west) * (north - south), "grid points", "raise spacing_deg"
    )
    lon, lat = (
        np.mgrid[np.floor(west) : east, np.floor(south) : north].reshape(2, -1) + 0.5
    ) * spacing_deg
    inside = shapely.contains_xy(shape, lon, lat)
    require(inside.any(), "it falls between the grid's cells: lower spacing_deg")
    return lon[inside].round(6), lat[inside].round(6)


def smoothed(
    cell_lon: Array, cell_lat: Array, lon: Array, lat: Array, values: Array, sigma_km: float
) -> Array:
    """At each cell, the events' values summed under a Gaussian kernel."""
    cells, events = KDTree(cartesian_km(cell_lon, cell_lat)), KDTree(cartesian_km(lon, lat))
    pairs = cells.sparse_distance_matrix(events, 3 * sigma_km, output_type="ndarray")
    return np.bincount(
        pairs["i"], np.exp(-((pairs["v"] / sigma_km) ** 2) / 2) * values[pairs["j"]], len(cell_lon)
    )


def shares(density: Array, cell_lat: Array, uniform_share: float) -> Array:
    """Each cell's part of its zone's rate. They add up to one, so the rate is conserved."""
    area = np.cos(np.radians(cell_lat))
    even = area / area.sum()
    if not density.any():
        return np.asarray(even)
    return np.asarray(
        uniform_share * even + (1 - uniform_share) * density * area / (density @ area)
    )

"""Ruptures, held as arrays: free rectangles, or windows on a fault's mesh."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from psha._geodesy import EARTH_RADIUS_KM, distance_km
from psha._types import Array, Distance
from psha.hazard._sites import Sites
from psha.hazard.sources import _distances

_COLUMNS = ("mw", "annual_rate", "rake_deg", "lon", "lat", "depth_km", "outline")
_MESH_VALUES = 4_000_000  # node-site distances held at once


@dataclass(frozen=True, eq=False)
class Ruptures:
    """One row a rupture. `lon`, `lat` and `depth_km` are the hypocentre's."""

    mw: Array
    annual_rate: Array
    rake_deg: Array
    lon: Array
    lat: Array
    depth_km: Array
    outline: Array
    """A rectangle: centre lon, lat and depth, strike, dip, length and width.
    On a mesh, a window of cells: first row, rows, first column, columns."""
    mesh: "Array | None" = None
    """Earth-centred nodes, as [row, column, 3], with row 0 on top."""

    def __len__(self) -> int:
        return len(self.mw)

    def __getitem__(self, index: "Array | slice") -> "Ruptures":
        return replace(self, **{name: getattr(self, name)[index] for name in _COLUMNS})

    def chunks(self, size: int) -> Iterator["Ruptures"]:
        return (self[start : start + size] for start in range(0, len(self), size))

    def by_magnitude(self) -> Iterator[tuple[float, "Ruptures"]]:
        order = np.argsort(self.mw, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(self.mw[order])) + 1):
            if len(rows):
                yield float(self.mw[rows[0]]), self[rows]

    def near(self, sites: Sites, max_distance_km: float) -> "Ruptures":
        """Leave out rectangles that cannot be within this distance of any site."""
        if self.mesh is not None:
            return self
        lon, lat = float(np.median(sites.lon)), float(np.median(sites.lat))
        spread_km = distance_km(lon, lat, sites.lon, sites.lat).max()
        reach_km = spread_km + np.hypot(self.outline[:, 5], self.outline[:, 6]) / 2
        gap_km = distance_km(lon, lat, self.outline[:, 0], self.outline[:, 1]) - reach_km
        return self[gap_km <= 1.1 * max_distance_km]  # a chord is shorter than its arc

    def distances(self, sites: Array, wanted: Collection[Distance]) -> dict[Distance, Array]:
        """Rrup and the wanted distances to `site_vectors`, each as [rupture, site] in km."""
        found: dict[Distance, Array] = {}
        if self.mesh is None:
            found["rrup"], found["rjb"] = _distances.to_rectangles(
                self.outline, sites, "rjb" in wanted
            )
        else:
            found["rrup"] = self._to_mesh(self.mesh, sites, projected=False)
            if "rjb" in wanted:
                found["rjb"] = self._to_mesh(self.mesh, sites, projected=True)
        if "rhypo" in wanted:
            found["rhypo"] = _distances.to_points(self.lon, self.lat, self.depth_km, sites)
        if "repi" in wanted:
            found["repi"] = _distances.to_points(self.lon, self.lat, np.zeros(len(self)), sites)
        return found

    def _to_mesh(self, mesh: Array, sites: Array, projected: bool) -> Array:
        top, rows, left, columns = self.outline.T
        nodes = mesh[top.min() : (top + rows).max() + 1, left.min() : (left + columns).max() + 1]
        windows = self.outline - [top.min(), 0, left.min(), 0]
        if projected:
            nodes = nodes * (EARTH_RADIUS_KM / np.linalg.norm(nodes, axis=-1, keepdims=True))
        else:
            windows += [0, 1, 0, 1]  # from cells to their nodes
        nodes = np.ascontiguousarray(nodes, np.float32)
        squared = _distances.squared_to_cells if projected else _distances.squared_to_nodes
        step = max(8, _MESH_VALUES // (nodes.size // 3))
        parts = (
            np.ascontiguousarray(sites[:, s : s + step]) for s in range(0, sites.shape[1], step)
        )
        return np.hstack([_distances.nearest_in_windows(squared(nodes, p), windows) for p in parts])


def pooled(parts: Iterable[Ruptures]) -> list[Ruptures]:
    """Join what can be joined: all rectangles, and the windows on each mesh."""
    pools: dict[int, list[Ruptures]] = {}
    for part in parts:
        pools.setdefault(id(part.mesh), []).append(part)
    return [
        replace(pool[0], **{n: np.concatenate([getattr(p, n) for p in pool]) for n in _COLUMNS})
        for pool in pools.values()
    ]

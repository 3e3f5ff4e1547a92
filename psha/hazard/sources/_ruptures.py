"""Ruptures, held as arrays: free rectangles, or windows on a fault's mesh."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from psha._geodesy import EARTH_RADIUS_KM, distance_km
from psha._types import Array
from psha.hazard._sites import Sites
from psha.hazard.sources import _distances

_COLUMNS = ("mw", "annual_rate", "rake_deg", "lon", "lat", "depth_km", "outline", "source")
_FINITE = ("rrup", "rjb", "rx", "ry0")
_ALL = slice(None)
_MESH_VALUES = 250_000  # node-site distances held at once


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
    On a mesh, a window of cells: first row, rows, first column, columns; then strike, dip, top, width."""
    mesh: "Array | None" = None
    """Earth-centred nodes, as [row, column, 3], with row 0 on top."""
    source: Array = field(default_factory=lambda: np.zeros(0, np.int32))
    """The number of its source, once a calculation has given it one."""

    def __post_init__(self) -> None:
        if len(self.source) != len(self):
            object.__setattr__(self, "source", np.zeros(len(self), np.int32))

    def __len__(self) -> int:
        return len(self.mw)

    def __getitem__(self, index: "Array | slice") -> "Ruptures":
        return replace(self, **{name: getattr(self, name)[index] for name in _COLUMNS})

    def properties(self) -> dict[str, Array]:
        """What a model may ask of a rupture, beside its magnitude and distances."""
        if self.mesh is None:
            _, _, centre_km, strike, dip, _, width = self.outline.T
            top = np.maximum(centre_km - width / 2 * np.sin(np.radians(dip)), 0).round(6)
        else:
            strike, dip, top, width = self.outline[:, 4:].T
        shape = {"strike_deg": strike, "dip_deg": dip, "top_km": top, "width_km": width}
        hypocentre = {"hypo_lon": self.lon, "hypo_lat": self.lat, "depth_km": self.depth_km}
        return {"rake_deg": self.rake_deg, **hypocentre, **shape}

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

    def distances(
        self, sites: Array, wanted: Collection[str], rows: slice = _ALL
    ) -> dict[str, Array]:
        """Rrup and the wanted distances to `site_vectors`, each as [rupture, site] in km."""
        sided = "rx" in wanted or "ry0" in wanted
        if self.mesh is None:
            km = _distances.to_rectangles(
                self._frames[rows], sites, 4 if sided else 1 + ("rjb" in wanted)
            )
            found = dict(zip(_FINITE, km, strict=False))
        else:
            windows = self.outline[rows, :4].astype(int)
            found = {"rrup": self._to_mesh(self.mesh, windows, sites, projected=False)}
            if "rjb" in wanted:
                found["rjb"] = self._to_mesh(self.mesh, windows, sites, projected=True)
            if sided:
                found["rx"], found["ry0"] = _distances.to_top_edges(
                    _on_surface(self.mesh), windows, sites
                )
        for name in ("rhypo", "repi"):
            if name in wanted:
                found[name] = _distances.to_points(self._hypocentres[rows], sites, name == "rhypo")
        return found

    @cached_property
    def _frames(self) -> Array:
        return _distances.rectangle_frames(self.outline)

    @cached_property
    def _hypocentres(self) -> Array:
        return _distances.point_frames(self.lon, self.lat, self.depth_km)

    @staticmethod
    def _to_mesh(mesh: Array, windows: Array, sites: Array, projected: bool) -> Array:
        top, rows, left, columns = windows.T
        nodes = mesh[top.min() : (top + rows).max() + 1, left.min() : (left + columns).max() + 1]
        windows = windows - [top.min(), 0, left.min(), 0]
        if projected:
            nodes = _on_surface(nodes)
        else:
            windows += [0, 1, 0, 1]  # from cells to their nodes
        nodes = np.ascontiguousarray(nodes, np.float32)
        squared = _distances.squared_to_cells if projected else _distances.squared_to_nodes
        step = max(32, _MESH_VALUES // (nodes.size // 3))
        parts = (
            np.ascontiguousarray(sites[:, s : s + step]) for s in range(0, sites.shape[1], step)
        )
        return np.hstack([_distances.nearest_in_windows(squared(nodes, p), windows) for p in parts])


def _on_surface(nodes: Array) -> Array:
    return np.asarray(nodes * (EARTH_RADIUS_KM / np.linalg.norm(nodes, axis=-1, keepdims=True)))


def pooled(parts: Iterable[Ruptures]) -> list[Ruptures]:
    """Join what can be joined: all rectangles, and the windows on each mesh."""
    pools: dict[int, list[Ruptures]] = {}
    for part in parts:
        pools.setdefault(id(part.mesh), []).append(part)
    return [
        replace(pool[0], **{n: np.concatenate([getattr(p, n) for p in pool]) for n in _COLUMNS})
        if len(pool) > 1
        else pool[0]
        for pool in pools.values()
    ]

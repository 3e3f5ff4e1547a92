"""Draw the outlines of the zones of each regime.

Every rule is local, and every threshold is a number of events or of km, never a share of the study's own.
So two studies that overlap draw nearly the same zones where they do.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from psha.core.geodesy import KM_PER_DEGREE, cartesian_km
from psha.core.types import Array
from psha.seismicity.smoothing import smoothed
from psha.tectonics.mechanisms import STYLES, style_of
from psha.tectonics.regimes import CRUST_KM, SLAB_KM
from psha.tectonics.slab import ARC_WIDTH_KM
from psha.tectonics.zoning.cells import Cells
from psha.tectonics.zoning.division import divide
from psha.tectonics.zoning.margin import Margin

_BANDS_KM = {"upper": (SLAB_KM, 70), "middle": (70, 120), "lower": (120, 300)}
_DEEPEST_KM = (300, 700)
_ARC_BOTTOM_KM, _OUTER_RISE_BOTTOM_KM = 20, 50
_SLAB_THICKNESS_KM = 25  # Most in-slab earthquakes lie this near the slab's top.
_MISLOCATION_KM, _NEARBY_KM = 50, 100
_WIDEST_FOREARC_KM = 250
_BELT_KERNEL_KM, _BELT_DENSITY, _BELT_EVENTS, _BESIDE_FAULT_KM = 25, 1.5, 10, 20
_FEWEST_IN_BAND, _SPACINGS_BEYOND_LAST = 5, 5
_SMALLEST_KM2, _SMALLEST_BACKGROUND_KM2 = 2500, 15_000
_SHORTEST_KM, _SHORTEST_BELT_KM = 200, 100
# A segment of the interface has room for a great earthquake, and is short enough to follow a bend.
_SHORTEST_INTERFACE_KM, _LONGEST_INTERFACE_KM = 300, 900
_EVENLY_SEEN_MW = 5.0  # Offshore, the number of smaller events shows where the stations are.

_Parts = list[tuple[str, Array]]
"""The kind of each zone, and the cells that it has."""


class Outline(NamedTuple):
    """A zone before it has a name, a mechanism and a largest magnitude."""

    kind: str
    regime: str
    top_km: float
    bottom_km: float
    polygon: shapely.Geometry
    collection_polygon: shapely.Geometry


def draw_outlines(
    cells: Cells, mainshocks: pd.DataFrame, slab: pd.DataFrame, fast_faults: Sequence[Array]
) -> list[Outline]:
    """Cover the cells with zones. `mainshocks` has a row for each event's `share` in a regime.

    Each of `fast_faults` is a trace, as rows of longitude and latitude that are a few km apart.
    """
    margin = Margin(slab, cells) if len(slab) else None
    crust, deep, interface, outer_rise = (
        mainshocks[mainshocks["regime"] == regime]
        for regime in ("crust", "inslab", "interface", "outer_rise")
    )
    outlines = [*_crust(cells, crust, margin, fast_faults), *_deep(cells, deep, margin)]
    if margin:
        outlines += _interface(cells, interface, margin)
        is_outer = cells.closed(margin.is_seaward | (margin.top_km < 12), 1)
        parts = _along_strike("outer-rise", is_outer, cells, outer_rise, margin)
        outlines += _outlines(parts, "outer_rise", (0, _OUTER_RISE_BOTTOM_KM), cells, is_outer)
    return outlines


def _crust(
    cells: Cells, events: pd.DataFrame, margin: Margin | None, fast_faults: Sequence[Array]
) -> Iterator[Outline]:
    """Yield the fore-arc, the arc, the belts of earthquakes or fast faults, and the background."""
    is_crust = is_left = np.ones(len(cells.lon), bool)
    parts: _Parts = []
    if margin:
        is_crust = ~margin.is_seaward
        behind_km = margin.behind_arc_km(events)
        is_arc = is_crust & (abs(behind_km) <= ARC_WIDTH_KM)
        is_forearc = np.isfinite(margin.top_km) & (behind_km < -ARC_WIDTH_KM)
        is_forearc &= margin.from_edge_km < _WIDEST_FOREARC_KM
        for kind, is_inside in (("arc", is_arc), ("forearc", is_forearc)):
            parts += _along_strike(
                kind, is_inside, cells, _within(is_inside, cells, events), margin
            )
        is_left = is_crust & ~is_arc & ~is_forearc
    fault_km, _ = cells.nearest(cartesian_km(*np.concatenate([np.empty((0, 2)), *fast_faults]).T))
    parts += _belts_and_background(is_left, cells, events, fault_km < _BESIDE_FAULT_KM)
    for outline in _outlines(
        parts or [("background", is_crust)], "crust", (0, CRUST_KM), cells, is_crust
    ):
        yield outline._replace(bottom_km=_ARC_BOTTOM_KM) if outline.kind == "arc" else outline


def _deep(cells: Cells, events: pd.DataFrame, margin: Margin | None) -> Iterator[Outline]:
    """Yield the slab's zones in bands of depth, and zones for the deep earthquakes away from it."""
    is_deepest = events["depth_km"] >= _DEEPEST_KM[0]
    if events["share"][is_deepest].sum() >= _FEWEST_IN_BAND:
        # These are too deep to matter, but would raise the rate of any band that collected them.
        deepest, events = events[is_deepest], events[~is_deepest]
        distance_km, _ = cells.nearest(cartesian_km(*deepest[["lon", "lat"]].to_numpy().T))
        area = cells.polygon(cells.closed(distance_km < _MISLOCATION_KM, 5))
        yield Outline("deepest", "inslab", *_DEEPEST_KM, area, area)

    top_km = margin.top_km if margin else np.full(len(cells.lon), np.nan)
    slab_km, _ = cells.nearest(cells.xyz_km[top_km < _DEEPEST_KM[0]])
    is_away = slab_km > _MISLOCATION_KM
    away = _within(is_away, cells, events)
    if away["share"].sum() < 1 or cells.area_km2[is_away].sum() < _SMALLEST_BACKGROUND_KM2:
        is_away[:] = False
    away_area, whole_area = cells.polygon(is_away), shapely.box(*cells.box)

    if margin:
        near = _within(~is_away, cells, events)
        for band, (least_km, most_km) in _BANDS_KM.items():
            in_band = near[near["depth_km"].clip(SLAB_KM).between(least_km, most_km, "left")]
            if band == "upper" or in_band["share"].sum() >= _FEWEST_IN_BAND:
                is_inside = _band_cells(least_km, most_km, cells, in_band, top_km)
                if band != "upper":
                    is_inside = _without_quiet_ends(is_inside, cells, in_band, margin)
                parts = _along_strike(f"slab-{band}", is_inside, cells, in_band, margin)
                yield from _outlines(
                    parts, "inslab", (least_km, most_km), cells, is_inside, whole_area - away_area
                )
    if is_away.any():
        in_bands = {
            band: away[away["depth_km"].clip(SLAB_KM).between(*depths_km, "left")]
            for band, depths_km in _BANDS_KM.items()
        }
        counts = {band: in_band["share"].sum() for band, in_band in in_bands.items()}
        for band, in_band in in_bands.items():
            if counts[band] >= _FEWEST_IN_BAND or band == max(counts, key=counts.__getitem__):
                parts = _belts_and_background(is_away, cells, in_band, np.zeros_like(is_away))
                parts = [(f"deep-{band}", part) for _, part in parts or [("", is_away)]]
                yield from _outlines(parts, "inslab", _BANDS_KM[band], cells, is_away, away_area)


def _band_cells(
    least_km: float, most_km: float, cells: Cells, events: pd.DataFrame, top_km: Array
) -> Array:
    """Mark the cells under which the slab is in a band of depth.

    A real slab may be flatter or thicker than its model. So the band is widened, a step at a time,
    wherever over a tenth of its earthquakes nearby lie beyond that side of it.
    """
    from_km, step_km = least_km - _SLAB_THICKNESS_KM, _SLAB_THICKNESS_KM
    is_inside = (top_km >= from_km) & (top_km < most_km)
    lon, lat, share = events[["lon", "lat", "share"]].to_numpy(float).T
    event_top_km = top_km[cells.of(events)]
    landward = [(km, event_top_km >= km) for km in most_km + step_km * np.arange(3)]
    for start_km, is_beyond in [(from_km - step_km, event_top_km < from_km), *landward]:
        rows = np.flatnonzero((top_km >= start_km) & (top_km < start_km + step_km))
        beyond, nearby = (
            smoothed(cells.lon[rows], cells.lat[rows], lon, lat, weights, _NEARBY_KM)
            for weights in (share * is_beyond, share)
        )
        is_inside[rows] = beyond > np.maximum(nearby / 10, 1)
    return cells.closed(is_inside, 2)


def _without_quiet_ends(
    is_inside: Array, cells: Cells, events: pd.DataFrame, margin: Margin
) -> Array:
    """End a deep band along strike where its earthquakes do, since a slab's model may run on beyond them.

    The outermost may be mislocated, so the band ends after the next one. It goes on by a few times
    their mean spacing, so that a sparse catalogue shortens nothing.
    """
    is_kept = is_inside.copy()
    counts = cells.counts(events[events["share"] > 0.5].assign(share=1), is_inside)
    for on_trench in margin.by_trench(is_inside):
        along_km = np.sort(np.repeat(margin.along_km[on_trench], counts[on_trench].astype(int)))
        if len(along_km) >= _FEWEST_IN_BAND:
            spacing_km = np.ptp(margin.along_km[on_trench]) / len(along_km)
            beyond_km = max(_SPACINGS_BEYOND_LAST * spacing_km, _MISLOCATION_KM)
            first_km, last_km = along_km[1] - beyond_km, along_km[-2] + beyond_km
            is_beyond = (margin.along_km < first_km) | (margin.along_km > last_km)
            is_kept[on_trench & is_beyond] = False
    return is_kept


def _interface(cells: Cells, events: pd.DataFrame, margin: Margin) -> Iterator[Outline]:
    """Yield the segments that can be faults, and the pieces that the box or the slab's end cuts short."""
    is_inside = (margin.top_km <= SLAB_KM) | (margin.is_seaward & (margin.from_edge_km < 15))
    is_whole = is_inside & margin.has_whole_interface()
    counts = _counts(events[events["mw"] >= _EVENLY_SEEN_MW], cells, is_inside)
    lengths_km = _SHORTEST_INTERFACE_KM, _LONGEST_INTERFACE_KM
    parts = [
        ("interface", part)
        for on_trench in margin.by_trench(is_whole)
        for piece in _large(cells.pieces(on_trench), cells, 2 * _SMALLEST_KM2)
        for part in divide(piece, margin.along_km[None], cells.area_km2, counts, *lengths_km)
    ]
    is_left = is_inside & ~_labels(parts, cells).astype(bool)
    parts += [("interface-end", piece) for piece in _large(cells.pieces(is_left), cells)]
    is_used = _labels(parts, cells) > 0
    depths_km = min(margin.edge_depth_km, CRUST_KM), SLAB_KM
    yield from _outlines(parts, "interface", depths_km, cells, is_used)


def _along_strike(
    kind: str, is_inside: Array, cells: Cells, events: pd.DataFrame, margin: Margin
) -> _Parts:
    """Divide a strip that follows the trench."""
    if kind in ("arc", "forearc"):
        counts = _counts(events, cells, is_inside, by_style=True)
    else:
        counts = _counts(events[events["mw"] >= _EVENLY_SEEN_MW], cells, is_inside)
    return [
        (kind, part)
        for on_trench in _large(margin.by_trench(is_inside), cells)
        for part in divide(on_trench, margin.along_km[None], cells.area_km2, counts, _SHORTEST_KM)
    ]


def _belts_and_background(
    is_inside: Array, cells: Cells, events: pd.DataFrame, is_beside_fault: Array
) -> _Parts:
    """Set the busy parts of an area apart from the quiet ones, and divide each by straight cuts."""
    events = _within(is_inside, cells, events)
    counts = _counts(events, cells, is_inside, by_style=True)
    lon, lat, share = events[["lon", "lat", "share"]].to_numpy(float).T
    density = smoothed(cells.lon, cells.lat, lon, lat, share, _BELT_KERNEL_KM)
    is_busy = cells.closed((density >= _BELT_DENSITY) | is_beside_fault, 3) & is_inside
    belts = [
        ("belt", piece)
        for piece in _large(cells.pieces(is_busy), cells)
        if counts[0, piece].sum() >= _BELT_EVENTS or is_beside_fault[piece].any()
    ]
    is_quiet = is_inside & (_labels(belts, cells) == 0)
    quiet = _large(cells.pieces(is_quiet), cells, _SMALLEST_BACKGROUND_KM2)

    parts = []
    for kind, piece in [*belts, *(("background", piece) for piece in quiet)]:
        east_deg = cells.lon * np.cos(np.radians(cells.lat[piece].mean()))
        azimuth = np.radians(np.arange(0, 180, 30))[:, None]
        positions_km = KM_PER_DEGREE * (east_deg * np.sin(azimuth) + cells.lat * np.cos(azimuth))
        shortest_km = _SHORTEST_BELT_KM if kind == "belt" else _SHORTEST_KM
        for part in divide(piece, positions_km, cells.area_km2, counts, shortest_km):
            parts += [(kind, connected) for connected in _large(cells.pieces(part), cells)]
    return parts


def _outlines(
    parts: _Parts,
    regime: str,
    depths_km: tuple[float, float],
    cells: Cells,
    has_ruptures: Array,
    collecting_area: shapely.Geometry | None = None,
) -> Iterator[Outline]:
    """Let each part collect the events that are nearest to it, in the box or in `collecting_area`."""
    if not parts:
        return
    rupture_area = cells.polygon(has_ruptures)
    for label, nearest in cells.polygons(cells.filled(_labels(parts, cells))).items():
        collection = _clipped(nearest, collecting_area)
        polygon = _clipped(collection, rupture_area)
        if not polygon.is_empty:
            yield Outline(parts[label - 1][0], regime, *depths_km, polygon, collection)


def _clipped(polygon: shapely.Geometry, area: shapely.Geometry | None) -> shapely.Geometry:
    """Cut a polygon to an area, and drop the points, lines and slivers that this leaves."""
    is_whole = area is None or area.covers(polygon)
    pieces = shapely.get_parts(polygon if is_whole else polygon & area)
    return shapely.union_all(pieces[shapely.area(pieces) > 1e-6])


def _labels(parts: _Parts, cells: Cells) -> Array:
    labels = np.zeros(len(cells.lon), int)
    for label, (_, part) in enumerate(parts, 1):
        labels[part] = label
    return labels


def _large(pieces: list[Array], cells: Cells, least_km2: float = _SMALLEST_KM2) -> list[Array]:
    return [piece for piece in pieces if cells.area_km2[piece].sum() >= least_km2]


def _within(is_inside: Array, cells: Cells, events: pd.DataFrame) -> pd.DataFrame:
    return events[is_inside[cells.of(events)]]


def _counts(events: pd.DataFrame, cells: Cells, is_inside: Array, by_style: bool = False) -> Array:
    """Count the events in the nearest cells of an area, in the rows that `divide` takes."""
    styles = style_of(events["rake_deg"].to_numpy())
    groups = [events, *(events[styles == style] for style in STYLES if by_style)]
    return np.array([cells.counts(group, is_inside) for group in groups])

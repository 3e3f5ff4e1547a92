"""A source model from the study's zones: even within each, or smoothed, with faults and the slab."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from psha._errors import about, require, warn
from psha.formats._fault_traces import read_faults
from psha.hazard import Incremental
from psha.hazard.building._grids import Smoothing, near_traces, slab_grids, smoothed_grids, uniform
from psha.hazard.building._interface import interface_fault
from psha.hazard.building._slipping_faults import slip_rates, slipping_fault
from psha.hazard.integration._calculation import Source
from psha.study._store import Store
from psha.study._study import Study
from psha.study.settings._hazard import SourceModel


@dataclass(frozen=True)
class Built:
    source: Source
    zone: str | None = None
    slip_mm_yr: list[float] | None = None


def from_zones(settings: SourceModel, study: Study, store: Store) -> Iterator[Built]:
    zones, curves = store.table("zones"), store.table("recurrence_curves")
    faults = list(_faults(settings, zones, study, store)) if settings.faults else []
    beside_faults = near_traces(
        [shapely.LineString(getattr(f.source, "trace", ())) for f in faults],
        settings.fault_distance_km,
    )
    events = store.frame("sources/observed_mainshocks").query("mw >= @settings.smoothing_from_mw")
    how, slab = (
        Smoothing(**settings.model_dump(include=set(Smoothing.__annotations__))),
        store.table("slab"),
    )
    for zone in zones.itertuples():
        with about(f"zone '{zone.zone}'"):
            magnitudes, own = (
                _expected(curves[curves["zone"] == zone.zone], settings.mw_min),
                events[events["zone"] == zone.zone],
            )
            sources: list[Source]
            if settings.method == "uniform":
                sources = [uniform(zone, magnitudes, settings.spacing_km)]
            elif zone.regime == "interface" and len(slab):
                sources = [interface_fault(zone, magnitudes, slab, settings.complex_mesh_km)]
            elif zone.regime == "inslab" and len(slab):
                sources = [*slab_grids(zone, magnitudes, own, how, slab)]
            else:
                cut = beside_faults if zone.regime == "crust" else shapely.Polygon()
                sources = [*smoothed_grids(zone, magnitudes, own, how, cut, settings.fault_mw_min)]
        yield from (Built(source, zone.zone) for source in sources)
    yield from faults


def _expected(curve: pd.DataFrame, mw_min: float) -> Incremental:
    """Hazard is linear in the bins' rates, so their posterior means give its expectation exactly."""
    curve = curve[curve["mw"] >= mw_min - 1e-6]
    require(len(curve) > 1, "its largest magnitude is below the source model's mw_min")
    edges, rates = curve["mw"].to_numpy(), -np.diff(curve["annual_rate"])
    return Incremental(
        mw=tuple(((edges[1:] + edges[:-1]) / 2).round(6).tolist()),
        annual_rates=tuple(np.maximum(rates, 0).tolist()),
    )


def _faults(
    settings: SourceModel, zones: pd.DataFrame, study: Study, store: Store
) -> Iterator[Built]:
    corrections = study.file(settings.fault_rates) if settings.fault_rates else None
    b_values = store.table("recurrence").query("used").set_index("zone")["b_value"]
    crust, unrated = zones[zones["regime"] == "crust"], []
    shapes = shapely.from_wkt(crust["wkt"].to_numpy())
    for fault in read_faults(study.file(settings.faults or ""), corrections).itertuples():
        inside: Any = shapely.length(shapely.intersection(fault.geometry, shapes))
        if inside.sum() < fault.geometry.length / 2:
            continue  # the model ends with its zones
        zone = crust["zone"].iloc[inside.argmax()]
        if pd.isna(fault.slip_mm_yr):
            unrated.append(fault.label)
            continue
        with about(fault.label):
            if source := slipping_fault(
                fault,
                b_values[zone],
                settings.fault_mw_min,
                settings.fault_bottom_km,
                settings.mesh_km,
            ):
                yield Built(source, zone, slip_rates(fault))
    if unrated:
        warn(
            f"{len(unrated)} faults have no slip rate, so they are left out and the grid beside "
            f"them is not cut: {', '.join(unrated)}"
        )

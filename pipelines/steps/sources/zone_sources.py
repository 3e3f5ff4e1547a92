"""A source model from the study's zones: even within each, or smoothed, with faults and the slab."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from psha._errors import about, require, warn
from psha._geodesy import azimuth_deg
from psha.formats._fault_traces import read_faults
from psha.hazard import Incremental
from psha.hazard.building._grids import Smoothing, near_traces, slab_grids, smoothed_grids, uniform
from psha.hazard.building._interface import interface_fault
from psha.hazard.building._slipping_faults import slip_rates, slipping_fault
from psha.hazard.integration._calculation import Source
from psha.pipelines.steps.catalogue.places import check_placed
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
    faults = read_faults(study.file(settings.faults or ""), corrections, settings.columns)
    crust, traces = zones[zones["regime"] == "crust"], faults["geometry"].to_numpy()
    shapes = shapely.from_wkt(crust["wkt"].to_numpy(object))
    inside = shapely.length(shapely.intersection(traces[:, None], shapes))
    if not (
        modelled := inside.sum(axis=1) >= shapely.length(traces) / 2
    ).any():  # the model ends with its zones
        check_placed(f"{settings.faults}: the faults", faults["label"], traces, study, shapes)
        warn(f"no fault of {settings.faults} lies in a crustal zone, so none is used")
        return
    faults = faults.assign(
        zone=crust["zone"].to_numpy()[inside.argmax(axis=1)], modelled=modelled, too_small=False
    )
    for fault in faults[modelled].dropna(subset="slip_mm_yr").itertuples():
        with about(fault.label):
            source = slipping_fault(
                fault,
                b_values[fault.zone],
                settings.fault_mw_min,
                settings.fault_bottom_km,
                settings.mesh_km,
            )
        faults.loc[fault.Index, "too_small"] = source is None
        if source:
            yield Built(source, fault.zone, slip_rates(fault))
    _count_assumptions(faults, settings.faults or "", store)


def _count_assumptions(faults: pd.DataFrame, file: str, store: Store) -> None:
    length = pd.Series(shapely.length(faults["geometry"].to_numpy()), faults.index)
    unrated = faults["modelled"] & faults["slip_mm_yr"].isna()
    used = faults["modelled"] & ~unrated & ~faults["too_small"]
    # A direction along the trace says nothing of the side to which it dips.
    ends = (
        shapely.get_coordinates(shapely.get_point(faults["geometry"].to_numpy(), end)).T
        for end in (0, -1)
    )
    strike_deg = azimuth_deg(*next(ends), *next(ends))
    unsided = (
        used
        & (faults["dip_deg"] < 90)
        & ~(abs(np.sin(np.radians(faults["dip_azimuth_deg"] - strike_deg))) > 0.1)
    )
    for what, rows in {
        "outside the crustal zones, left out": ~faults["modelled"],
        "with no slip rate, left out": unrated,
        "too small to reach fault_mw_min, left to the grid": faults["too_small"],
        "with no dip, given that of their sense of slip": used & ~faults["has_dip"],
        "with no sense of slip, taken as strike-slip": used & ~faults["has_rake"],
        "with no direction of dip, taken to dip to the right of their trace": unsided,
    }.items():
        store.assume(
            f"faults {what}",
            faults["label"][rows],
            length[rows].sum() / length.sum(),
            f"the length of the traces in {file}",
        )
    for rows, message in (
        (unrated, "have no slip rate, so they are left out and the grid beside them is not cut"),
        (used & ~faults["has_rake"], "have no sense of slip, and are taken as strike-slip"),
        (
            unsided,
            "have no dip_dir across their trace, so they dip to the right of the way that it is drawn",
        ),
    ):
        if rows.any():
            warn(
                f"{rows.sum()} faults, such as {faults['label'][rows].iloc[0]}, {message}: see "
                "the table assumptions"
            )

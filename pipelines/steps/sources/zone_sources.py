"""Build a source model from the zones: uniform within each, or smoothed, with faults and the slab."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np
import pandas as pd
import shapely

from psha.core import limits
from psha.core.errors import error_context, require, unknown_name
from psha.core.messages import Message
from psha.core.polygon_grids import cells_inside
from psha.hazard import GridSource, Incremental
from psha.hazard.sources import zone_grids
from psha.hazard.sources.interface import interface_fault
from psha.pipelines.steps.catalogue.assumptions import Assumption
from psha.pipelines.steps.sources.branches import Branch
from psha.pipelines.steps.sources.fault_sources import FaultSource, fault_sources
from psha.pipelines.steps.sources.model_sources import ModelSource
from psha.seismicity.smoothing import UNIFORM, Kernel, RateMap, cross_validate, mean_map
from psha.study.settings.sources import SourceModel
from psha.study.study import Study
from psha.tectonics.zones import Zone

# These serve if events are too few to score.
_PLAUSIBLE_KERNELS_KM = (10.0, 15.0, 20.0, 30.0, 50.0)
_SMOOTHING_FROM_MW = [4.5, 4.0, 3.5]  # These are tried unless the settings name one.


@dataclass(frozen=True)
class ZoneModel:
    """A model's sources, its rows of the table smoothing_kernels, and what it assumed."""

    sources: list[ModelSource]
    kernels: pd.DataFrame
    assumptions: list[Assumption]


def sources_from_zones(name: str, model: SourceModel, branch: Branch, study: Study) -> ZoneModel:
    """Spread each zone's rate over a grid, the slab's top, or a grid and its faults."""
    _check_rupture_depths(model, branch.catalogue.zones)
    slab = branch.catalogue.slab
    faults = fault_sources(model, branch, study)
    assumptions: list[Assumption] = []
    traces = [shapely.LineString(item.source.trace) for item in faults]
    beside_faults = zone_grids.near_traces(traces, model.fault_distance_km)
    sources, kernels = [], []
    for zone in branch.catalogue.zones:
        with error_context(f"zone '{zone.name}'"):
            law = _magnitude_law(zone, model, branch)
            if model.method == "uniform":
                grid = zone_grids.uniform_grid(zone, law, model.spacing_km)
                sources += _grid_sources([grid], zone, model)
                continue
            if zone.is_fault_on(slab):
                interface = interface_fault(zone, law, slab, model.complex_mesh_km)
                sources.append(ModelSource(interface, zone.name))
                continue

            mainshocks = branch.mainshocks(zone)
            cells = rate_map(zone, mainshocks, model, branch.catalogue.calibrated_until)
            if not model.smoothing_km:
                kernels += _kernel_rows(zone, cells)
            # Only the larger mainshocks are located well enough to give the grid its depths.
            larger = mainshocks[mainshocks["mw"] >= _smoothing_thresholds(model)[0]]
            larger = larger[larger["share"] > 0.5]
            if zone.regime == "interface" and len(slab):
                grids = zone_grids.interface_grids(zone, law, cells, slab)
                sources += _grid_sources(grids, zone, model)
                continue
            if zone.regime == "inslab" and len(slab):
                grids = zone_grids.slab_grids(zone, law, larger, cells, slab)
                sources += _grid_sources(grids, zone, model)
                continue

            is_near = shapely.intersects_xy(beside_faults, cells.lon, cells.lat)
            is_near &= zone.regime == "crust"
            zone_faults = [item for item in faults if item.zone == zone.name]
            largest_share = max(model.fault_share, float(cells.shares[is_near].sum()))
            share, factor = _share_with_faults(law, zone_faults, model.fault_mw_min, largest_share)
            grids = zone_grids.smoothed_grids(
                zone, law, larger, cells, is_near, model.fault_mw_min, share
            )
            sources += _grid_sources(grids, zone, model)
            if model.fault_full_slip:
                factor = 1.0
            if factor > 0:
                sources += [_fault_source(item, factor) for item in zone_faults]
            if factor < 1 and not model.like:
                what = Message(
                    "faults of '{zone}' in '{model}', slowed to fit the zone's rate",
                    zone=zone.name,
                    model=name,
                )
                names = [item.fault.name for item in zone_faults]
                assumptions.append(Assumption(what, names, 1 - factor, Message("their rate")))
    return ZoneModel(sources, pd.DataFrame(kernels), assumptions)


def check_grids(model: SourceModel, branch: Branch) -> None:
    """Refuse grids that would have too many epicentres, before any is smoothed or built."""
    epicentres = 0
    for zone in branch.catalogue.zones:
        with error_context(f"zone '{zone.name}'"):
            if model.method == "uniform":
                lon, _ = zone_grids.uniform_points(zone, model.spacing_km)
                advice = "raise spacing_km"
            elif model.spacing_deg and not zone.is_fault_on(branch.catalogue.slab):
                lon, _ = cells_inside(zone.polygon, model.spacing_deg)
                advice = "raise spacing_deg"
            else:
                continue
        epicentres += len(lon)
        limits.check_epicentres(epicentres, advice)


def rate_map(
    zone: Zone, mainshocks: pd.DataFrame, model: SourceModel, calibrated_until: pd.Timestamp
) -> RateMap:
    """Smooth a zone's mainshocks, which are in order of time, into each cell's share of its rate.

    Unless the settings name a kernel, the map is a mean over kernels, weighted by cross-validation
    on the events up to `calibrated_until`.
    """
    thresholds = _smoothing_thresholds(model)
    events = mainshocks[["time", "lon", "lat", "mw", "share"]]
    gains: dict[Kernel, float] = {}
    if model.method == "uniform":
        weights = {UNIFORM: 1.0}
    elif model.smoothing_km:
        weights = {Kernel(model.smoothing_km, thresholds[0]): 1.0}
    else:
        learnt = events[events["time"] <= calibrated_until]
        gains, weights = cross_validate(zone.polygon, learnt, thresholds, model.uniform_share)
    if not weights:
        plausible = [*(Kernel(km, thresholds[0]) for km in _PLAUSIBLE_KERNELS_KM), UNIFORM]
        weights = dict.fromkeys(plausible, 1 / len(plausible))
    best = max(gains, key=lambda tried: (gains[tried], tried), default=max(weights))
    # Only shallow earthquakes come near enough to a site for a finer grid to matter.
    is_fine = zone.regime == "crust" and best.smoothing_km <= 10
    lon, lat = cells_inside(zone.polygon, model.spacing_deg or (0.05 if is_fine else 0.1))
    return mean_map(lon, lat, events, weights, gains, model.uniform_share)


def _kernel_rows(zone: Zone, cells: RateMap) -> list[dict[str, object]]:
    """Return a zone's rows of the table smoothing_kernels."""
    kernels = sorted(cells.gains or cells.weights)
    # Among equal weights, the middle kernel stands for all.
    heaviest = [
        kernel for kernel in kernels if cells.weights.get(kernel) == max(cells.weights.values())
    ]
    return [
        {
            **({} if kernel == UNIFORM else kernel._asdict()),
            "zone": zone.name,
            "gain": cells.gains.get(kernel, np.nan),
            "weight": cells.weights.get(kernel, 0.0),
            "used": kernel == median_low(heaviest),
        }
        for kernel in kernels
    ]


def _smoothing_thresholds(model: SourceModel) -> list[float]:
    return [model.smoothing_from_mw] if model.smoothing_from_mw else _SMOOTHING_FROM_MW


def _grid_sources(grids: Iterable[GridSource], zone: Zone, model: SourceModel) -> list[ModelSource]:
    """Return a zone's grids. With alternative depths there are two of each, which divide its rate."""
    if model.stay_inside:
        grids = [zone_grids.confined_to_zone(grid, zone) for grid in grids]
    depths = model.rupture_depths.get(zone.name)
    if not depths or depths.weight == 0:
        return [ModelSource(grid, zone.name) for grid in grids]
    sources = []
    for grid in grids:
        other = zone_grids.with_depths(grid, depths.bottom_km, depths.depths_km)
        if depths.weight == 1:
            sources.append(ModelSource(other, zone.name))
            continue
        other = replace(other, name=f"{zone.name}, to {depths.bottom_km:g} km")
        sources += [
            ModelSource(source.scaled(weight), zone.name, depth_weight=weight)
            for source, weight in ((grid, 1 - depths.weight), (other, depths.weight))
        ]
    return sources


def _fault_source(item: FaultSource, factor: float) -> ModelSource:
    # One earthquake seldom breaks separate parts, so the year is taken to be that of the longest.
    year = item.fault.last_earthquake_year if item.fault.part == 1 else math.nan
    return ModelSource(item.source.scaled(factor), item.zone, item.fault.slip_rates_mm_yr, year)


def _check_rupture_depths(model: SourceModel, zones: Sequence[Zone]) -> None:
    regimes = {zone.name: zone.regime for zone in zones}
    for name in model.rupture_depths:
        if name not in regimes:
            raise unknown_name("zone", name, regimes)
        require(
            regimes[name] in ("crust", "outer_rise"),
            f"`rupture_depths` is for zones of the crust and the outer rise, and '{name}' is neither",
        )


def _magnitude_law(zone: Zone, model: SourceModel, branch: Branch) -> Incremental:
    """Bin a zone's mean recurrence curve. Hazard is linear in the rates, so this gives the mean hazard."""
    curves = branch.recurrence.curves
    curve = curves[(curves["zone"] == zone.name) & (curves["mw"] >= model.mw_min - 1e-6)]
    require(len(curve) > 1, "its largest magnitude is below the source model's mw_min")
    edges, rates = curve["mw"].to_numpy(), -np.diff(curve["annual_rate"])
    return Incremental(
        mw=tuple(((edges[1:] + edges[:-1]) / 2).round(6).tolist()),
        annual_rates=tuple(np.maximum(rates, 0).tolist()),
    )


def _share_with_faults(
    law: Incremental, faults: Sequence[FaultSource], from_mw: float, largest_share: float
) -> tuple[float, float]:
    """Return the faults' share of a zone's rate from `from_mw` up, and the factor on their own rates.

    The faults and the grid share one rate. Faults that would take over `largest_share` are slowed.
    """
    bins = [law.bins(), *(item.source.magnitudes.bins() for item in faults)]
    zone_rate, *fault_rates = (float(rates[mw > from_mw].sum()) for mw, rates in bins)
    if not sum(fault_rates):
        return 0.0, 1.0
    if not zone_rate:
        return 0.0, 0.0
    unslowed_share = sum(fault_rates) / zone_rate
    share = min(unslowed_share, largest_share)
    return share, share / unslowed_share

"""What is worked out at named sites only: disaggregation and simulation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from psha._errors import require, warn
from psha._types import Array
from psha.hazard import Bins, Simulation, Sites, disaggregate
from psha.pipelines.steps.hazard.sites import as_sites
from psha.pipelines.steps.hazard.tables import HazardWriter
from psha.study.settings._hazard import Calculation, Disaggregation

_Method = Callable[[Sites, Array, Bins], pd.DataFrame]


def write_details(
    writer: HazardWriter, settings: Calculation, named: pd.DataFrame, rates: Array
) -> None:
    """`rates` are the curves at these sites, as [site, imt, level]."""
    how, calculation = settings.disaggregation, writer.calculation
    require(
        len(named) or not (how or settings.simulation),
        "disaggregation and simulation need named sites",
    )
    if not len(named):
        return
    sites, site_ids = as_sites(named), named["site_id"].to_numpy()
    if how:
        own = calculation._of(how.imts)
        _disaggregate(
            "disaggregation",
            partial(disaggregate, own),
            rates[:, calculation._positions(how.imts)],
            how,
            named,
            replace(writer, calculation=own),
        )
    if wanted := settings.simulation:
        simulation = Simulation(calculation, wanted.years, wanted.seed)
        for events in simulation.events() if wanted.keep_events else ():
            writer.insert("simulated_events", events, calculation=writer.name)
        rates, errors = simulation.curves(sites)
        writer.curves(
            "simulated_curves", site_ids, {"annual_rate": rates, "annual_rate_error": errors}
        )
        writer.maps("simulated_map", site_ids, {"value_g": writer.values(rates)})
        if how:
            rates[:, [imt not in how.imts for imt in calculation.imts]] = np.nan
            _disaggregate(
                "simulated_disaggregation", simulation.disaggregate, rates, how, named, writer
            )


def _disaggregate(
    table: str,
    method: _Method,
    rates: Array,
    how: Disaggregation,
    named: pd.DataFrame,
    writer: HazardWriter,
) -> None:
    """`rates` has the measures of the writer's calculation. Those that are not wanted are NaN."""
    imts, periods = writer.calculation.imts, np.array(how.return_periods_yr)
    levels_g = replace(writer, return_periods_yr=how.return_periods_yr).values(rates)
    if missing := (np.isnan(levels_g) & ~np.isnan(rates[..., :1])).sum():
        warn(
            f"{writer.subject}: {missing} levels lie outside their curves and are not disaggregated"
        )
    bins = Bins(
        mw=how.mw_bin,
        distance_km=how.distance_bin_km,
        depth_km=how.depth_bin_km,
        epsilon=how.epsilon_bin,
    )
    rows = method(as_sites(named), levels_g, bins).drop(columns="annual_rate")
    site, target = (rows.pop(name).to_numpy(int) for name in ("site", "target"))
    rows = rows.assign(
        site_id=named["site_id"].to_numpy()[site],
        return_period_yr=periods[target],
        level_g=levels_g[site, rows["imt"].map(list(imts).index).to_numpy(int), target],
    )
    writer.insert(table, rows, calculation=writer.name)

"""Integrate the hazard at the study's sites, for each calculation in its settings.

Every site gets curves and map values. Named sites also get each source's share, the fractiles, and any
disaggregation or simulation. Comparisons with a preferred calculation are made at the named sites only.
Results are written a batch of sites at a time, so that memory does not grow with the number of sites.
"""

import pandas as pd

from psha.core.errors import error_context, require
from psha.core.messages import Message
from psha.hazard import Simulation
from psha.pipelines.cli import run_script
from psha.pipelines.steps.hazard.by_source import write_by_source, write_controlling_earthquakes
from psha.pipelines.steps.hazard.calculations import (
    build_calculation,
    calculation_row,
    model_assumptions,
    models_of,
)
from psha.pipelines.steps.hazard.curves import write_curves_and_maps
from psha.pipelines.steps.hazard.influence import write_influence
from psha.pipelines.steps.hazard.site_details import (
    check_details,
    write_disaggregation,
    write_simulation,
)
from psha.pipelines.steps.hazard.sites import (
    as_sites,
    check_site_terms,
    check_sites,
    site_assumptions,
    sites_of,
    write_sites,
)
from psha.pipelines.steps.hazard.stations import group_by_station
from psha.pipelines.steps.hazard.writer import HazardWriter
from psha.study.console import track
from psha.study.store import Store
from psha.study.study import Study


def run(study: Study, store: Store) -> None:
    sites = write_sites(study, store)
    check_sites(sites, study, store)
    # A mistake in the last calculation should not have to wait for the first to be integrated.
    for name in study.settings.calculations:
        with error_context(f"calculation '{name}'"):
            _check(name, sites, study, store)
    for name in track(list(study.settings.calculations), "calculations"):
        with error_context(f"calculation '{name}'"):
            _integrate(name, sites, study, store)


def _sites_of(name: str, all_sites: pd.DataFrame, study: Study) -> pd.DataFrame:
    """Return a calculation's sites. With no named site, a comparison can only be made on the map."""
    settings = study.settings.calculations[name]
    sites = sites_of(settings, all_sites)
    named = sites.dropna(subset="name")
    require(
        len(named) or settings.map is not False,
        "`map = false` leaves it no sites: name some in [sites.named], or remove that setting",
    )
    return sites if study.settings.needs_map(name) or named.empty else named


def _check(name: str, all_sites: pd.DataFrame, study: Study, store: Store) -> None:
    """Refuse a calculation that is too large, or that asks for what cannot be computed."""
    settings = study.settings.calculations[name]
    calculation = build_calculation(name, study, store)
    sites = _sites_of(name, all_sites, study)
    calculation.districts(as_sites(sites))  # This counts the ruptures within reach.
    check_details(settings, calculation, sites)
    check_site_terms(calculation, sites, study)


def _integrate(name: str, all_sites: pd.DataFrame, study: Study, store: Store) -> None:
    """Compute and write all the results of one calculation."""
    settings = study.settings.calculations[name]
    calculation = build_calculation(name, study, store)
    sites = _sites_of(name, all_sites, study)
    design = study.settings.design if name == study.settings.design_calculation else None

    its_sites = Message("the sites of the calculation '{name}'", name=name)
    for assumption, site_ids in site_assumptions(calculation, sites):
        store.assume(assumption, site_ids, len(site_ids) / len(sites), its_sites)
    model_count = len({model.name for model in models_of(calculation)})
    for assumption, names in model_assumptions(calculation):
        what = Message("calculation '{name}': {assumption}", name=name, assumption=assumption)
        store.assume(what, names, len(names) / model_count, "its models")
    row = calculation_row(name, settings, calculation)
    store.insert("calculations", row, notice=study.settings.notice)

    if settings.simulation and settings.simulation.keep_events:
        simulation = Simulation(calculation, settings.simulation.years, settings.simulation.seed)
        for events in simulation.events():
            store.insert("simulated_events", events, calculation=name)

    # A site with a strong-motion station takes that station's term, so its models differ.
    for group_calculation, group in group_by_station(calculation, sites, study, store):
        writer = HazardWriter(
            store, name, group_calculation, settings.return_periods_yr, study.executor
        )
        named = group.dropna(subset="name")
        named_rates = write_curves_and_maps(settings, design, group, writer)
        write_by_source(settings, group if settings.by_source == "all" else named, writer)
        write_controlling_earthquakes(named, writer)
        write_influence(named, writer)
        if settings.disaggregation:
            write_disaggregation(settings.disaggregation, named, named_rates, writer)
        if settings.simulation:
            write_simulation(settings.simulation, settings.disaggregation, named, writer)


if __name__ == "__main__":
    run_script(__file__)

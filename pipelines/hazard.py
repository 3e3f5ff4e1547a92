"""Integrate the hazard at every site, for each named calculation."""

from contextlib import ExitStack

import pandas as pd

from psha._errors import about
from psha.pipelines.cli import run_script
from psha.pipelines.steps.hazard.by_source import writing_by_source
from psha.pipelines.steps.hazard.calculations import build_calculation, described
from psha.pipelines.steps.hazard.curves import begin_tiles, write_maps
from psha.pipelines.steps.hazard.site_details import write_details
from psha.pipelines.steps.hazard.sites import (
    check_site_terms,
    check_sites,
    site_table,
    sites_of,
    usual_basins,
)
from psha.pipelines.steps.hazard.stations import by_station
from psha.pipelines.steps.hazard.tables import HazardWriter
from psha.study._console import track
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    store.insert("sites", every := site_table(study))
    check_sites(every, study, store)
    with ExitStack() as by_source:
        for name in track(list(study.settings.calculations), "calculations"):
            settings, subject = study.settings.calculations[name], f"calculation '{name}'"
            with about(subject):
                parts = _parts(name, chosen := sites_of(settings, every), study, store)
            for writer, sites in parts:
                with about(subject):
                    tiles = begin_tiles(sites, writer, study.settings.design)
                # Writing a map leaves a core idle, and so does building the next one's ruptures.
                by_source.close()
                with about(subject):
                    by_source.enter_context(writing_by_source(settings, sites, writer, store))
                    rates = write_maps(sites, tiles, writer, store)
                    named = sites.dropna(subset="name")
                    if len(named) or chosen["name"].isna().all():
                        write_details(writer, settings, named, rates)


def _parts(
    name: str, sites: pd.DataFrame, study: Study, store: Store
) -> list[tuple[HazardWriter, pd.DataFrame]]:
    """Checks and records a calculation. Its sites come in groups that share their models."""
    settings, calculation = study.settings.calculations[name], build_calculation(name, study, store)
    check_site_terms(calculation, sites, study)
    for what, lacking in usual_basins(calculation, sites):
        store.assume(what, lacking, len(lacking) / len(sites), "the sites")
    store.insert(
        "calculations", described(name, settings, calculation), notice=study.settings.notice
    )
    return [
        (HazardWriter(store.insert, name, own, settings.return_periods_yr), group)
        for own, group in by_station(calculation, sites, study, store)
    ]


if __name__ == "__main__":
    run_script(__file__)

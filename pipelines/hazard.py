"""Integrate the hazard at every site, for each named calculation."""

from collections.abc import Iterator
from contextlib import ExitStack

import pandas as pd

from psha._errors import about
from psha.pipelines.cli import run_script
from psha.pipelines.steps.hazard.by_source import all_but_sources, writing_by_source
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
    known_as = all_but_sources(study, store)
    with ExitStack() as by_source:
        for writer, sites, has_details in _every_part(every, study, store):
            settings = study.settings.calculations[writer.name]
            with about(writer.subject):
                tiles = begin_tiles(sites, writer, study.settings.design)
            # Writing a map leaves a core idle, and so does building the next one's ruptures.
            by_source.close()
            with about(writer.subject):
                by_source.enter_context(writing_by_source(settings, sites, writer, store, known_as))
                rates = write_maps(sites, tiles, writer, store)
                if has_details:
                    write_details(writer, settings, sites.dropna(subset="name"), rates)


def _every_part(
    every: pd.DataFrame, study: Study, store: Store
) -> Iterator[tuple[HazardWriter, pd.DataFrame, bool]]:
    """With whether details are due there: at named sites, or to be refused if there are none at all."""
    for name in track(list(study.settings.calculations), "calculations"):
        with about(f"calculation '{name}'"):
            chosen = sites_of(study.settings.calculations[name], every)
            parts = _parts(name, chosen, study, store)
        for writer, sites in parts:
            yield writer, sites, sites["name"].notna().any() or chosen["name"].isna().all()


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

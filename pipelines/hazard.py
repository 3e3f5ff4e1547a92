"""Integrate the hazard at every site, for each named calculation."""

import pandas as pd

from psha._errors import about
from psha._kept import keeping_in
from psha.pipelines.cli import run_script
from psha.pipelines.steps.hazard.by_source import writing_by_source
from psha.pipelines.steps.hazard.calculations import build_calculation, described
from psha.pipelines.steps.hazard.curves import write_maps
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
from psha.study._stage import version
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    store.insert("sites", every := site_table(study))
    check_sites(every, study, store)
    with keeping_in(study.data_clean / "cache", version()):
        for name in track(list(study.settings.calculations), "calculations"):
            with about(f"calculation '{name}'"):
                _calculate(name, every, study, store)


def _calculate(name: str, every: pd.DataFrame, study: Study, store: Store) -> None:
    settings = study.settings.calculations[name]
    calculation, chosen = build_calculation(name, study, store), sites_of(settings, every)
    check_site_terms(calculation, chosen, study)
    for what, lacking in usual_basins(calculation, chosen):
        store.assume(what, lacking, len(lacking) / len(chosen), "the sites")
    for own, sites in by_station(calculation, chosen, study, store):
        writer = HazardWriter(store.insert, name, own, settings.return_periods_yr)
        with writing_by_source(settings, sites, writer, store):
            rates = write_maps(sites, writer, study.settings.design, store)
            named = sites.dropna(subset="name")
            if len(named) or chosen["name"].isna().all():
                write_details(writer, settings, named, rates)
    store.insert(
        "calculations", described(name, settings, calculation), notice=study.settings.notice
    )


if __name__ == "__main__":
    run_script(__file__)

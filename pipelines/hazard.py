"""Integrate the hazard at every site, for each named calculation."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from itertools import islice

import pandas as pd

from psha._errors import about
from psha._parallel import doing_first
from psha.hazard import Calculation
from psha.pipelines.cli import run_script
from psha.pipelines.steps.hazard.by_source import all_but_sources, writing_by_source
from psha.pipelines.steps.hazard.calculations import build_calculation, described
from psha.pipelines.steps.hazard.curves import begin_tiles, write_maps
from psha.pipelines.steps.hazard.exceedances import hand_on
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
    known_as, waiting = all_but_sources(study, store), dict[str, Calculation]()
    for name in study.settings.calculations:
        with about(f"calculation '{name}'"):
            waiting[name] = build_calculation(name, study, store)
    hand_on(waiting, study, store)
    with ExitStack() as by_source:
        for writer, sites, has_details in _every_part(waiting, every, study, store):
            settings = study.settings.calculations[writer.name]
            next_ruptures = (partial(_build_ruptures, own) for own in islice(waiting.values(), 1))
            with about(writer.subject), doing_first(*next_ruptures):
                tiles = begin_tiles(sites, writer, study.settings.design)
            by_source.close()  # the last one's, which has had the cores that were idle until now
            with about(writer.subject):
                by_source.enter_context(writing_by_source(settings, sites, writer, store, known_as))
                rates = write_maps(sites, tiles, writer, store)
                if has_details:
                    write_details(writer, settings, sites.dropna(subset="name"), rates)


def _build_ruptures(calculation: Calculation) -> object:
    """This takes one core, so it is done while the others integrate the calculation before."""
    return calculation._shared._ruptures


def _every_part(
    waiting: dict[str, Calculation], every: pd.DataFrame, study: Study, store: Store
) -> Iterator[tuple[HazardWriter, pd.DataFrame, bool]]:
    """With whether details are due there: at named sites, or to be refused if there are none at all.

    Each calculation leaves `waiting` when its turn comes, so that its ruptures are freed after it.
    """
    for name in track(list(waiting), "calculations"):
        with about(f"calculation '{name}'"):
            chosen = sites_of(study.settings.calculations[name], every)
            parts = _parts(name, waiting.pop(name), chosen, study, store)
        for writer, sites in parts:
            yield writer, sites, sites["name"].notna().any() or chosen["name"].isna().all()


def _parts(
    name: str, calculation: Calculation, sites: pd.DataFrame, study: Study, store: Store
) -> list[tuple[HazardWriter, pd.DataFrame]]:
    """Checks and records a calculation. Its sites come in groups that share their models."""
    settings = study.settings.calculations[name]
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

"""Each source's part at some sites: its curves, its controlling earthquakes, and the fractiles."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from psha._errors import about
from psha._parallel import meanwhile
from psha.hazard import controlling_earthquakes
from psha.hazard._uncertainty import one_at_a_time, pieces_by_source, sampled_curves
from psha.pipelines.steps.hazard.alternatives import Vary, alternatives_of
from psha.pipelines.steps.hazard.sites import as_sites
from psha.pipelines.steps.hazard.tables import HazardWriter
from psha.study._store import Store
from psha.study.settings._hazard import Calculation

_FEW_SITES = 50
_Write = Callable[[HazardWriter], None]


@contextmanager
def writing_by_source(
    settings: Calculation, sites: pd.DataFrame, writer: HazardWriter, store: Store
) -> Iterator[None]:
    """At a few sites it is worked out during the block, and written at its end."""
    named = sites.dropna(subset="name")
    detailed, tasks = sites if settings.by_source == "all" else named, list[_Write]()
    if len(detailed):
        tasks.append(partial(_write_curves, settings, detailed, alternatives_of(settings, store)))
    if len(named):
        tasks.append(partial(_write_controlling, named))
    if len(detailed) > _FEW_SITES:  # then it needs every core itself
        for write in tasks:
            write(writer)
        yield
        return

    def held(write: _Write) -> list[Any]:
        tables: list[Any] = []
        write(replace(writer, insert=lambda *rows, **constants: tables.append((rows, constants))))
        return tables

    # The curves are one long task. If it gave way to the block, it would end on one core.
    with meanwhile(*(partial(held, write) for write in tasks), niceness=0) as finished:
        yield
        with about(f"calculation '{writer.name}'"):
            tables = finished()
        for rows, constants in chain(*tables):
            writer.insert(*rows, **constants)


def _write_controlling(named: pd.DataFrame, writer: HazardWriter) -> None:
    rows = controlling_earthquakes(writer.calculation, as_sites(named))
    rows["site_id"] = named["site_id"].to_numpy()[rows.pop("site").astype(int)]
    writer.insert("controlling_earthquakes", rows, calculation=writer.name)


def _write_curves(
    settings: Calculation, sites: pd.DataFrame, vary: Vary, writer: HazardWriter
) -> None:
    site_ids = sites["site_id"].to_numpy()
    pieces = pieces_by_source(writer.calculation, as_sites(sites))
    writer.parts("source", site_ids, {(piece.regime, piece.source): piece.mean for piece in pieces})
    if pieces and settings.samples:
        pieces = vary(pieces, rng := np.random.default_rng(0))
        writer.fractiles(
            site_ids, sampled_curves(pieces, settings.samples, rng), settings.fractiles
        )
        writer.sensitivity(site_ids, one_at_a_time(pieces))

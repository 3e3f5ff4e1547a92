"""Each source's part at some sites: its curves, its controlling earthquakes, and the fractiles."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from psha._parallel import meanwhile
from psha.hazard import controlling_earthquakes
from psha.hazard._uncertainty import one_at_a_time, pieces_by_source, sampled_curves
from psha.pipelines.steps.hazard.alternatives import Vary, alternatives_of
from psha.pipelines.steps.hazard.sites import as_sites
from psha.pipelines.steps.hazard.tables import HazardWriter
from psha.study._store import Store
from psha.study.settings._hazard import Calculation


@contextmanager
def writing_by_source(
    settings: Calculation, sites: pd.DataFrame, writer: HazardWriter, store: Store
) -> Iterator[None]:
    """It is worked out during the block, and written at its end."""
    named = sites.dropna(subset="name")
    if not len(detailed := sites if settings.by_source == "all" else named):
        yield
        return
    vary = alternatives_of(settings, store)

    def tables() -> list[Any]:
        held: list[Any] = []
        own = replace(writer, insert=lambda *rows, **constants: held.append((rows, constants)))
        _write_curves(settings, detailed, own, vary)
        if len(named):
            rows = controlling_earthquakes(own.calculation, as_sites(named))
            rows["site_id"] = named["site_id"].to_numpy()[rows.pop("site").astype(int)]
            own.insert("controlling_earthquakes", rows, calculation=own.name)
        return held

    writer.calculation._shared._ruptures  # noqa: B018  # built once, for the block too
    with meanwhile(tables) as finished:
        yield
        for rows, constants in finished():
            writer.insert(*rows, **constants)


def _write_curves(
    settings: Calculation, sites: pd.DataFrame, writer: HazardWriter, vary: Vary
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

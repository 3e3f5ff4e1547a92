"""Each source's part at some sites: its curves, its controlling earthquakes, and the fractiles."""

import json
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
from psha.pipelines.stages import STAGES
from psha.pipelines.steps.hazard.alternatives import Vary, alternatives_of
from psha.pipelines.steps.hazard.sites import as_sites
from psha.pipelines.steps.hazard.tables import HazardWriter
from psha.study._stage import checksum
from psha.study._store import Store
from psha.study._study import Study
from psha.study.settings._hazard import Calculation

_FEW_SITES = 50
_SOURCES = {"sources", "recurrence_samples", "branch_samples"}
_Write = Callable[[HazardWriter], None]


def all_but_sources(study: Study, store: Store) -> str:
    """A checksum of all else that the stage hazard is made from, and so of its models."""
    [stage] = (own for own in STAGES if own.name == "hazard")
    inputs = stage.inputs(study, lambda name: "" if name in _SOURCES else store.checksum(name))
    return checksum(json.dumps(inputs))


@contextmanager
def writing_by_source(
    settings: Calculation, sites: pd.DataFrame, writer: HazardWriter, store: Store, known_as: str
) -> Iterator[None]:
    """At a few sites it is worked out during the block, and written at its end.

    What depends only on the sources' geometry is kept, while `all_but_sources` stays `known_as` this.
    """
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

    known = replace(writer, calculation=writer.calculation._known_as(f"{writer.name} {known_as}"))
    # The curves are one long task. If it gave way to the block, it would end on one core.
    with meanwhile(*(partial(_held, write, known) for write in tasks), niceness=0) as finished:
        yield
        with about(writer.subject):
            tables = finished()
        for rows, constants in chain(*tables):
            writer.insert(*rows, **constants)


def _held(write: _Write, writer: HazardWriter) -> list[Any]:
    """The arguments of its insertions, since a copy of the process cannot use the database."""
    tables: list[Any] = []
    write(replace(writer, insert=lambda *rows, **constants: tables.append((rows, constants))))
    return tables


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

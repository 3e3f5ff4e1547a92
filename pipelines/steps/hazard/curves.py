"""A calculation's curves: in total and by regime at every site; by source, with fractiles, at some."""

import numpy as np
import pandas as pd

from psha._errors import warn
from psha.hazard import Calculation
from psha.hazard._uncertainty import one_at_a_time, sampled_curves
from psha.hazard._validity import ValidityCheck
from psha.pipelines.steps.hazard.alternatives import pieces_by_source, with_alternatives
from psha.pipelines.steps.hazard.sites import as_sites
from psha.pipelines.steps.hazard.tables import HazardWriter
from psha.study._store import Store
from psha.study.settings import _hazard


def write_maps(calculation: Calculation, sites: pd.DataFrame, writer: HazardWriter) -> None:
    validity, missing = ValidityCheck(calculation), 0
    for index, curves in calculation.tiles(as_sites(sites)):
        site_ids = sites["site_id"].to_numpy()[index]
        missing += writer.total(site_ids, curves.annual_rate)
        writer.parts(
            "regime",
            site_ids,
            {(regime,): rates for regime, rates in curves.by_regime().items()},
        )
        validity.add(curves)
    validity.report(f"calculation '{writer.name}'")
    if missing:
        warn(
            f"calculation '{writer.name}': {missing:,} map values lie outside "
            "their curves and are null: widen levels_g"
        )


def write_by_source(
    settings: _hazard.Calculation, sites: pd.DataFrame, writer: HazardWriter, store: Store
) -> None:
    site_ids = sites["site_id"].to_numpy()
    pieces = pieces_by_source(writer.calculation, as_sites(sites))
    writer.parts("source", site_ids, {(piece.regime, piece.source): piece.mean for piece in pieces})
    if pieces and settings.samples:
        rng = np.random.default_rng(0)
        pieces = with_alternatives(pieces, settings, store, rng)
        writer.fractiles(
            site_ids, sampled_curves(pieces, settings.samples, rng), settings.fractiles
        )
        writer.sensitivity(site_ids, one_at_a_time(pieces))

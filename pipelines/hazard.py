"""Integrate the hazard at every site, for each named calculation."""

import json

import numpy as np
import pandas as pd
import shapely

from psha._errors import about, warn
from psha._types import NOTICE
from psha.hazard import Calculation
from psha.hazard._uncertainty import Piece, one_at_a_time, sampled_curves
from psha.hazard._validity import ValidityCheck
from psha.pipelines.cli import run_script
from psha.pipelines.steps.hazard.alternatives import pieces_by_source, with_alternatives
from psha.pipelines.steps.hazard.calculations import (
    as_sites,
    build_calculation,
    site_table,
    sites_of,
)
from psha.pipelines.steps.hazard.site_details import write_details
from psha.pipelines.steps.hazard.tables import HazardWriter
from psha.study._console import track
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    store.insert("sites", every := site_table(study))
    if not store.table("sources")["zone"].isna().any():
        _check_inside_zones(every.dropna(subset="name"), store)
    for name, settings in track(study.settings.calculations.items(), "calculations"):
        sites = sites_of(settings, every)
        with about(f"calculation '{name}'"):
            calculation = build_calculation(name, study, store)
            writer = HazardWriter(store, name, calculation, settings.return_periods_yr)
            _maps(calculation, sites, writer)
            detailed = sites if settings.by_source == "all" else sites.dropna(subset="name")
            pieces = _by_source(calculation, detailed, writer) if len(detailed) else []
            if pieces and settings.samples:
                rng = np.random.default_rng(0)
                pieces = with_alternatives(pieces, settings, store, rng)
                writer.fractiles(
                    detailed["site_id"].to_numpy(),
                    sampled_curves(pieces, settings.samples, rng),
                    settings.fractiles,
                )
                writer.sensitivity(detailed["site_id"].to_numpy(), one_at_a_time(pieces))
            write_details(writer, settings, sites.dropna(subset="name"))
        components = {
            model.component for models in calculation.logic_tree.values() for model, _ in models
        }
        described = {
            "calculation": name,
            "component": ", ".join(sorted(components)),
            "sources": ", ".join(settings.sources),
            "models": json.dumps(
                {
                    regime: {m.name: w for m, w in models}
                    for regime, models in calculation.logic_tree.items()
                }
            ),
            "settings": settings.model_dump_json(),
            "notice": NOTICE,
        }
        store.insert("calculations", pd.DataFrame([described]))


def _check_inside_zones(named: pd.DataFrame, store: Store) -> None:
    zoned = shapely.union_all(shapely.from_wkt(store.table("zones")["wkt"].to_numpy(object)))
    if len(outside := named["name"][~shapely.intersects_xy(zoned, named["lon"], named["lat"])]):
        warn(
            f"no zone lies under {', '.join(outside)}, so the hazard there has no local earthquakes"
        )


def _maps(calculation: Calculation, sites: pd.DataFrame, writer: HazardWriter) -> None:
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


def _by_source(calculation: Calculation, sites: pd.DataFrame, writer: HazardWriter) -> list[Piece]:
    pieces = pieces_by_source(calculation, as_sites(sites))
    writer.parts(
        "source",
        sites["site_id"].to_numpy(),
        {(piece.regime, piece.source): piece.mean for piece in pieces},
    )
    return pieces


if __name__ == "__main__":
    run_script(__file__)

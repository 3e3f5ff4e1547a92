"""Build the source models: from the zones' recurrence, or from files."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from psha._errors import about, require, unknown
from psha._types import REGIMES
from psha.formats._nrml import REGIME_OF_REGION
from psha.formats._nrml_sources import Spacing, read_source_model
from psha.formats._source_files import read_sources, source_to_json
from psha.hazard import RuptureList
from psha.hazard._calculation import Source
from psha.hazard._zone_sources import from_magnitude, uniform_zone
from psha.pipelines.cli import run_script
from psha.study._settings import SourceModel
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    for name, settings in study.settings.sources.items():
        with about(f"source model '{name}'"):
            sources = (
                _from_files(settings, study) if settings.files else _from_zones(settings, store)
            )
            rows = [
                (name, s.name, s.regime, s.kind, _annual_rate(s), source_to_json(s))
                for s in sources
            ]
            require(rows, "it has no sources")
        store.insert(
            "sources",
            pd.DataFrame(
                rows,
                columns=["source_model", "source", "regime", "kind", "annual_rate", "definition"],
            ),
        )


def _from_files(settings: SourceModel, study: Study) -> Iterator[Source]:
    for pattern in settings.files:
        require(study.files([pattern]), f"no file in data_raw/ matches {pattern}")
    spacing = Spacing(0.1, settings.mesh_km, settings.complex_mesh_km, settings.spacing_km)
    for path in study.files(settings.files):
        for source in (
            read_source_model(path, spacing) if path.suffix == ".xml" else read_sources(path)
        ):
            regime = REGIME_OF_REGION.get(source.regime.lower(), source.regime)
            if regime not in REGIMES:
                raise unknown("regime", regime, REGIMES)
            yield replace(source, regime=regime)


def _from_zones(settings: SourceModel, store: Store) -> Iterator[Source]:
    laws = store.table("recurrence").set_index("zone")
    for zone in store.table("zones").itertuples():
        with about(f"zone '{zone.zone}'"):
            yield uniform_zone(
                zone, from_magnitude(laws.loc[zone.zone], settings.mw_min), settings.spacing_km
            )


def _annual_rate(source: Source) -> float:
    if isinstance(source, RuptureList):
        return sum(rupture.annual_rate for rupture in source.ruptures)
    return float(source.magnitudes.bins()[1].sum())


if __name__ == "__main__":
    run_script(__file__)

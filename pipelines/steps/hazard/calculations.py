"""From a study's settings and tables to the objects that the integrator takes."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from psha import _limits
from psha._errors import require, unknown
from psha.formats._layers import read_layer
from psha.formats._site_file import read_sites
from psha.formats._source_files import source_from_json
from psha.gmpe import Model
from psha.hazard import Calculation, Sites
from psha.hazard.sources._rectangles import points_inside
from psha.pipelines.steps.laws.models import find_model
from psha.study._store import Store
from psha.study._study import Study
from psha.study.settings import _hazard
from psha.study.settings._hazard import Levels


def source_rows(settings: _hazard.Calculation, store: Store) -> pd.DataFrame:
    """A calculation's sources with their `weight`. From several models, each is named for its own."""
    rows = store.table("sources")
    rows = rows.assign(
        name=rows["source"], weight=rows["source_model"].map(settings.sources)
    ).dropna(subset="weight")
    return (
        rows.assign(source=rows["source_model"] + ": " + rows["name"])
        if len(settings.sources) > 1
        else rows
    )


def build_calculation(name: str, study: Study, store: Store) -> Calculation:
    if name not in study.settings.calculations:
        raise unknown("calculation", name, study.settings.calculations)
    settings, sources = (
        study.settings.calculations[name],
        source_rows(study.settings.calculations[name], store),
    )
    tree = logic_tree(name, set(sources["regime"]), study, store)
    levels = settings.levels_g
    return Calculation(
        sources=[
            replace(source_from_json(row.definition), name=row.source)._scaled(row.weight)
            for row in sources.itertuples()
        ],
        logic_tree=tree,
        imts=settings.imts,
        levels_g=np.geomspace(levels.min, levels.max, levels.count)
        if isinstance(levels, Levels)
        else levels,
        truncation_sigma=settings.truncation_sigma,
        truncated_tails=settings.truncated_tails,
        sigma=settings.sigma,
        max_distance_km=settings.max_distance_km,
    )


def logic_tree(
    name: str, regimes: Collection[str], study: Study, store: Store
) -> dict[str, list[tuple[Model, float]]]:
    settings = study.settings.calculations[name]
    stated = {key for weights in settings.models.values() for key in weights}
    tree = {r: _weights(r, settings.models[r], store) for r in settings.models if r in regimes}
    models = {key: find_model(key, study, store) for weights in tree.values() for key in weights}
    for key, how in settings.extrapolate.items():
        if key in models:
            models[key] = models[key].extrapolated(how.beyond_s, how.exponent)
        elif key not in stated:
            raise unknown("model to extrapolate", key, models)
    return {
        regime: [(models[key], w) for key, w in weights.items()] for regime, weights in tree.items()
    }


def _weights(regime: str, stated: dict[str, float], store: Store) -> dict[str, float]:
    """The name `ranked` stands for the models and weights that the ranking suggests."""
    weights = {name: weight for name, weight in stated.items() if name != "ranked"}
    if "ranked" in stated:
        suggested = store.table("gmpe_weights").query("regime == @regime")
        require(len(suggested), f"the ranking suggests no model for {regime}")
        for name, weight in zip(suggested["model"], suggested["weight"], strict=True):
            weights[name] = weights.get(name, 0) + stated["ranked"] * weight
    return weights


def site_table(study: Study) -> pd.DataFrame:
    """The named sites, then those of the file, then the grid."""
    settings = study.settings.sites
    rows = [
        {"name": name, **dict(zip(("lon", "lat", "vs30"), place, strict=False))}
        for name, place in settings.named.items()
    ]
    if settings.file:
        rows += read_sites(study.file(settings.file))
    if settings.grid_outline:
        outline = read_layer(study.file(settings.grid_outline)).make_valid().union_all()
        # Half a step wider, in degrees, so that the map reaches the border.
        lon, lat = points_inside(
            outline.buffer(settings.grid_spacing_km / 220), settings.grid_spacing_km
        )
        _limits.at_most(_limits.SITES, len(lon), "sites", "raise grid_spacing_km")
        rows += [{"lon": x, "lat": y} for x, y in zip(lon.round(4), lat.round(4), strict=True)]
    require(rows, "there are no sites: give [sites] `named`, `file` or `grid_outline`")
    table = pd.DataFrame(rows, columns=["name", "lon", "lat", "vs30", "backarc"]).astype(
        {"vs30": float, "backarc": float}
    )
    table = table.fillna({"vs30": settings.vs30, "backarc": float(settings.backarc)})
    return table.assign(site_id=table.index + 1, backarc=table["backarc"] != 0)


def sites_of(settings: _hazard.Calculation, table: pd.DataFrame) -> pd.DataFrame:
    """The sites that a calculation names, or else all."""
    return table[table["name"].isin(settings.sites)] if settings.sites else table


def as_sites(table: pd.DataFrame) -> Sites:
    return Sites(table["lon"], table["lat"], table["vs30"], table["backarc"])

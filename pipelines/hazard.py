"""Integrate the hazard at every site, for each named calculation."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from psha._errors import about, warn
from psha._types import Array
from psha.hazard import Calculation, HazardCurves
from psha.hazard._curves import level_at, rate_at
from psha.hazard._validity import ValidityCheck
from psha.pipelines.cli import run_script
from psha.study._calculations import as_sites, build_calculation, site_table
from psha.study._console import track
from psha.study._store import Store
from psha.study._study import Study


@dataclass(frozen=True)
class _Writer:
    """Turns arrays of [site, imt, level] into rows of the curve and map tables."""

    store: Store
    name: str
    return_periods_yr: Sequence[float]

    def total(self, site_ids: Array, curves: HazardCurves) -> int:
        """Returns the number of map values that the curves do not reach."""
        rates = curves.annual_rate
        values = self._values(curves, rates)
        self._insert("hazard_curves", site_ids, curves, "level_g", {"annual_rate": rates})
        self._insert("hazard_map", site_ids, curves, "return_period_yr", {"value_g": values})
        return int(np.isnan(values).sum())

    def parts(
        self, kind: str, site_ids: Array, curves: HazardCurves, parts: dict[tuple[str, ...], Array]
    ) -> None:
        """`parts` are keyed by regime, or by regime and source, and add up to `curves`."""
        values = np.moveaxis(self._values(curves, curves.annual_rate), -1, 0)
        at_total = {
            key: np.stack([rate_at(curves.levels_g, r, v) for v in values], -1)
            for key, r in parts.items()
        }
        whole = np.maximum(sum(at_total.values()), 1e-300)
        for key, rates in parts.items():
            labels = dict(zip(("regime", "source"), key, strict=False))
            maps = {"value_g": self._values(curves, rates), "share": at_total[key] / whole}
            self._insert(
                f"{kind}_curves", site_ids, curves, "level_g", {"annual_rate": rates}, **labels
            )
            self._insert(f"{kind}_map", site_ids, curves, "return_period_yr", maps, **labels)

    def _values(self, curves: HazardCurves, rates: Array) -> Array:
        return np.stack(
            [level_at(curves.levels_g, rates, 1 / t) for t in self.return_periods_yr], -1
        )

    def _insert(
        self,
        table: str,
        site_ids: Array,
        curves: HazardCurves,
        axis: str,
        arrays: dict[str, Array],
        **labels: str,
    ) -> None:
        steps = curves.levels_g[0] if axis == "level_g" else self.return_periods_yr
        keys = {"site_id": site_ids, "imt": pd.Categorical(curves.imts), axis: steps}
        index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
        rows = pd.DataFrame({name: values.ravel() for name, values in arrays.items()}, index)
        self.store.insert(table, rows.reset_index().assign(calculation=self.name, **labels))


def run(study: Study, store: Store) -> None:
    sites = site_table(study)
    store.insert("sites", sites)
    for name, settings in track(study.settings.calculations.items(), "calculations"):
        writer = _Writer(store, name, settings.return_periods_yr)
        with about(f"calculation '{name}'"):
            calculation = build_calculation(name, study, store)
            _maps(calculation, sites, writer)
            _by_source(
                calculation,
                sites if settings.by_source == "all" else sites.dropna(subset="name"),
                writer,
            )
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
        }
        store.insert("calculations", pd.DataFrame([described]))


def _maps(calculation: Calculation, sites: pd.DataFrame, writer: _Writer) -> None:
    validity, missing = ValidityCheck(calculation), 0
    for index, curves in calculation.tiles(as_sites(sites)):
        site_ids = sites["site_id"].to_numpy()[index]
        missing += writer.total(site_ids, curves)
        writer.parts(
            "regime",
            site_ids,
            curves,
            {(regime,): rates for regime, rates in curves.by_regime().items()},
        )
        validity.add(curves)
    validity.report(f"calculation '{writer.name}'")
    if missing:
        warn(
            f"calculation '{writer.name}': {missing:,} map values lie outside "
            "their curves and are null: widen levels_g"
        )


def _by_source(calculation: Calculation, sites: pd.DataFrame, writer: _Writer) -> None:
    if sites.empty:
        return
    each = {
        key: replace(
            calculation, sources=[s for s in calculation.sources if (s.regime, s.name) == key]
        ).curves(as_sites(sites))
        for key in dict.fromkeys((source.regime, source.name) for source in calculation.sources)
    }
    total = replace(
        next(iter(each.values())), branches=tuple(b for c in each.values() for b in c.branches)
    )
    writer.parts(
        "source",
        sites["site_id"].to_numpy(),
        total,
        {key: c.annual_rate for key, c in each.items()},
    )


if __name__ == "__main__":
    run_script(__file__)

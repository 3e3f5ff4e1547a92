"""Integrate the hazard at every site, for each named calculation."""

import json

import numpy as np
import pandas as pd

from psha._errors import about, warn
from psha.pipelines.cli import run_script
from psha.study._calculations import as_sites, build_calculation, site_table
from psha.study._console import track
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    sites = site_table(study)
    store.insert("sites", sites)
    for name, settings in track(study.settings.calculations.items(), "calculations"):
        with about(f"calculation '{name}'"):
            calculation = build_calculation(name, study, store)
            curves = calculation.curves(as_sites(sites))
        components = sorted(
            {m.component for models in calculation.logic_tree.values() for m, _ in models}
        )
        store.insert(
            "calculations",
            pd.DataFrame(
                [
                    {
                        "calculation": name,
                        "component": ", ".join(components),
                        "sources": ", ".join(settings.sources),
                        "models": json.dumps(settings.models),
                        "settings": settings.model_dump_json(),
                    }
                ]
            ),
        )
        keys = {"calculation": [name], "site_id": sites["site_id"], "imt": curves.imts}
        levels = pd.MultiIndex.from_product(
            [*keys.values(), curves.levels_g[0]], names=[*keys, "level_g"]
        )
        store.insert(
            "hazard_curves",
            pd.DataFrame({"annual_rate": curves.annual_rate.ravel()}, levels).reset_index(),
        )
        values = np.stack([curves.value_g(years) for years in settings.return_periods_yr], axis=-1)
        periods = pd.MultiIndex.from_product(
            [*keys.values(), settings.return_periods_yr], names=[*keys, "return_period_yr"]
        )
        store.insert("hazard_map", pd.DataFrame({"value_g": values.ravel()}, periods).reset_index())
        if np.isnan(values).any():
            warn(f"calculation '{name}': some return periods lie outside the curves, and are null")


if __name__ == "__main__":
    run_script(__file__)

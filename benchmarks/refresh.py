"""The default study brought up to date after 100 simulated events, and the cost of 1,000 samples."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _simulated import simulated_events
from _timing import PSHA, best_cpu_s, process_cost

from psha.hazard._uncertainty import pieces_by_source, sampled_curves
from psha.pipelines.steps.hazard.alternatives import with_alternatives
from psha.pipelines.steps.hazard.calculations import build_calculation
from psha.pipelines.steps.hazard.sites import as_sites, site_table
from psha.study import create_study, query
from psha.study._store import Store
from psha.study._study import Study


def sampling(study: Study) -> None:
    with Store.reading(study.database) as store:
        calculation, rng = build_calculation("marn-2021", study, store), np.random.default_rng(0)
        sites = as_sites(site_table(study).dropna(subset="name"))

        def sampled() -> None:
            pieces = pieces_by_source(calculation, sites)
            settings = study.settings.calculations["marn-2021"]
            sampled_curves(with_alternatives(pieces, settings, store, rng), 1000, rng)

        mean_s, both_s = (
            best_cpu_s(lambda: pieces_by_source(calculation, sites)),
            best_cpu_s(sampled),
        )
        total_s = best_cpu_s(lambda: build_calculation("marn-2021", study, store).curves(sites))
    print(f"named sites: total alone {total_s:.2f} CPU s, the mean by source {mean_s:.2f}")
    print(f"with 1,000 samples {both_s:.2f}: {both_s / mean_s:.2f} times the mean by source")


with tempfile.TemporaryDirectory() as folder:
    create_study(folder)
    print("from nothing    ", process_cost([PSHA, "-C", folder, "run"]))
    print("up to date      ", process_cost([PSHA, "-C", folder, "run"]))
    print("--help          ", process_cost([PSHA, "--help"]))
    [end] = query("SELECT max(end_time) FROM completeness", folder).iloc[0]
    events = simulated_events(100).assign(
        time=pd.date_range(end, periods=101, freq="D")[1:].strftime("%Y-%m-%dT%H:%M:%SZ"),
        mag=lambda e: e["mag"] + 1.5,
        magType="mww",
        id=[f"simulated{i}" for i in range(100)],
    )
    events.to_csv(Path(folder, "data_raw/usgs/simulated.csv"), index=False)
    print("100 more events ", process_cost([PSHA, "-C", folder, "run"]))
    print(
        query(
            "SELECT stage, arg_max(seconds, started) AS seconds FROM runs GROUP BY 1 ORDER BY 2",
            folder,
        )
    )
    sampling(Study(folder))

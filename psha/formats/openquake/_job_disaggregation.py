"""A job's disaggregation, in OpenQuake's CSV layouts."""

from pathlib import Path

import numpy as np
import pandas as pd

from psha._errors import require
from psha._files import replacing
from psha._types import Array
from psha.formats.openquake._job_ini import DISAGGREGATION_COLUMNS, Job
from psha.hazard import disaggregate
from psha.hazard._curves import level_at

_HEADINGS = {"regime": "trt", "mw": "mag", "distance_km": "dist", "epsilon": "eps"}


def write_disaggregation(folder: Path, job: Job, poes: Array) -> None:
    """`poes` are the mean curves. Each file has every bin, with the chance of exceedance from it."""
    first, wanted = job.calculations[0][0], job.disaggregation
    assert wanted is not None
    levels_g = np.stack([level_at(first._levels_g, poes, poe) for poe in wanted.poes], -1)
    require(not np.isnan(levels_g).any(), "poes_disagg lies outside a curve: widen the levels")
    rows = pd.concat(
        disaggregate(calculation, job.sites, levels_g, wanted.bins)
        .query("kind == 'exceeding'")
        .eval(f"annual_rate = annual_rate * {weight}")
        for calculation, weight in job.calculations
    ).rename(columns=_HEADINGS)
    edges, bins = wanted.bins._epsilon_edges(first), wanted.bins
    magnitudes = [mw for c, _ in job.calculations for found in c._ruptures.values() for mw in found]
    reach_km = max(c._reach_km(regime) for c, _ in job.calculations for regime in c._regimes)
    axes = {
        "trt": sorted({regime for c, _ in job.calculations for regime in c._regimes}),
        "mag": _centres(min(magnitudes), max(magnitudes), bins.mw),
        "dist": _centres(0, reach_km - 1e-3, bins.distance_km),
        "eps": ((edges[1:] + edges[:-1]) / 2).round(6),
    }
    for site in range(len(job.sites)):
        for output in wanted.outputs:
            keys = ["imt", "target", *(DISAGGREGATION_COLUMNS[word] for word in output.split("_"))]
            every = [first.imts, range(len(wanted.poes)), *(axes[key] for key in keys[2:])]
            rates = rows[rows["site"] == site].groupby(keys)["annual_rate"].sum()
            rates = rates.reindex(pd.MultiIndex.from_product(every, names=keys), fill_value=0)
            table = (-np.expm1(-job.years * rates)).abs().reset_index(name="mean")
            target, imt = table.pop("target"), table["imt"].map(list(first.imts).index)
            table.insert(1, "iml", levels_g[site, imt, target])
            table.insert(2, "poe", np.array(wanted.poes)[target])
            remark = f"investigation_time={job.years}, lon={job.sites.lon[site]}, lat={job.sites.lat[site]}"
            text = table.to_csv(index=False, float_format="%.5E", lineterminator="\n")
            with replacing(folder / f"{output}-mean-{site}.csv") as scratch:
                scratch.write_text(f'#{"," * len(keys)},"{remark}"\n{text}', encoding="utf-8")


def _centres(low: float, high: float, width: float) -> Array:
    first, last = np.floor(np.array([low, high]) / width + 1e-9)
    return np.asarray(((np.arange(first, last + 1) + 0.5) * width).round(6))

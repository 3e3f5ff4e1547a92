"""Set an earthquake's records beside the models and the hazard, and choose those that shape its map."""

import numpy as np
import pandas as pd

from psha.core.checks import short_list
from psha.core.errors import warn
from psha.core.imt import period_of
from psha.core.types import Array
from psha.gmpe.components import median_ratio
from psha.gmpe.conditioning import outliers
from psha.hazard import Calculation
from psha.hazard.curves import level_at, rate_at
from psha.hazard.products.expected_motion import expected_motion
from psha.pipelines.steps.hazard.sites import as_sites, with_ground
from psha.report.event_tables import DESIGN_YEARS, RECORD_KEYS
from psha.study.store import Store
from psha.study.study import Study


def recorded_motions(event_id: str, component: str, study: Study, store: Store) -> pd.DataFrame:
    """Return a row for each located record and measure, with its ground and any reason to leave it out."""
    rows = store.frame("event/records", event_id=event_id, component=component)
    rows = rows.dropna(subset=["lon", "lat"]).reset_index(drop=True)
    if lacking := store.rows("event/unmeasured", event_id=event_id, measured=rows[RECORD_KEYS]):
        warn(
            "these records lack a place or a mean of two horizontals, and are left out: {names}",
            names=short_list(name for (name,) in lacking),
        )
    periods_s = np.array([period_of(imt) for imt in rows["imt"]])
    to_component = np.where(rows["component"] == component, 1, median_ratio(component, periods_s))
    rows = rows.assign(
        period_s=periods_s,
        observed_g=rows["observed_g"] * to_component,
        vs30_assumed=rows["vs30"].isna(),
        left_out=rows["flags"].fillna(
            rows["housing"].map({"upper_floor": "structure", "borehole": "borehole"})
        ),
    )
    return with_ground(rows, study, store).astype({"left_out": "str"})


def with_residuals(records: pd.DataFrame, scenario: Calculation) -> pd.DataFrame:
    """Keep the scenario's measures, add its prediction of each, and mark the outliers.

    A record that is an outlier in one measure is left out in all, since its scale may be wrong.
    """
    rows = records[records["period_s"].isin(scenario.exceedance.periods_s)].reset_index(drop=True)
    if rows.empty:
        return rows.assign(
            **dict.fromkeys(("rrup_km", "predicted_g", "tau", "phi", "residual"), 0.0)
        )
    motion = expected_motion(scenario, as_sites(rows))
    cells = np.arange(len(rows)), scenario.exceedance.indices(rows["imt"])
    rows = rows.assign(
        rrup_km=motion.rrup_km,
        predicted_g=np.exp(motion.ln_median_g[cells]),
        tau=motion.tau[cells],
        phi=motion.phi[cells],
        residual=np.log(rows["observed_g"]) - motion.ln_median_g[cells],
    )
    is_outlier = pd.Series(False, rows.index)
    for _, usable in rows[rows["left_out"].isna()].groupby("imt"):
        is_outlier[usable.index] = outliers(*usable[["residual", "tau", "phi"]].to_numpy().T)
    is_outlier = is_outlier.groupby([rows[key] for key in RECORD_KEYS]).transform("any")
    return rows.assign(left_out=rows["left_out"].mask(is_outlier, "outlier"))


def hazard_at(places: pd.DataFrame, calculation: Calculation, study: Study) -> Array:
    """Return the places' curves, [place, imt, level]. Outside the study's region they are NaN."""
    west, south, east, north = study.settings.region.box
    is_inside = ((places["lon"] - west) % 360 <= east - west) & places["lat"].between(south, north)
    rates = np.full((len(places), *calculation.imt_levels_g.shape), np.nan)
    if is_inside.any():
        curves = calculation.curves(as_sites(places[is_inside]), study.executor)
        rates[is_inside.to_numpy()] = curves.annual_rate
    return rates


def return_periods_yr(levels_g: Array, curves: Array, values_g: Array) -> Array:
    """Return how rarely each curve exceeds its value: NaN off its levels, and infinity if it never does."""
    with np.errstate(divide="ignore", invalid="ignore"):
        years = 1 / rate_at(levels_g, curves, values_g)
    is_read = (levels_g[0] <= values_g) & (values_g <= levels_g[-1]) & (curves[..., 0] > 0)
    return np.where(is_read, years, np.nan)


def beside_hazard(
    records: pd.DataFrame, stations: pd.DataFrame, curves: Array, calculation: Calculation
) -> pd.DataFrame:
    """Add each motion's return period, and the design motions at its station. `curves` are the stations'."""
    numbered = stations[RECORD_KEYS].reset_index(names="row")
    station = records[RECORD_KEYS].merge(numbered, "left")["row"].to_numpy(int)
    rates = curves[station, calculation.exceedance.indices(records["imt"])]
    levels_g = calculation.imt_levels_g[0]
    return records.assign(
        return_period_yr=return_periods_yr(levels_g, rates, records["observed_g"].to_numpy()),
        **{f"at_{years}_yr_g": level_at(levels_g, rates, 1 / years) for years in DESIGN_YEARS},
    )


def station_spectra(
    records: pd.DataFrame, stations: pd.DataFrame, curves: Array, calculation: Calculation
) -> pd.DataFrame:
    """Return each recorded spectrum, and the uniform hazard spectra at its station, a `line` for each."""
    has_spectrum = records.groupby(RECORD_KEYS)["period_s"].transform("max") > 0
    columns = [*RECORD_KEYS, "station", "period_s", "value_g"]
    recorded = records[has_spectrum].rename(columns={"observed_g": "value_g"})[columns]
    lines = [recorded.assign(line="recorded")]
    periods = pd.DataFrame({"period_s": calculation.exceedance.periods_s})
    for years in DESIGN_YEARS:
        values_g = level_at(calculation.imt_levels_g[0], curves, 1 / years).ravel()
        uniform = stations[columns[:3]].merge(periods, "cross").assign(value_g=values_g)
        uniform = uniform.merge(recorded[RECORD_KEYS].drop_duplicates()).dropna(subset="value_g")
        lines.append(uniform.assign(line=f"{years} years"))
    return pd.concat(lines, ignore_index=True)

"""A law from records: the regression at each period, with its checks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from psha._errors import about
from psha._imt import period_of
from psha.gmpe._checks import residual_checks, split_residuals, station_classes, unphysical
from psha.gmpe._fitted_law import SCATTER, FittedLaw, PeriodFit
from psha.gmpe._regression import Problem, Regression

_FOLDS = 30


@dataclass(frozen=True, eq=False)
class Fit:
    """A law, and tables with an `imt` column, in the form's own logarithm."""

    law: FittedLaw
    residuals: pd.DataFrame
    checks: pd.DataFrame
    stations: pd.DataFrame


def fit_law(
    regression: Regression,
    records: Mapping[str, pd.DataFrame],
    *,
    name: str = "fit",
    component: str = "geometric_mean",
    magnitude_scale: str = "Mw",
) -> Fit:
    """Fit each measure's records: `event_id`, `value_g`, the form's variables, and perhaps `station`."""
    form, periods, residuals, checks, stations = regression.form, [], [], [], []
    faults: dict[str, list[str]] = {}
    for imt, given in records.items():
        rows = given.reindex(
            columns=list(dict.fromkeys([*given, "station", "mw", "distance_km", "vs30"]))
        )
        if (
            regression.method == "two-stage"
        ):  # one record says nothing of an event's own fall with distance
            rows = rows[rows.duplicated("event_id", keep=False)]
        with about(imt):
            problem = Problem(regression, rows, period_of(imt))
            values, estimate = problem.solve()
        scatter = {
            key: None if np.isnan(value := getattr(estimate, key)) else float(value)
            for key in SCATTER
        }
        periods.append(
            PeriodFit(
                imt=imt,
                coefficients={k: float(v) for k, v in values.items()},
                covariance=estimate.covariance.to_dict(),
                records=len(rows),
                events=rows["event_id"].nunique(),
                **scatter,
            )
        )
        residuals.append(split_residuals(rows, problem.residuals(values), estimate).assign(imt=imt))
        held_out = (
            "error on each earthquake left out"
            if periods[-1].events <= _FOLDS
            else f"error on {_FOLDS} sets of earthquakes left out"
        )
        found = [
            *residual_checks(residuals[-1]),
            (held_out, problem.held_out_error(values, estimate, _FOLDS), np.nan),
            ("log-likelihood", estimate.log_likelihood, np.nan),
        ]
        checks.append(
            pd.DataFrame(found, columns=["test", "value", "p_value"])
            .dropna(subset="value")
            .assign(imt=imt)
        )
        stations.append(
            station_classes(residuals[-1], form._ln_base, "vs30" in form.variables).assign(imt=imt)
        )
        for fault in _faults(regression, rows, values, period_of(imt)):
            faults.setdefault(fault, []).append(imt)
    used = pd.concat(residuals, ignore_index=True)
    inputs = used[list(dict.fromkeys(["imt", "value_g", *form.variables]))]
    law = FittedLaw(
        name=name,
        form=form,
        method=regression.method,
        component=component,
        magnitude_scale=magnitude_scale,
        mw_range=_range(used["mw"]),
        distance_range_km=_range(used["distance_km"]),
        periods=tuple(periods),
        data_fingerprint=f"{pd.util.hash_pandas_object(inputs, index=False).to_numpy().sum():016x}",
        caveat="; ".join(
            f"it is unphysical: {fault} ({', '.join(imts)})" for fault, imts in faults.items()
        ),
    )
    return Fit(
        law, used, pd.concat(checks, ignore_index=True), pd.concat(stations, ignore_index=True)
    )


def _faults(
    regression: Regression, rows: pd.DataFrame, values: dict[str, float], period_s: float
) -> list[str]:
    """For the most typical record, moved over the magnitudes and out to 2,000 km."""
    if not {"mw", "distance_km"} <= set(regression.form.variables):
        return []
    distances_km = np.geomspace(max(rows["distance_km"].min(), 1), 2000, 150)
    mw, km = np.meshgrid(np.linspace(*_range(rows["mw"]), 8), distances_km, indexing="ij")
    typical = {name: rows[name].mode().iloc[0] for name in regression.form.variables}
    moved = {
        "mw": mw.reshape(-1, 1),
        "distance_km": km.reshape(-1, 1),
        "period": np.array([period_s]),
    }
    return unphysical(
        regression.form._evaluate(typical | moved | values).reshape(mw.shape), distances_km
    )


def _range(values: pd.Series) -> tuple[float, float]:
    return (float(values.min()), float(values.max())) if values.notna().any() else (0.0, 0.0)

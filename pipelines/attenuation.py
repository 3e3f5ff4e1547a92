"""Fit attenuation laws to the flatfile."""

import math
from dataclasses import replace

import pandas as pd
from pydantic import TypeAdapter

from psha._errors import about, unknown
from psha._imt import period_of
from psha.gmpe._fitted_law import FittedLaw
from psha.gmpe._forms import FORMS
from psha.gmpe._least_squares import Prior
from psha.gmpe._regression import regress
from psha.pipelines.cli import run_script
from psha.records._components import COMBINATIONS
from psha.study._console import track
from psha.study._settings import Fit
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    for name, settings in track(study.settings.fits.items(), "fits"):
        with about(f"fit '{name}'"):
            law = _fit(name, settings, store)
        definition = TypeAdapter(FittedLaw).dump_json(law).decode()
        store.insert(
            "gmpe_fits",
            pd.DataFrame(
                [
                    {
                        "fit": name,
                        "form": settings.form,
                        "method": law.method,
                        "component": law.component,
                        "definition": definition,
                    }
                ]
            ),
        )
        for fit in law.periods:
            scatter = {
                key: getattr(fit, key)
                for key in ("imt", "records", "events", "sigma", "tau", "phi")
            }
            store.insert("gmpe_scatter", pd.DataFrame([scatter]).assign(fit=name))
            terms = [
                (
                    name,
                    fit.imt,
                    term,
                    fit.coefficients[term],
                    fit.covariance[term][term] ** 0.5 if term in fit.covariance else None,
                )
                for term in law.form.terms
            ]
            store.insert(
                "gmpe_coefficients",
                pd.DataFrame(terms, columns=["fit", "imt", "term", "value", "std_error"]),
            )


def _fit(name: str, settings: Fit, store: Store) -> FittedLaw:
    if settings.form not in FORMS:
        raise unknown("form", settings.form, FORMS)
    form = replace(
        FORMS[settings.form], distance=settings.distance or FORMS[settings.form].distance
    )
    prior = Prior(**settings.prior.model_dump()) if settings.prior else None
    periods = []
    for imt in settings.imts:
        records = store.frame("records_to_fit", imt=imt, component=settings.component)
        if settings.missing_horizontal == "zero":
            records["value_g"] = COMBINATIONS[settings.component](
                records["h1"].fillna(0), records["h2"].fillna(0)
            )
        if settings.magnitude == "reported":
            records["mw"] = records["magnitude"]
        records["distance_km"] = records[f"{form.distance}_km"]
        wanted = records["dataset"].isin(settings.datasets or records["dataset"])
        records = records[
            wanted & ~records["housing"].isin(settings.exclude_housing) & (records["value_g"] > 0)
        ]
        period_s = period_of(imt) or math.nan
        unusable = (period_s > records["longest_period_s"]) | (
            period_s < records["shortest_period_s"]
        )
        records = records[~unusable & records["flags"].isna()].dropna(subset=form.variables)
        periods.append(regress(records, imt, form, settings.method, settings.fixed, prior))
    return FittedLaw(
        name=name,
        form=form,
        method=settings.method,
        component=settings.component,
        magnitude_scale="Mw" if settings.magnitude == "mw" else "mixed",
        mw_range=(records["mw"].min(), records["mw"].max()),
        distance_range_km=(records["distance_km"].min(), records["distance_km"].max()),
        periods=tuple(periods),
    )


if __name__ == "__main__":
    run_script(__file__)

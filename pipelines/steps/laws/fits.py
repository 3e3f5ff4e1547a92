"""From a fit's settings to its law and its tables."""

import pandas as pd
from pydantic import TypeAdapter

from psha._errors import InputError, require, warn
from psha.gmpe import FittedLaw, Form, Prior, Regression, fit_law, named_form, published_model
from psha.gmpe._fitted_law import SCATTER
from psha.pipelines.steps.laws.selection import Flatfile
from psha.study.settings import _ground_motion


def form_of(settings: _ground_motion.Fit) -> Form:
    if settings.model:
        own = published_model(settings.model)
        return Form(
            model=own.name, terms=settings.refit, distance=own.distance, logarithm="ln", unit="g"
        )
    if settings.form:
        return named_form(settings.form, settings.distance)
    require(
        settings.distance and settings.unit and settings.terms,
        "a `formula` needs `terms`, `distance` and `unit`",
    )
    return Form(
        **settings.model_dump(
            include={"formula", "terms", "where", "parameters", "distance", "logarithm", "unit"}
        )
    )


def fit(
    name: str, settings: _ground_motion.Fit, flatfile: Flatfile
) -> tuple[FittedLaw, dict[str, pd.DataFrame]]:
    """The law, and its rows for each table."""
    form, reported = form_of(settings), settings.magnitude == "reported"
    prior = Prior(**settings.prior.model_dump()) if settings.prior else None
    regression = Regression(
        form=form,
        prior=prior,
        **settings.model_dump(include={"method", "fixed", "bounds", "search"}),
    )
    component = settings.component or _usual_component(settings, flatfile)
    records, removed = {}, {}
    for imt in settings.imts:
        records[imt], removed[imt] = flatfile.select(
            settings,
            imt,
            component,
            form.distance,
            form.variables,
            zeros=settings.missing_horizontal == "zero",
            reported=reported,
        )
        if records[imt].empty:
            rules = ", ".join(f"{count} by '{rule}'" for rule, count in removed[imt].items())
            raise InputError(f"no records are left for {imt}. Removed: {rules or 'none'}")
        if form.model and (below := published_model(form.model).rhypo_below_mw) > 0:
            records[imt]["distance_km"] = records[imt]["distance_km"].mask(
                records[imt]["mw"] < below, records[imt]["rhypo_km"]
            )
    result = fit_law(
        regression,
        records,
        name=name,
        component=component,
        magnitude_scale="mixed" if reported else "Mw",
    )
    law = result.law
    if law.caveat:
        warn(f"fit '{name}': {law.caveat}")
    for each in law.periods:
        removed[each.imt]["its event's only record"] = len(records[each.imt]) - each.records
        for key, limits in (dict(settings.search) | dict(settings.bounds)).items():
            if (
                min(abs(each.coefficients[key] - limit) for limit in limits)
                < 1e-4 * (key in settings.search) + 1e-300
            ):
                warn(
                    f"fit '{name}', {each.imt}: {key} stopped at its limit, {each.coefficients[key]:g}"
                )
    described = {
        "form": settings.form or settings.model or settings.formula,
        "method": law.method,
        "component": component,
        "data_fingerprint": law.data_fingerprint,
        "caveat": law.caveat or None,
        "definition": TypeAdapter(FittedLaw).dump_json(law).decode(),
    }
    tables = {
        "gmpe_fits": pd.DataFrame([described]),
        "gmpe_coefficients": pd.DataFrame(
            [
                (p.imt, term, p.coefficients[term], p.std_error(term))
                for p in law.periods
                for term in (*form.terms, *settings.search)
            ],
            columns=["imt", "term", "value", "std_error"],
        ).astype({"std_error": float}),
        "gmpe_scatter": pd.DataFrame(
            [
                {key: getattr(p, key) for key in ("imt", "records", "events", *SCATTER)}
                for p in law.periods
            ]
        ).astype(dict.fromkeys(SCATTER, float)),
        "gmpe_selection": pd.DataFrame(
            [(imt, *item) for imt in removed for item in removed[imt].items() if item[1]],
            columns=["imt", "rule", "removed"],
        ),
        "gmpe_checks": result.checks,
        "gmpe_stations": result.stations,
        "gmpe_residuals": result.residuals[
            [
                "imt",
                "dataset",
                "record_id",
                "mw",
                "distance_km",
                "value_g",
                "total",
                "event_term",
                "within",
                "station_term",
            ]
        ],
    }
    return law, tables


def _usual_component(settings: _ground_motion.Fit, flatfile: Flatfile) -> str:
    """The kept model's own, else the geometric mean, else what the records have."""
    present = flatfile.components(settings.imts[0])
    wanted = [published_model(settings.model).component] if settings.model else []
    return next(
        (
            name
            for name in (*wanted, "geometric_mean", "rotd50", "larger", "unstated")
            if name in present
        ),
        "geometric_mean",
    )

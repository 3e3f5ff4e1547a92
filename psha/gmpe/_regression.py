"""Fitting a form to one measure of a flatfile."""

from collections.abc import Mapping

import pandas as pd

from psha._errors import InputError, unknown
from psha.gmpe._fitted_law import PeriodFit, or_none
from psha.gmpe._forms import Form
from psha.gmpe._least_squares import Prior, bayesian, one_stage, two_stage


def regress(
    records: pd.DataFrame,
    imt: str,
    form: Form,
    method: str,
    fixed: Mapping[str, float],
    prior: Prior | None,
) -> PeriodFit:
    """`records` has `event_id`, `value_g` and the form's variables."""
    for name in set(fixed) - {*form.terms, *form.parameters}:
        raise unknown("coefficient", name, [*form.terms, *form.parameters])
    if method == "two-stage":
        records = records[records.duplicated("event_id", keep=False)]
    free = [term for term in form.terms if term not in fixed]
    values = (
        {name: records[name].to_numpy(float) for name in form.variables}
        | dict.fromkeys(free, 0.0)
        | dict(fixed)
    )
    offset = form._evaluate(values)
    design = pd.DataFrame({term: form._evaluate(values | {term: 1.0}) - offset for term in free})
    response = form._from_g(records["value_g"].to_numpy()) - offset
    if method == "one-stage":
        estimate = one_stage(design, response)
    elif method == "two-stage":
        estimate = two_stage(design, response, records["event_id"].to_numpy())
    elif prior:
        estimate = bayesian(design, response, prior)
    else:
        raise InputError("the Bayesian method needs a `prior`")
    return PeriodFit(
        imt=imt,
        coefficients={**form.parameters, **fixed, **estimate.values.to_dict()},
        covariance=estimate.covariance.to_dict(),
        sigma=estimate.sigma,
        tau=or_none(estimate.tau),
        phi=or_none(estimate.phi),
        records=len(records),
        events=records["event_id"].nunique(),
    )

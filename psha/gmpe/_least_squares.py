"""Regressions by least squares: in one stage, in two, and with a prior."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from psha._errors import require
from psha._types import Array


@dataclass(frozen=True, eq=False)
class Estimate:
    values: pd.Series
    covariance: pd.DataFrame
    sigma: float
    tau: float = math.nan
    phi: float = math.nan


@dataclass(frozen=True, kw_only=True)
class Prior:
    """A normal-gamma prior, in the form's own units."""

    mean: Mapping[str, float]
    deviation: Mapping[str, float]
    sigma: float
    sigma_records: float = math.inf
    """How many records the belief in `sigma` is worth. Infinity fixes it."""


def one_stage(design: pd.DataFrame, response: Array) -> Estimate:
    require(len(design) > design.shape[1], f"{len(design)} rows cannot fix {design.shape[1]} terms")
    require(
        np.linalg.matrix_rank(design) == design.shape[1], "the records cannot tell its terms apart"
    )
    result = OLS(np.asarray(response), design.reset_index(drop=True)).fit()
    return Estimate(result.params, result.cov_params(), math.sqrt(result.scale))


def two_stage(design: pd.DataFrame, response: Array, events: Array) -> Estimate:
    """Joyner and Boore (1981): distance terms within events, then the events' own terms."""
    means = design.groupby(events).transform("mean")
    within = design.columns[(design - means).abs().max() > 1e-9]
    observed = pd.Series(response, design.index)
    first = one_stage(
        (design - means)[within], observed - observed.groupby(events).transform("mean")
    )
    amplitudes = (observed - design[within] @ first.values).groupby(events).mean()
    second = one_stage(design.drop(columns=within).groupby(events).mean(), amplitudes)
    inflation = (len(design) - len(within)) / (len(design) - len(within) - len(amplitudes))
    phi = first.sigma * math.sqrt(inflation)
    covariance = pd.concat([first.covariance * inflation, second.covariance]).fillna(0)
    return Estimate(
        pd.concat([first.values, second.values]),
        covariance,
        math.hypot(phi, second.sigma),
        second.sigma,
        phi,
    )


def bayesian(design: pd.DataFrame, response: Array, prior: Prior) -> Estimate:
    """Each prior mean enters as one more observation, weighted by sigma over its deviation."""
    terms = list(design.columns)
    require(
        set(terms) <= set(prior.mean) & set(prior.deviation),
        f"the prior needs a mean and a deviation for {', '.join(terms)}",
    )
    weights = np.array([prior.sigma / prior.deviation[term] for term in terms])
    rows = pd.concat([design, pd.DataFrame(np.diag(weights), columns=terms)], ignore_index=True)
    result = OLS(np.append(response, weights * [prior.mean[term] for term in terms]), rows).fit()
    variance = prior.sigma**2 + (result.ssr - len(design) * prior.sigma**2) / (
        prior.sigma_records + len(design)
    )
    return Estimate(result.params, result.normalized_cov_params * variance, math.sqrt(variance))

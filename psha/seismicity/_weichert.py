"""Weichert (1980): maximum likelihood for magnitudes observed over unequal periods."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from psha._errors import require
from psha._types import Array
from psha.seismicity._observations import GutenbergRichter, Observations


def weichert(observations: Observations, mw_max: float) -> GutenbergRichter:
    """Maximise sum n_i ln(t_i p_i / sum t_j p_j), where p_i is the law's share of bin i."""
    edges, counts, years = observations.binned(mw_max)
    require(np.count_nonzero(counts) > 1, "its earthquakes fill fewer than two magnitude bins")
    events = len(observations.mw)

    def exposure(beta: float) -> Array:
        mass = -np.diff(np.exp(-beta * (edges - edges[0])))
        return np.asarray(years * mass / mass.sum())

    def misfit(beta: float) -> float:
        return -float(counts @ np.log(exposure(beta) / exposure(beta).sum()))

    beta = minimize_scalar(misfit, bounds=(0.01, 15), options={"xatol": 1e-9}).x
    require(0.02 < beta < 14.9, "its magnitudes do not follow an exponential law")
    centres = (edges[1:] + edges[:-1]) / 2
    beta_error = (events * np.cov(centres, aweights=exposure(beta), ddof=0)) ** -0.5
    rate = counts.sum() / exposure(beta).sum()
    # With unequal periods the rate leans on the slope, and shares its error.
    leaning = np.log(exposure(beta + 1e-4).sum() / exposure(beta).sum()) / 1e-4
    rate_error = rate * math.sqrt(1 / events + (leaning * beta_error) ** 2)
    b_value, b_error = float(beta) / math.log(10), float(beta_error) / math.log(10)
    return GutenbergRichter(
        events, float(edges[0]), float(edges[-1]), float(rate), float(rate_error), b_value, b_error
    )

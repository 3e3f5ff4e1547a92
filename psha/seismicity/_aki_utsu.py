"""Aki (1965) and Utsu (1965): beta is one over the mean excess of magnitude.

Over several complete periods, each excess is from its own threshold (Kijko and Smit 2012). The law is
taken as unbounded, so b comes out high where the magnitudes span little.
"""

import math

import numpy as np

from psha._errors import require
from psha.seismicity._observations import GutenbergRichter, Observations


def aki_utsu(observations: Observations, mw_max: float) -> GutenbergRichter:
    events, above = len(observations.mw), observations.thresholds - observations.mw_min
    require(events > 1, "it has fewer than two earthquakes")
    excess = observations.mw - observations.thresholds[observations.periods]
    beta = 1 / max(float(np.average(excess, weights=observations.weights)), 1e-3)
    exposure = observations.years * np.exp(-beta * above)
    rate = float(observations.weights.sum() / exposure.sum())
    leaning = float(exposure @ above / exposure.sum())  # of ln rate on beta
    b_value, rate_error = (
        beta / math.log(10),
        rate * math.sqrt((1 + (leaning * beta) ** 2) / events),
    )
    return GutenbergRichter(
        events, observations.mw_min, mw_max, rate, rate_error, b_value, b_value / math.sqrt(events)
    )

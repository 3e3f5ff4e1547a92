"""The spectrum to expect when one period is at its hazard level (Lin and others 2013).

It is summed over every rupture and model, each weighed by its rate of exceeding that level, as in
OpenQuake. Its deviation holds both each one's own scatter and how far their means differ.
"""

from functools import partial

import numpy as np
import pandas as pd

from psha._errors import require
from psha._parallel import in_processes
from psha._types import Array
from psha.gmpe._correlation import period_correlation
from psha.hazard._sites import Sites
from psha.hazard.integration._calculation import Calculation
from psha.hazard.integration._plain_sum import predictions


def conditional_spectra(
    calculation: Calculation, site: Sites, imt: str, levels_g: Array
) -> pd.DataFrame:
    """A row for each `regime` and for "all", `target` (a level's position) and `period_s`."""
    require(
        calculation._exceedance.has_scatter, "a conditional spectrum needs scatter about the median"
    )
    ruptures, periods_s = calculation._shared._ruptures, calculation._exceedance.periods_s
    work = partial(_moments, calculation, calculation._of([imt]), site, np.log(levels_g))
    sums = {
        regime: np.asarray(sum(in_processes(partial(work, regime), own)))
        for regime, own in ruptures.items()
    }
    whole = np.asarray(sum(sums.values()))
    target, period = np.indices((len(levels_g), len(periods_s))).reshape(2, -1)
    found = []
    for regime, own in {"all": whole, **sums}.items():
        rate, first, second = np.broadcast_to(own, whole.shape).reshape(3, -1)
        mean, square = (values / np.where(rate > 0, rate, np.nan) for values in (first, second))
        columns = {
            "value_g": levels_g[target] * np.exp(mean),
            "sigma": np.sqrt(np.maximum(square - mean**2, 0)).round(9),
        }
        labels = {"regime": regime, "target": target, "period_s": periods_s[period]}
        found.append(
            pd.DataFrame(labels | columns).assign(share=rate / np.maximum(whole[0].ravel(), 1e-300))
        )
    return pd.concat(found, ignore_index=True).dropna(subset="value_g")


def _moments(
    whole: Calculation, one: Calculation, site: Sites, ln_levels: Array, regime: str, mw: float
) -> Array:
    """The rate, and its products with ln(motion / level) and with that's square, as [3, level, period]."""
    every, conditioned = whole._exceedance, one._exceedance
    rho = period_correlation(conditioned.periods_s, every.periods_s)[0]
    models, weights = zip(*whole.logic_tree[regime], strict=True)
    sums, parts = np.zeros((3, len(ln_levels), len(rho))), whole._shared._ruptures[regime][mw]
    for m, _, pairs, at_period, _ in predictions(
        parts, models, site, conditioned, whole._reach_km(regime, mw)
    ):
        epsilon = (ln_levels - at_period.ln_median_g) / conditioned.deviation(models[m], at_period)
        if not (counts := (epsilon < every.farthest_epsilon).any(axis=1)).any():
            continue
        own, epsilon = pairs[counts], epsilon[counts]
        rates = (
            weights[m]
            * own.each.annual_rate[:, None]
            * own.each.as_poissonian(every.survival(epsilon))
        )
        motion = models[m].predict(every.periods_s, **own.inputs(models[m]))
        sigma = every.deviation(models[m], motion)[:, None]
        mean = motion.ln_median_g[:, None] + rho * sigma * epsilon[..., None] - ln_levels[:, None]
        for total, values in zip(sums, (1, mean, mean**2 + sigma**2 * (1 - rho**2)), strict=True):
            total += (rates[..., None] * values).sum(axis=0)
    return sums

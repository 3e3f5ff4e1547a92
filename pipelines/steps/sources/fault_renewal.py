"""Give the faults with a known last earthquake their rates for the years to come."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from psha.core.errors import require
from psha.hazard import Incremental, SimpleFault
from psha.hazard.sources.slipping_faults import SLIP_WEIGHTS
from psha.pipelines.steps.sources.branches import Branch
from psha.pipelines.steps.sources.model_sources import ModelSource
from psha.seismicity.observations import BIN_WIDTH, decimal_year
from psha.seismicity.renewal import equivalent_rate
from psha.study.settings.sources import Renewal

# Only earthquakes this near the largest break enough of a fault to restart its cycle. It is the
# range of Youngs and Coppersmith's (1985) characteristic earthquakes.
_LARGE_MW_RANGE = 0.5


def with_renewal(
    sources: Sequence[ModelSource], renewal: Renewal, branch: Branch
) -> list[ModelSource]:
    """Replace the long-term rates of those faults' large earthquakes with equivalent Poisson rates."""
    require(
        any(math.isfinite(item.last_earthquake_year) for item in sources),
        "`renewal` needs a fault with a slip rate and a last_earthquake_year: give the year in "
        "the layer or in `fault_rates`",
    )
    start_year, observation = renewal.start_year, branch.recurrence.observation
    if start_year is None:
        require(len(observation), "with no catalogue, `renewal` needs its `start_year`")
        start_year = float(decimal_year(observation["end_time"].max()))
    return [
        _renewed(item, renewal, start_year) if math.isfinite(item.last_earthquake_year) else item
        for item in sources
    ]


def _renewed(item: ModelSource, renewal: Renewal, start_year: float) -> ModelSource:
    assert isinstance(item.source, SimpleFault) and item.slip_mm_yr
    elapsed_yr = start_year - item.last_earthquake_year
    require(
        elapsed_yr >= 0,
        f"the last earthquake of {item.source.name}, in {item.last_earthquake_year:g}, is after "
        f"the window starts, in {start_year:.0f}: correct it, or set `renewal.start_year`",
    )
    mw, rates = item.source.magnitudes.bins()
    is_large = mw > mw.max() + BIN_WIDTH / 2 - _LARGE_MW_RANGE
    long_term_rate = rates[is_large].sum()
    # The result is not linear in the slip rate, so it is found for each of the three.
    slip_factors = np.array(item.slip_mm_yr) / (SLIP_WEIGHTS @ item.slip_mm_yr)
    by_slip = np.array(
        [
            equivalent_rate(rate, renewal.aperiodicity, elapsed_yr, renewal.window_yr)
            for rate in long_term_rate * slip_factors
        ]
    )
    factor = float(SLIP_WEIGHTS @ by_slip / long_term_rate)
    rates = np.where(is_large, factor * rates, rates)
    law = Incremental(mw=tuple(mw.tolist()), annual_rates=tuple(rates.tolist()))
    return replace(
        item,
        source=replace(item.source, magnitudes=law),
        renewal_factor=factor,
        renewal_probability=float(SLIP_WEIGHTS @ -np.expm1(-by_slip * renewal.window_yr)),
    )

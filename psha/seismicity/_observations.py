"""Earthquakes counted by magnitude, each bin over the years for which it is complete."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from psha._errors import require
from psha._types import Array


@dataclass(frozen=True, eq=False)
class Observations:
    edges_mw: Array
    counts: Array
    years: Array

    @classmethod
    def count(
        cls,
        year: ArrayLike,
        mw: ArrayLike,
        completeness: Sequence[tuple[float, float]],
        end_year: float,
        mw_max: float,
        bin_width: float = 0.1,
    ) -> "Observations":
        """Bin events by decimal year and magnitude, given pairs of (first year, least Mw).

        Bins are centred on the completeness magnitudes, because catalogues round to such values.
        They run on to `mw_max`, since an empty bin is evidence too.
        """
        years, mws = np.asarray(year, float), np.asarray(mw, float)
        starts, thresholds = np.array(completeness, float).T
        require(
            (starts < end_year).all(),
            f"a complete period starts after observation ends, in {end_year:.0f}",
        )
        low = thresholds.min() - bin_width / 2
        require(
            mw_max > low + bin_width, f"mw_max {mw_max:g} is not above the completeness magnitude"
        )
        bins = math.ceil((mw_max - low) / bin_width - 1e-6)
        edges = np.append(low + bin_width * np.arange(bins), mw_max).round(6)
        complete = thresholds <= edges[:-1, None] + bin_width / 2 + 1e-6
        first_year = np.where(complete, starts, np.inf).min(axis=1)
        index = np.minimum(np.searchsorted(edges, mws, "right") - 1, bins - 1)
        counted = (index >= 0) & (years >= first_year[index]) & (years <= end_year)
        return cls(edges, np.bincount(index[counted], minlength=bins), end_year - first_year)


def decimal_year(time: ArrayLike) -> Array:
    moment = np.asarray(time, "datetime64[us]")
    year = moment.astype("datetime64[Y]")
    start, end = year.astype(moment.dtype), (year + 1).astype(moment.dtype)
    return np.asarray(1970 + year.astype(int) + (moment - start) / (end - start))

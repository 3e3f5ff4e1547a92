"""A catalogue cut to the periods in which it is complete, and the law that is estimated from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from psha._errors import require
from psha._types import Array, Numbers

BIN = 0.1


@dataclass(frozen=True)
class GutenbergRichter:
    """A truncated exponential law, with standard errors. The rate is that from `mw_min` up."""

    events: int
    mw_min: float
    mw_max: float
    annual_rate: float
    annual_rate_error: float
    b_value: float
    b_value_error: float
    mw_max_error: float = 0.0


@dataclass(frozen=True, eq=False)
class Observations:
    """Sub-catalogues, each complete from its `thresholds` for its `years`, and their earthquakes."""

    thresholds: Array
    years: Array
    mw: Array
    weights: Array
    periods: Array
    """Each earthquake's sub-catalogue."""

    @classmethod
    def complete(
        cls,
        year: ArrayLike,
        mw: ArrayLike,
        completeness: Sequence[tuple[float, float]],
        end_year: float,
        mw_sigma: ArrayLike = 0.0,
        b_value: float = 1.0,
    ) -> "Observations":
        """From decimal years, and pairs of (first year, least Mw).

        Catalogues round to 0.1, so a threshold of 5.0 starts at 4.95. Errors of magnitude carry more
        small events up than large ones down, so each counts for exp(-(beta sigma)² / 2) (Tinti and
        Mulargia 1985).
        """
        starts, least = np.array(sorted(completeness), float).T
        require(
            starts[-1] < end_year,
            f"a complete period starts after observation ends, in {end_year:.0f}",
        )
        require((np.diff(starts) > 0).all(), "two complete periods start in one year")
        thresholds = (np.ceil(least / BIN - 1e-6) * BIN - BIN / 2).round(6)
        years, mws = np.asarray(year, float), np.asarray(mw, float)
        period = np.searchsorted(starts, years, "right") - 1
        kept = (period >= 0) & (years <= end_year) & (mws >= thresholds[period])
        weights = np.broadcast_to(
            np.exp(-((b_value * math.log(10) * np.asarray(mw_sigma)) ** 2) / 2), mws.shape
        )
        return cls(
            thresholds, np.diff(starts, append=end_year), mws[kept], weights[kept], period[kept]
        )

    @property
    def mw_min(self) -> float:
        return float(self.thresholds.min())

    def binned(self, mw_max: float) -> tuple[Array, Array, Array]:
        """Edges, counts and years of observation. They run on to `mw_max`: an empty bin is evidence too."""
        require(
            mw_max > self.mw_min + BIN, f"mw_max {mw_max:g} is not above the completeness magnitude"
        )
        edges = np.append(np.arange(self.mw_min, mw_max - 1e-6, BIN), mw_max).round(6)
        index = np.minimum(np.searchsorted(edges, self.mw, "right") - 1, len(edges) - 2)
        return (
            edges,
            np.bincount(index, self.weights, len(edges) - 1),
            (self.thresholds <= edges[:-1, None]) @ self.years,
        )


def share_above(mw: Numbers, beta: Numbers, mw_min: float, mw_max: Numbers) -> Array:
    """The truncated exponential's rate from `mw` up, over that from `mw_min` up."""
    tail = np.exp(-beta * (mw_max - mw_min))
    return np.asarray(np.maximum(np.exp(-beta * (mw - mw_min)) - tail, 0) / (1 - tail))


def decimal_year(time: ArrayLike) -> Array:
    moment = np.asarray(time, "datetime64[us]")
    year = moment.astype("datetime64[Y]")
    start, end = year.astype(moment.dtype), (year + 1).astype(moment.dtype)
    return np.asarray(1970 + year.astype(int) + (moment - start) / (end - start))

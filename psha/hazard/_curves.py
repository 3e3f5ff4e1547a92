"""Hazard curves, and what is read from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from psha._imt import period_of
from psha._types import Array, Numbers

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Branch:
    """The hazard from one regime under one model, before weighting, as [site, imt, level]."""

    regime: str
    model: str
    weight: float
    annual_rate: Array
    out_of_range_rate: Array
    """The part of `annual_rate` from outside the model's declared range."""


@dataclass(frozen=True, eq=False)
class HazardCurves:
    """Annual rates of exceedance. Arrays are [site, imt, level] unless said otherwise."""

    imts: tuple[str, ...]
    levels_g: Array
    """[imt, level]"""
    branches: tuple[Branch, ...]

    @property
    def annual_rate(self) -> Array:
        """The weighted mean over the logic tree."""
        return np.asarray(sum(self.by_regime().values()))

    def by_regime(self) -> Mapping[str, Array]:
        rates: dict[str, Array] = {}
        for branch in self.branches:
            rates[branch.regime] = rates.get(branch.regime, 0) + branch.weight * branch.annual_rate
        return rates

    def probability(self, years: float) -> Array:
        """The chance of exceedance in a lifetime: the mean of the logic tree's probabilities."""
        chances: dict[str, Array] = {}
        for branch in self.branches:
            chance = -branch.weight * np.expm1(-years * branch.annual_rate)
            chances[branch.regime] = chances.get(branch.regime, 0) + chance
        total = np.zeros_like(self.branches[0].annual_rate)
        for chance in chances.values():
            total += chance * (1 - total)
        return total

    def value_g(self, return_period_yr: float) -> Array:
        """The map, or along its second axis the uniform hazard spectrum, as [site, imt].

        NaN where the curve does not reach the return period.
        """
        return level_at(self.levels_g, self.annual_rate, 1 / return_period_yr)

    def to_frame(self) -> "pd.DataFrame":
        """The mean curves as a tidy table.

        Returns:
            A row for each `site` (its position, from 0), `imt` and `level_g`, with its `period_s`
            (0 for PGA) and its `annual_rate` of exceedance.
        """
        import pandas as pd

        rates = self.annual_rate
        site, imt, level = np.indices(rates.shape).reshape(3, -1)
        columns = {"site": site, "imt": np.array(self.imts)[imt]}
        columns["period_s"] = np.array([period_of(name) for name in self.imts], float)[imt]
        return pd.DataFrame(
            columns | {"level_g": self.levels_g[imt, level], "annual_rate": rates.ravel()}
        )


def level_at(levels_g: Array, curves: Array, target: float) -> Array:
    """Where falling curves (last axis) cross a value, linearly in logarithms; NaN if they do not."""
    levels = np.log(np.broadcast_to(levels_g, curves.shape))
    below = np.clip((curves >= target).sum(axis=-1, keepdims=True), 1, curves.shape[-1] - 1)
    x0, x1 = (np.take_along_axis(levels, i, -1)[..., 0] for i in (below - 1, below))
    y0, y1 = (np.take_along_axis(curves, i, -1)[..., 0] for i in (below - 1, below))
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(y0 == target, 0, np.log(y0 / target) / np.log(y0 / y1))
    # A curve that drops to zero crosses somewhere in that step, and nothing says where.
    crosses = (y0 == target) | ((y0 > target) & (y1 <= target) & (y1 > 0))
    return np.exp(np.where(crosses, x0 + np.where(crosses, share, 0) * (x1 - x0), np.nan))


def rate_at(levels_g: Array, curves: Array, value_g: Array) -> Array:
    """The curves (last axis) at one level each, linearly in logarithms."""
    levels = np.broadcast_to(levels_g, curves.shape)
    above = np.clip(
        (levels <= value_g[..., None]).sum(axis=-1, keepdims=True), 1, levels.shape[-1] - 1
    )
    x0, x1 = (np.take_along_axis(levels, i, -1)[..., 0] for i in (above - 1, above))
    y0, y1 = (np.take_along_axis(curves, i, -1)[..., 0] for i in (above - 1, above))
    share = np.log(value_g / x0) / np.log(x1 / x0)
    return np.asarray(y0 ** (1 - share) * y1**share)


def lifetime_probability(return_period_yr: Numbers, years: float) -> Array:
    """The chance of at least one exceedance: 475 years is 10 % in 50."""
    return np.asarray(-np.expm1(-years / return_period_yr))


def return_period_yr(probability: float, years: float) -> float:
    """The inverse of `lifetime_probability`."""
    return -years / math.log1p(-probability)

"""A hazard calculation: sources, models and levels, ready to be asked about any sites."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from psha import _limits
from psha._errors import require
from psha._imt import imt_of, period_of
from psha._parallel import in_parallel, spread
from psha._types import Array
from psha.gmpe import Model
from psha.hazard._curves import Branch, HazardCurves
from psha.hazard._sites import Sites
from psha.hazard.integration._exceedance import Exceedance
from psha.hazard.integration._partial_sums import Rates
from psha.hazard.integration._plain_sum import plain_sum
from psha.hazard.integration._site_classes import between_ends, tiles, vs30_ends
from psha.hazard.integration._table_method import table_sum
from psha.hazard.sources._faults import ComplexFault, SimpleFault
from psha.hazard.sources._rectangles import (
    AreaSource,
    GridSource,
    PointSource,
    RuptureList,
    check_weights,
)
from psha.hazard.sources._ruptures import Ruptures, pooled

Source = PointSource | GridSource | AreaSource | SimpleFault | ComplexFault | RuptureList


@dataclass(frozen=True, kw_only=True, eq=False)
class Calculation:
    """A hazard model: sources and ground-motion models, ready to be asked about any sites.

    Args:
        sources: Points, grids, areas, faults or lists of ruptures. All are Poissonian.
        logic_tree: For each of their regimes, pairs of model and weight. The weights add up to 1.
        imts: The measures, such as "PGA" and "SA(1.0)".
        levels_g: One rising list of levels for all measures, or one for each.
        truncation_sigma: How many standard deviations a motion can lie from its median.
        truncated_tails: Whether "both" tails are cut, or only the "upper".
        sigma: In place of the models' own, in natural logarithms. Zero leaves only the median.
        max_distance_km: Ruptures with a larger Rrup are left out. One value, or one for each regime.
        method: "table" is the fast integrator, and "sum" the plain sum that it is tested against.

    Example:
        >>> from psha.gmpe import published_model
        >>> quake = Rupture(mw=6.5, annual_rate=0.01, lon=-89.2, lat=13.7, depth_km=8, rake_deg=0)
        >>> calculation = Calculation(
        ...     sources=[RuptureList(name="one", regime="crust", ruptures=(quake,))],
        ...     logic_tree={"crust": [(published_model("BooreEtAl2014"), 1.0)]},
        ...     imts=["PGA"],
        ...     levels_g=[0.001, 10],
        ...     truncation_sigma=3,
        ... )
        >>> curves = calculation.curves(Sites(-89.2, 13.7, vs30=760))
        >>> curves.annual_rate.round(5)  # it always exceeds the first level, and never the second
        array([[[0.01, 0.  ]]])
    """

    sources: Sequence[Source]
    logic_tree: Mapping[str, Sequence[tuple[Model, float]]]
    imts: Sequence[str]
    levels_g: ArrayLike
    truncation_sigma: float = math.inf
    truncated_tails: Literal["both", "upper"] = "both"
    sigma: float | None = None
    max_distance_km: float | Mapping[str, float] = 500.0
    method: Literal["table", "sum"] = "table"

    def __post_init__(self) -> None:
        require(self.sources, "there are no sources")
        require(self.truncation_sigma >= 0, "truncation_sigma must not be negative")
        require(self.sigma is None or self.sigma >= 0, "sigma must not be negative")
        levels = np.asarray(self.levels_g, float)
        require(
            levels.shape[-1] > 1 and (levels > 0).all() and (np.diff(levels) > 0).all(),
            "levels_g must be two or more positive values, rising",
        )
        for regime in self._regimes:
            require(self.logic_tree.get(regime), f"no ground-motion model is given for '{regime}'")
            check_weights(f"the weights for '{regime}'", [w for _, w in self.logic_tree[regime]])
            require(0 < self._reach_km(regime) <= 2000, "max_distance_km must be within 0 to 2000")

    def curves(self, sites: Sites) -> HazardCurves:
        """Integrate the hazard.

        Args:
            sites: Where.

        Returns:
            The curves at all of them, with every branch of the logic tree.
        """
        return _joined(self.tiles(sites))

    def tiles(self, sites: Sites) -> Iterator[tuple[Array, HazardCurves]]:
        """Integrate the hazard a few sites at a time, so that memory does not grow with the map.

        Args:
            sites: Where.

        Returns:
            For each tile, the positions of its sites and their curves.
        """
        indices = self._tiles(sites)
        curves = spread(self._tile_curves, (sites[index] for index in indices), locally=map)
        return zip(indices, curves, strict=True)

    def _by_source(self) -> Iterator["Calculation"]:
        """Sources that share a name and a regime count as one."""
        groups = defaultdict(list)
        for source in self.sources:
            groups[source.regime, source.name].append(source)
        return (replace(self, sources=sources) for sources in groups.values())

    def _of(self, imts: Sequence[str]) -> "Calculation":
        own = [period_of(imt) for imt in self.imts]
        return replace(
            self, imts=imts, levels_g=self._levels_g[[own.index(period_of(i)) for i in imts]]
        )

    def _by_magnitude(self, sites: Sites) -> dict[float, HazardCurves]:
        """For a few sites: the curves from each magnitude alone."""
        magnitudes = sorted({mw for found in self._ruptures.values() for mw in found})
        return {
            mw: _joined((i, self._tile_curves(sites[i], [mw])) for i in self._tiles(sites))
            for mw in magnitudes
        }

    def _tiles(self, sites: Sites) -> list[Array]:
        models = (model for regime in self._regimes for model, _ in self.logic_tree[regime])
        return tiles(sites, models, self._exceedance.periods_s)

    def _tile_curves(self, tile: Sites, magnitudes: Sequence[float] = ()) -> HazardCurves:
        branches = []
        for regime in self._regimes:
            for (model, weight), rates in zip(
                self.logic_tree[regime],
                self._rates(regime, tile, magnitudes or list(self._ruptures[regime])),
                strict=True,
            ):
                branches.append(Branch(regime, model.name, weight, *rates))
        imts = tuple(imt_of(period) for period in self._exceedance.periods_s)
        return HazardCurves(imts, self._levels_g, tuple(branches))

    def _rates(self, regime: str, tile: Sites, magnitudes: Sequence[float]) -> list[Array]:
        """For each model, rates as [total or out of range, site, imt, level]."""
        models, reach_km = [model for model, _ in self.logic_tree[regime]], self._reach_km(regime)
        tabulate = self.method == "table" and self._exceedance.has_scatter
        ends = [vs30_ends(model, tile) if tabulate else [math.nan] for model in models]
        tables = [(model, vs30) for model, pair in zip(models, ends, strict=True) for vs30 in pair]

        def of_magnitude(mw: float) -> list[Rates]:
            parts = [part.near(tile, reach_km) for part in self._ruptures[regime][mw]]
            if tabulate:
                return table_sum(mw, parts, tables, tile, self._exceedance, reach_km)
            return plain_sum(mw, parts, models, tile, self._exceedance, reach_km)

        total = np.zeros(
            (len(tables), 2, len(tile), *self._levels_g.shape[::-1]),
            np.float32 if tabulate else float,
        )
        for found in (
            in_parallel(of_magnitude, magnitudes)
            if len(magnitudes) > 1
            else map(of_magnitude, magnitudes)
        ):
            for rates, sums in zip(found, total, strict=True):
                rates.add_to(sums)
        total = total.swapaxes(-1, -2).astype(float, order="C")
        return [
            between_ends(r, tile) for r in np.split(total, np.cumsum([len(e) for e in ends])[:-1])
        ]

    @cached_property
    def _regimes(self) -> list[str]:
        return list(dict.fromkeys(source.regime for source in self.sources))

    @cached_property
    def _ruptures(self) -> dict[str, dict[float, list[Ruptures]]]:
        """By regime, then magnitude."""
        found: dict[str, dict[float, list[Ruptures]]] = {
            r: defaultdict(list) for r in self._regimes
        }
        count = 0
        for regime, by_magnitude in found.items():
            parts = []
            for part in (
                p for source in self.sources if source.regime == regime for p in source._ruptures()
            ):
                _limits.at_most(
                    _limits.RUPTURES, count := count + len(part), "ruptures", "widen the spacing"
                )
                parts.append(part)
            for pool in pooled(parts):
                for mw, part in pool.by_magnitude():
                    by_magnitude[mw].append(part)
        return found

    @cached_property
    def _levels_g(self) -> Array:
        levels = np.asarray(self.levels_g, float)
        return np.array(np.broadcast_to(levels, (len(self.imts), levels.shape[-1])), order="C")

    @cached_property
    def _exceedance(self) -> Exceedance:
        lowest = -self.truncation_sigma if self.truncated_tails == "both" else -math.inf
        periods_s = np.array([period_of(imt) for imt in self.imts])
        return Exceedance(
            periods_s, np.log(self._levels_g), lowest, self.truncation_sigma, self.sigma
        )

    def _reach_km(self, regime: str) -> float:
        if not isinstance(self.max_distance_km, Mapping):
            return self.max_distance_km
        require(regime in self.max_distance_km, f"max_distance_km has no value for '{regime}'")
        return float(self.max_distance_km[regime])


def _joined(tiles: Iterable[tuple[Array, HazardCurves]]) -> HazardCurves:
    indices, parts = zip(*tiles, strict=True)
    order = np.argsort(np.concatenate(indices))
    branches = (
        replace(
            same[0],
            **{
                name: np.concatenate([getattr(b, name) for b in same])[order]
                for name in ("annual_rate", "out_of_range_rate")
            },
        )
        for same in zip(*(part.branches for part in parts), strict=True)
    )
    return HazardCurves(parts[0].imts, parts[0].levels_g, tuple(branches))

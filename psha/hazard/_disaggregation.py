"""Which earthquakes make up the hazard at a level.

Two questions are answered: given that the level is exceeded, and given that the motion is at it
(Pozos-Estrada and others 2014). Distances are Rrup, whatever the models use.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from psha._errors import require
from psha._parallel import spread
from psha._types import Array
from psha.hazard._sites import Sites
from psha.hazard.integration._calculation import Calculation
from psha.hazard.integration._pairs import Pairs
from psha.hazard.integration._plain_sum import predictions

_TARGET = ["site", "imt", "target", "kind"]
_BIN = ["mw", "distance_km", "depth_km", "epsilon"]
_MEANS = ["mean_mw", "mean_distance_km", "mean_epsilon"]
_WIDEST_EPSILON = 6.0


@dataclass(frozen=True, kw_only=True)
class Bins:
    """The widths of a disaggregation's bins.

    Args:
        mw, distance_km, depth_km: Of magnitude, Rrup and focal depth. These bins start at zero.
        epsilon: In standard deviations above the median. These start at the lower truncation.
    """

    mw: float = 0.5
    distance_km: float = 25.0
    depth_km: float = 25.0
    epsilon: float = 1.0

    def __post_init__(self) -> None:
        require(
            min(self.mw, self.distance_km, self.depth_km, self.epsilon) >= 0.01,
            "a bin's width must be 0.01 or more",
        )

    def _centres(self, name: str, values: Array) -> Array:
        width = getattr(self, name)
        return np.asarray(((np.floor(values.astype(float) / width + 1e-9) + 0.5) * width).round(6))

    def _by_epsilon(self, chance: Array, beyond: Array) -> Array:
        """Each chance of exceeding, shared among the bins, as [chance, bin]."""
        return np.asarray(-np.diff(np.minimum(chance[:, None], beyond)))

    def _further(self, pairs: Pairs, site: int) -> dict[str, Array]:
        """More columns to bin by, already at their centres."""
        return {}

    def _epsilon_edges(self, calculation: Calculation) -> Array:
        top = min(calculation.truncation_sigma, _WIDEST_EPSILON)
        low = -top if calculation.truncated_tails == "both" else -_WIDEST_EPSILON
        return np.append(np.arange(low, top - 1e-9, self.epsilon), top)


def disaggregate(
    calculation: Calculation, sites: Sites, levels_g: Array, bins: Bins | None = None
) -> pd.DataFrame:
    """Find which earthquakes make up the hazard at a level of motion.

    Args:
        calculation: The sources and models.
        sites: Where. Each costs a plain sum over the ruptures, so give a few.
        levels_g: The levels, as [site, imt, target]. For one return period, pass
            `curves.value_g(475)[..., None]`.
        bins: Their widths.

    Returns:
        A row for each `site`, `imt`, `target`, `kind`, `source` and bin, which is named by its centre
        (`mw`, `distance_km`, `depth_km`, `epsilon`). `fraction` is its share. For the kind "exceeding",
        `annual_rate` is that of exceeding the level; for "at", that of reaching it, per unit of ln level.

    Source:
        The kind "at" is that of Pozos-Estrada and others (2014).
    """
    require(calculation._exceedance.has_scatter, "disaggregation needs scatter about the median")
    work = partial(_of_source, sites=sites, levels_g=levels_g, bins=bins or Bins())
    return with_fractions(spread(work, calculation._by_source()), calculation)


def _of_source(alone: Calculation, sites: Sites, levels_g: Array, bins: Bins) -> pd.DataFrame:
    return binned(_contributions(alone, sites, np.log(levels_g), bins), alone, bins)


def _contributions(
    alone: Calculation, sites: Sites, ln_levels: Array, bins: Bins
) -> Iterator[dict[str, Array]]:
    [(regime, by_magnitude)], scatter = alone._ruptures.items(), alone._exceedance
    models, weights = zip(*alone.logic_tree[regime], strict=True)
    edges = bins._epsilon_edges(alone)
    beyond = np.array([1, *scatter.survival(edges[1:-1]), 0])  # the outer bins are open
    for mw, parts in by_magnitude.items():
        reach_km = alone._reach_km(regime, mw)
        for m, s, pairs, motion, _ in predictions(parts, models, sites, scatter, reach_km):
            ruptures, rrup_km = pairs.each, pairs.km["rrup"]
            sigma = scatter.deviation(models[m], motion)
            needed = (ln_levels[s] - motion.ln_median_g[..., None]) / sigma[..., None]
            row, imt, target = np.nonzero(needed < scatter.farthest_epsilon)
            needed, rate = needed[row, imt, target], weights[m] * ruptures.annual_rate[row]
            chances = bins._by_epsilon(scatter.survival(needed), beyond)
            if ruptures.chances.size:
                chances = ruptures[row].as_poissonian(chances)
            pair, step = np.nonzero(chances)
            density = scatter.density(needed) / sigma[row, imt]
            both = np.concatenate([pair, np.arange(len(row))])
            yield {name: v[row[both]] for name, v in bins._further(pairs, s).items()} | {
                "site": np.full(len(both), s),
                "imt": imt[both],
                "target": target[both],
                "at": np.arange(len(both)) >= len(pair),
                "mw": np.full(len(both), mw),
                "distance_km": rrup_km[row[both]],
                "depth_km": ruptures.depth_km[row[both]],
                "epsilon": np.concatenate([(edges[step] + edges[step + 1]) / 2, needed]),
                "needed": needed[both],
                "annual_rate": np.concatenate([rate[pair] * chances[pair, step], rate * density]),
            }


def binned(
    contributions: Iterable[dict[str, Array]], alone: Calculation, bins: Bins
) -> pd.DataFrame:
    """Sum one source's contributions, a million at a time."""
    sums, held, size = [], [], 0
    for part in contributions:
        held.append(part)
        if (size := size + len(part["mw"])) > 1e6:
            sums.append(_summed(held, alone, bins))
            held, size = [], 0
    if held:
        sums.append(_summed(held, alone, bins))
    if not sums:
        return pd.DataFrame()
    total = pd.concat(sums).groupby(level=sums[0].index.names).sum().query("annual_rate > 0")
    total[_MEANS] = total[_MEANS].div(total["annual_rate"], axis=0)
    return total.reset_index().assign(regime=alone.sources[0].regime, source=alone.sources[0].name)


def _summed(parts: list[dict[str, Array]], alone: Calculation, bins: Bins) -> pd.DataFrame:
    own = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    edges, rate = bins._epsilon_edges(alone), own["annual_rate"]
    columns = {name: own[name] for name in _TARGET[:3]} | {"kind": own["at"], "annual_rate": rate}
    for name in _BIN[:3]:
        columns[name] = bins._centres(name, own[name])
    further = {name: own[name] for name in ("lon", "lat") if name in own}
    centres = ((edges[1:] + edges[:-1]) / 2).round(6)
    columns["epsilon"] = centres[np.searchsorted(edges[1:-1], own["epsilon"], "right")]
    for mean, name in zip(_MEANS, ("mw", "distance_km", "needed"), strict=True):
        columns[mean] = own[name] * rate
    return pd.DataFrame(columns | further).groupby([*_TARGET, *_BIN, *further], sort=False).sum()


def with_fractions(by_source: Iterable[pd.DataFrame], calculation: Calculation) -> pd.DataFrame:
    if not (found := [rows for rows in by_source if len(rows)]):
        names = [*_TARGET, *_BIN, "annual_rate", *_MEANS, "regime", "source", "fraction"]
        return pd.DataFrame(columns=names)
    rows = pd.concat(found, ignore_index=True)
    return rows.assign(
        fraction=rows["annual_rate"] / rows.groupby(_TARGET)["annual_rate"].transform(math.fsum),
        imt=np.array(calculation.imts)[rows["imt"]],
        kind=np.where(rows["kind"], "at", "exceeding"),
    )

"""Which earthquakes make up the hazard at a level.

Two questions are answered: given that the level is exceeded, and given that the motion is at it
(Pozos-Estrada and others 2014). Distances are Rrup, whatever the models use.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from psha._errors import require
from psha._parallel import spread
from psha._types import Array
from psha.gmpe import Model
from psha.hazard._sites import Sites
from psha.hazard.integration._calculation import Calculation
from psha.hazard.integration._pairs import Pairs, pairs_within

_TARGET = ["site", "imt", "target", "kind"]
_BIN = ["mw", "distance_km", "depth_km", "epsilon"]
_MEANS = ["mean_mw", "mean_distance_km", "mean_epsilon"]
_SUMS = ["annual_rate", *_MEANS]  # the means are summed times the rate
_WIDEST_EPSILON = 6.0
_PAIRS_AT_ONCE = 200_000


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

    def _further(self, pairs: Pairs) -> dict[str, Array]:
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
        sites: Where. Each costs a pass over the ruptures, so give a few.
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
    shared, own = calculation._shared, bins or Bins()

    def of_magnitude(key: tuple[str, float]) -> pd.DataFrame:
        regime, mw = key
        rows = summed(_contributions(shared, regime, mw, sites, np.log(levels_g), own), shared, own)
        owners = [
            (group, name, share)
            for group in rows.get("source", pd.Series()).unique().tolist()
            for name, share in calculation._owners(regime, group, mw).items()
        ]
        if not owners:
            return rows
        rows = rows.rename(columns={"source": "group"}).merge(
            pd.DataFrame(owners, columns=["group", "source", "share"])
        )
        rows[_SUMS] = rows[_SUMS].mul(rows.pop("share"), axis=0)
        return rows.drop(columns="group").assign(regime=regime)

    keys = [
        (regime, mw) for regime, by_magnitude in shared._ruptures.items() for mw in by_magnitude
    ]
    return with_fractions(spread(of_magnitude, keys), calculation)


def _contributions(
    calculation: Calculation, regime: str, mw: float, sites: Sites, ln_levels: Array, bins: Bins
) -> Iterator[dict[str, Array]]:
    scatter, edges = calculation._exceedance, bins._epsilon_edges(calculation)
    beyond = np.array([1, *scatter.survival(edges[1:-1]), 0])  # the outer bins are open
    for model, weight, pairs in _merged_pairs(calculation, regime, mw, sites, bins):
        ruptures, rrup_km = pairs.each, pairs.km["rrup"]
        motion = model.predict(scatter.periods_s, **pairs.inputs(model))
        sigma = scatter.deviation(model, motion)
        needed = (ln_levels[pairs.site] - motion.ln_median_g[..., None]) / sigma[..., None]
        row, imt, target = np.nonzero(needed < scatter.farthest_epsilon)
        needed, rate = needed[row, imt, target], weight * ruptures.annual_rate[row]
        chances = bins._by_epsilon(scatter.survival(needed), beyond)
        if ruptures.chances.size:
            chances = ruptures[row].as_poissonian(chances)
        pair, step = np.nonzero(chances)
        density = scatter.density(needed) / sigma[row, imt]
        both = np.concatenate([pair, np.arange(len(row))])
        yield {name: v[row[both]] for name, v in bins._further(pairs).items()} | {
            "site": pairs.site[row[both]],
            "source": ruptures.source[row[both]],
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


def _merged_pairs(
    calculation: Calculation, regime: str, mw: float, sites: Sites, bins: Bins
) -> Iterator[tuple[Model, float, Pairs]]:
    """For each model, with its weight. Pairs are merged only within a bin."""
    tree, reach_km = calculation.logic_tree[regime], calculation._reach_km(regime, mw)
    parts, models = calculation._ruptures[regime][mw], [model for model, _ in tree]
    for pairs in pairs_within(reach_km, parts, sites, models, _PAIRS_AT_ONCE):
        keys = [
            bins._centres("distance_km", pairs.km["rrup"]),
            bins._centres("depth_km", pairs.ruptures.depth_km)[pairs.rupture],
            *bins._further(pairs).values(),
        ]
        for model, weight in tree:
            own = pairs if calculation.method == "sum" else pairs.merged(model, keys)
            yield from ((model, weight, chunk) for chunk in own.chunks(_PAIRS_AT_ONCE // 20))


def summed(
    contributions: Iterable[dict[str, Array]], calculation: Calculation, bins: Bins
) -> pd.DataFrame:
    """Into bins, a million at a time."""
    sums, held, size = [], [], 0
    for part in contributions:
        held.append(part)
        if (size := size + len(part["mw"])) > 1e6:
            sums.append(_in_bins(held, calculation, bins))
            held, size = [], 0
    if size:
        sums.append(_in_bins(held, calculation, bins))
    return pd.concat(sums) if sums else pd.DataFrame()


def _in_bins(parts: list[dict[str, Array]], calculation: Calculation, bins: Bins) -> pd.DataFrame:
    own = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    edges, rate = bins._epsilon_edges(calculation), own["annual_rate"]
    keys = {name: own[name] for name in _TARGET[:3]} | {"kind": own["at"]}
    keys |= {name: bins._centres(name, own[name]) for name in _BIN[:3]}
    centres = ((edges[1:] + edges[:-1]) / 2).round(6)
    keys["epsilon"] = centres[np.searchsorted(edges[1:-1], own["epsilon"], "right")]
    keys |= {name: own[name] for name in ("lon", "lat", "source") if name in own}
    sums = dict(
        zip(
            _SUMS,
            (rate * v for v in (1, own["mw"], own["distance_km"], own["needed"])),
            strict=True,
        )
    )
    return pd.DataFrame(keys | sums).groupby(list(keys), sort=False, as_index=False).sum()


def with_fractions(parts: Iterable[pd.DataFrame], calculation: Calculation) -> pd.DataFrame:
    """The whole table, from sums that have their `regime` and `source`."""
    if not (found := [rows for rows in parts if len(rows)]):
        return pd.DataFrame(columns=[*_TARGET, *_BIN, *_SUMS, "regime", "source", "fraction"])
    rows = pd.concat(found, ignore_index=True)
    keys = [name for name in rows if name not in _SUMS]
    rows = rows.groupby(keys, as_index=False).sum().query("annual_rate > 0").reset_index(drop=True)
    rows[_MEANS] = rows[_MEANS].div(rows["annual_rate"], axis=0)
    return rows.assign(
        fraction=rows["annual_rate"] / rows.groupby(_TARGET)["annual_rate"].transform(math.fsum),
        imt=np.array(calculation.imts)[rows["imt"]],
        kind=np.where(rows["kind"], "at", "exceeding"),
    )

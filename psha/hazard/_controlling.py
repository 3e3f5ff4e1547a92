"""Deterministic hazard: the earthquake of a source that shakes each site most."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from psha._types import Array
from psha.hazard._sites import Sites, site_vectors
from psha.hazard.integration._calculation import Calculation
from psha.hazard.sources._ruptures import Ruptures


def controlling_earthquakes(calculation: Calculation, sites: Sites) -> pd.DataFrame:
    """Deterministic hazard: find the rupture of each source that gives each site its greatest median.

    Over a logic tree, the median and the 84th percentile are weighted means of logarithms.

    Args:
        calculation: The sources and models.
        sites: Where.

    Returns:
        A row for each `site` (its position), `source` and `imt`, with the rupture's `regime`, `mw`,
        `distance_km` (Rrup) and `depth_km`; `median_g` and `p84_g`; and whether it is `in_range` of
        every model.
    """
    found = [rows for alone in calculation._by_source() for rows in _candidates(alone, sites)]
    if not found:
        return pd.DataFrame(columns=["site", "source", "regime"])
    rows = pd.concat(found, ignore_index=True)
    strongest = rows.groupby(["site", "regime", "source", "imt"], sort=False)["median_g"].idxmax()
    return rows.loc[strongest].reset_index(drop=True)


def _candidates(alone: Calculation, sites: Sites) -> list[pd.DataFrame]:
    """Among ruptures of one depth and rake, a smaller one can only win by being nearer."""
    [(regime, by_magnitude)], found = alone._ruptures.items(), []
    tree, every = alone.logic_tree[regime], np.arange(len(sites))
    best: dict[complex, Array] = defaultdict(lambda: np.full(len(sites), np.inf))
    for mw in sorted(by_magnitude, reverse=True):
        used = {model.distance_at(mw) for model, _ in tree}
        for kind, chunk in _alike(by_magnitude[mw], max(1, 4_000_000 // len(sites))):
            distances = chunk.distances(site_vectors(sites), used)
            farness = sum(weight * np.log(distances[m.distance_at(mw)] + 5) for m, weight in tree)
            farness = np.where(distances["rrup"] <= alone._reach_km(regime), farness, np.inf)
            nearest = farness.argmin(axis=0)
            if len(index := np.flatnonzero(farness[nearest, every] < best[kind] - 1e-4)):
                best[kind][index] = farness[nearest[index], index]
                own = {
                    str(name): distances[name][nearest[index], index] for name in ("rrup", *used)
                }
                rows = _motions(alone, mw, own, chunk[nearest[index]], sites[index])
                found.append(rows.assign(site=index[rows["site"]]))
    return found


def _alike(parts: list[Ruptures], size: int) -> Iterator[tuple[complex, Ruptures]]:
    for part in (part[part.annual_rate > 0] for part in parts):
        kinds = part.depth_km.round() + 1j * part.rake_deg
        for kind in np.unique(kinds):
            yield from ((kind, chunk) for chunk in part[kinds == kind].chunks(size))


def _motions(
    alone: Calculation, mw: float, distances: dict[str, Array], ruptures: Ruptures, sites: Sites
) -> pd.DataFrame:
    """One rupture for each site."""
    source, scatter = alone.sources[0], alone._exceedance
    ln_g, covered = np.zeros((2, len(sites), len(alone.imts))), np.ones(len(sites), bool)
    for model, weight in alone.logic_tree[source.regime]:
        distance_km = distances[model.distance_at(mw)]
        motion = model.predict(
            scatter.periods_s,
            mw=mw,
            distance_km=distance_km,
            depth_km=ruptures.depth_km,
            rake_deg=ruptures.rake_deg,
            vs30=sites.vs30,
            backarc=sites.backarc,
        )
        sigma = motion.sigma if alone.sigma is None else alone.sigma
        ln_g += weight * np.array([motion.ln_median_g, motion.ln_median_g + sigma])
        covered &= model.covers(mw, distance_km, ruptures.depth_km, sites.vs30)
    site, imt = np.indices(ln_g.shape[1:]).reshape(2, -1)
    return pd.DataFrame(
        {
            "site": site,
            "regime": source.regime,
            "source": source.name,
            "imt": np.array(alone.imts)[imt],
            "mw": mw,
            "distance_km": distances["rrup"][site].astype(float),
            "depth_km": ruptures.depth_km[site],
            "median_g": np.exp(ln_g[0]).ravel(),
            "p84_g": np.exp(ln_g[1]).ravel(),
            "in_range": covered[site],
        }
    )

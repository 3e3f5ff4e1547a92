"""The hazard integral as it is written: every model, for every rupture and site.

It is the reference for the table method, and serves where a table cannot.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from psha._types import Array
from psha.gmpe import GroundMotion, Model
from psha.hazard._sites import Sites, site_vectors
from psha.hazard.integration._exceedance import Exceedance
from psha.hazard.integration._partial_sums import Rates
from psha.hazard.sources._ruptures import Ruptures

_CHUNK_VALUES = 4_000_000


def plain_sum(
    mw: float,
    parts: Sequence[Ruptures],
    models: Sequence[Model],
    sites: Sites,
    exceedance: Exceedance,
    max_distance_km: float,
) -> list[Rates]:
    """Each model's annual rates from the ruptures of one magnitude."""
    rates = np.zeros((len(models), 2, len(sites), *exceedance.ln_levels_g.shape))
    for m, s, ruptures, _, motion, inside in predictions(
        mw, parts, models, sites, exceedance, max_distance_km
    ):
        weights = np.stack([ruptures.annual_rate, ruptures.annual_rate * ~inside])
        rates[m, :, s] += np.tensordot(weights, exceedance.exact(models[m], motion), 1)
    return [Rates(total, outside) for total, outside in rates.swapaxes(-1, -2)]


def predictions(
    mw: float,
    parts: Sequence[Ruptures],
    models: Sequence[Model],
    sites: Sites,
    exceedance: Exceedance,
    max_distance_km: float,
) -> Iterator[tuple[int, int, Ruptures, Array, GroundMotion, Array]]:
    """Model and site indices, the ruptures within reach, their Rrup, motion and being in range."""
    vectors, wanted = site_vectors(sites), {model.distance_at(mw) for model in models}
    size = max(1, _CHUNK_VALUES // max(len(sites), exceedance.ln_levels_g.size))
    for chunk in (chunk for part in parts for chunk in part.chunks(size)):
        distances = chunk.distances(vectors, wanted)
        for s, (vs30, backarc) in enumerate(zip(sites.vs30, sites.backarc, strict=True)):
            within = distances["rrup"][:, s] <= max_distance_km
            near = chunk[within]
            for m, model in enumerate(models if within.any() else ()):
                distance_km = distances[model.distance_at(mw)][within, s]
                motion = model.predict(
                    exceedance.periods_s,
                    mw=mw,
                    distance_km=distance_km,
                    depth_km=near.depth_km,
                    rake_deg=near.rake_deg,
                    vs30=vs30,
                    backarc=backarc,
                )
                inside = np.broadcast_to(
                    model.covers(mw, distance_km, near.depth_km, vs30), len(near)
                )
                yield m, s, near, distances["rrup"][within, s], motion, inside

"""Each site's rate of earthquakes by distance: the one loop that visits every rupture and site."""

from collections.abc import Collection, Sequence

import numpy as np

from psha._compiled import vectorised
from psha._types import Array, Distance
from psha.hazard._ruptures import Ruptures

_F = np.float32
# Nodes are the floats, counted from _OFFSET_KM, whose mantissa ends after _BITS bits. They are
# nearly even in log distance, and a distance's own bits are its node and its share of the next.
_BITS = 5
_OFFSET_KM = _F(4)
_SHIFT = 23 - _BITS
_FIRST = int(_OFFSET_KM.view(np.int32)) >> _SHIFT
NODES_KM = (np.arange(_FIRST, _FIRST + (13 << _BITS), dtype=np.int32) << _SHIFT).view(
    _F
) - _OFFSET_KM
_CHUNK_PAIRS = 65_536  # few enough for their distances to stay in the processor's cache


def histograms(
    parts: Sequence[Ruptures], sites: Array, wanted: Collection[Distance], max_distance_km: float
) -> dict[Distance, tuple[Array, Array]]:
    """For each distance, the nodes in use and their annual rates as [node, site]."""
    totals = {name: np.zeros((len(NODES_KM), sites.shape[1]), _F) for name in wanted}
    spans = {name: np.array([len(NODES_KM), 0]) for name in wanted}
    for part in parts:
        size = (
            max(1, _CHUNK_PAIRS // sites.shape[1])
            if part.mesh is None
            else 32 * _CHUNK_PAIRS // sites.shape[1] + 1
        )
        for chunk in part.chunks(size):
            distances = chunk.distances(sites, wanted)
            for name in wanted:
                _add(
                    totals[name],
                    spans[name],
                    chunk.annual_rate,
                    distances[name],
                    distances["rrup"],
                    _F(max_distance_km),
                )
    return {
        name: (NODES_KM[slice(*spans[name])], totals[name][slice(*spans[name])]) for name in wanted
    }


@vectorised
def _add(
    totals: Array, span: Array, rates: Array, distances: Array, rrup: Array, limit: np.float32
) -> None:
    sites = distances.shape[1]
    flat = totals.ravel()
    shifted, weights = np.empty(sites, _F), np.empty(sites, _F)
    bits = shifted.view(np.int32)
    place, upper = np.empty(sites, np.uint32), np.empty(sites, _F)
    first, last = np.int32(span[0]), np.int32(span[1] - 2)
    for i in range(len(rates)):
        rate = _F(rates[i])
        for s in range(sites):
            shifted[s] = distances[i, s] + _OFFSET_KM
        for s in range(sites):
            node = np.int32((bits[s] >> _SHIFT) - _FIRST)
            within = rrup[i, s] <= limit
            first = min(first, node if within else first)
            last = max(last, node if within else last)
            weight = rate if within else _F(0)
            upper[s] = weight * _F(bits[s] & ((1 << _SHIFT) - 1)) * _F(2.0**-_SHIFT)
            weights[s] = weight - upper[s]
            place[s] = node * sites + s
        for s in range(sites):
            flat[place[s]] += weights[s]
            flat[place[s] + np.uint32(sites)] += upper[s]
    span[0], span[1] = first, last + 2

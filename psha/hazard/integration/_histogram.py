"""Each site's rate of earthquakes by distance: the one loop that visits every rupture and site.

Nodes are the floats, counted from -4 km, whose mantissa ends after a few bits. They are nearly even
in log distance, and a distance's own bits give its node and its share of the next, with no logarithm.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from psha._compiled import vectorised
from psha._types import Array, Distance
from psha.hazard.sources._ruptures import Ruptures

_F = np.float32
_OFFSET_KM = _F(4)
_OFFSET_BITS = _OFFSET_KM.view(np.uint32)
_CHUNK_PAIRS = 65_536  # few enough for their distances to stay in the processor's cache
_LONGEST_RUPTURE_KM = 1500  # by which a hypocentre can be farther than its rupture


@dataclass(frozen=True, eq=False)
class Histogram:
    first_node: int
    rates: Array
    """[site, node], from the first node in use to the last."""

    @property
    def nodes(self) -> slice:
        return slice(self.first_node, self.first_node + self.rates.shape[1])


class Binner:
    """Makes histograms for one tile of sites, with 2^bits nodes to each doubling of distance."""

    def __init__(
        self, sites: Array, wanted: Collection[Distance], max_distance_km: float, bits: int
    ) -> None:
        self._sites, self._limit_km, self._shift = sites, _F(max_distance_km), np.uint32(23 - bits)
        last = _F(1.1 * max_distance_km + _LONGEST_RUPTURE_KM).view(np.uint32)
        self.nodes_km = (
            np.arange(int(_OFFSET_BITS), int(last), 1 << (23 - bits), dtype=np.uint32).view(_F)
            - _OFFSET_KM
        )
        self._totals = {name: np.zeros((sites.shape[1], len(self.nodes_km)), _F) for name in wanted}

    def histograms(self, parts: Sequence[Ruptures]) -> dict[Distance, Histogram]:
        spans = {name: np.array([len(self.nodes_km), 0]) for name in self._totals}
        for part in parts:
            # Windows on a mesh share the distances to its nodes, so they go in larger chunks.
            pairs = _CHUNK_PAIRS if part.mesh is None else 32 * _CHUNK_PAIRS
            for chunk in part.chunks(1 + pairs // self._sites.shape[1]):
                km = chunk.distances(self._sites, self._totals)
                for name, totals in self._totals.items():
                    _add(
                        totals,
                        spans[name],
                        chunk.annual_rate,
                        km[name],
                        km["rrup"],
                        self._limit_km,
                        self._shift,
                    )
        found = {}
        for name, (first, end) in spans.items():
            found[name] = Histogram(first, self._totals[name][:, first:end].copy())
            self._totals[name][:, first:end] = 0
        return found


def summed(histograms: Sequence[Histogram]) -> Histogram:
    if len(histograms) == 1:
        return histograms[0]
    first, end = min(h.nodes.start for h in histograms), max(h.nodes.stop for h in histograms)
    rates = np.zeros((len(histograms[0].rates), end - first), _F)
    for each in histograms:
        rates[:, each.nodes.start - first : each.nodes.stop - first] += each.rates
    return Histogram(first, rates)


@vectorised
def _add(
    totals: Array,
    span: Array,
    rates: Array,
    km: Array,
    rrup_km: Array,
    limit_km: np.float32,
    shift: np.uint32,
) -> None:
    one, last_node = np.uint64(1), np.uint64(totals.shape[1] - 2)
    mask, scale = np.uint32((1 << shift) - 1), _F(2.0 ** -np.int64(shift))
    least, most = np.uint32(2**32 - 1), np.uint32(0)
    places = np.empty(km.shape, np.uint32)
    for i in range(km.shape[0]):
        for s in range(km.shape[1]):
            place = np.uint32(_F(km[i, s] + _OFFSET_KM).view(np.uint32) - _OFFSET_BITS)
            within = rrup_km[i, s] <= limit_km
            places[i, s] = place if within else np.uint32(2**32 - 1)
            least, most = min(least, places[i, s]), max(most, place if within else np.uint32(0))
    if least > most:
        return
    span[0] = min(span[0], np.int64(least >> shift))
    span[1] = max(span[1], np.int64(min(np.uint64(most >> shift), last_node)) + 2)
    for start in range(0, km.shape[1], 32):  # these sites' rows stay in the fastest cache
        for i in range(km.shape[0]):
            rate = _F(rates[i])
            for s in range(np.uint64(start), np.uint64(min(start + 32, km.shape[1]))):
                node = np.uint64(places[i, s] >> shift)
                if node <= last_node:
                    upper = rate * scale * _F(np.int32(places[i, s] & mask))
                    totals[s, node] += rate - upper
                    totals[s, node + one] += upper

"""Each site's rate of earthquakes by distance: the one loop that visits every rupture and site.

Nodes are the floats, counted from -4 km, whose mantissa ends after a few bits. They are nearly even
in log distance, and a distance's own bits give its node and its share of the next, with no logarithm.
Models are smooth in log distance, so the histogram is then folded onto a quarter as many nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from psha._compiled import vectorised
from psha._types import Array

_F = np.float32
OFFSET_KM = _F(4)
_OFFSET_BITS = OFFSET_KM.view(np.uint32)
_OCTAVES = 10
LAYER = _F(2**_OCTAVES)
"""A distance from -4 km that is multiplied by this lies in the next layer of nodes."""
_FOLD_BITS = 2
BLOCK = 256  # sites, whose totals stay in the fastest cache
_U32, _U64 = np.uint32, np.uint64


@dataclass(frozen=True, eq=False)
class Histogram:
    nodes: Array
    """Those in use, rising."""
    rates: Array
    """[node, column]. A column is a site, or a site and a source."""


class Binner:
    """Makes one histogram after another, with 2^bits fine nodes to each doubling of distance.

    Rates are counted in whole units. So one 64-bit addition serves two nodes: its upper half is the
    rate between them, and its lower half the part that goes to the farther.
    """

    def __init__(self, sites: int, sources: int, bits: int, layers: int) -> None:
        self._sources, self._columns, self._bits = sources, sites * sources, bits
        self._shift, nodes = _U32(23 - bits), (layers * _OCTAVES << bits) + 1  # the last is a sink
        self._totals = np.zeros((-(-sites // BLOCK), nodes, min(sites, BLOCK) * sources), _U64)

    def start(self, rates: Sequence[Array], reach_km: float) -> list[Array]:
        """Gives all the rates of the next histogram in whole units."""
        self._reach_km, sums = _F(reach_km), np.concatenate([[0], *rates]).cumsum()
        self._unit, self._span = max(sums[-1], 1e-25) / 2e9, np.array([self._totals.shape[1], 0])
        units = np.diff((sums / self._unit).round()).astype(_U32)  # so that rounding never adds up
        return np.split(units, np.cumsum([len(own) for own in rates])[:-1])

    def add(self, blocks: slice, units: Array, source: Array, km: Array, rrup_km: Array) -> None:
        """The distances are [rupture, site of these blocks]. One beyond the last layer is left out."""
        own = (self._reach_km, source, self._sources, self._shift)
        _add(self._totals[blocks], self._span, units, km, rrup_km, *own)

    def take(self) -> Histogram:
        """What was added since the start."""
        (targets, weights, per_layer), (first, end) = _folding(self._bits), self._span
        nodes, rates = _fold(self._totals, first, end, targets, weights * _F(self._unit), per_layer)
        return Histogram(nodes, rates[:, : self._columns])


def node_places(nodes: Array, bits: int) -> tuple[Array, Array]:
    """The layer and the distance of a histogram's nodes."""
    layer, own = np.divmod(nodes, _OCTAVES << (bits - _FOLD_BITS))
    return layer, _from_offset_km(bits - _FOLD_BITS)[own] - OFFSET_KM


def summed(histograms: Sequence[Histogram]) -> Histogram:
    if len(histograms) == 1:
        return histograms[0]
    nodes = np.unique(np.concatenate([each.nodes for each in histograms]))
    rates = np.zeros((len(nodes), histograms[0].rates.shape[1]), _F)
    for each in histograms:
        rates[np.searchsorted(nodes, each.nodes)] += each.rates
    return Histogram(nodes, rates)


@cache
def _from_offset_km(bits: int) -> Array:
    steps = np.arange(_OCTAVES << bits, dtype=np.uint32) << np.uint32(23 - bits)
    return np.asarray((steps + _OFFSET_BITS).view(_F), float)


@cache
def _folding(bits: int) -> tuple[Array, Array, int]:
    """For each fine node of a layer, the first of four coarse ones and their cubic weights."""
    fine, coarse = (np.log(_from_offset_km(own)) for own in (bits, bits - _FOLD_BITS))
    first = np.clip((np.arange(len(fine)) >> _FOLD_BITS) - 1, 0, len(coarse) - 4)
    near, weights = coarse[first[:, None] + np.arange(4)].T, np.ones((4, len(fine)))
    for own, other in zip(*np.nonzero(1 - np.eye(4)), strict=True):
        weights[own] *= (fine - near[other]) / (near[own] - near[other])
    return first, np.ascontiguousarray(weights.T, _F), len(coarse)


@vectorised
def _fold(
    totals: Array, first: int, end: int, targets: Array, weights: Array, per_layer: int
) -> tuple[Array, Array]:
    """Leaves the totals at zero."""
    blocks, sink, width = totals.shape[0], totals.shape[1] - 1, totals.shape[2]
    rows = np.full(sink // len(targets) * per_layer, -1)
    used, count = np.zeros((blocks, sink), np.bool_), 0
    for node in range(first, min(end, sink)):
        for block in range(blocks):
            found, own_totals = _U64(0), totals[block, node]
            for column in range(width):
                found |= own_totals[column]
            used[block, node : node + 2] |= found > 0
            for k in range(4 * used[block, node]):
                coarse = node // len(targets) * per_layer + targets[node % len(targets)] + k
                if rows[coarse] < 0:
                    rows[coarse], count = count, count + 1
    nodes, folded = np.empty(count, np.int64), np.zeros((count, blocks * width), _F)
    rate, carried = np.empty(width, _F), np.zeros(width, _F)
    for block in range(blocks):
        for node in range(first, min(end, sink)):
            for column in range(width * used[block, node]):
                both, totals[block, node, column] = totals[block, node, column], 0
                whole, farther = _U32(both >> _U64(32)), _U32(both)
                rate[column], carried[column] = carried[column] + _F(_U32(whole - farther)), farther
            for k in range(4 * used[block, node]):
                coarse = node // len(targets) * per_layer + targets[node % len(targets)] + k
                own, weight = folded[rows[coarse], block * width :], weights[node % len(targets), k]
                nodes[rows[coarse]] = coarse
                for column in range(width):
                    own[column] += weight * rate[column]
    return nodes, folded


@vectorised
def _add(
    totals: Array,
    span: Array,
    units: Array,
    km: Array,
    rrup_km: Array,
    reach_km: np.float32,
    source: Array,
    sources: int,
    shift: np.uint32,
) -> None:
    width, stride, mask = _U32(totals.shape[2]), _U32(sources), _U32((1 << shift) - 1)
    sink = _U32((totals.shape[1] - 1) << shift)
    least, most = sink, _U32(0)
    places, farther = np.empty(BLOCK, _U32), np.empty(BLOCK, _U32)
    for block in range(len(totals)):
        flat, first = totals[block].reshape(-1), _U64(block * BLOCK)
        count = _U64(min(BLOCK, km.shape[1] - block * BLOCK))
        for i in range(len(units)):
            rate, own, nearest = _U64(units[i]) << _U64(32), _U32(source[i] % sources), sink
            per_step = _F(units[i]) / _F(1 << shift)
            # All in 32 bits, of which the processor takes twice as many at once.
            for s in range(count):
                place = _U32(_F(km[i, first + s] + OFFSET_KM).view(_U32) - _OFFSET_BITS)
                place = min(place, sink) if rrup_km[i, first + s] <= reach_km else sink
                nearest, most = min(nearest, place), max(most, place if place < sink else _U32(0))
                places[s] = _U32(_U32(place >> shift) * width) + _U32(_U32(s) * stride) + own
                farther[s] = np.int32(per_step * _F(np.int32(place & mask)) + _F(0.5))
            for s in range(count * _U64(nearest < sink)):
                flat[places[s]] += rate + _U64(farther[s])
            least = min(least, nearest)
    span[0], span[1] = min(span[0], least >> shift), max(span[1], (most >> shift) + 2)

"""Totals over all of a regime's ruptures, whether or not they are within reach of any site.

The integrator makes its choices by these, so that a site's answer does not depend on the other sites.
A grid or area is counted from the ruptures under one epicentre. Any other source is built to be counted.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from psha.core.grouping import group_ids
from psha.core.types import Array
from psha.gmpe.scenarios import RUPTURE_SHAPE
from psha.hazard.sources.kinds import Source, Spread
from psha.hazard.sources.merging import SourceGroup
from psha.hazard.sources.ruptures import Ruptures

_NEIGHBOURHOOD_DEG, _NEIGHBOURHOOD_KM = 0.5, 50  # across, and in depth
_PROPERTIES = ("rake_deg", "depth_km", *RUPTURE_SHAPE)
_ROWS_AT_ONCE = 200_000

LocalRates = dict[int, Array]  # Each tenth of a magnitude unit has annual rates as [neighbourhood].
Kinds = dict[str, Array]  # A row is a distinct set of `Ruptures.properties`, with its "count".


@dataclass(frozen=True, eq=False)
class Census:
    """The totals of one regime. Magnitudes are rising."""

    local_rates: LocalRates
    kinds: dict[float, Kinds]
    """The Poissonian ruptures of each magnitude, by all their properties but the epicentre."""
    group_rates: dict[float, dict[tuple[int, int], float]]
    """For each magnitude, the annual rate of each group of sources and each of its maps."""


def tenth(mw: ArrayLike) -> Array:
    """Return the tenth of a magnitude unit in which a magnitude lies."""
    return np.asarray(np.floor(10 * np.asarray(mw) + 1e-6).astype(int))


def take_census(groups: Sequence[SourceGroup], build: Callable[[Source], list[Ruptures]]) -> Census:
    """Count the ruptures of all groups. `build` is given the sources that must be built whole."""
    local, kinds, by_map = _Totals(4), _Totals(1 + len(_PROPERTIES)), _Totals(3)
    for index, group in enumerate(groups):
        for source in group.sources:
            for part, copies, lon, lat, shares in _specimens(source, build):
                if not part.chances.size:
                    kinds.add(part.mw, *part.properties(_PROPERTIES).values(), copies)
                across = np.floor(np.array([lon, lat]) / _NEIGHBOURHOOD_DEG)
                layer = np.floor(part.depth_km / _NEIGHBOURHOOD_KM)
                fractions = np.ones((1, len(lon)))  # [map, epicentre]
                if group.map_count > 1:
                    fractions = group.map_fractions(lon, lat).T
                if shares is None:
                    local.add(tenth(part.mw), layer, *across, part.annual_rate)
                else:
                    sizes = np.array([tenth(part.mw), layer, part.annual_rate])
                    sizes = _added_up(sizes)[..., None]
                    places = _added_up(np.array([*across, shares]))
                    local.add(*sizes[:2], *places[:2], sizes[2] * places[2])
                    fractions = (fractions * shares).sum(axis=1, keepdims=True)
                maps = np.arange(len(fractions))[:, None]
                by_map.add(part.mw, index, maps, fractions * part.annual_rate)

    rows = local.table()
    neighbourhood, first = group_ids(list(rows[1:4]))
    local_rates = {
        int(key): np.bincount(neighbourhood, rows[4] * (rows[0] == key), len(first))
        for key in np.unique(rows[0])
    }
    rows, names = kinds.table(), (*_PROPERTIES, "count")
    rows = rows[:, rows[0].argsort(kind="stable")]
    mws, starts = np.unique(rows[0], return_index=True)
    kinds_by_mw = {
        mw: dict(zip(names, columns, strict=True))
        for mw, columns in zip(mws.tolist(), np.split(rows[1:], starts, axis=1)[1:], strict=True)
    }
    group_rates: dict[float, dict[tuple[int, int], float]] = defaultdict(dict)
    for mw, group_index, map_index, rate in sorted(by_map.table().T.tolist()):
        group_rates[mw][int(group_index), int(map_index)] = rate
    return Census(local_rates, kinds_by_mw, dict(group_rates))


def _specimens(
    source: Source, build: Callable[[Source], list[Ruptures]]
) -> Iterator[tuple[Ruptures, int, Array, Array, "Array | None"]]:
    """Yield ruptures, how many each stands for, and the epicentres.

    If the epicentres come with shares, every rupture lies under each. Otherwise each has its own.
    """
    if isinstance(source, Spread):
        lon, lat, shares = source.epicentres()
        yield from ((part, len(lon), lon, lat, shares) for part in source.variant_ruptures())
    else:
        yield from ((part, 1, part.lon, part.lat, None) for part in build(source))


class _Totals:
    """Sums of a value for each distinct row of keys. Rows are added up in batches, to save memory."""

    def __init__(self, key_count: int) -> None:
        self._tables, self._waiting = [np.empty((key_count + 1, 0))], 0

    def add(self, *keys_and_value: ArrayLike) -> None:
        columns = np.array(np.broadcast_arrays(*keys_and_value), float)
        self._tables.append(columns.reshape(len(columns), -1))
        self._waiting += columns[0].size
        if self._waiting > _ROWS_AT_ONCE + self._tables[0].shape[1]:
            self._tables, self._waiting = [self.table()], 0

    def table(self) -> Array:
        return _added_up(np.hstack(self._tables))


def _added_up(table: Array) -> Array:
    """Sum the last column of a table, [column, row], over the rows that agree in the others."""
    group, first = group_ids(list(table[:-1]))
    return np.vstack([table[:-1, first], np.bincount(group, table[-1], len(first))])

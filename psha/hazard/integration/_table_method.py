"""The hazard integral as a matrix product.

A model sees a rupture only through its magnitude, depth, rake and one distance. So rates are
gathered into a histogram over those, each model is evaluated once per histogram row, and the curves
are histogram x table.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from psha._types import Array, Distance
from psha.gmpe import Model
from psha.hazard._sites import Sites, site_vectors
from psha.hazard.integration._exceedance import Exceedance
from psha.hazard.integration._histogram import Binner, Histogram, summed
from psha.hazard.integration._partial_sums import Rates
from psha.hazard.sources._ruptures import Ruptures, pooled

_CELLS_AT_ONCE = 16
_Cell = tuple[float, float]  # depth and rake


def table_sum(
    mw: float,
    parts: Sequence[Ruptures],
    models: Sequence[tuple[Model, float]],
    sites: Sites,
    exceedance: Exceedance,
    max_distance_km: float,
) -> list[Rates]:
    """As `plain_sum`, for models each at one Vs30, and sites all on one side of the arc."""
    bits = _node_bits(parts)
    wanted = {model.distance_at(mw) for model, _ in models}
    binner = Binner(site_vectors(sites), wanted, max_distance_km, bits)
    cells = list(_cells(parts, [model for model, _ in models]).items())
    rates = [Rates(None, None)] * len(models)
    for start in range(0, len(cells), _CELLS_AT_ONCE):
        found = {
            key: binner.histograms(members)
            for key, members in cells[start : start + _CELLS_AT_ONCE]
        }
        stack = cache(partial(_stacked, found, binner.nodes_km))
        for m, (model, vs30) in enumerate(models):
            view = model.distance_at(mw), "depth_km" in model.needs, "rake_deg" in model.needs
            if rows := stack(*view):
                histogram, scenarios = rows
                motion = model.predict(
                    exceedance.periods_s, mw=mw, vs30=vs30, backarc=sites.backarc[0], **scenarios
                )
                inside = model.covers(mw, scenarios["distance_km"], scenarios["depth_km"], vs30)
                rates[m] += _product(histogram, exceedance.tabulated(model, motion), ~inside)
    return rates


def _node_bits(parts: Sequence[Ruptures]) -> int:
    """Sharing a rupture between nodes errs little if there are many, or if each is rare."""
    count, commonest = sum(map(len, parts)), max(part.annual_rate.max(initial=0) for part in parts)
    if count >= 2000 or (count >= 100 and commonest < 3e-4):
        return 5
    return 6 if count >= 250 or commonest < 3e-4 else 7


def _stacked(
    cells: dict[_Cell, dict[Distance, Histogram]],
    nodes_km: Array,
    distance: Distance,
    by_depth: bool,
    by_rake: bool,
) -> tuple[Array, dict[str, Any]] | None:
    """The histogram as one model sees it, as [site, row], and what each row stands for."""
    alike = defaultdict(list)
    for (depth_km, rake_deg), histograms in cells.items():
        if histograms[distance].rates.size:
            alike[depth_km * by_depth, rake_deg * by_rake].append(histograms[distance])
    if not alike:
        return None
    merged = [summed(histograms) for histograms in alike.values()]
    distances = [nodes_km[histogram.nodes] for histogram in merged]
    depth_km, rake_deg = np.repeat(list(alike), [len(km) for km in distances], axis=0).T
    scenarios = {
        "distance_km": np.concatenate(distances),
        "depth_km": depth_km,
        "rake_deg": rake_deg,
    }
    return np.hstack([histogram.rates for histogram in merged]), scenarios


def _product(histogram: Array, table: Array, outside: Array) -> Rates:
    """Levels that no row of the table reaches, as truncation leaves many, are not multiplied."""
    levels = max(1, int(table.max(axis=0).any(axis=1).sum()))
    columns, shape = table[:, :levels].reshape(len(table), -1), (len(histogram), levels, -1)
    total = (histogram @ columns).reshape(shape)
    if outside.all() or not outside.any():
        return Rates(total, total if outside.all() else None)
    return Rates(total, (np.compress(outside, histogram, axis=1) @ columns[outside]).reshape(shape))


def _cells(parts: Sequence[Ruptures], models: Sequence[Model]) -> dict[_Cell, list[Ruptures]]:
    """Ruptures by the depth and rake that the models will see."""
    needs = {need for model in models for need in model.needs}
    keyed = _share_depths(parts) if "depth_km" in needs else [(p, np.zeros(len(p))) for p in parts]
    cells: dict[_Cell, list[Ruptures]] = defaultdict(list)
    for part, depth_km in keyed:
        rake_deg = part.rake_deg if "rake_deg" in needs else np.zeros(len(part))
        pairs, cell = np.unique(depth_km + 1j * rake_deg, return_inverse=True)
        for index, pair in enumerate(pairs):
            cells[pair.real, pair.imag].append(part[cell == index])
    return {key: pooled(members) for key, members in cells.items()}


def _share_depths(parts: Sequence[Ruptures]) -> list[tuple[Ruptures, Array]]:
    """Ruptures and their depths, shared between whole kilometres if that makes fewer cells."""
    depths = np.unique(np.concatenate([part.depth_km for part in parts]))
    if len(depths) <= len(np.union1d(np.floor(depths), np.ceil(depths))):
        return [(part, part.depth_km) for part in parts]
    shared = []
    for part in parts:
        above, fraction = np.divmod(part.depth_km, 1)
        for depth_km, share in ((above, 1 - fraction), (above + 1, fraction)):
            portion = replace(part, annual_rate=part.annual_rate * share)
            shared.append((portion[share > 0], depth_km[share > 0]))
    return shared

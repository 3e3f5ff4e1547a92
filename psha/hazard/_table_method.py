"""The hazard integral as a matrix product.

A model sees a rupture only through its magnitude, depth, rake and one distance. So rates are
gathered into a histogram over those, each model is evaluated once per histogram row, and the curves
are histogram x table.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from psha._types import Array
from psha.gmpe import Model
from psha.hazard._exceedance import Exceedance
from psha.hazard._histogram import histograms
from psha.hazard._ruptures import Ruptures, pooled
from psha.hazard._sites import Sites, site_vectors

_CELLS_AT_ONCE = 16


def table_sum(
    mw: float,
    parts: Sequence[Ruptures],
    models: Sequence[tuple[Model, float]],
    sites: Sites,
    exceedance: Exceedance,
    max_distance_km: float,
) -> Array:
    """As `plain_sum`, for models each at one Vs30, and sites all on one side of the arc."""
    rates = np.zeros((len(models), 2, len(sites), exceedance.ln_levels_g.size), np.float32)
    vectors, wanted = site_vectors(sites), {model.distance_at(mw) for model, _ in models}
    cells = list(_cells(parts, [model for model, _ in models]).items())
    for start in range(0, len(cells), _CELLS_AT_ONCE):
        keys, members = zip(*cells[start : start + _CELLS_AT_ONCE], strict=True)
        found = [histograms(ruptures, vectors, wanted, max_distance_km) for ruptures in members]
        for name in wanted:
            nodes, totals = zip(*(cell[name] for cell in found), strict=True)
            depth_km, rake_deg = np.repeat(keys, [len(n) for n in nodes], axis=0).T
            distance_km, histogram = np.concatenate(nodes), np.concatenate(totals)
            for m, (model, vs30) in enumerate(models):
                if model.distance_at(mw) != name or not len(histogram):
                    continue
                motion = model.predict(
                    exceedance.periods_s,
                    mw=mw,
                    distance_km=distance_km,
                    depth_km=depth_km,
                    rake_deg=rake_deg,
                    vs30=vs30,
                    backarc=sites.backarc[0],
                )
                table = exceedance.tabulated(model, motion).reshape(len(histogram), -1)
                inside = np.broadcast_to(model.covers(mw, distance_km, depth_km, vs30), len(table))
                for side, rows in enumerate((inside, ~inside)):
                    if rows.all():
                        rates[m, side] += histogram.T @ table
                    elif rows.any():
                        rates[m, side] += histogram[rows].T @ table[rows]
    return rates.reshape(*rates.shape[:3], *exceedance.ln_levels_g.shape)


def _cells(
    parts: Sequence[Ruptures], models: Sequence[Model]
) -> dict[tuple[float, float], list[Ruptures]]:
    """Ruptures by the depth and rake that the models will see."""
    needs = {need for model in models for need in model.needs}
    keyed = _share_depths(parts) if "depth_km" in needs else [(p, np.zeros(len(p))) for p in parts]
    cells: dict[tuple[float, float], list[Ruptures]] = defaultdict(list)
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

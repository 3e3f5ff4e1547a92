"""Tiles of sites that can share a model's tables, although each has its own Vs30."""

import math
from collections.abc import Iterable

import numpy as np

from psha._types import Array
from psha.gmpe import Model
from psha.hazard._sites import Sites

_TILE_SITES = 2048
_LN_VS30_STEP = 0.1


def tiles(sites: Sites, models: Iterable[Model], periods_s: Array) -> list[Array]:
    """Indices of sites on one side of the arc, close in Vs30, with no model's break between."""
    models = list(models)
    sensitive = [model for model in models if "vs30" in model.needs]
    labels = [sites.backarc * any("backarc" in model.needs for model in models)]
    if sensitive:
        breaks = np.unique([v for model in sensitive for v in model.vs30_breaks(periods_s)])
        # A site exactly on a break is a class of its own: models differ on where it belongs.
        labels.append(
            np.searchsorted(breaks, sites.vs30) + np.searchsorted(breaks, sites.vs30, "right")
        )
        labels.append(np.floor(np.log(sites.vs30 / 760) / _LN_VS30_STEP))
    _, classes = np.unique(np.column_stack(labels), axis=0, return_inverse=True)
    order = np.lexsort((sites.lon, classes))
    return [
        tile
        for members in np.split(order, np.flatnonzero(np.diff(classes[order])) + 1)
        for tile in np.array_split(members, math.ceil(len(members) / _TILE_SITES))
    ]


def vs30_ends(model: Model, tile: Sites) -> list[float]:
    """The one or two values of Vs30 at which a tile's tables are made."""
    low, high = float(tile.vs30.min()), float(tile.vs30.max())
    return [low, high] if "vs30" in model.needs and high > low else [low]


def between_ends(rates: Array, tile: Sites) -> Array:
    """From rates as [end, total or out of range, site, period, level] to each site's own Vs30."""
    if len(rates) == 1:
        return np.asarray(rates[0])
    ln_vs30 = np.log(tile.vs30)[:, None, None]
    share = (ln_vs30 - ln_vs30.min()) / np.ptp(ln_vs30)
    low, high = rates[:, 0]
    linear = (1 - share) * rates[0] + share * rates[1]
    # The total is far closer to a power of Vs30 than to a line.
    power, both = low ** (1 - share) * high**share, (low > 0) & (high > 0)
    return np.asarray(linear * np.divide(power, linear[0], where=both, out=np.ones_like(power)))

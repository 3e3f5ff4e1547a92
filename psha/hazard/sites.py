"""The places where hazard is wanted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from psha.core import limits
from psha.core.errors import require
from psha.core.geodesy import cartesian_km
from psha.core.ranges import QUANTITIES
from psha.core.types import Array


@dataclass(frozen=True, init=False, eq=False)
class Sites:
    """The places where hazard is wanted. A single value stands for all sites.

    Args:
        lon, lat: Degrees east and north.
        vs30: The mean shear-wave speed of the top 30 m, in m/s.
        backarc: True for a site behind the volcanic arc. Only some models use it.
        z1_m, z2pt5_km: The depths at which that speed reaches 1 and 2.5 km/s. Where one is NaN, a model
            takes what is usual for the site's Vs30.
        vs30_measured: False if Vs30 was inferred, which widens the scatter of some models.
        others: Further columns by name, for models from other packages.

    Example:
        >>> len(Sites(lon=[-89.19, -89.83], lat=[13.70, 13.59], vs30=760))
        2
    """

    lon: Array
    lat: Array
    vs30: Array
    backarc: Array
    z1_m: Array
    z2pt5_km: Array
    vs30_measured: Array
    others: Mapping[str, Array]

    def __init__(
        self,
        lon: ArrayLike,
        lat: ArrayLike,
        vs30: ArrayLike,
        backarc: ArrayLike = False,
        *,
        z1_m: ArrayLike = math.nan,
        z2pt5_km: ArrayLike = math.nan,
        vs30_measured: ArrayLike = False,
        others: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        given = (lon, lat, vs30, backarc, z1_m, z2pt5_km, vs30_measured)
        columns = np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, float)) for v in given))
        further = {name: np.broadcast_to(v, columns[0].shape) for name, v in (others or {}).items()}
        for name, column in zip(Sites.__annotations__, (*columns, further), strict=True):
            object.__setattr__(self, name, column)
        require(not ((self.z1_m < 0) | (self.z2pt5_km < 0)).any(), "a basin depth is negative")
        require(len(self), "there are no sites")
        limits.check_sites(len(self))
        require((abs(self.lon) <= 180).all(), "a site's longitude is not within -180 to 180")
        require((abs(self.lat) <= 90).all(), "a site's latitude is not within -90 to 90")
        least, most = QUANTITIES["vs30"].possible
        require(
            ((self.vs30 >= least) & (self.vs30 <= most)).all(),
            f"a site's vs30 is not within {least} to {most} m/s",
        )

    def __len__(self) -> int:
        return len(self.lon)

    def __getitem__(self, index: "Array | slice | int") -> "Sites":
        columns = {name: column[index] for name, column in self._columns().items()}
        others = {name: column[index] for name, column in self.others.items()}
        return Sites(**columns, others=others)

    def model_inputs(self) -> dict[str, Array]:
        """Return every column that a model may ask of a site, by name.

        :meta private:
        """
        return self._columns() | dict(self.others)

    def _columns(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in Sites.__annotations__ if name != "others"}


def site_vectors(sites: Sites) -> Array:
    """Return Earth-centred coordinates in km as [xyz, site], the layout that distance loops run along."""
    return np.ascontiguousarray(cartesian_km(sites.lon, sites.lat).T, np.float32)


def ground_in_words(vs30: Array) -> str:
    """Describe the sites' ground by its Vs30, or by the range of it."""
    low, high = np.min(vs30), np.max(vs30)
    return f"Vs30 {low:.0f}-{high:.0f} m/s" if high > low else f"Vs30 {low:.0f} m/s"

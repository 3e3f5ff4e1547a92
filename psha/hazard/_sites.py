"""The places where hazard is wanted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from psha import _limits
from psha._errors import require
from psha._geodesy import cartesian_km
from psha._types import Array


@dataclass(frozen=True, init=False, eq=False)
class Sites:
    """The places where hazard is wanted. A single value stands for all sites.

    Args:
        lon, lat: Degrees east and north.
        vs30: The mean shear-wave speed of the top 30 m, in m/s.
        backarc: True for a site behind the volcanic arc. Only some models use it.

    Example:
        >>> len(Sites(lon=[-89.19, -89.83], lat=[13.70, 13.59], vs30=760))
        2
    """

    lon: Array
    lat: Array
    vs30: Array
    backarc: Array

    def __init__(
        self, lon: ArrayLike, lat: ArrayLike, vs30: ArrayLike, backarc: ArrayLike = False
    ) -> None:
        columns = (np.atleast_1d(np.asarray(v, float)) for v in (lon, lat, vs30, backarc))
        for name, column in zip(self.__annotations__, np.broadcast_arrays(*columns), strict=True):
            object.__setattr__(self, name, column)
        require(len(self), "there are no sites")
        _limits.at_most(_limits.SITES, len(self), "sites", "use fewer, or split the study")
        require((abs(self.lon) <= 180).all(), "a site's longitude is not within -180 to 180")
        require((abs(self.lat) <= 90).all(), "a site's latitude is not within -90 to 90")
        require(
            ((self.vs30 >= 50) & (self.vs30 <= 5000)).all(),
            "a site's vs30 is not within 50 to 5000 m/s",
        )

    def __len__(self) -> int:
        return len(self.lon)

    def __getitem__(self, index: "Array | slice | int") -> "Sites":
        return Sites(self.lon[index], self.lat[index], self.vs30[index], self.backarc[index])


def site_vectors(sites: Sites) -> Array:
    """Earth-centred coordinates as [3, site], the layout that the distance loops run along."""
    return np.ascontiguousarray(cartesian_km(sites.lon, sites.lat).T, np.float32)

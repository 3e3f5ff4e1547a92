"""Sources for a zone of the catalogue."""

import math
from typing import Any

import numpy as np
import shapely

from psha._errors import require
from psha.hazard._magnitudes import TruncatedExponential
from psha.hazard._scaling import Scaling
from psha.hazard._sources import GridSource, NodalPlane, points_inside

SCALING: dict[str, Scaling] = {
    "crust": "WC1994",
    "interface": "StrasserInterface",
    "inslab": "StrasserIntraslab",
    "outer_rise": "StrasserIntraslab",
}


def from_magnitude(law: Any, mw_min: float) -> TruncatedExponential:
    """A recurrence law, restated from the least magnitude that matters to the hazard."""
    least, wanted, most = (10 ** (-law.b_value * mw) for mw in (law.mw_min, mw_min, law.mw_max))
    rate = law.annual_rate * (wanted - most) / (least - most)
    return TruncatedExponential(
        annual_rate=rate, b_value=law.b_value, mw_min=mw_min, mw_max=law.mw_max
    )


def uniform_zone(zone: Any, magnitudes: TruncatedExponential, spacing_km: float) -> GridSource:
    """Earthquakes spread evenly through a zone's volume, as in the 1993 study."""
    require(
        math.isfinite(zone.strike_deg + zone.dip_deg + zone.rake_deg),
        "it needs the attributes strike_deg, dip_deg and rake_deg",
    )
    # A zone far from every site, below them or offshore, gains nothing from a fine grid.
    coarse = 1 if zone.regime == "crust" else 2
    lon, lat = points_inside(shapely.from_wkt(zone.wkt), spacing_km * coarse)
    require(len(lon), "it falls between the grid's points: lower spacing_km")
    depths_km = zone.top_km + (zone.bottom_km - zone.top_km) * np.array([1, 3, 5]) / 6
    return GridSource(
        name=zone.zone,
        regime=zone.regime,
        magnitudes=magnitudes,
        scaling=SCALING[zone.regime],
        planes=(
            NodalPlane(strike_deg=zone.strike_deg, dip_deg=zone.dip_deg, rake_deg=zone.rake_deg),
        ),
        depths_km=tuple(depths_km.round(2).tolist()),
        top_km=zone.top_km,
        bottom_km=zone.bottom_km,
        points=tuple(zip(lon.round(4).tolist(), lat.round(4).tolist(), strict=True)),
    )

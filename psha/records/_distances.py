"""A flatfile's source-to-site distances."""

import numpy as np
import pandas as pd

from psha._geodesy import distance_km


def with_distances(records: pd.DataFrame) -> pd.DataFrame:
    """Fill the distances that are missing; the hypocentre stands in for an unknown rupture."""
    places = (
        records[name].to_numpy(float)
        for name in ("event_lon", "event_lat", "station_lon", "station_lat")
    )
    repi_km = records["repi_km"].fillna(pd.Series(distance_km(*places), records.index))
    rhypo_km = records["rhypo_km"].fillna(np.hypot(repi_km, records["depth_km"].astype(float)))
    return records.assign(
        repi_km=repi_km,
        rhypo_km=rhypo_km,
        rrup_km=records["rrup_km"].fillna(rhypo_km),
        rjb_km=records["rjb_km"].fillna(repi_km),
        point_source=records["rrup_km"].isna() & records["rjb_km"].isna(),
    )

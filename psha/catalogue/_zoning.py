"""Which zone an earthquake belongs to."""

import numpy as np
import pandas as pd
import shapely


def collecting_zone(events: pd.DataFrame, zones: pd.DataFrame) -> pd.Series:
    """The first zone whose collection polygon and depth range hold each event."""
    found = pd.Series(None, events.index, "str")
    for zone in zones.itertuples():
        inside = shapely.intersects_xy(
            shapely.from_wkt(zone.collection_wkt), events["lon"], events["lat"]
        )
        # Default depths of 33 and 35 km stand for any shallow event.
        depth_km = np.where(events["depth_fixed"], 10, events["depth_km"].clip(lower=0))
        found[found.isna() & inside & (depth_km >= zone.top_km) & (depth_km < zone.bottom_km)] = (
            zone.zone
        )
    return found

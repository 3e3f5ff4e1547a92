"""Map an earthquake's shaking: the scenario's prediction, conditioned on the records."""

import numpy as np
import pandas as pd

from psha.core.geodesy import azimuth_deg, destination, unwrap_longitudes, wrap_longitude
from psha.gmpe.conditioning import Conditioning, Scatter
from psha.hazard import Calculation, Sites
from psha.hazard.products.contours import Raster
from psha.hazard.products.expected_motion import expected_motion
from psha.hazard.sources.earthquake import Earthquake
from psha.pipelines.steps.hazard.sites import as_sites, site_table, with_ground
from psha.report.maps import read_towns
from psha.study.store import Store
from psha.study.study import Study

_LATTICE_NODES, _LATTICE_MARGIN_DEG = 50, 0.3
_SAME_PLACE_DECIMALS = 4  # This is about 10 m.


def mapped_places(
    earthquake: Earthquake, stations: pd.DataFrame, study: Study, store: Store
) -> pd.DataFrame:
    """Return the study's sites, its towns and the stations. A study with no grid gets one around them all."""
    sites, ground = site_table(study, store), study.settings.sites
    places = [sites, stations.assign(name=stations["station"], on_grid=False, is_station=True)]
    # A map of Vs30 may not reach beyond the sites.
    has_vs30_everywhere = ground.vs30_elsewhere or not ground.vs30_file
    towns = read_towns(study)
    if has_vs30_everywhere and len(towns := towns[~towns["name"].isin(sites["name"])]):
        places.insert(1, with_ground(towns.assign(on_grid=False), study, store))
    if has_vs30_everywhere and not Raster.over(sites):
        lon = unwrap_longitudes(np.r_[sites["lon"], stations["lon"], earthquake.lon])
        lat = np.r_[sites["lat"], stations["lat"], earthquake.lat]
        margin = _LATTICE_MARGIN_DEG
        axes = (np.linspace(v.min() - margin, v.max() + margin, _LATTICE_NODES) for v in (lon, lat))
        lon, lat = (nodes.ravel().round(4) for nodes in np.meshgrid(*axes))
        lattice = pd.DataFrame(
            {"name": None, "lon": wrap_longitude(lon), "lat": lat, "on_grid": True}
        )
        places.insert(1, with_ground(lattice, study, store))
    table = pd.concat(places, ignore_index=True)
    return table.assign(is_station=table["is_station"].notna())


def conditioning(records: pd.DataFrame, period_s: float) -> Conditioning:
    """Take from each place the usable measure that is nearest to the period, or the mean of several."""
    usable = records[records["left_out"].isna()]
    usable = usable.round({"lon": _SAME_PLACE_DECIMALS, "lat": _SAME_PLACE_DECIMALS})
    by_place = usable.groupby(["lon", "lat", "period_s"], as_index=False)
    rows = by_place[["tau", "phi", "residual"]].mean()
    rows = rows.sort_values("period_s", key=lambda periods: abs(periods - period_s), kind="stable")
    rows = rows.drop_duplicates(["lon", "lat"])
    stations = Scatter(*rows[["lon", "lat", "period_s", "tau", "phi"]].to_numpy(float).T)
    return Conditioning(period_s, stations, rows["residual"].to_numpy(float))


def shaking_at(places: pd.DataFrame, records: pd.DataFrame, scenario: Calculation) -> pd.DataFrame:
    """Return a row for each `place` and measure, with its median and sigma given the records."""
    motion = expected_motion(scenario, as_sites(places))
    lon, lat = places[["lon", "lat"]].to_numpy(float).T
    tables = []
    for column, period_s in enumerate(scenario.exceedance.periods_s):
        periods_s = np.full(len(places), period_s)
        scatter = Scatter(lon, lat, periods_s, motion.tau[:, column], motion.phi[:, column])
        residual, sigma = conditioning(records, period_s).at(scatter)
        predicted_g = np.exp(motion.ln_median_g[:, column])
        tables.append(
            places[["lon", "lat", "name", "vs30", "on_grid", "is_station"]].assign(
                place=places.index,
                imt=scenario.imts[column],
                median_g=predicted_g * np.exp(residual),
                sigma=sigma,
                predicted_g=predicted_g,
                rrup_km=motion.rrup_km,
                in_range=motion.in_range,
            )
        )
    return pd.concat(tables, ignore_index=True)


def model_curves(
    earthquake: Earthquake, records: pd.DataFrame, scenario: Calculation
) -> pd.DataFrame:
    """Return the models' medians against distance, towards the stations and on their median Vs30.

    The rows whose `model` is empty are the mean of the tree, and have its `sigma`.
    """
    azimuths = np.radians(
        azimuth_deg(earthquake.lon, earthquake.lat, records["lon"], records["lat"])
    )
    towards_deg = np.degrees(np.angle(np.exp(1j * azimuths).sum()))
    along_km = np.geomspace(0.5, 1.3 * records["rrup_km"].max() + 100, 80)
    vs30 = records["vs30"].median()
    line = Sites(*destination(earthquake.lon, earthquake.lat, towards_deg, along_km), vs30)
    motion = expected_motion(scenario, line)
    outward = slice(motion.rrup_km.argmin(), None)  # Up the dip, the line first nears the rupture.
    keys = pd.MultiIndex.from_product(
        [motion.rrup_km[outward], scenario.imts], names=["rrup_km", "imt"]
    )
    curves = [
        pd.DataFrame({"model": name, "median_g": np.exp(ln_g[outward]).ravel()}, keys)
        for name, ln_g in {"": motion.ln_median_g, **motion.ln_medians_by_model}.items()
    ]
    curves[0]["sigma"] = np.hypot(motion.tau, motion.phi)[outward].ravel()
    return pd.concat(curves).reset_index().assign(vs30=vs30)

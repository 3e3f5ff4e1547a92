"""PEER's verification cases, each written as a study and run as a user's would be."""

import numpy as np
import pandas as pd

from helpers import psha, write_study
from psha.study import query


def test_case_10_as_an_area(tmp_path, shared):
    expected = pd.read_csv(shared / "reference/peer/expected/set1_case10.csv").iloc[:2]
    polygon = pd.read_csv(shared / "reference/peer/inputs/area1_polygon.csv")[["lon", "lat"]]
    sources = f"""
        [[sources]]
        kind = "area"
        name = "area 1"
        regime = "crust"
        polygon = {polygon.values.tolist()}
        spacing_km = 1
        scaling = "PointMSR"
        planes = [{{ strike_deg = 0, dip_deg = 90, rake_deg = 0 }}]
        depths_km = [5]
        top_km = 0
        bottom_km = 12
        [sources.magnitudes]
        kind = "exponential"
        annual_rate = 0.0395
        b_value = 0.9
        mw_min = 5
        mw_max = 6.5
        bin_width = 0.05
    """
    settings = f"""
        sources.peer.files = "sources.toml"
        sites.named = {{ centre = [-122, 38], halfway = [-122, 37.55] }}
        [calculations.peer]
        sources = "peer"
        models = "SadighEtAl1997"
        levels_g = {[float(level) for level in expected.columns[3:]]}
        truncation_sigma = inf
    """
    psha(
        "-C", write_study(tmp_path, settings, {"sources.toml": sources}), "run", "--until", "hazard"
    )
    rates = query("FROM hazard_curves ORDER BY site_id, level_g", tmp_path)["annual_rate"]
    worst = abs(-np.expm1(-rates.to_numpy()) / expected.iloc[:, 3:].to_numpy().ravel() - 1).max()
    assert worst < 0.02

"""Settings and files of made-up studies that several tests share."""

import json
import math
from datetime import datetime, timedelta

from helpers import comcat

SOURCES = "".join(
    f"""
    [[sources]]
    kind = "ruptures"
    name = "{name}"
    regime = "{regime}"
    ruptures = [{{ mw = {mw}, annual_rate = {rate}, lon = 0, lat = 0, depth_km = {depth}, rake_deg = 0 }}]
    """
    for name, regime, mw, rate, depth in (
        ("near", "crust", 6, 0.01, 15),
        ("deep", "inslab", 7.5, 0.02, 75),
    )
)
SETTINGS = """
    sources.own.files = "sources.toml"
    sites.named.here = [0, 0]
    [calculations.c]
    sources = "own"
    models = "law"
    levels_g = { min = 0.01, max = 3, count = 60 }
    truncation_sigma = inf
    return_periods_yr = [10, 475]
    [laws.law]
"""
FORMULA = """
    form = "eqrisk"
    coefficients.PGA = { c1 = 3, c2 = 1, c3 = -1, r0 = 0, sigma = 0.5 }
    mw_range = [5, 7]
"""
MEDIANS = {"near": math.exp(3 + 6) / 15 / 980.665, "deep": math.exp(3 + 7.5) / 75 / 980.665}
RATES = {"near": 0.01, "deep": 0.02}


def layer(kind, *features):
    listed = [
        {"type": "Feature", "properties": p, "geometry": {"type": kind, "coordinates": c}}
        for p, c in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


ZONE = {
    "zone": "z",
    "regime": "crust",
    "top_km": 0,
    "bottom_km": 15,
    "mw_max": 7.2,
    "strike_deg": 90,
    "dip_deg": 90,
    "rake_deg": 0,
}
ZONES = layer(
    "Polygon", (ZONE, [[[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5]]])
)
SMOOTHED = """
zones.file = "zones.geojson"
recurrence.completeness = [[2000, 5.0]]
sources.grid.method = "smoothed"
"""
# Every 100 days, so the last is on 2010-09-05.
FORTY = [
    (
        f"e{i}",
        (datetime(2000, 1, 1) + timedelta(100 * i)).isoformat(),
        0.4 - i / 50,
        0.05,
        8,
        5 + i % 5 / 10,
        "mww",
    )
    for i in range(40)
]


def one_event(time, mw=6.5):
    return comcat(("late", f"{time}T00:00:00", -0.4, 0.4, 8, mw, "mww"))

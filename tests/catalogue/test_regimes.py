"""Regimes and the slab."""

import numpy as np
import pandas as pd
import pytest

from helpers import ONE_CATALOGUE, psha, write_study
from psha.seismicity._slab import slab_under
from psha.study import query
from psha.study._queries import ready_queries

KNOWN = {
    "crust": ["1965-05-03", "1976-02-04", "1986-10-10", "2001-02-13"],
    "inslab": ["1915-09-07", "1982-06-19", "2001-01-13", "2014-10-14", "1932-05-22", "1939-12-26"],
    "interface": ["1992-09-02", "2012-08-27"],
}


@pytest.mark.parametrize(
    ("regime", "day"), [(regime, day) for regime, days in KNOWN.items() for day in days]
)
def test_known_earthquakes(el_salvador, regime, day):
    event = query(f"FROM catalogue WHERE time::DATE = '{day}' ORDER BY mw DESC", el_salvador).iloc[
        0
    ]
    assert event["regime"] == regime and event["is_mainshock"]
    assert query(f"FROM overrides WHERE event_id = '{event['event_id']}'", el_salvador).empty


def test_the_fitted_slab_against_slab2(el_salvador, shared):
    slab2 = pd.read_csv(shared / "data/geo/slab2_cam.csv").query(
        "-91.5 <= lon <= -86.5 and 40 <= depth_km <= 180"
    )
    fitted = slab_under(
        query("FROM slab", el_salvador), slab2["lon"].to_numpy(), slab2["lat"].to_numpy()
    )
    median_km = np.median(abs(fitted["depth_km"].fillna(np.inf).to_numpy() - slab2["depth_km"]))
    print(f"slab: {median_km:.1f} km")
    assert median_km < 12


def test_each_rule_on_a_given_grid(tmp_path):
    """The trench is on the equator, and the slab dips north from 5 km, by 30 km a degree."""
    grid = "".join(
        f"{x / 10},{y / 10},{-5 - 3 * y}\n" for x in range(2690, 2731) for y in range(41)
    )
    cases = {
        (-0.5, 20, ",,"): "outer_rise",
        (0.8, 28, ",,"): "interface",
        (0.8, 45, "270,18,90"): "interface",
        (0.8, 45, "90,72,90"): "interface",  # the same thrust, by its other plane
        (0.8, 30, "270,60,-90"): "inslab",
        (3, 8, ",,"): "crust",
        (3, 110, ",,"): "inslab",
        (3.9, 130, ",,"): "inslab",
        (3.9, 33, ",,"): "inslab",  # a default depth, beside a deep event
        (6, 45, ",,"): "crust",
    }
    rows = "".join(
        f"{2000 + i}-01-01T00:00:00Z,-89,{lat},{depth},5,{plane}\n"
        for i, (lat, depth, plane) in enumerate(cases)
    )
    files = {"usgs/a.csv": "time,lon,lat,depth,Mw,strike1,dip1,rake1\n" + rows, "slab.xyz": grid}
    psha(
        "-C",
        write_study(tmp_path, ONE_CATALOGUE + '[slab]\ngrid = "slab.xyz"', files),
        "run",
        "--until",
        "classify",
    )
    assert list(query("FROM catalogue", tmp_path)["regime"]) == list(cases.values())
    assert query("FROM event_regimes WHERE reason LIKE 'default depth%'", tmp_path)[
        "assumed_depth_km"
    ].tolist() == [130]


@pytest.mark.parametrize("name", ready_queries())
def test_ready_queries_run(el_salvador, name):
    assert len(query(name, el_salvador)) or name in ("rejected", "revised")


def test_macros_work_from_a_plain_client(el_salvador):
    import duckdb

    with duckdb.connect(el_salvador / "data_clean/psha.duckdb", read_only=True) as client:
        assert client.sql(
            "SELECT distance_km(0, 0, 0, 1), distance_km(0, 0, NULL, 1)"
        ).fetchall() == [(pytest.approx(111.195, abs=1e-3), None)]
        assert client.sql(
            "SELECT year(time) FROM events_near(-88.9, 13.65, 15) ORDER BY mw DESC"
        ).fetchall()[0] == (2001,)

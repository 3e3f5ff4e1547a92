"""Regimes and the slab."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

from helpers import ONE_CATALOGUE, comcat, psha, write_study
from psha.core.geodesy import distance_km
from psha.core.types import REGIMES
from psha.pipelines.steps.catalogue import regimes
from psha.pipelines.steps.sources.catalogue import stored_catalogue, zone_events
from psha.study import query
from psha.study.store import Store
from psha.tectonics.regimes import by_slab
from psha.tectonics.slab import slab_under
from psha.tectonics.unknown_depths import Evidence
from small_studies import SMOOTHED, ZONE, ZONES, layer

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
    overrides = query(f"FROM overrides WHERE event_id = '{event['event_id']}'", el_salvador)
    assert set(overrides["action"]) <= {"lon", "lat"}


@pytest.mark.parametrize(
    ("day", "mw"), [("1951-05-06", 6), ("1986-10-10", 5.5), ("2025-07-29", 5.5)]
)
def test_the_arc_counts_its_destructive_earthquakes(el_salvador, day, mw):
    counted = query(f"FROM mainshocks WHERE time::DATE = '{day}' AND mw >= {mw}", el_salvador)
    assert "arc-el-salvador" in set(counted["zone"])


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


def test_the_sourced_earthquakes(el_salvador, shared):
    known = pd.read_csv(shared / "reference/known_earthquakes.csv").dropna(subset="event_id")
    known = known[~known["source"].str.contains("city from memory")].set_index("event_id")
    found = query(
        "SELECT report_id, c.* FROM event_reports JOIN catalogue c USING (event_id)", el_salvador
    )
    found = found.set_index("report_id").loc[known.index]
    assert len(found) > 30 and found[["mw", "zone"]].notna().all(axis=None)
    for wanted, regime in zip(known["regime"], found["regime"], strict=True):
        assert regime in (("interface", "inslab") if "subduction" in wanted else wanted.split()[:1])


def test_no_large_mainshock_near_the_country_is_in_no_zone(el_salvador):
    lost = query("FROM mainshocks WHERE mw >= 6.45 AND zone IS NULL", el_salvador)
    outline = json.loads((el_salvador / "data_raw/geo/el_salvador.geojson").read_text())
    border = np.vstack(
        [
            shapely.get_coordinates(shapely.geometry.shape(f["geometry"]))
            for f in outline["features"]
        ]
    )
    assert distance_km(lost[["lon"]].to_numpy(), lost[["lat"]].to_numpy(), *border.T).min() > 200


def test_default_depths_on_years_not_learnt_from(el_salvador):
    with Store.reading(el_salvador / "data_clean/psha.duckdb") as store:
        slab, zones = store.table("slab"), store.table("zones")
        events, defaults = (
            regimes.over_slab(
                store.frame(f"classify/{name}", moment_magnitudes=store.table("event_mw")), slab
            )
            for name in ("events_to_classify", "measured_defaults")
        )
    events, odd = regimes.apply_rule(events, by_slab), defaults["time"].dt.year % 2 == 1
    weights = regimes.learn_weights(events, defaults[odd], by_slab)
    tested = defaults[~odd & defaults["report_id"].str.match("usgs")]
    chances = Evidence(tested, events[~events["depth_fixed"]], by_slab).probabilities(weights)
    truth = events.set_index("event_id")["regime"][tested["event_id"]].to_numpy()
    guess = np.array(REGIMES)[chances.argmax(axis=1)]
    arcs = shapely.union_all(
        shapely.from_wkt(zones["wkt"][zones["zone"].str.match("arc")].to_numpy(object))
    )
    at_ten = shapely.intersects_xy(arcs, tested["lon"], tested["lat"]) & (tested["depth_km"] == 10)
    print(
        f"right: {(guess == truth).mean():.1%} of {len(truth)}; expected {chances.sum(axis=0).round()}"
    )
    assert (guess == truth).mean() >= 0.65
    assert list(chances.sum(axis=0)) == pytest.approx(
        [(truth == r).sum() for r in REGIMES], rel=0.2
    )
    assert (guess[at_ten & (truth == "crust")] == "crust").mean() >= 0.85


def test_an_event_follows_its_sequence_and_rates_count_the_shares(tmp_path):
    deep = [(f"d{i}", f"{2000 + i}-06-01T00:00:00", 0.01 * i, 0.1, 90, 5.0, "mw") for i in range(8)]
    swarm = [(f"s{i}", f"2009-01-01T0{i}:00:00", 0.01 * i, 0.1, 6, 4.0, "mw") for i in range(4)]
    asking = [
        ("in", "2009-01-01T05:00:00", 0, 0.1, 33, 5.0, "mw"),
        ("out", "2004-01-01T05:00:00", 0, 0.1, 33, 5.0, "mw"),
    ]
    [polygon] = [f["geometry"]["coordinates"] for f in json.loads(ZONES)["features"]]
    below = ZONE | {"zone": "slab", "regime": "inslab", "top_km": 40, "bottom_km": 150}
    files = {
        "usgs/a.csv": comcat(*deep, *swarm, *asking),
        "zones.geojson": layer("Polygon", (ZONE, polygon), (below, polygon)),
    }
    psha(
        "-C", write_study(tmp_path, SMOOTHED + ONE_CATALOGUE, files), "run", "--until", "recurrence"
    )
    shares = query("FROM regime_shares", tmp_path).pivot(
        index="event_id", columns="zone", values="share"
    )
    assert shares["z"]["usgs:in"] > shares["z"]["usgs:out"] and list(
        shares.sum(axis=1)
    ) == pytest.approx([1, 1])
    with Store.reading(tmp_path / "data_clean/psha.duckdb") as store:
        view, counted = store.table("zone_events"), zone_events(stored_catalogue(store), store)
    counted = counted[list(view)].sort_values(list(view), ignore_index=True)
    pd.testing.assert_frame_equal(counted, view)
    law = query("FROM recurrence WHERE used AND zone = 'z'", tmp_path).iloc[0]
    # Tinti and Mulargia's; Jeffreys's prior adds a half
    weight = np.exp(-((np.log(10) * 0.2) ** 2) / 2)
    assert law["annual_rate"] == pytest.approx(
        (0.5 + weight * shares["z"].sum()) / 9.0006, rel=0.002
    )

"""A mistake in a study is refused or warned of, by its real cause."""

import pytest

from helpers import ONE_CATALOGUE, case_study, comcat, psha, write_study
from psha.study import query
from small_studies import FORTY, SMOOTHED, ZONES, layer

HAZARD = """
sites.named.here = [0, 0]
calculations.c = { sources = "grid", models = "BooreAtkinson2011", samples = 0 }
"""
SETTINGS = SMOOTHED + HAZARD + ONE_CATALOGUE
NORMAL = {"name": "N", "slip_mm_yr": 5, "dip_deg": 50, "rake_deg": -90}
FAULTS = layer(
    "LineString", (NORMAL, [[0, -0.3], [0, 0.3]]), ({"name": "U"}, [[0.2, 0], [0.2, 0.2]])
)
pytestmark = pytest.mark.filterwarnings("ignore::psha.StudyWarning")


def run(folder, old="", new="", files=None, until="hazard", fails=False):
    files = {
        "zones.geojson": ZONES,
        "usgs/a.csv": comcat(*FORTY),
        "f.geojson": FAULTS,
        **(files or {}),
    }
    assert old in SETTINGS
    write_study(folder, SETTINGS.replace(old, new, 1), files)
    return psha("-C", folder, "run", "--until", until, fails=fails)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2000, 5.0", "2000, 4.0", "completeness from Mw 4 since 2000 cannot hold"),
        ("samples = 0", "return_periods_yr = [0.1]", "10% in 50 years is 475 years"),
        ("samples = 0", "levels_g = [10, 100, 1000]", "is it in gal"),
        ("samples = 0", "max_distance_km = 300000", "is it in metres"),
        (
            "[0, 0]",
            "[0, 0, 0.76]",
            "site 'here': vs30 0.76 is not within 50 to 5000 m/s: is it in km/s",
        ),
        (
            "[0, 0]",
            "[10, 40]\nregion = { lon = [-1, 41], lat = [-1, 1] }\nsites.named.b = [0.5, 40]",
            "swapped",
        ),
        ("sites.named", "sites.vs30 = 7\ndecluster.windwo = 1\nsites.named", "2 problems"),
    ],
)
def test_a_refusal_names_the_slip(tmp_path, old, new, message):
    assert message in run(tmp_path, old, new, fails=True).err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sites.named", "recurrence.b_value = 2.3\nsites.named", "is it beta"),
        (
            "sites.named",
            "recurrence.b_value = 0.3\nrecurrence.b_value_cv = 0.01\nsites.named",
            "zone 'z': its b_value 0.3",
        ),
        ("[0, 0]", "[20, 20]", "no earthquake within max_distance_km"),
        ("samples = 0", "levels_g = [0.001, 0.002]", "even the highest of levels_g"),
        ("samples = 0", "levels_g = [1.5, 2], truncation_sigma = 9", "even the lowest of levels_g"),
    ],
)
def test_a_warning_names_the_cause(tmp_path, old, new, message):
    assert message in run(tmp_path, old, new).err


def test_what_is_assumed_or_left_out_is_counted(tmp_path):
    odd = [
        ("fixed", "2003-03-03T01:02:03", 0, 0.4, 10, 5.5, "mww"),
        ("outside", "2004-03-03T01:02:03", 0.52, 0, 8, 5.5, "mww"),
        ("bare", "2005-03-03T01:02:03", 0, 0.4, 8, 5.5, "XX"),
    ]
    result = run(
        tmp_path,
        "sites.named",
        'sources.grid.faults = "f.geojson"\nsites.named',
        {"usgs/b.csv": comcat(*odd)},
    )
    rows = query("FROM assumptions", tmp_path)
    assert {(row.items[0], round(row.share, 3)) for row in rows.itertuples()} == {
        ("usgs:fixed", round(1 / 42, 3)),
        ("usgs:outside", round(1 / 42, 3)),
        ("usgs:bare", round(1 / 43, 3)),
        ("N (1)", 0.75),
        ("U (2)", 0.25),
    }
    assert "faults with no slip rate, left out: 1 (25% of the length" in result.out
    assert "such as N (1), have no dip_dir" in result.err
    run(tmp_path, files={"usgs/b.csv": comcat(odd[0])})
    assert len(query("FROM assumptions", tmp_path)) == 1


def test_a_model_that_ignores_vs30_is_counted(tmp_path):
    run(tmp_path, '"BooreAtkinson2011"', "{ crust = { EstevaVillaverde1973 = 1 } }, sigma = 0.5")
    [row] = query("FROM assumptions WHERE what LIKE '%ignore Vs30%'", tmp_path).itertuples()
    assert (list(row.items), row.share) == (["EstevaVillaverde1973"], 1)


def test_two_sites_of_one_name_each_print_their_own(tmp_path):
    result = run(
        tmp_path,
        "sites.named",
        'sites.file = "s.csv"\nsites.named',
        {"s.csv": "name,lon,lat\nhere,0.4,0.4\n"},
    )
    values = query("FROM headline_hazard", tmp_path)
    assert values["name"].tolist() == ["here", "here (2)"]
    assert all(f"{value:.3f}" in result.out for value in values["value_g"])


def test_a_soil_site_stays_out_of_the_rock_map(tmp_path):
    grid = '[0, 0, 200]\nsites.grid_outline = "zones.geojson"\nsites.grid_spacing_km = 20'
    run(tmp_path, "[0, 0]", grid, until="design")
    assert_contours_come_from_the_grid(tmp_path)


def assert_contours_come_from_the_grid(folder):
    highest = """SELECT max(value_g) FROM hazard_map JOIN sites USING (site_id) WHERE name IS NULL AND return_period_yr = 475
        UNION ALL SELECT max(value_g) FROM hazard_contours WHERE return_period_yr = 475"""
    grid, contour = query(highest, folder).iloc[:, 0]
    assert contour <= grid


@pytest.mark.parametrize(
    ("case", "until", "message", "fails"),
    [
        (
            "zone_depth_in_metres",
            "classify",
            "zone 'arc': bottom_km 20000 is not within 0 to 800 km: is it in metres",
            True,
        ),
        ("all_zone_depths_in_metres", "classify", "is it in metres", True),
        ("fault_drawn_backwards", "sources", "have no dip_dir", False),
        ("duplicate_site_names", "hazard", "called Managua (2), A (2)", False),
        ("self_crossing_zone", "classify", "crosses itself near -8", True),
        ("zones_lat_lon_swapped", "classify", "swapped", True),
        (
            "site_lat_lon_swapped",
            "hazard",
            "Managua: outside [region]; are longitude and latitude swapped",
            True,
        ),
        ("probability_as_return_period", "ingest", "10% in 50 years is 475", True),
    ],
)
def test_the_outside_cases(tmp_path, shared, case, until, message, fails):
    assert (
        message
        in psha("-C", case_study(tmp_path, shared, case), "run", "--until", until, fails=fails).err
    )


def test_the_outside_soil_site_and_shapefile(tmp_path, shared):
    psha("-C", case_study(tmp_path, shared, "soil_site_in_rock_map"), "run", "--until", "design")
    assert_contours_come_from_the_grid(tmp_path)
    for case in ("fault_gpkg", "fault_shapefile"):
        psha("-C", case_study(tmp_path / case, shared, case), "run", "--until", "sources")
        slips = query("FROM sources WHERE slip_mm_yr NOT NULL", tmp_path / case)["slip_mm_yr"]
        assert slips.item().tolist() == [4, 5, 9]

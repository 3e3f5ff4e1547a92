"""`psha event`, on a made-up study and on the earthquakes of 2001."""

import base64
import math
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio

from browser import chromium
from helpers import comcat, psha, write_study
from psha import open_study
from psha.core.geodesy import KM_PER_DEGREE
from psha.gmpe import published_model
from psha.hazard.sources.earthquake import Earthquake
from psha.tectonics.mechanisms import likelier_plane
from small_studies import FORTY, SMOOTHED, ZONES

pytestmark = pytest.mark.filterwarnings("ignore::psha.StudyWarning")
SETTINGS = f"""
catalogues.usgs.files = "usgs/*"
homogenise.rules = ["moment-tensor"]
flatfiles.local.files = "records.csv"
{SMOOTHED}
sites.vs30 = 500
sites.named = {{ "<b>Town" = [0.0, 0.2], Far = [0.4, -0.4] }}
[calculations.main]
sources = "grid"
models = "BooreEtAl2014"
samples = 0
"""
SEQUENCE = [
    ("main", "2011-01-01T00:00:00", 0.001, 0, 8, 6.8, "mww"),
    *((f"after{i}", f"2011-01-01T{2 + 3 * i:02}:00:00", 0.02, 0, 8, 4.9, "mww") for i in range(6)),
    ("second", "2011-01-03T00:00:00", 0.05, 0, 8, 5.4, "mww"),
    ("sizeless", "2011-01-20T00:00:00", 0.3, 0.3, 8, 3.0, "md"),
]
RECORDS = """report_id,station,station_lon,station_lat,vs30,housing,pga_geometric_mean_g,psa_1_geometric_mean_g
usgs:main,near,0.0,0.2,500,ground,0.5,0.4
usgs:main,bare,0.1,-0.3,,ground,0.12,
usgs:main,third,-0.3,0.3,300,ground,0.15,0.1
usgs:main,roof,0.2,0.2,500,upper_floor,0.9,0.9
usgs:main,faint,0.3,-0.1,500,ground,0.008,0.005
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    files = {
        "usgs/a.csv": comcat(*FORTY, *SEQUENCE),
        "zones.geojson": ZONES,
        "records.csv": RECORDS,
    }
    folder = write_study(tmp_path_factory.mktemp("event"), SETTINGS, files)
    psha("-C", folder, "run", "--until", "changes")
    return open_study(folder)


def test_the_map_passes_through_the_records_and_names_those_left_out(study, tmp_path):
    tables = study.event("usgs:main", tmp_path)
    stations = tables["stations"].query("imt == 'PGA'").set_index("station")
    assert stations["left_out"].dropna().to_dict() == {"roof": "structure", "faint": "outlier"}
    assert stations.loc["bare", ["vs30", "vs30_assumed"]].tolist() == [500, True]
    town = tables["towns"].iloc[0]
    assert (town["median_g"], town["sigma"]) == pytest.approx((0.5, 0), abs=1e-3)

    written = pd.read_csv(tmp_path / "shaking.csv")
    assert list(written)[:5] == ["lon", "lat", "imt", "median_g", "sigma"]
    with rasterio.open(tmp_path / "shaking.tif") as raster:
        node = written.query("imt == 'PGA' and name.isna()").iloc[1275]
        [values] = raster.sample([(node["lon"], node["lat"])])
        assert values[:2] == pytest.approx(node[["median_g", "sigma"]].tolist(), rel=0.05)
    page = (tmp_path / "event.html").read_text("utf-8")
    assert "faint (it is over 3 σ" in page and "&lt;b&gt;Town" in page and "<b>" not in page


def test_a_records_return_period_is_that_of_the_sites_curve(study):
    [years] = study.event("usgs:main")["stations"].query("station == 'near' and imt == 'PGA'")[
        "return_period_yr"
    ]
    spectra = study.site(0, 0.2, return_periods_yr=[years])["spectra"]
    assert spectra["value_g"].iloc[0] == pytest.approx(0.5, rel=0.005)


def test_with_no_records_it_is_the_scenario(study):
    shaking = study.event("usgs:second")["shaking"].query("imt == 'PGA'").dropna(subset="name")
    scenario = study.scenario(event="usgs:second")
    assert shaking["median_g"].tolist() == pytest.approx(scenario["median_g"].tolist(), rel=1e-4)
    assert shaking["sigma"].tolist() == pytest.approx(
        np.log(scenario["p84_g"] / scenario["median_g"]).tolist()
    )


def test_a_stated_plane_sets_the_distances(study):
    plane = (0, 0, 8, 0, 90, 20, 10)  # It ends 10 km north of the epicentre.
    [predicted_g] = study.event("usgs:main", plane=plane)["stations"].query(
        "station == 'near' and imt == 'PGA'"
    )["predicted_g"]
    motion = published_model("BooreEtAl2014").predict(
        [0], mw=6.8, distance_km=0.2 * KM_PER_DEGREE - 10, rake_deg=0, vs30=500
    )
    assert predicted_g == pytest.approx(math.exp(motion.ln_median_g[0, 0]) / 1.009, rel=0.005)


def test_a_reconstructed_rupture_has_the_usual_area_and_stays_underground():
    quake = Earthquake(mw=7.5, lon=0, lat=0, depth_km=3, regime="crust", rake_deg=90)
    plane = quake.scaled_plane(0, 45)
    assert plane.length_km * plane.width_km == pytest.approx(10 ** (-3.99 + 0.98 * 7.5))
    depths_km = [depth_km for *_, depth_km in plane.corners()]
    assert depths_km == pytest.approx([0, 0, 20, 20], abs=1e-6)
    # It dips through the focus.
    assert plane.corners()[0][0] * KM_PER_DEGREE == pytest.approx(-3, abs=0.01)


def test_the_nodal_plane_is_the_one_like_the_zones():
    # These are Global CMT's two planes for 13 January 2001.
    assert likelier_plane((121, 35, -95), (300, 60), "inslab") == pytest.approx(
        (307, 55, -86), abs=1
    )
    assert likelier_plane((180, 70, 90), None, "interface")[1] == pytest.approx(20)


def test_as_of_hides_later_events(study, tmp_path):
    def outlook(opened, name, as_of):
        return opened.event(name, as_of=as_of)["aftershocks"]

    early = outlook(study, "latest", "2011-01-01T06:00")
    assert list(early)[:4] == ["days", "mw", "expected", "probability"] and len(early) == 16
    folder = shutil.copytree(study.folder, tmp_path / "study")
    (folder / "data_raw/usgs/a.csv").write_text(comcat(*FORTY, *SEQUENCE[:3], SEQUENCE[-1]))
    open_study(folder).run("sources")
    pd.testing.assert_frame_equal(
        early, outlook(open_study(folder), "usgs:main", "2011-01-01T00:00-06:00")
    )
    # An aftershock's outlook is that of its sequence.
    pd.testing.assert_frame_equal(
        *(outlook(study, name, "2011-01-04") for name in ("latest", "usgs:main"))
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["usgs:nothing"], "no event has the id 'usgs:nothing'"),
        (["usgs:sizeless"], "has no Mw"),
        (["usgs:main", "--as-of", "2010-01-01"], "after --as-of"),
        (["usgs:main", "--as-of", "02/01/2011"], "write the time in UTC"),
        (["latest", "--as-of", "1990-01-01"], "no event from Mw 5"),
        (["usgs:main", "--plane=0,0,8"], "seven numbers"),
        (["usgs:main", "--plane=0,0,2,0,90,20,10"], "above the ground"),
        (["usgs:main", "--plane=0,9,8,0,90,20,10"], "km from the epicentre"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(study, arguments, message, tmp_path):
    result = psha("-C", study.folder, "event", *arguments, "--out", tmp_path / "out", fails=True)
    assert message in result.err and not (tmp_path / "out").exists()


def test_time_beyond_the_catalogue_is_not_taken_for_quiet(study, tmp_path):
    result = psha(
        "-C", study.folder, "event", "usgs:main", "--as-of", "2011-06-01", "--out", tmp_path
    )
    assert "the catalogue ends at 2011-01-20 00:00 UTC" in result.err
    assert "the catalogue ends at" in (tmp_path / "event.html").read_text("utf-8")


def test_a_users_file_is_never_replaced(study, tmp_path):
    (tmp_path / "stations.csv").write_text("mine")
    psha("-C", study.folder, "event", "usgs:main", "--out", tmp_path, fails=True)
    assert [path.name for path in tmp_path.iterdir()] == ["stations.csv"]


def test_the_summary_names_the_command_for_a_large_new_event_nearby(study, tmp_path):
    folder = shutil.copytree(study.folder, tmp_path / "study")
    new = [("big", 0.1, 5.6), ("small", 0.2, 5.4), ("distant", 9, 6.5)]
    rows = (
        (name, f"2011-02-0{i + 1}T00:00:00", lon, 0, 8, mw, "mww")
        for i, (name, lon, mw) in enumerate(new)
    )
    (folder / "data_raw/usgs/b.csv").write_text(comcat(*rows))
    summary = psha("-C", folder, "run", "--until", "changes").out
    assert re.findall(r"psha event (\S+)", summary) == ["usgs:big"]


@pytest.mark.parametrize(
    ("language", "words"), [("en", "not a prediction"), ("es", "no es una predicción")]
)
def test_the_page_shows_its_tables_and_prints_on_two_sides(el_salvador, language, words, tmp_path):
    options = ("--as-of", "2001-01-14T17:33", "--language", language, "--out", tmp_path)
    psha("-C", el_salvador, "event", "usgs:usp000a7m5", *options)
    towns, outlook = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("towns", "aftershocks"))
    with chromium() as browser:
        browser.get((tmp_path / "event.html").as_uri())
        assert words in browser.find_element("id", "aftershocks").text

        def cells(section):
            return [cell.text for cell in browser.find_elements("css selector", f"#{section} td")]

        assert cells("shaking")[0] == towns["name"][0]
        assert float(cells("shaking")[2]) == pytest.approx(towns["median_g"][0], rel=0.05)
        [chance] = outlook.query("days == 1 and mw == 5")["probability"]
        assert cells("aftershocks")[2].startswith(f"{100 * chance:.0f} %")
        browser.find_element("css selector", "#more-figures summary").click()
        assert all(image.size["width"] > 100 for image in browser.find_elements("tag name", "img"))
        for width_in, height_in in ((8.5, 11), (8.27, 11.69)):
            paper = {"paperWidth": width_in, "paperHeight": height_in}
            pdf = base64.b64decode(browser.execute_cdp_cmd("Page.printToPDF", paper)["data"])
            assert len(re.findall(rb"/Type /Page\b", pdf)) == 2
        assert not browser.get_log("browser")

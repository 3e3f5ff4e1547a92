"""Each run says what moved and why, and that is kept."""

from helpers import ONE_CATALOGUE, comcat, psha, write_study
from psha.study import query
from small_studies import FORTY, SMOOTHED, ZONES, one_event

SETTINGS = f"""{SMOOTHED}
sites.named.town = [0, 0]
calculations.c = {{ sources = "grid", models = "BooreAtkinson2011", imts = ["PGA", "SA(1.0)"], samples = 0 }}
{ONE_CATALOGUE}"""


def test_three_runs(tmp_path):
    def run(settings, files):
        return psha("-C", write_study(tmp_path, settings, files), "run", "--until", "changes").out

    assert "first whole run" in run(
        SETTINGS, {"zones.geojson": ZONES, "usgs/a.csv": comcat(*FORTY)}
    )
    assert "Nothing moved" in run(SETTINGS, {})
    first = query("FROM hazard_map WHERE return_period_yr = 475", tmp_path).set_index("imt")

    override = "action,report_id,value,reason\nregime,usgs:e3,inslab,a test\n"
    out = run(SETTINGS, {"usgs/b.csv": one_event("2011-03-01"), "overrides.csv": override})
    for line in (
        "1 added, 0 revised",
        "1 in another regime",
        "file: overrides.csv is new",
        "file: usgs/b.csv is new",
        "observation: its end went from 2010-09-05 to 2011-03-01",
        "regime: usgs:e3, 2000-10-27, Mw 5.3, inslab, was crust",
        "hazard: town, c, 475-year PGA",
    ):
        assert line in out
    second = query("FROM hazard_map WHERE return_period_yr = 475", tmp_path).set_index("imt")
    per_cent = (100 * (second["value_g"] / first["value_g"] - 1)).round(2)
    assert ["town", f"{per_cent['PGA']:g}", f"{per_cent['SA(1.0)']:g}"] in map(
        str.split, out.splitlines()
    )

    out = run("decluster.window = 'gk74'\nsites.vs30 = 400" + SETTINGS, {})
    assert 'setting: decluster.window went from "uhrhammer" to "gk74"' in out
    assert "setting: sites.vs30 went from 760.0 to 400.0" in out
    assert "file:" not in out

    kept = query("FROM history.all_changes ORDER BY run", tmp_path)
    assert kept.query("change == 'added'")["subject"].tolist() == ["usgs:late"]
    assert kept.query("change == 'spectral hazard'")["before"].tolist() == [
        frame.loc["SA(1.0)", "value_g"] for frame in (first, second)
    ]
    assert query("FROM history.site_hazard", tmp_path)["run"].nunique() == 3

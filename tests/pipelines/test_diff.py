"""`psha diff`, where the difference is known: hazard is linear in the rates."""

import pandas as pd
import pytest

from helpers import ONE_CATALOGUE, comcat, psha, write_study
from small_studies import FORTY, SMOOTHED, ZONES, one_event

SETTINGS = f"""{SMOOTHED}
sites = {{ named.town = [0, 0], grid_outline = "zones.geojson", grid_spacing_km = 25 }}
{ONE_CATALOGUE}
[calculations.c]
sources = "grid"
models = "law"
samples = 0
levels_g = {{ min = 0.001, max = 10, count = 100 }}
[laws.law]
form = "eqrisk"
coefficients.PGA = {{ c1 = 2.0, c2 = 1, c3 = -1, r0 = 10, sigma = 0.5 }}
"""
FILES = {"zones.geojson": ZONES, "usgs/a.csv": comcat(*FORTY)}


def run(folder, settings, files):
    psha("-C", write_study(folder, settings, files), "run", "--until", "changes")
    return folder


def test_two_studies_and_two_runs(tmp_path):
    first = run(tmp_path / "a", SETTINGS, FILES)
    stronger = SETTINGS.replace("c1 = 2.0", "c1 = 2.4055")  # ln 1.5 more
    second = run(tmp_path / "b", stronger, FILES)
    said = psha("diff", first, second, "--out", tmp_path / "studies").out
    assert "laws.law.coefficients.PGA.c1 went from 2.0 to 2.4055" in said
    assert "Events: the same" in said
    run(first, stronger, {})
    psha("-C", first, "diff", "@-1", ".", "--out", tmp_path / "runs")
    for out in (tmp_path / "studies", tmp_path / "runs"):
        assert pd.read_csv(out / "rates.csv")["ratio"].tolist() == [1]
        for table in ("hazard", "ratio_map"):
            ratios = pd.read_csv(out / f"{table}.csv")["ratio"]
            assert len(ratios) > 7
            assert ratios.to_numpy() == pytest.approx(1.5, rel=0.003)
        assert (out / "ratio-c.png").stat().st_size > 10_000

    run(first, stronger, {"usgs/b.csv": one_event("2009-03-01")})
    assert "Events: 1 added" in psha("-C", first, "diff", "@-1", ".").out
    assert "Events: 1 withdrawn" in psha("-C", first, "diff", ".", "@-1").out
    assert "Events: 1 added" in psha("diff", second, first).out
    assert "no such whole run" in psha("-C", first, "diff", "@-7", ".", fails=True).err

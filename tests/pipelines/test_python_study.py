"""A study from Python."""

import math

import pandas as pd
import pytest
from scipy.stats import norm

import psha
from helpers import ONE_CATALOGUE, THREE_EVENTS, write_study
from psha.hazard import Sites
from small_studies import FORMULA, MEDIANS, RATES, SETTINGS, SOURCES


def test_run_status_query_and_export(tmp_path):
    study = psha.open_study(write_study(tmp_path, files={"usgs/a.csv": THREE_EVENTS}))
    with pytest.warns(psha.StudyWarning, match="depth alone"):
        assert study.run(until="decluster")[-1] == "decluster"
    assert study.run(until="decluster") == []
    assert study.run("merge", force=True) == ["ingest", "merge"]
    assert study.query("largest")["mw"][0] == 7.7
    study.export("mainshocks", str(tmp_path / "a.csv"))
    assert pd.read_csv(tmp_path / "a.csv")["mw"].tolist() == [7.7, 6.6]
    write_study(tmp_path, ONE_CATALOGUE + '[decluster]\nwithin = "all"')
    states = study.status().set_index("stage")["state"]
    assert states[["classify", "decluster", "hazard"]].tolist() == ["fresh", "stale", "off"]
    with pytest.raises(psha.InputError, match="did you mean 'decluster'"):
        study.run(until="declustr")


def test_a_calculation_gives_tidy_curves(tmp_path):
    study = psha.open_study(write_study(tmp_path, SETTINGS + FORMULA, {"sources.toml": SOURCES}))
    study.run(until="sources")
    rows = study.calculation("c").curves(Sites([0.5, 0], 0, 760)).to_frame()
    assert list(rows) == ["site", "imt", "period_s", "level_g", "annual_rate"]
    assert len(rows) == 2 * 60
    row = rows[rows["site"] == 1].iloc[35]
    expected = sum(RATES[n] * norm.sf(math.log(row["level_g"] / MEDIANS[n]) / 0.5) for n in RATES)
    assert row["annual_rate"] == pytest.approx(expected, rel=0.005)

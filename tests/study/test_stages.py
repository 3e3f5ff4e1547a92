"""Fingerprints, transactions and the commands around them."""

import json
import subprocess
import sys

import duckdb
import geopandas as gpd
import obspy
import pandas as pd
import pytest

from helpers import ONE_CATALOGUE, ROOT, THREE_EVENTS, psha, write_study
from psha import open_study
from psha.study import query


@pytest.fixture
def study(tmp_path):
    write_study(tmp_path, files={"usgs/a.csv": THREE_EVENTS})
    psha("-C", tmp_path, "run", "--until", "decluster")
    return tmp_path


def status(folder):
    return psha("-C", folder, "status", "--format", "csv").frame().set_index("stage")


def test_two_lines_of_settings_are_a_study(tmp_path, shared):
    name = "usgs/comcat_2004-2025.csv.gz"
    write_study(tmp_path, files={name: (shared / "data/catalogues" / name).read_bytes()})
    assert "depth alone" in psha("-C", tmp_path, "run", "--until", "decluster").err
    assert len(query("FROM catalogue", tmp_path)) == 10_280


def test_a_setting_makes_only_its_stage_stale(study):
    assert list(query("FROM catalogue", study)["is_mainshock"]) == [True, False, True]
    write_study(study, ONE_CATALOGUE + '[decluster]\nwithin = "all"')
    assert status(study).loc["classify", "state"] == "fresh"
    assert status(study).loc["decluster", "why"] == "changed: [decluster]"
    psha("-C", study, "decluster")
    assert list(query("FROM catalogue", study)["is_mainshock"]) == [True, False, False]


def test_contents_count_and_dates_do_not(study):
    write_study(study, files={"usgs/a.csv": THREE_EVENTS})
    assert status(study).loc["ingest", "state"] == "fresh"
    write_study(study, files={"usgs/a.csv": THREE_EVENTS.replace("6.6", "6.5")})
    assert status(study).loc["ingest", "why"] == "changed: usgs/a.csv"
    assert status(study).loc["merge", "why"] == "waits for ingest"


def test_a_failed_stage_keeps_the_last_good_tables(study):
    write_study(study, files={"usgs/b.csv": "not,a\ncatalogue,file\n"})
    assert "b.csv" in psha("-C", study, "run", fails=True).err
    assert len(query("FROM reports", study)) == 3
    assert status(study).loc["ingest", "state"] == "stale"


def test_tables_that_a_change_does_not_reach_after_all_keep_their_rows(study):
    tables = ("origins", "event_mw", "mw_rules", "event_regimes", "event_clusters")
    before = [query(f"FROM {table} ORDER BY ALL", study) for table in tables]
    write_study(study, ONE_CATALOGUE + "[merge]\nwindow_scale = 1.01")
    assert open_study(study).run("decluster") == ["merge"]
    for table, rows in zip(tables, before, strict=True):
        assert len(rows)
        pd.testing.assert_frame_equal(query(f"FROM {table} ORDER BY ALL", study), rows)


@pytest.mark.filterwarnings("ignore:these stages are stale")
def test_a_mistake_keeps_the_new_tables_before_it_and_the_old_ones_from_it_on(study):
    settings = ONE_CATALOGUE + '[zones]\nfile = "zones.geojson"'
    larger = THREE_EVENTS.replace("7.7", "7.9")
    write_study(study, settings, {"usgs/a.csv": larger, "zones.geojson": "{"})
    assert "zones.geojson" in psha("-C", study, "run", fails=True).err
    events = query("FROM catalogue", study)
    assert events["mw"].max() == 7.9
    assert events["regime"].count() == 3
    assert list(events["is_mainshock"]) == [True, False, True]


def test_an_edited_table_is_rebuilt_and_the_analysts_own_is_kept(study):
    with duckdb.connect(study / "data_clean/psha.duckdb") as client:
        client.execute("UPDATE event_mw SET mw = 9; CREATE TABLE mine AS SELECT 1 AS one")
    psha("-C", study, "run", "--until", "decluster")
    assert query("FROM catalogue", study)["mw"].max() == 7.7
    assert len(query("FROM mine", study)) == 1


def test_a_stage_runs_as_a_script(tmp_path):
    write_study(tmp_path, files={"usgs/a.csv": THREE_EVENTS})
    assert "never run" in psha("-C", tmp_path, "merge", fails=True).err
    subprocess.run([sys.executable, ROOT / "pipelines/ingest.py"], cwd=tmp_path, check=True)
    assert len(query("FROM reports", tmp_path)) == 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            '[decluster]\nwindwo = "gk74"',
            "line 4: unknown key 'decluster.windwo'; did you mean 'window'?",
        ),
        ('[decluster]\nwindow = "gk"', "line 4: decluster.window: Input should be"),
        ("[region]\nlon = [-85, -94]", "lower limit first"),
        ("[catalogues.marn]", "'files' is missing from 'catalogues.marn'"),
        ("[decluster", "not valid TOML"),
    ],
)
def test_mistakes_in_the_settings(tmp_path, settings, message):
    write_study(tmp_path, ONE_CATALOGUE + settings)
    assert message in psha("-C", tmp_path, "status", fails=True).err


def test_init_overwrites_nothing(study):
    assert "exists already" in psha("init", study, fails=True).err
    assert (study / "data_raw/study.toml").read_text() == ONE_CATALOGUE


def test_sql_can_pivot(study):
    pivot = "PIVOT (SELECT regime FROM catalogue) ON regime"
    assert psha("-C", study, "sql", pivot, "--format", "csv").out == "crust,inslab\n1,2\n"


def test_sql_reads_and_does_not_write(study):
    [first, *_] = json.loads(psha("-C", study, "sql", "largest", "--format", "json").out)
    assert (first["time"], first["mw"]) == ("2001-01-13T17:33:32.000Z", 7.7)
    assert "only reads" in psha("-C", study, "sql", "DELETE FROM origins", fails=True).err
    assert "nope" in psha("-C", study, "sql", "FROM nope", fails=True).err


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("c.csv", pd.read_csv),
        ("c.parquet", pd.read_parquet),
        ("c.xlsx", pd.read_excel),
        ("c.geojson", gpd.read_file),
        ("c.gpkg", gpd.read_file),
        (
            "c.quakeml",
            lambda path: {"mw": [e.preferred_magnitude().mag for e in obspy.read_events(path)]},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:The default engine")
def test_export(study, name, read):
    psha("-C", study, "export", "catalogue", study / name)
    assert list(read(study / name)["mw"]) == list(query("FROM catalogue", study)["mw"])


def test_export_for_hmtk(study):
    psha("-C", study, "export", "catalogue", study / "c.csv", "--hmtk")
    first = pd.read_csv(study / "c.csv").iloc[0]
    assert list(first[["year", "hour", "second", "depth", "magnitude"]]) == [
        2001,
        17,
        32,
        60.5,
        7.7,
    ]


def test_an_export_of_stale_tables_says_so(study):
    assert "are stale" not in psha("-C", study, "export", "catalogue", study / "a.csv").err
    write_study(study, ONE_CATALOGUE + '[decluster]\nwindow = "gk74"')
    assert (
        "stale, and their last good tables are used: decluster"
        in psha("-C", study, "export", "catalogue", study / "a.csv").err
    )

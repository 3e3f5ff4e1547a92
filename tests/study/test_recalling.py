"""A query that branches ask again is answered from memory only while its answer would be the same."""

import pandas as pd
import pytest

from helpers import ONE_CATALOGUE, comcat, psha, write_study
from psha.pipelines.stages import STAGES
from psha.study._recalling import recalled
from psha.study._runner import Runner
from psha.study._store import Store
from psha.study._study import Study
from small_studies import FORTY, SMOOTHED, ZONES

MAINSHOCKS = "sources/observed_mainshocks"


@pytest.fixture
def store(tmp_path):
    files = {"zones.geojson": ZONES, "usgs/a.csv": comcat(*FORTY)}
    write_study(tmp_path, SMOOTHED + ONE_CATALOGUE, files)
    psha("-C", tmp_path, "run", "--until", "recurrence")
    with Store.writing((study := Study(tmp_path)).database) as store:
        store.begin_draft([], [])
        Runner(study, store, STAGES).status()
        assert "event_mw" in store.checksums
        yield store


def test_tables_with_the_same_rows_need_no_second_query(store, monkeypatch):
    first, observation = recalled(store, MAINSHOCKS), store.table("observation")
    expected = first["mw"].tolist()
    first["mw"] = 0.0
    monkeypatch.setattr(Store, "frame", lambda *given: pytest.fail("it was asked again"))
    with store.set_aside(["observation"]):
        store.insert("observation", observation)
        assert recalled(store, MAINSHOCKS)["mw"].tolist() == expected


@pytest.mark.parametrize(
    "analysts_own",
    [
        "",
        "CREATE MACRO zone_events(z) AS TABLE FROM zones WHERE zone = z",
        "CREATE MACRO event_mw(m) AS m",
        "CREATE SCHEMA mine; CREATE VIEW mine.catalogue AS SELECT 1",
    ],
)
def test_a_table_behind_a_view_is_noticed_when_set_aside_and_when_put_back(store, analysts_own):
    store.connection.execute(f"SELECT 1; {analysts_own}")
    usual, sizes = recalled(store, MAINSHOCKS)["mw"], store.table("event_mw")
    assert len(usual) > 10
    with store.set_aside(["event_mw"]):
        assert recalled(store, MAINSHOCKS).empty
        store.insert("event_mw", sizes.assign(mw=sizes["mw"] + 1))
        pd.testing.assert_series_equal(recalled(store, MAINSHOCKS)["mw"], usual + 1)
    pd.testing.assert_series_equal(recalled(store, MAINSHOCKS)["mw"], usual)


def test_other_values_are_another_query(store):
    times = "recurrence/observed_times"
    assert len(recalled(store, times, source="usgs")) == len(FORTY)
    assert recalled(store, times, source="none").empty

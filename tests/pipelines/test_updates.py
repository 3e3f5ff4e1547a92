"""Whatever a study has been through, its tables and figures are those of a rebuild."""

import shutil

import duckdb
import pandas as pd
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from helpers import ONE_CATALOGUE, comcat, psha, write_study
from psha.pipelines.stages import STAGES
from small_studies import FORTY, SMOOTHED, ZONES

SETTINGS = f"""{SMOOTHED}
sources.even = {{ mw_min = 6, spacing_km = 2 }}
sites.named.town = [0, 0]
sites.grid_outline = "zones.geojson"
sites.grid_spacing_km = 10
calculations.c.sources = {{ grid = 0.5, even = 0.5 }}
calculations.c.models = "BooreAtkinson2011"
calculations.c.samples = 20
calculations.c.disaggregation = {{}}
{ONE_CATALOGUE}"""


def event(name, day, mw):
    return comcat((name, f"{day}T00:00:00", -0.4, 0.4, 8, mw, "mww"))


EDITS = {
    "a new event": {"usgs/b.csv": event("new", "2011-03-01", 6.5)},
    "its revision": {"usgs/b.csv": event("new", "2011-03-01", 5.9)},
    "an old event": {"usgs/c.csv": event("old", "2004-03-01", 5.5)},
    "an override": {"overrides.csv": "action,report_id,value,reason\nmw,usgs:e3,6.1,a test\n"},
    "soil": {"study.toml": "sites.vs30 = 400" + SETTINGS},
    "Spanish": {"study.toml": 'language = "es"' + SETTINGS},
    "a wider zone": {"zones.geojson": ZONES.replace("0.5", "0.6")},
    "no new event": {"usgs/b.csv": None},
}


@settings(max_examples=2, phases=[Phase.explicit, Phase.generate])
@example(["a new event", "soil", "no new event"])
@given(st.lists(st.sampled_from(list(EDITS)), min_size=1, max_size=3, unique=True))
def test_any_updates_equal_a_rebuild(tmp_path_factory, edits):
    updated, rebuilt = (tmp_path_factory.mktemp(name) for name in ("updated", "rebuilt"))
    psha(
        "-C",
        write_study(updated, SETTINGS, {"zones.geojson": ZONES, "usgs/a.csv": comcat(*FORTY)}),
        "run",
    )
    assert list(updated.glob("data_clean/cache/hazard/*.kept"))
    for edit in edits:
        for name, text in EDITS[edit].items():
            (path := updated / "data_raw" / name).write_text(text or "", encoding="utf-8")
            if text is None:
                path.unlink()
        psha("-C", updated, "run")
    shutil.copytree(updated / "data_raw", rebuilt / "data_raw")
    psha("-C", rebuilt, "run")
    databases = [
        duckdb.connect(folder / "data_clean/psha.duckdb", read_only=True)
        for folder in (updated, rebuilt)
    ]
    for table in {table for stage in STAGES for table in stage.tables} - {"history.changes"}:
        frames = (own.sql(f"FROM {table} ORDER BY ALL").df() for own in databases)
        pd.testing.assert_frame_equal(*frames, check_exact=True, obj=table)
    first, second = (
        {path.name: path.read_bytes() for path in folder.glob("data_clean/figures/*.[sc][vs][gv]")}
        for folder in (updated, rebuilt)
    )
    assert len(first) > 10
    assert [name for name in first | second if first.get(name) != second.get(name)] == []

"""Accelerograms in a study."""

import pytest

from helpers import ONE_CATALOGUE, comcat, psha, write_study
from psha.study import query


def test_real_records_become_flatfile_rows(tmp_path, shared):
    folder = shared / "data/records"
    paths = [*folder.glob("mseed/CI.*"), *folder.glob("knet/AOM001*")]
    events = comcat(
        ("ridgecrest", "2019-07-06T03:19:53", -117.599, 35.77, 8, 7.1, "mw"),
        ("aomori", "2018-01-24T10:51:19", 142.5, 41.0, 30, 6.3, "mww"),
    )
    files = {f"accelerograms/{path.name}": path.read_bytes() for path in paths}
    write_study(tmp_path, ONE_CATALOGUE + "[accelerograms]", files | {"usgs/a.csv": events})
    psha("-C", tmp_path, "run", "--until", "records")
    flatfile = query("FROM flatfile", tmp_path).set_index("station")
    assert dict(flatfile["event_id"]) == {"CLC": "usgs:ridgecrest", "AOM001": "usgs:aomori"}
    assert flatfile.loc["CLC", "repi_km"] == pytest.approx(5.1, abs=0.1)
    east = query(
        "FROM record_measures WHERE record_id LIKE '%AOM%' AND component = 'h2' AND imt = 'PGA'",
        tmp_path,
    )
    assert east["value"][0] * 980.665 == pytest.approx(4.078, rel=1e-3)  # the file's header

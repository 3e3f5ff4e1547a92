"""Refresh against a test service, and files dropped into a study."""

import shutil
from datetime import datetime, timedelta

import catalogue_writers as write
import pandas as pd
import pytest
from fdsn_server import FdsnServer

from helpers import ONE_CATALOGUE, comcat, psha, write_study
from psha.study import _fdsn, query

SNAPSHOT = comcat(("old", "2020-06-01T00:00:00", -89, 13, 50.5, 4.5, "mb"))
TABLES = [
    "raw_files",
    "rejects",
    "report_versions",
    "report_magnitudes",
    "event_reports",
    "catalogue",
]


@pytest.fixture
def serve(tmp_path, monkeypatch):
    monkeypatch.setattr(_fdsn, "BACKOFF_S", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    servers = []

    def start(**options):
        servers.append(server := FdsnServer(**options))
        settings = (
            f'{ONE_CATALOGUE}fdsn = "{server.url}"\n[region]\nlon = [-94, -85]\nlat = [10, 17]'
        )
        write_study(tmp_path, settings, {"usgs/snapshot.csv": SNAPSHOT})
        server.put("old", time=datetime(2020, 6, 1))
        for i, name in enumerate("abcde"):
            server.put(name, time=datetime(2021 + i % 3, 1 + 2 * i, 1, 0, 0, 0, 500_000))
        return server

    yield start
    for server in servers:
        server.close()


def assert_same_as_a_rebuild(folder):
    shutil.copytree(folder / "data_raw", folder / "again/data_raw")
    psha("-C", folder / "again", "run", "--until", "decluster")
    for table in TABLES:
        pd.testing.assert_frame_equal(
            *(query(f"FROM {table} ORDER BY ALL", f) for f in (folder, folder / "again"))
        )


def events(folder):
    return {name.removeprefix("usgs:") for name in query("FROM catalogue", folder)["event_id"]}


def test_usgs_revisions_deletions_and_a_changed_id(tmp_path, serve):
    server = serve(usgs=True)
    server.faults = [429, 503, "cut", "cut silently"]
    psha("-C", tmp_path, "refresh")
    assert events(tmp_path) == {"old", *"abcde"}

    server.put("old", lat=13.2)
    server.put("a", id="a2", ids=["a", "a2"], mag=5.5)
    server.put("b", status="deleted")
    server.put("c", type="quarry blast")
    server.put("d", lon=-84.5)  # out of the region
    server.put("f", time=datetime(1990, 1, 1))
    moved = psha("-C", tmp_path, "refresh").out
    assert events(tmp_path) == {"old", "a2", "e", "f"}
    assert "1 added, 2 revised (1 relocated, 1 with a new magnitude), 3 withdrawn" in moved
    versions = query("FROM report_versions WHERE report_id = 'usgs:a2' ORDER BY updated", tmp_path)
    assert versions[["id", "status"]].values.tolist() == [["a", "superseded"], ["a2", "current"]]

    assert "Nothing moved" in psha("-C", tmp_path, "refresh").out
    assert server.queries[-1] == 1  # only what changed within a day of the last change
    assert len(list(tmp_path.glob("data_raw/downloads/usgs/*"))) == 2
    assert_same_as_a_rebuild(tmp_path)

    server.put("e", lon=-70.0)  # beyond even the padded box: only a full download can tell
    psha("-C", tmp_path, "refresh", "--full")
    assert events(tmp_path) == {"old", "a2", "f"}


def test_more_than_the_usgs_limit(tmp_path, serve):
    server = serve(usgs=True)
    for i in range(20_500):
        server.put(f"x{i}", time=datetime(2023, 1, 1) + timedelta(hours=i, milliseconds=i % 1000))
    psha("-C", tmp_path, "refresh")
    assert len(query("FROM reports", tmp_path)) == 20_506
    assert max(server.queries) <= 20_000


def test_seiscomp(tmp_path, serve):
    server = serve(usgs=False, limit=2)
    server.faults = [503, None, None, None, "cut"]
    psha("-C", tmp_path, "refresh")
    assert events(tmp_path) == {"old", *"abcde"}
    del server.events["b"]
    server.put("a", depth=80.5)
    assert (
        "0 added, 1 revised (1 relocated, 0 with a new magnitude), 1 withdrawn"
        in psha("-C", tmp_path, "refresh").out
    )
    assert "Nothing moved" in psha("-C", tmp_path, "refresh").out
    assert_same_as_a_rebuild(tmp_path)


def test_a_failure_half_way_or_no_network_loses_nothing(tmp_path, serve):
    server = serve(usgs=False, limit=4)
    server.faults = [None] * 3 + [503] * 100  # two are too large, and the third is answered
    assert "503" in psha("-C", tmp_path, "refresh", fails=True).err
    server.close()
    assert "cannot be reached" in psha("-C", tmp_path, "refresh", fails=True).err
    assert events(tmp_path) == {"old"}
    assert not list(tmp_path.glob("data_raw/downloads/*/*"))


def test_the_real_pair_shows_its_relocations(tmp_path, shared):
    folder = shared / "data/catalogues/usgs"
    write_study(
        tmp_path,
        files={"usgs/z.csv": (folder / "comcat_2024-2025_saved_2025-03-03.csv").read_bytes()},
    )
    psha("-C", tmp_path, "run")
    write_study(
        tmp_path, files={"usgs/a.csv.gz": (folder / "comcat_2004-2025.csv.gz").read_bytes()}
    )
    assert "(11 relocated" in psha("-C", tmp_path, "refresh").out


def test_a_folder_of_s_files_and_unchanged_files(tmp_path, monkeypatch):
    days = [write.Event(datetime(2001, 1, day), -89, 13, 50, 4) for day in (1, 2, 3)]
    write_study(
        tmp_path,
        files={f"usgs/2001/01/0{i}.S200101": write.nordic([e]) for i, e in enumerate(days[:2])},
    )
    psha("-C", tmp_path, "ingest")

    from psha.pipelines import ingest

    parsed, read_parts = [], ingest.read_parts
    monkeypatch.setattr(
        ingest,
        "read_parts",
        lambda path, *rest: parsed.append(path.name) or read_parts(path, *rest),
    )
    write_study(tmp_path, files={"usgs/2001/01/new": write.nordic(days[2:])})
    (tmp_path / "data_raw/usgs/2001/01/00.S200101").unlink()
    psha("-C", tmp_path, "ingest")
    assert parsed == ["new"]
    assert sorted(query("FROM reports", tmp_path)["time"].dt.day) == [2, 3]


def test_row_numbers_used_as_ids_lose_no_event(tmp_path):
    files = {
        f"usgs/{year}.csv": comcat((1, f"{year}-01-01T00:00:00", -89, 13, 5, 4, "mb"))
        for year in (2001, 2002)
    }
    psha("-C", write_study(tmp_path, files=files), "ingest")
    assert query("FROM reports", tmp_path)["report_id"].nunique() == 2

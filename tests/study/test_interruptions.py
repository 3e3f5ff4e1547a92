"""Kills, full disks and locks, with real processes."""

import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from datetime import datetime

import duckdb
import pytest

from fdsn_server import Usgs
from helpers import ONE_CATALOGUE, THREE_EVENTS, comcat, psha, write_study
from psha.study import query
from small_studies import ZONES

from .processes import PROGRAM, pause, refused, start

pytestmark = pytest.mark.filterwarnings("ignore:these stages are stale")
WHOLE = (
    ONE_CATALOGUE
    + """
    [zones]
    file = "zones.geojson"
    [recurrence]
    completeness = [[1990, 5.0]]
    [sources.z]
    [sites.named]
    "Ñ 'x' \\"y\\"" = [0, 0]
    [calculations."it's"]
    sources = "z"
    models = "BooreAtkinson2011"
"""
)
ON_WINDOWS = os.name == "nt"
TABLES = ["catalogue", "recurrence", "sources", "hazard_curves", "fractile_map"]


def simulated(count):
    rng = random.Random(count)
    times = (
        f"{rng.randint(1990, 2020)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}T01:02:03"
        for _ in range(count)
    )
    places = (
        (round(rng.uniform(-0.4, 0.4), 3), round(rng.uniform(-0.4, 0.4), 3)) for _ in range(count)
    )
    return comcat(
        *(
            (f"e{i}", t, *next(places), 7.5, round(min(4.5 + rng.expovariate(2.3), 7), 1), "mww")
            for i, t in enumerate(times)
        )
    )


def tables(folder):
    return {table: query(f"FROM {table} ORDER BY ALL", folder).to_csv() for table in TABLES}


@pytest.fixture(scope="module")
def states(tmp_path_factory):
    """A study whose catalogue has grown since it ran; its tables; and those of a clean run."""
    old, new = (
        write_study(
            tmp_path_factory.mktemp("it's a stúdy"),
            WHOLE,
            {"zones.geojson": ZONES, "usgs/a ñ'.csv": simulated(n)},
        )
        for n in (200, 3000)
    )
    psha("-C", old, "run")
    psha("-C", new, "run", "--until", "hazard")
    shutil.copytree(new / "data_raw", old / "data_raw", dirs_exist_ok=True)
    return old, tables(old), tables(new)


def assert_recovers(folder, before, after):
    now, status = (
        tables(folder),
        psha("-C", folder, "status", "--format", "csv").frame().set_index("stage")["state"],
    )
    for table, stage in (
        ("recurrence", "recurrence"),
        ("sources", "sources"),
        ("hazard_curves", "hazard"),
    ):
        assert now[table] == (after if status[stage] == "fresh" else before)[table]
    assert (folder / "data_clean/report.html").read_text(encoding="utf-8").endswith("</html>")
    psha("-C", folder, "run", "--until", "hazard")
    assert tables(folder) == after
    assert not list(folder.glob("data_clean/.partial-*/psha.duckdb"))


@pytest.mark.parametrize(
    ("stages_done", "how"),
    [(0, "KILL"), (1, "INT"), (4, "KILL"), (6, "KILL"), (7, "INT"), (10, "KILL")],
)
def test_a_kill_at_a_random_moment(states, tmp_path, stages_done, how):
    if how == "INT" and ON_WINDOWS:
        pytest.skip("Windows cannot send Ctrl-C to one process alone")
    process = start(folder := shutil.copytree(states[0], tmp_path / "s"), "run")
    while stages_done:
        stages_done -= not process.stderr.readline().startswith("warning")
    time.sleep(random.Random(how).uniform(0, 0.15))
    if how == "INT":
        process.send_signal(signal.SIGINT)
    else:
        process.kill()
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if how == "INT" else 1 if ON_WINDOWS else -9)
    assert_recovers(folder, *states[1:])


def test_a_write_that_fails(states, tmp_path):
    folder, limit = shutil.copytree(states[0], tmp_path / "s"), ("RLIMIT_FSIZE", 10_000)
    (export := tmp_path / "out.csv").write_text("the last good export")
    refused(start(folder, "export", "recurrence_samples", export, limit=limit))
    assert export.read_text() == "the last good export"
    assert "disk full" in refused(start(folder, "run", limit=limit))
    assert_recovers(folder, *states[1:])


def test_a_kill_during_a_download(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server, asked, killed = Usgs(), threading.Event(), threading.Event()
    for year in range(2011, 2017):
        server.put(f"e{year}", time=datetime(year, 1, 1))
    answer = server.answer

    def stalling(method, parameters):
        if "minlatitude" in parameters and method == "query" and not killed.is_set():
            asked.set()
            killed.wait(30)
        return answer(method, parameters)

    server.answer = stalling
    write_study(
        tmp_path,
        f'{ONE_CATALOGUE}fdsn = "{server.url}"\n[region]\nlon = [-94, -85]\nlat = [10, 17]',
        {"usgs/a.csv": THREE_EVENTS},
    )
    psha("-C", tmp_path, "run", "--until", "decluster")
    process = start(tmp_path, "refresh")
    assert asked.wait(30)
    process.kill()
    process.communicate()
    killed.set()
    assert len(query("FROM catalogue", tmp_path)) == 3
    psha("-C", tmp_path, "refresh")
    server.close()
    assert len(query("FROM catalogue", tmp_path)) == 9


def test_a_client_that_writes_stops_a_run(states):
    with duckdb.connect(states[0] / "data_clean/psha.duckdb"):
        message = refused(start(states[0], "run"))
        assert "close that connection" in psha("-C", states[0], "run", fails=True).err
    assert ON_WINDOWS or f"PID {os.getpid()}" in message  # Wine cannot say who holds a file.
    assert "close that DuckDB client" in message
    assert tables(states[0]) == states[1]


def test_readers_and_a_run_do_not_hinder_each_other(states, tmp_path):
    folder = shutil.copytree(states[0], tmp_path / "s")
    path, counted = folder / "data_clean/psha.duckdb", "SELECT count(*) FROM catalogue"
    run = start(folder, "run", "--until", "hazard")
    while not run.stderr.readline().startswith("decluster"):
        assert run.poll() is None
    resume = pause(run)
    with pytest.raises(duckdb.Error, match=r"lock|Cannot open file"):  # its tables would be lost
        duckdb.connect(path)
    with duckdb.connect(path, read_only=True) as notebook:
        assert tables(folder) == states[1]
        assert psha("-C", folder, "sql", counted).out.split()[-1] == "200"
        resume()
        assert run.wait(60) == 0, run.communicate()
        assert notebook.sql(counted).fetchall() == [(200,)]
        assert tables(folder) == states[2]


def test_a_notebook_that_reads_does_not_stop_a_run(states, tmp_path):
    folder = shutil.copytree(states[0], tmp_path / "s")
    with duckdb.connect(folder / "data_clean/psha.duckdb", read_only=True):
        assert start(folder, "run", "--until", "decluster").wait(60) == 0
        psha("-C", folder, "run", "--until", "hazard")
    assert tables(folder) == states[2]


def test_the_tables_of_a_client_that_was_killed_are_kept(states, tmp_path):
    folder = shutil.copytree(states[0], tmp_path / "s")
    client = "import duckdb, os; c = duckdb.connect('psha.duckdb'); c.sql('CREATE TABLE mine AS SELECT 1'); os._exit(0)"
    subprocess.run([sys.executable, "-c", client], cwd=folder / "data_clean", check=True)
    assert (folder / "data_clean/psha.duckdb.wal").exists()
    psha("-C", folder, "run", "--until", "merge")
    assert len(query("FROM mine", folder)) == 1


def test_two_runs_at_once_in_any_zone_and_locale(states, tmp_path):
    shutil.copytree(states[0] / "data_raw", tmp_path / "data_raw")
    first = start(
        tmp_path,
        "run",
        "--until",
        "hazard",
        TZ="Pacific/Kiritimati",
        LC_ALL="C",
        LANG="es_SV.ISO-8859-1",
    )
    first.stderr.readline()
    resume = pause(first)
    message = refused(start(tmp_path, "run"))
    resume()
    first.communicate()
    assert "close that DuckDB client" in message
    assert ON_WINDOWS or f"PID {first.pid}" in message
    assert tables(tmp_path) == states[2]


def test_a_mistake_in_the_hazard_stage_keeps_its_last_good_tables(states, tmp_path):
    folder = shutil.copytree(states[0], tmp_path / "s")
    write_study(folder, WHOLE + 'imts = ["SA(15)"]', {})
    assert "not defined for SA(15" in psha("-C", folder, "run", fails=True).err
    now = tables(folder)
    assert now["catalogue"] == states[2]["catalogue"]
    assert all(now[table] == states[1][table] for table in ("hazard_curves", "fractile_map"))


@pytest.mark.skipif(ON_WINDOWS, reason="only POSIX can close a new process's output")
def test_a_command_succeeds_with_its_output_closed(tmp_path):
    """Some schedulers start it so."""
    command = [*PROGRAM, "init", tmp_path / "study"]
    done = subprocess.run(command, preexec_fn=lambda: os.close(1), stderr=subprocess.PIPE)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "study/data_raw/study.toml").exists()

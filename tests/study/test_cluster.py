"""A real scheduler and two worker processes, on loopback."""

import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from helpers import ROOT, psha
from psha.formats.openquake.job_ini import read_job
from psha.hazard import Simulation, Sites
from psha.study import query
from psha.study.cluster import connect

distributed = pytest.importorskip("distributed")
# Before Python 3.13, Dask on Windows waits until the clock gives the same time in five of ten readings.
pytestmark = pytest.mark.skipif(
    sys.platform == "win32"
    and sys.version_info < (3, 13)
    and len({time.time() for _ in range(10)}) > 5,
    reason="Dask never starts under Wine, whose clock is finer than Windows' own",
)


@pytest.fixture
def cluster(tmp_path):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_port": 0,
        "n_workers": 0,
    }
    with distributed.LocalCluster(**options, scheduler_kwargs={"dashboard": False}) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += [
            "--no-nanny",
            "--no-dashboard",
            "--nthreads=1",
            "--host=127.0.0.1",
            "--dashboard-address=127.0.0.1:0",
        ]
        workers = [
            subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)
        ]
        try:
            with distributed.Client(scheduler) as client:
                client.wait_for_workers(2, 60)
                yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_worker_dies_and_the_result_is_the_local_one(cluster):
    client, workers = cluster
    calculation = read_job(ROOT / "tests/jobs/mixed/job.ini").calculation
    sites = Sites(np.linspace(-90, -88, 3000), 13.6, 760)
    simulation, killed = Simulation(calculation, 20_000), threading.Event()

    def kill_when_both_work():
        for _ in range(3000):
            if len(busy := client.processing()) == 2 and all(busy.values()):
                workers[0].kill()
                return killed.set()
            time.sleep(0.01)

    threading.Thread(target=kill_when_both_work, daemon=True).start()
    with connect(client.scheduler.address) as executor:
        rates = calculation.curves(sites, executor).annual_rate
        simulated_rates, _ = simulation.curves(sites[:2], executor)
    assert killed.is_set()
    assert (rates == calculation.curves(sites).annual_rate).all()
    assert (simulated_rates == simulation.curves(sites[:2])[0]).all()


@pytest.mark.parametrize(
    ("example", "table"),
    [("ridgecrest-2019", "record_measures"), ("el-salvador-1993", "hazard_curves")],
)
def test_a_study_on_the_cluster_has_the_local_tables(cluster, tmp_path, example, table):
    client, _ = cluster
    for name, options in (("local", []), ("sent", ["--scheduler", client.scheduler.address])):
        psha("init", tmp_path / name, "--example", example)
        with distributed.get_task_stream(client) as stream:
            psha("-C", tmp_path / name, "run", "--until", "hazard", *options)
        assert bool(stream.data) == bool(options)
    local, sent = (
        query(f"FROM {table} ORDER BY ALL", tmp_path / name) for name in ("local", "sent")
    )
    assert len(local)
    assert local.equals(sent)


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path):
    psha("init", tmp_path / "study", "--example", "el-salvador-1993")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert (
            f"no Dask scheduler answers at {address}"
            in psha("-C", tmp_path / "study", "run", "--scheduler", address, fails=True).err
        )

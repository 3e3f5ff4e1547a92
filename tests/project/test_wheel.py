"""The built wheel, used away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

from helpers import ROOT


def test_the_wheel_makes_and_runs_a_study(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "data_clean", "build", "*.egg-info", "__pycache__"),
    )
    (source / "data_raw/usgs/a_download.csv").write_text("private")
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source],
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert {n.split("/")[0] for n in wheel.namelist() if "dist-info" not in n} == {"psha"}
        assert not any("a_download" in name for name in wheel.namelist())
        wheel.extractall(site)

    # -S leaves out the editable install's hook, so only the wheel can supply psha.
    paths = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
    command = [sys.executable, "-S", "-c", "from psha.pipelines.cli import main; main()"]
    for arguments in (["init", "s"], ["-C", "s", "run"]):
        done = subprocess.run(
            command + arguments,
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": paths},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
    assert "San Salvador" in done.stdout
    assert (tmp_path / "s/data_clean/report.html").exists()

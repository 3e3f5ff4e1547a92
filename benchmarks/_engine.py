"""Running jobs in OpenQuake with its approximations off, and comparing their CSV files with psha's.

Run this file with the Python of an environment that has the engine:

    python benchmarks/_engine.py engine|psha OUT_FOLDER NAME=JOB.ini ...
"""

import io
import os
import re
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np
import pandas as pd

_SITES, _SECONDS = 8, 90
_EXACT = {
    "pointsource_distance": "1000",
    "ps_grid_spacing": "0",
    "number_of_logic_tree_samples": "0",
    "mean": "true",
    "concurrent_tasks": "0",
    "disagg_by_src": "false",
    "postproc_func": "dummy.main",
}
LEAST_CHANCE = 1e-5


def run_in_engine(jobs: dict[str, str], out: Path) -> None:
    """Each job has a process of its own, forked once the engine is imported."""
    os.environ |= {"CI": "true", "OQ_DISTRIBUTE": "no"}
    from openquake.calculators import base  # noqa: F401

    for job, folder in _waiting(jobs, out):
        if child := os.fork():
            if os.waitpid(child, 0)[1]:
                (folder / "failed.txt").write_text(f"it took over {_SECONDS} s")
            continue
        signal.alarm(_SECONDS)
        try:
            _run(job, folder)
        except BaseException as error:
            (folder / "failed.txt").write_text(f"{type(error).__name__}: {error}")
        os._exit(0)


def run_in_psha(jobs: dict[str, str], out: Path) -> None:
    from psha.pipelines.cli import main

    for job, folder in _waiting(jobs, out):
        try:
            with redirect_stderr(said := io.StringIO()):
                main(["run-job", job, "--out", str(folder)])
        except SystemExit as end:
            if end.code:
                (folder / "failed.txt").write_text(said.getvalue().rpartition("error: ")[2])
        except Exception:
            (folder / "failed.txt").write_text(f"TRACEBACK {traceback.format_exc(-2)}")


def _waiting(jobs: dict[str, str], out: Path) -> Iterator[tuple[str, Path]]:
    """Those with no folder yet. One that fails leaves why in failed.txt."""
    for name, job in jobs.items():
        if not (out / name).exists():
            (out / name).mkdir(parents=True)
            yield job, out / name


def _run(job: str, folder: Path) -> None:
    from openquake.calculators import base, export
    from openquake.commonlib import logs, readinput

    settings = readinput.get_params(job) | _EXACT | {"export_dir": str(folder)}
    for key in ("mean_hazard_curves", "postproc_args", "tile_spec", "mosaic_model"):
        settings.pop(key, None)
    with logs.init(settings, log_level="critical") as log:
        own = log.get_oqparam()
        if (count := len(readinput.get_mesh_exp(own)[0])) > 2 * _SITES:
            os.environ["OQ_SAMPLE_SITES"] = str(_SITES / count)
        calculator = base.calculators(own, log.calc_id)
        calculator.run()
        calculator.datastore.export_dir = str(folder)
        for key in ("hcurves", "disagg-stats", "disagg-rlzs"):
            if key == "hcurves" or key in calculator.datastore:
                for path in map(Path, export.export((key, "csv"), calculator.datastore)):
                    path.rename(path.with_name(path.name.replace(f"_{log.calc_id}.", ".")))


def worst_difference(ours: Path, engine: Path) -> tuple[float, str]:
    """Over curves, relatively; over disaggregations, as a share of the total. With the file's name."""
    found = [(0.0, "")]
    for path in sorted(engine.glob("*.csv")):
        if "_curve" in path.name:
            found.append((_of_curves(ours / path.name, path), path.name))
        elif "-mean-" in path.name or not list(engine.glob("[A-Z]*-mean-*")):
            # The engine sorts its sites, so the file with the same place may have another number.
            alike = ours.glob(f"{path.name.partition('-')[0]}-mean-*.csv")
            own = min(alike, key=lambda each: abs(_place(each) - _place(path)), default=None)
            found.append((_of_bins(own, path) if own else np.inf, path.name))
    return max(found)


def _place(path: Path) -> complex:
    with path.open() as file:
        return complex(
            *map(float, re.findall(r" lon=([-\d.e]+), lat=([-\d.e]+)", file.readline())[0])
        )


def _of_curves(ours: Path, engine: Path) -> float:
    if not ours.exists():
        return 0.0 if "-rlz-" in ours.name and not list(ours.parent.glob("*-rlz-*")) else np.inf
    tables = [pd.read_csv(path, comment="#") for path in (ours, engine)]
    own, theirs = (table[["lon", "lat"]].to_numpy() for table in tables)
    apart = abs((own - theirs[:, None] + 180) % 360 - 180).max(axis=-1)
    # One place may have several sites, each with its own Vs30.
    repeats = tables[1].groupby(["lon", "lat"]).cumcount()
    rows = np.argsort(apart, kind="stable")[np.arange(len(theirs)), repeats]
    if apart.min(axis=1).max() > 1e-4:
        return np.inf
    found, expected = (table.filter(like="poe-").to_numpy() for table in tables)
    errors = abs(found[rows] - expected) / np.maximum(expected, LEAST_CHANCE)
    return float(errors[np.maximum(found[rows], expected) >= LEAST_CHANCE].max(initial=0))


def _of_bins(ours: Path, engine: Path) -> float:
    rates = []
    for path in (ours, engine):
        table = pd.read_csv(path, comment="#")
        values = -np.log1p(-table.pop(table.columns[-1]))
        table["poe"] = table.groupby("imt")["poe"].rank(method="dense")
        table["lon"] = table.get("lon", 0) % 360
        keys = table.drop(columns="iml").round(2).sort_index(axis=1)
        rates.append(values.groupby([keys[name] for name in keys]).sum())
    whole = rates[1].groupby(["imt", "poe"]).sum().clip(1e-12)
    return float(
        (rates[0].sub(rates[1], fill_value=0).abs().groupby(["imt", "poe"]).max() / whole).max()
    )


if __name__ == "__main__":
    run = {"engine": run_in_engine, "psha": run_in_psha}[sys.argv[1]]
    run(dict(each.split("=", 1) for each in sys.argv[3:]), Path(sys.argv[2]))

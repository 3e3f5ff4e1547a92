"""The national job in psha and in OpenQuake, side by side; and psha on ten times the sites.

    python benchmarks/national_job.py FOLDER_WITH_JOB_INI [PATH_TO_OQ]

OpenQuake 3.26 is not a dependency: install it in an environment of its own. Its run takes about
45 minutes.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from _timing import PSHA, process_cost


def main(job: Path, oq: str | None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        command: list[str | Path] = [PSHA, "run-job", job, "--out", scratch]
        process_cost(command)  # fills the cache of compiled code
        ours = min((process_cost(command) for _ in range(3)), key=lambda cost: cost.cpu_s)
        print(f"psha, 1,980 sites    {ours}", flush=True)

        lon, lat = np.meshgrid(np.linspace(-90.15, -87.65, 180), np.linspace(13.1, 14.45, 110))
        sites = Path(scratch) / "sites.csv"
        np.savetxt(sites, np.column_stack([lon.ravel(), lat.ravel()]), "%.5f", ",")
        print(f"psha, 19,800 sites   {process_cost([*command, '--sites', sites])}", flush=True)

        if oq:
            engine = process_cost([oq, "run", job], {"CI": "true", "OQ_DISTRIBUTE": "no"})
            print(f"OpenQuake, 1,980     {engine}\nCPU ratio 1/{engine.cpu_s / ours.cpu_s:.0f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "job.ini", sys.argv[2] if len(sys.argv) > 2 else None)

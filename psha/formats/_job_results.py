"""Mean curves, maps and spectra in OpenQuake's CSV layouts."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import psha
from psha._errors import warn
from psha._files import replacing
from psha._types import Array
from psha.formats._job_ini import Job
from psha.hazard._curves import level_at


def write_job_results(
    folder: Path, job: Job, imts: Sequence[str], levels_g: Array, poes: Array
) -> None:
    """`poes` is [site, imt, level]."""
    for i, imt in enumerate(imts):
        headings = [f"poe-{level:.7f}" for level in levels_g[i]]
        _write(folder / f"hazard_curve-mean-{imt}.csv", job, headings, poes[:, i], f", imt='{imt}'")
    if not job.poes:
        return
    values = np.stack([level_at(levels_g, poes, poe) for poe in job.poes], axis=-1)
    if missing := np.isnan(values).sum():
        warn(
            f"{missing:,} map values lie outside their curves and are written as nan: widen the levels"
        )
    if job.maps:
        headings = [f"{imt}-{poe}" for imt in imts for poe in job.poes]
        _write(folder / "hazard_map-mean.csv", job, headings, values)
    if job.spectra:
        headings = [f"{poe:.6f}~{imt}" for poe in job.poes for imt in imts]
        _write(folder / "hazard_uhs-mean.csv", job, headings, values.swapaxes(1, 2))


def _write(path: Path, job: Job, headings: list[str], values: Array, curve_of: str = "") -> None:
    places = ["custom_site_id"] * bool(job.site_names) + ["lon", "lat"] + ["depth"] * bool(curve_of)
    remark = f"generated_by='psha {psha.__version__}', kind='mean', investigation_time={job.years}{curve_of}"
    line = "%.5f,%.5f" + ",0.00000" * bool(curve_of) + ",%.6E" * len(headings) + "\n"
    rows = np.column_stack([job.sites.lon, job.sites.lat, values.reshape(len(values), -1)])
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows(
            [["#", *[""] * (len(places) + len(headings) - 2), remark], places + headings]
        )
        for i, row in enumerate(rows):
            if job.site_names:
                csv.writer(file, lineterminator=",").writerow(job.site_names[i : i + 1])
            file.write((line % tuple(row.tolist())).replace("NAN", "nan"))

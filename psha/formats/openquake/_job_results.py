"""Mean curves, maps and spectra in OpenQuake's CSV layouts."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import psha
from psha._errors import warn
from psha._files import replacing
from psha._types import Array
from psha.formats.openquake._job_ini import Job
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
    numbers = _scientific(values.reshape(len(values), -1))
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer, starter = (csv.writer(file, lineterminator=end) for end in "\n,")
        writer.writerows(
            [["#", *[""] * (len(places) + len(headings) - 2), remark], places + headings]
        )
        for i, (lon, lat) in enumerate(
            zip(job.sites.lon.tolist(), job.sites.lat.tolist(), strict=True)
        ):
            if job.site_names:
                starter.writerow(job.site_names[i : i + 1])
            file.write(f"{lon:.5f},{lat:.5f}{',0.00000' * bool(curve_of)}{numbers[i]}\n")


def _scientific(values: Array) -> list[str]:
    """Each row as ',%.6E' would give it. Formatting one by one would take a tenth of the whole run."""
    known = np.where(values > 1e-99, values, 0).astype(float)
    exponent = np.floor(np.log10(np.where(known > 0, known * (1 + 5e-8), 1))).astype(np.int32)
    digits = np.rint(known * 10.0 ** (6 - exponent)).astype(np.int32)
    text = np.tile(np.frombuffer(b",0.000000E+00", np.uint8), (*values.shape, 1))
    for number, places in ((digits, (8, 7, 6, 5, 4, 3, 1)), (abs(exponent), (12, 11))):
        for place in places:
            text[..., place], number = 48 + number % 10, number // 10
    text[exponent < 0, 10] = ord("-")
    text[np.isnan(values)] = np.frombuffer(b",nan".ljust(13), np.uint8)
    return [row.tobytes().decode().replace(" ", "") for row in text]

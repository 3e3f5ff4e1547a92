"""Commands that run and write OpenQuake's job files."""

import re
from pathlib import Path
from typing import Annotated

import typer

from psha.core.results import Results
from psha.study import cluster, console
from psha.study.inputs import Inputs

from ..api import reading
from ..stages import STAGES
from .running import Scheduler

app = typer.Typer()


@app.command("run-job")
def run_job(
    context: typer.Context,
    job_ini: Annotated[Path, typer.Argument(metavar="JOB.ini", help="The job's file of settings.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the CSV files.")],
    sites: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of sites to use in place of the job's."),
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Run an OpenQuake classical or disaggregation job.

    The results are CSV files in the engine's layouts.
    """
    from psha.formats.openquake.job_curves import job_curves, job_maps, listed_realisations
    from psha.formats.openquake.job_ini import read_job
    from psha.formats.openquake.job_results import (
        mean_curve_file_names,
        write_job_results,
        write_realisations,
    )

    job = read_job(job_ini, sites)
    inputs = Inputs(STAGES, [context.obj], [job_ini, sites, *_named_files(job_ini)])
    results = Results(out, "run-job", inputs)
    results.check(mean_curve_file_names(job))
    with cluster.connect(scheduler) as executor, console.working("run-job"):
        realisations = listed_realisations(job)
        curves = job_curves(job, realisations, job_ini.name, executor)
        maps = job_maps(job, realisations, curves, job.poes, "poes", executor)
        with results.writing() as scratch:
            write_job_results(scratch, job, curves, maps)
            if realisations:
                write_realisations(scratch, job, realisations)
            if job.disaggregation:
                from psha.formats.openquake.job_disaggregation import write_disaggregation

                write_disaggregation(scratch, job, curves["mean"], executor)
    console.say(
        f"{len(job.sites):,} sites and {len(job.calculation.imts)} measures written to {out}"
    )


def _named_files(job_ini: Path) -> list[Path]:
    """Return every word of job.ini as a path, so that each file that it names is among them."""
    from psha.core.text import decode

    return [job_ini.parent / word for word in re.findall(r"[^\s=]+", decode(job_ini.read_bytes()))]


@app.command("export-job")
def export_job(
    context: typer.Context,
    calculation: Annotated[
        str, typer.Argument(metavar="CALCULATION", help="Its name in study.toml.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write job.ini and its files.")],
    named: Annotated[bool, typer.Option("--named", help="Write only the named sites.")] = False,
) -> None:
    """Write one of the study's calculations as an OpenQuake job."""
    from psha.formats.openquake.job_writer import write_job
    from psha.pipelines.steps.hazard.calculations import build_calculation
    from psha.pipelines.steps.hazard.sites import as_sites, site_table, sites_of

    with reading(context.obj, "sources slab gmpe_fits") as (study, store):
        built = build_calculation(calculation, study, store)
        settings = study.settings.calculations[calculation]
        sites = sites_of(settings, site_table(study, store))
        sites = sites.dropna(subset="name") if named else sites
        description = f"{study.settings.title}, {calculation}. {study.settings.notice}"
        with Results(out, "export-job", Inputs(STAGES, [study.folder])).writing() as scratch:
            write_job(scratch, built, as_sites(sites), settings.return_periods_yr, description)
    console.say(f"Written to {out / 'job.ini'}")

"""Commands that make a study and run its stages."""

from pathlib import Path
from typing import Annotated

import typer

from psha.core.errors import InputError, require
from psha.study import cluster, console, create_study
from psha.study.editions import restore_study
from psha.study.study import Study
from psha.study.writing import open_to_write

from ..api import open_study, run_stages
from .output import Format, print_frame, shell_word
from .summary import print_summary

app = typer.Typer()
Force = Annotated[bool, typer.Option("--force", help="Run even the stages that are up to date.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="The address of a Dask scheduler, to use a cluster."),
]


@app.command()
def init(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new study's folder.")],
    example: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="The example to copy: empty, el-salvador, or another of those in the tutorial.",
        ),
    ] = "el-salvador",
    country: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A Central American country, or central-america."),
    ] = None,
    language: Annotated[
        str, typer.Option(metavar="en|es", help="The language of the study and its report.")
    ] = "en",
    edition: Annotated[
        Path | None, typer.Option("--from", metavar="FILE.zip", help="The edition to restore.")
    ] = None,
) -> None:
    """Make a new study.

    Choose a country, an example to copy, or an edition to restore.
    """
    has_example, has_language = (
        (source := context.get_parameter_source(name)) is not None and source.name != "DEFAULT"
        for name in ("example", "language")
    )
    require(not has_example or country is None, "give --example or --country, not both")
    if edition:
        require(not has_example, "give --example or --from, not both")
        require(country is None, "give --country or --from, not both")
        require(not has_language, "an edition keeps its own language: leave out --language")
        print(restore_study(folder, edition))
    else:
        create_study(folder, example, country=country, language=language)
    console.say(
        f"Its settings are in {folder / 'data_raw' / 'study.toml'}. "
        f"Next: psha -C {shell_word(folder)} run"
    )


@app.command()
def run(
    context: typer.Context,
    until: Annotated[str, typer.Option(metavar="STAGE", help="The last stage to run.")] = "report",
    force: Force = False,
    scheduler: Scheduler = None,
) -> None:
    """Compute the study's results, and write its report.

    Only the stale stages run: those whose files, settings or input tables have changed.
    """
    with cluster.connect(scheduler) as executor:
        ran = open_study(context.obj).run(until, force, executor)
    print_summary(Study(context.obj), ran)


@app.command()
def status(context: typer.Context, layout: Format = "table") -> None:
    """Show which stages need to run again, and why."""
    print_frame(open_study(context.obj).status(), layout)


@app.command()
def refresh(
    context: typer.Context,
    full: Annotated[bool, typer.Option("--full", help="Download everything again.")] = False,
    accept_withdrawals: Annotated[
        bool, typer.Option("--accept-withdrawals", help="Go on even if many events are withdrawn.")
    ] = False,
    scheduler: Scheduler = None,
) -> None:
    """Download new events, run the study, and list what changed."""
    from psha.services.refresh import download_changes

    with (
        cluster.connect(scheduler) as executor,
        open_to_write(study := Study(context.obj, executor)) as store,
    ):
        failures = download_changes(study, full, accept_withdrawals)
        try:
            ran = []
            if (records := study.settings.accelerograms) and records.fdsn_station:
                from psha.services.records import download_records

                ran = run_stages(study, store, "homogenise")  # Events are chosen by their Mw.
                failures += download_records(study, store, records)
            ran += run_stages(study, store)
        except InputError as error:
            raise InputError("\n".join([*failures, str(error)])) from None
    print_summary(study, ran)
    require(not failures, "\n".join(failures))


@app.command()
def freeze(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE.zip", help="The new file. It gives the edition its name."),
    ],
    author: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An author, for the citation. Repeat it for each."),
    ] = None,
) -> None:
    """Save the study as an edition, to cite and to restore.

    The zip file holds its inputs and its headline results.
    """
    citation = open_study(context.obj).freeze(file, author or ())
    console.say(f"Wrote {file}. To restore it: psha init DIR --from {shell_word(file)}")
    print(citation)

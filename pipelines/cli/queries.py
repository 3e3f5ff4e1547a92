"""Commands that read a study's database."""

from pathlib import Path
from typing import Annotated

import typer

from psha.study import console
from psha.study.queries import ask, ready_queries, without_zones
from psha.study.study import Study

from ..api import open_study, reading
from .output import Format, print_rows

app = typer.Typer()


@app.command()
def sql(
    context: typer.Context,
    query: Annotated[
        str | None, typer.Argument(metavar="QUERY", help="SQL, or the name of a ready-made query.")
    ] = None,
    layout: Format = "table",
) -> None:
    """Query the study's database, without changing it.

    With no query, it lists the ready-made ones.
    """
    if query is None:
        # The first line of each query is a comment that says what it answers.
        descriptions = (
            (name, text.splitlines()[0].removeprefix("-- "))
            for name, text in ready_queries().items()
        )
        print_rows(["name", "answer"], descriptions, layout)
        return
    with reading(context.obj, query) as (_, store):
        answer = ask(store, query)
        print_rows(answer.columns, without_zones(answer).fetchall(), layout)


@app.command()
def export(
    context: typer.Context,
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A table, a view or a query.")],
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Its extension chooses the format: .csv, .parquet, .xlsx, .geojson, .gpkg, .tif "
            "or .quakeml.",
        ),
    ],
    hmtk: Annotated[bool, typer.Option("--hmtk", help="Write a catalogue as hmtk's CSV.")] = False,
) -> None:
    """Write a table to a file, for Excel, QGIS or other programs."""
    columns = open_study(context.obj).export(table, file, hmtk=hmtk)
    # A table of hazard or design values comes with the study's notice.
    if {"calculation", "scenario", "z_g", "spectrum"} & set(columns):
        console.say(Study(context.obj).settings.notice)


@app.command()
def explain(
    context: typer.Context,
    name: Annotated[
        str, typer.Argument(metavar="ID", help="The id of an event, or of one of its reports.")
    ],
) -> None:
    """Show where each of an event's values came from.

    It lists the event's raw lines, how they were merged, and its Mw, regime and cluster.
    """
    from .story import event_story

    with reading(context.obj, "catalogue") as (study, store):
        print("\n".join(event_story(name, study, store)))

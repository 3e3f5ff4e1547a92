"""`psha event`: the brief of one earthquake."""

from pathlib import Path
from typing import Annotated

import typer

from psha.study import console

from ..api import EVENT_TABLES, reading
from .options import CalculationName, PageLanguage
from .output import numbers_in

app = typer.Typer()


@app.command()
def event(
    context: typer.Context,
    name: Annotated[
        str,
        typer.Argument(
            metavar="ID", help="An event's id, or the word latest, for the most recent from Mw 5."
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write event.html and the tables.")
    ],
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Hide the events after this time, in UTC, as in 2001-02-14T14:22."
        ),
    ] = None,
    plane: Annotated[
        str | None,
        typer.Option(
            metavar="LON,LAT,DEPTH,STRIKE,DIP,LENGTH,WIDTH",
            help="The rupture, placed by its centre, in degrees and km. Write it as --plane=-88.9,...",
        ),
    ] = None,
    calculation: CalculationName = None,
    language: PageLanguage = None,
) -> None:
    """Write a brief on an earthquake that has happened.

    It maps the shaking, compares it with the hazard, and gives the outlook for aftershocks.
    """
    from psha.pipelines.steps.event.command import brief_of_event
    from psha.pipelines.steps.event.request import EventRequest
    from psha.report.event_page import findings, title_of
    from psha.report.language import Translator

    numbers = numbers_in(plane, "--plane") if plane else None
    request = EventRequest.checked(name, as_of, numbers, calculation)
    with console.working("event"), reading(context.obj, EVENT_TABLES) as (study, store):
        brief = brief_of_event(request, out, language, study, store)
    print(f"{title_of(brief, Translator('en'))} ({brief.event['event_id']})")
    print(*findings(brief), study.settings.notice, sep="\n")
    print(f"Brief: {out / 'event.html'}")

"""`psha scenario`: the ground motion of one earthquake."""

from pathlib import Path
from typing import Annotated

import typer

from psha.study import console
from psha.study.study import Study

from ..api import OpenStudy
from .options import CalculationName
from .output import Format, numbers_in, print_frame

app = typer.Typer()


@app.command()
def scenario(
    context: typer.Context,
    mw: Annotated[float | None, typer.Option(help="The earthquake's magnitude.")] = None,
    distance: Annotated[
        float | None,
        typer.Option(
            metavar="KM", help="A distance, of the kind that the model uses. It needs no study."
        ),
    ] = None,
    event: Annotated[
        str | None, typer.Option(metavar="ID", help="An event of the catalogue.")
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="LON,LAT", help="An epicentre. Write it as --at=-89.29,13.67."),
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="A fault or zone of the model.")
    ] = None,
    depth: Annotated[
        float | None, typer.Option(metavar="KM", help="The earthquake's depth.")
    ] = None,
    rake: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="The earthquake's rake.")
    ] = None,
    regime: Annotated[
        str | None,
        typer.Option(help="The earthquake's regime: crust, interface, inslab or outer_rise."),
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A model to use in place of the calculation's. Repeat it for each."
        ),
    ] = None,
    calculation: CalculationName = None,
    imts: Annotated[
        str, typer.Option(help="The measures, separated by commas, as in PGA,SA(1.0).")
    ] = "PGA",
    vs30: Annotated[
        float | None,
        typer.Option(
            help="The Vs30 of all sites but stations. By default the study's, or 760 with --distance."
        ),
    ] = None,
    grid: Annotated[bool, typer.Option("--grid", help="Print unnamed sites too.")] = False,
    map_file: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE", help="Draw the median, as PNG, SVG or PDF."),
    ] = None,
    layout: Format = "table",
) -> None:
    """Predict the shaking from one earthquake.

    It gives the median and the 84th percentile, at sites or as a map. Describe the earthquake with
    one of --event, --at, --source and --distance.
    """
    # A distance needs no study, so the folder is not checked for one.
    rows = OpenStudy(context.obj).scenario(
        event=event,
        at=numbers_in(at, "--at") if at else None,
        source=source,
        distance_km=distance,
        mw=mw,
        depth_km=depth,
        rake_deg=rake,
        regime=regime,
        models=model or (),
        calculation=calculation,
        imts=imts.split(","),
        vs30=vs30,
        map_file=map_file,
    )
    if distance is None:
        console.say(Study(context.obj).settings.notice)
        if not grid and rows["name"].notna().any():
            rows = rows.dropna(subset="name")
    if (rows["imt"] == "PGV").any():
        console.say("PGV is in cm/s.")
    print_frame(rows, layout)

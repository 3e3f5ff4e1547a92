"""Commands that show one file as psha understands it, with no study."""

from pathlib import Path
from typing import Annotated

import typer

from psha._errors import warn
from psha._types import DateOrder
from psha.study import _console

from .output import Format, print_rows

app = typer.Typer()
_SHOWN_REJECTS = 20


@app.command()
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", exists=True, dir_okay=False)],
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="For times that carry none.")
    ] = None,
    date_order: Annotated[
        DateOrder | None, typer.Option(help="For dates such as 03/04/2001.")
    ] = None,
    columns: Annotated[
        str, typer.Option(help="time,lat,lon,... in order, or lat=HEADING,...")
    ] = "",
    magnitude_scale: Annotated[
        str | None, typer.Option(help="For magnitudes that name none.")
    ] = None,
    west_positive: Annotated[
        bool | None,
        typer.Option("--west-positive/--east-positive", help="What a positive longitude is."),
    ] = None,
    layout: Format = "table",
) -> None:
    """Show a catalogue file as it is understood, in file order, with times in UTC."""
    import pyarrow.compute as pc

    from psha.formats.catalogues._options import Options
    from psha.formats.catalogues._reading import read_parts
    from psha.formats.catalogues._reports import first_magnitudes

    listed = [name.strip() for name in columns.split(",")] if columns else []
    mapping = {role: name for role, _, name in (item.partition("=") for item in listed)}
    options = Options(
        timezone=timezone,
        date_order=date_order,
        columns=mapping if "=" in columns else listed,
        magnitude_scale=magnitude_scale,
        west_positive=west_positive,
    )
    parts, shown = read_parts(file, options), ["id", "time", "lon", "lat", "depth_km"]
    rows: list[tuple[object, ...]] = []
    for part in (part for part in parts if len(part.reports)):
        preferred = [
            pc.struct_field(first_magnitudes(part.reports), name) for name in ("value", "scale")
        ]
        rows += zip(
            *(c.to_pylist() for c in (*part.reports.select(shown).columns, *preferred)), strict=True
        )
    print_rows([*shown, "mag", "mag_type"], rows, layout)
    rejects = [(part.member, *reject) for part in parts for reject in part.rejects]
    for member, line, reason, _ in rejects[:_SHOWN_REJECTS]:
        warn(f"{file.name}{member and '/'}{member}, line {line}: {reason}")
    formats = ", ".join(dict.fromkeys(part.format for part in parts))
    _console.say(
        f"{formats}: {len(rows) + len(rejects):,} rows read, {len(rows):,} kept, {len(rejects):,} rejected"
    )

"""The commands that show one file as psha understands it, with no study."""

import re
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from psha.core.errors import require, warn
from psha.core.results import Results
from psha.core.types import DateOrder, Resampling
from psha.study import console
from psha.study.inputs import Inputs

from ..stages import STAGES
from .option_names import naming_options
from .options import Encoding
from .output import Format, numbers_in, print_frame, print_rows

app = typer.Typer()
_SHOWN_REJECTS = 20


@app.command()
def read(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A catalogue file.", exists=True, dir_okay=False)
    ],
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="The time zone of times that state none, such as UTC-6."),
    ] = None,
    date_order: Annotated[
        DateOrder | None,
        typer.Option(help="The order of day, month and year in dates such as 03/04/2001."),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(help="What the columns hold: time,lat,lon,... in order, or lat=HEADING,..."),
    ] = None,
    magnitude_scale: Annotated[
        str | None, typer.Option(help="The scale of magnitudes that state none, such as ML.")
    ] = None,
    west_positive: Annotated[
        bool | None,
        typer.Option(
            "--west-positive/--east-positive", help="Whether positive longitudes are west or east."
        ),
    ] = None,
    encoding: Encoding = None,
    layout: Format = "table",
) -> None:
    """Show how psha reads a catalogue file.

    The events are in the file's order, with times in UTC. It needs no study.
    """
    import pyarrow.compute as pc

    from psha.formats.catalogues.options import Options
    from psha.formats.catalogues.reading import read_parts
    from psha.formats.catalogues.reports import first_magnitudes
    from psha.study.settings.section import known_encoding

    options = Options(
        encoding=known_encoding(encoding) if encoding else None,
        timezone=timezone,
        date_order=date_order,
        columns=_columns_in(",".join(columns or ())),
        magnitude_scale=magnitude_scale,
        west_positive=west_positive,
    )
    with naming_options(context):
        parts = read_parts(file, options)
    shown = ["id", "time", "lon", "lat", "depth_km"]
    rows: list[tuple[object, ...]] = []
    for reports in (part.reports for part in parts if len(part.reports)):
        preferred = [pc.struct_field(first_magnitudes(reports), key) for key in ("value", "scale")]
        values = [column.to_pylist() for column in reports.select(shown).columns + preferred]
        rows += zip(*values, strict=True)
    print_rows([*shown, "mag", "mag_type"], rows, layout)
    rejects = [(part.member, *reject) for part in parts for reject in part.rejects]
    skipped = [
        (part.member, line, f"skipped ({reason})", text)
        for part in parts
        for line, reason, text in part.skipped
    ]
    for member, line, reason, _ in rejects[:_SHOWN_REJECTS] + skipped[:_SHOWN_REJECTS]:
        name = f"{file.name}/{member}" if member else file.name
        warn("{file}, line {line}: {reason}", file=name, line=line, reason=reason)
    formats = ", ".join(dict.fromkeys(part.format for part in parts))
    console.say(
        f"{formats}: {len(rows) + len(rejects) + len(skipped):,} rows read, {len(rows):,} kept, "
        f"{len(rejects):,} rejected" + (f", {len(skipped):,} skipped" if skipped else "")
    )


def _columns_in(text: str) -> dict[str, list[str | int]] | list[str]:
    """Read --columns: roles in order, or role=HEADING and role=POSITION. A role may come twice."""
    if "=" not in text:
        return [role.strip() for role in text.split(",")] if text else []
    mapping: dict[str, list[str | int]] = {}
    # A comma that no role follows is part of a heading.
    for item in re.split(r",(?=[^,=]*=)", text.strip(", ")):
        role, _, heading = (part.strip() for part in item.partition("="))
        require("=" in item, "--columns takes roles in order, or role=HEADING, but not both")
        mapping.setdefault(role, []).append(int(heading) if heading.isdecimal() else heading)
    return mapping


@app.command()
def measure(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="One accelerogram or more.")],
    periods: Annotated[
        str, typer.Option(help="The periods of the spectra in seconds, separated by commas.")
    ] = "0.2,1",
    damping: Annotated[float, typer.Option(help="The damping, as a fraction of critical.")] = 0.05,
    unit: Annotated[
        str | None, typer.Option(help="The unit of files that state none: g, cm/s2 or m/s2.")
    ] = None,
    dt: Annotated[
        float | None, typer.Option(help="The time step in seconds, for files that state none.")
    ] = None,
    counts_per_m_s2: Annotated[
        float | None,
        typer.Option(min=1e-9, help="The sensitivity, for files in counts that state none."),
    ] = None,
    channels: Annotated[
        str,
        typer.Option(
            help="The direction of each channel or file, as in 1=h1,2=h2,3=vertical,4=skip."
        ),
    ] = "",
    keep_drift: Annotated[
        bool, typer.Option("--keep-drift", help="Do not correct a baseline that drifts.")
    ] = False,
    highpass: Annotated[
        float | None, typer.Option(metavar="HZ", help="Filter out lower frequencies.")
    ] = None,
    lowpass: Annotated[
        float | None, typer.Option(metavar="HZ", help="Filter out higher frequencies.")
    ] = None,
    resampling: Annotated[
        Resampling, typer.Option(help="How spectra are read between samples.")
    ] = "agency",
    spectra: Annotated[
        str, typer.Option(help="The kinds of spectrum: any of psa, psv, sd and sa (absolute).")
    ] = "psa",
    combine: Annotated[
        bool,
        typer.Option(
            "--combine", help="Take the files as one record, and add RotD50 and other means."
        ),
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw each file into this folder.")
    ] = None,
    layout: Format = "table",
) -> None:
    """Measure the peaks and spectra of accelerograms.

    It removes any drift of the baseline, and filters only if you ask. It needs no study.
    """
    from psha.formats.accelerograms.reading import Reading
    from psha.records.record import Processing

    from .measuring import channels_in, measure_files

    reading = Reading(
        unit=unit, dt_s=dt, counts_per_m_s2=counts_per_m_s2, channels=channels_in(channels)
    )
    processing = Processing(
        periods_s=numbers_in(periods, "--periods"),
        dampings=[damping],
        highpass_hz=highpass,
        lowpass_hz=lowpass,
        resampling=resampling,
    )
    plots = plot and Results(plot, "measure", Inputs(STAGES, [context.obj], files))
    with plots.writing(keep_earlier=True) if plots else nullcontext() as scratch:
        rows, failures = measure_files(
            files, reading, processing, spectra.split(","), combine, scratch, not keep_drift
        )
    if len(rows):
        print_frame(rows, layout)
    require(not failures, "\n".join(failures))

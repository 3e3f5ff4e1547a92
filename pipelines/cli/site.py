"""`psha site`: the hazard at one place, or at each of a list."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from psha.core.checks import short_list
from psha.core.errors import require
from psha.core.imt import imt_of
from psha.study import console

from ..api import SITE_TABLES, reading
from .option_names import naming_options
from .options import CalculationName, PageLanguage
from .output import numbers_in, print_frame

if TYPE_CHECKING:
    from psha.pipelines.steps.site.request import SiteRequest
    from psha.report.site_tables import SiteStudy

app = typer.Typer()


@app.command()
def site(
    context: typer.Context,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write site.html and the tables.")
    ],
    at: Annotated[
        str | None, typer.Option(metavar="LON,LAT", help="One site. Write it as --at=-89.29,13.67.")
    ] = None,
    sites: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", exists=True, dir_okay=False, help="A table of sites, in place of --at."
        ),
    ] = None,
    vs30: Annotated[
        float | None, typer.Option(metavar="M/S", help="The site's Vs30. By default, the study's.")
    ] = None,
    name: Annotated[str, typer.Option(help="What to call the site.")] = "",
    calculation: CalculationName = None,
    period: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="The building's period, for the conditional spectra. 0 is PGA. "
            "By default, the calculation's period nearest 1 s.",
        ),
    ] = None,
    return_periods: Annotated[
        str, typer.Option(metavar="YEARS", help="The return periods, separated by commas.")
    ] = "475,2475",
    dampings: Annotated[
        str,
        typer.Option(
            metavar="PER_CENT", help="Dampings to add to the usual 5 %, separated by commas."
        ),
    ] = "",
    code_spectrum: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A spectrum to compare with, as a table of period_s and value_g."
        ),
    ] = None,
    amplification: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The soil's amplification, as a table of period_s, level_g, median and sigma.",
        ),
    ] = None,
    language: PageLanguage = None,
    records: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Accelerograms to choose from, in place of the study's."),
    ] = None,
    target: Annotated[
        Literal["conditional", "uniform"],
        typer.Option(help="The spectrum that the records are to fit."),
    ] = "conditional",
    suite_size: Annotated[
        int, typer.Option(metavar="COUNT", help="The number of records for each return period.")
    ] = 11,
    period_range: Annotated[
        str,
        typer.Option(
            metavar="FROM,TO",
            help="The periods at which the records must fit. By default, 0.2 to 2 times --period.",
        ),
    ] = "",
    regime: Annotated[
        str | None,
        typer.Option(
            help="Use only this regime's records: crust, interface, inslab or outer_rise."
        ),
    ] = None,
    mw: Annotated[
        str, typer.Option(metavar="FROM,TO", help="Use only the records of these magnitudes.")
    ] = "",
    distance: Annotated[
        str, typer.Option(metavar="FROM,TO", help="Use only the records at these distances, in km.")
    ] = "",
    columns: Annotated[
        str,
        typer.Option(
            metavar="NAME=HEADING", help="Name the columns of --sites, as in vs30=Vs,name=Escuela."
        ),
    ] = "",
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of --sites, if it is a workbook.")
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(help="The text encoding of --sites, if it is not UTF-8 or Windows-1252."),
    ] = None,
) -> None:
    """Compute the hazard at a site, or at each of a list.

    It writes spectra, the earthquakes behind them, time histories, and a page to print.
    """
    from psha.pipelines.steps.site.request import SiteRequest

    require(
        (at is None) != (sites is None), "give --at for one site, or --sites for a table of them"
    )
    require(not (sites and name), "the names of --sites come from its table: leave out --name")
    require(
        sites or not (columns or sheet or encoding),
        "--columns, --sheet and --encoding are for --sites",
    )
    request = SiteRequest(
        vs30=vs30,
        calculation=calculation,
        period_s=period,
        return_periods_yr=numbers_in(return_periods, "--return-periods"),
        dampings_percent=numbers_in(dampings, "--dampings") if dampings else [],
        code_spectrum=code_spectrum,
        amplification=amplification,
        language=language,
        records=records,
        target=target,
        suite_size=suite_size,
        period_range_s=numbers_in(period_range, "--period-range") if period_range else None,
        regime=regime,
        mw=numbers_in(mw, "--mw") if mw else None,
        distance_km=numbers_in(distance, "--distance") if distance else None,
    )
    if sites:
        _list_of_sites(context, sites, _headings_in(columns), sheet, encoding, request, out)
    else:
        _one_site(context.obj, numbers_in(at or "", "--at"), name, request, out)


def _one_site(
    folder: Path, place: list[float], name: str, request: "SiteRequest", out: Path
) -> None:
    from psha.pipelines.steps.site.command import package_of_site
    from psha.pipelines.steps.site.request import one_place

    require(len(place) == 2, "--at takes a longitude and a latitude")
    with console.working("site"), reading(folder, SITE_TABLES) as (study, store):
        computed = package_of_site(one_place(place[0], place[1], name), request, out, study, store)
    _print_spectra(computed, computed.place["name"], study.settings.notice)
    for suite in computed.suites:
        print(f"Time histories for {suite.verdict()}")
    print(f"Report: {out / 'site.html'}")


def _list_of_sites(
    context: typer.Context,
    file: Path,
    columns: dict[str, str],
    sheet: str | None,
    encoding: str | None,
    request: "SiteRequest",
    out: Path,
) -> None:
    from psha.pipelines.steps.site.command import packages_of_sites
    from psha.pipelines.steps.site.request import listed_places

    with naming_options(context):
        places = listed_places(file, columns, sheet, encoding)
    with console.working("sites"), reading(context.obj, SITE_TABLES) as (study, store):
        summary, short_of_records = packages_of_sites(places, file, request, out, study, store)
    shortest = summary[summary["period_s"] == summary["period_s"].min()]
    wide = shortest.pivot(index="name", columns="return_period_yr", values="value_g").reindex(
        places["name"]
    )
    print(f"{imt_of(shortest['period_s'].iloc[0])} in g. {study.settings.notice}")
    print_frame(wide.round(3).rename(columns="{:g} years".format).reset_index(), "table")
    if short_of_records:
        print(
            "Too few records suit, or their mean fails the 90 % check, at "
            f"{short_list(short_of_records, 3)}. "
            "Each page says why, and each folder time_histories has the targets for PEER's search."
        )
    print(f"Summary: {out / 'summary.xlsx'}")


def _headings_in(text: str) -> dict[str, str]:
    """Read --columns. A comma that no name follows is part of a heading."""
    items = [item.partition("=") for item in re.split(r",(?=[^,=]*=)", text) if item]
    require(all(equals for _, equals, _ in items), "--columns takes NAME=HEADING, as in vs30=Vs")
    return {name.strip(): heading.strip() for name, _, heading in items}


def _print_spectra(computed: "SiteStudy", name: str, notice: str) -> None:
    """Print the uniform hazard spectra of each ground, with a column for each return period."""
    for table in ("surface_spectra", "spectra"):
        if table in computed.tables:
            rows = computed.tables[table]
            print(f"{name}, {rows['ground'].iloc[0]}, in g. {notice}")
            spectra = rows.pivot(index="period_s", columns="return_period_yr", values="value_g")
            spectra = spectra.round(3).rename(columns="{:g} years".format)
            print_frame(spectra.reset_index(), "table")

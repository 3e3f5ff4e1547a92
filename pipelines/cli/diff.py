"""`psha diff`: what differs between two studies, runs or editions."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from psha.core.results import Results
from psha.study.inputs import Inputs

from ..api import opening_states
from ..stages import STAGES
from .output import print_frame

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()
_HELP_A = (
    "A study's folder, an edition's zip file, or an earlier run as FOLDER@RUN. "
    "FOLDER@-1 is the run before the last."
)
_RATE_COLUMNS = "zone mw_min_b annual_rate_a annual_rate_b ratio b_value_a b_value_b"


@app.command()
def diff(
    context: typer.Context,
    first: Annotated[str, typer.Argument(metavar="A", help=_HELP_A)],
    second: Annotated[
        str, typer.Argument(metavar="B", help="Another of those. Ratios are B divided by A.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write the tables and the ratio maps."),
    ] = None,
) -> None:
    """Compare two studies, runs or editions.

    It lists the differences in their settings, events, rates and hazard.
    """
    from psha.formats.writers import write_csv
    from psha.pipelines.steps.comparison.states import (
        FrozenState,
        State,
        base_map_of,
        compare_states,
    )

    with opening_states([first, second], context.obj) as (a, b):
        tables = compare_states(a, b)
        base_map = base_map_of(b, a) if out and len(tables["ratio_map"]) else None
        names = a.label, b.label
    folders = [state.study.folder for state in (a, b) if isinstance(state, State)]
    for letter, state in (("A", a), ("B", b)):
        if isinstance(state, FrozenState):
            print(f"{letter} is {state.archive.path}: {state.archive.edition.citation}\n")
    _print_differences(tables)
    if out:
        maps = []
        with Results(out, "diff", Inputs(STAGES, [context.obj, *folders])).writing() as scratch:
            for name, rows in tables.items():
                write_csv(rows, scratch / f"{name}.csv")
            if base_map:
                from psha.report.maps import draw_ratios

                maps = draw_ratios(tables["ratio_map"], base_map, names, scratch)
        if maps:
            print("Ratio maps:", *(out / path.name for path in maps))
    elif len(tables["ratio_map"]):
        print("--out DIR writes the ratio maps, and every measure and return period.")


def _print_differences(tables: dict[str, "pd.DataFrame"]) -> None:
    settings = "".join(f"\n  {key} {change}" for key, change in tables["settings"].to_numpy())
    print("Settings:" + (settings or " the same"))
    counts = tables["events"]["change"].value_counts(sort=False)
    events = ", ".join(f"{count:,} {change}" for change, count in counts.items())
    print("\nEvents:", events or "the same")
    if len(rates := tables["rates"]):
        print("\nRates a year, and b-values")
        print_frame(rates[_RATE_COLUMNS.split()].round(4), "table")
    if len(hazard := tables["hazard"]):
        # Each calculation shows its first measure alphabetically, at the return period nearest 475 years.
        from_475_yr = (hazard["return_period_yr"] - 475).abs()
        is_nearest = from_475_yr == from_475_yr.groupby(hazard["calculation"]).transform("min")
        is_first_imt = hazard["imt"] == hazard.groupby("calculation")["imt"].transform("min")
        print("\nHazard at named sites, in g")
        print_frame(hazard[is_nearest & is_first_imt].round(4), "table")
    if len(ratio_map := tables["ratio_map"]):
        for name, ratios in ratio_map.groupby("calculation")["ratio"]:
            print(
                f"\nOver the map of {name}, B is {ratios.min():.3f} to {ratios.max():.3f} times A."
            )

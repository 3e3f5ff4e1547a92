"""`psha gmpe fit` and `psha gmpe rank`, which work on one flatfile and need no study."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from psha.core.checks import short_list
from psha.core.errors import require, unknown_name
from psha.core.results import writing_file
from psha.core.types import Component, Distance, Method, Regime
from psha.study import console
from psha.study.inputs import Inputs

from ..stages import STAGES
from .option_names import naming_options
from .options import Encoding
from .output import Format, print_frame

if TYPE_CHECKING:
    import pandas as pd

    from psha.pipelines.steps.laws.selection import Flatfile

app = typer.Typer()
_FIGURES = (".png", ".svg", ".pdf")
_FIT_OPTIONS = {"refit": "--terms", "fixed": "--fix", "bounds": "--bound"}
_FROM_MW_OF_LONG_RUPTURES = 6.5


def _list_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{text} For several, repeat it or use commas.")


File = Annotated[
    Path,
    typer.Argument(metavar="FLATFILE", help="A table of records.", exists=True, dir_okay=False),
]
Imts = Annotated[
    list[str] | None,
    _list_option("IMT", "The measure: PGA by default, or `all` for every one in the file."),
]
Columns = Annotated[
    list[str] | None,
    _list_option("NAME=HEADING", "Name a column, as in distance_km=dist or PGA=accel."),
]
Earthquake = Annotated[
    list[str] | None,
    _list_option(
        "NAME=VALUE",
        "The earthquake of a station list: mw, lon, lat, depth_km, rake_deg or mechanism.",
    ),
]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.")]
Unit = Annotated[
    str | None, typer.Option(help="The unit of columns that state none: g, %g, cm/s2 or m/s2.")
]
Scale = Annotated[str | None, typer.Option(help="The scale of magnitudes that state none.")]
Horizontal = Annotated[Component | None, typer.Option(help="The horizontal component.")]
Regimes = Annotated[
    Regime | None,
    typer.Option(help="Use only the records of this regime, and those that state none."),
]
Trigger = Annotated[
    float | None,
    typer.Option(
        metavar="G",
        min=0,
        max=1,
        help="The peak that a record had to reach, or 0 for none. By default it is detected.",
    ),
]
Options = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Any other setting, as in study.toml."),
]


@app.command()
def fit(
    context: typer.Context,
    file: File,
    form: Annotated[
        str | None,
        typer.Option(
            help="A built-in equation. It is singh-1993 unless you give a formula or a model."
        ),
    ] = None,
    method: Annotated[
        Method | None,
        typer.Option(
            help="The regression. The default is one-stage, but event-reml with --trigger-g, "
            "and crossed-bayesian with --backbone."
        ),
    ] = None,
    imt: Imts = None,
    fix: Annotated[
        list[str] | None, _list_option("TERM=VALUE", "Hold a coefficient at a value.")
    ] = None,
    bound: Annotated[
        list[str] | None,
        _list_option("TERM=LOW:HIGH", "Limit a coefficient: d=:0 keeps d from being positive."),
    ] = None,
    search: Annotated[
        list[str] | None,
        _list_option("NAME=LOW:HIGH", "Fit a non-linear parameter, within limits."),
    ] = None,
    formula: Annotated[
        str | None,
        typer.Option(help="An equation of your own, in --unit. It needs --terms and --distance."),
    ] = None,
    terms: Annotated[
        list[str] | None,
        _list_option("TERM", "The coefficients to fit, of --formula or --model."),
    ] = None,
    model: Annotated[
        str | None, typer.Option(help="A published model whose --terms are fitted again.")
    ] = None,
    backbone: Annotated[
        str | None, typer.Option(help="A published model to update with these records.")
    ] = None,
    distance: Annotated[
        Distance | None, typer.Option(help="The distance that the form takes.")
    ] = None,
    earthquake: Earthquake = None,
    columns: Columns = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    unit: Unit = None,
    magnitude_scale: Scale = None,
    component: Horizontal = None,
    regime: Regimes = None,
    trigger_g: Trigger = None,
    options: Options = None,
    show: Annotated[
        str,
        typer.Option(
            help="The table to print: coefficients, scatter, selection, checks, posteriors, "
            "covariances, stations, influence, scores or residuals."
        ),
    ] = "coefficients",
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE.json", help="Save the law, for [laws] or `psha gmpe predict`."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.png", help="Draw the residuals against magnitude, distance and Vs30."
        ),
    ] = None,
    layout: Format = "table",
) -> None:
    """Fit an attenuation law to a flatfile."""
    import pandas as pd

    from psha.core.toml_files import from_options
    from psha.gmpe.left_out import reasons
    from psha.pipelines.steps.laws import fits
    from psha.pipelines.steps.records.standalone import imts_in
    from psha.study.settings.ground_motion import Fit

    given = {
        "form": form or (None if formula or model or backbone else "singh-1993"),
        "method": method or ("event-reml" if trigger_g and not backbone else None),
        "formula": formula,
        "model": model,
        "backbone": backbone,
        "refit" if model else "terms": _items(terms),
        "distance": distance,
        "component": component,
        "regimes": regime,
        "fixed": _pairs(fix),
        "bounds": _ranges(bound),
        "search": _ranges(search),
        "unit": (unit or "g") if formula else None,
    }
    _check_figure(plot)
    with naming_options(context, Fit.model_fields, _FIT_OPTIONS):
        settings = from_options(Fit, given, options or [])
        require(len(settings.backbone) < 2, "only a study can update several backbones at once")
        equation = fits.form_of(settings)
        flatfile = _read_flatfile(
            context, file, _headings(columns, equation.distance), equation.variables
        )
        settings = settings.model_copy(
            update={"imts": imts_in(flatfile, _items(imt)) or settings.imts}
        )
        [(law, tables)] = fits.fit_laws(file.stem, settings, flatfile)
        require(law.periods, "no record can be used, so the backbone is not updated")
    choices = [name.removeprefix("gmpe_") for name in tables if name != "gmpe_fits"]
    if show not in choices:
        raise unknown_name("table", show, choices)
    for period in law.periods:
        rules = tables["gmpe_selection"].query("imt == @period.imt")
        why = reasons(dict(zip(rules["rule"], rules["removed"], strict=True)))
        _say_count(period.imt, period.records, flatfile, why)
    rows = tables[f"gmpe_{show}"]
    if show == "coefficients":
        rows = pd.concat([rows, tables["gmpe_scatter"].melt("imt", var_name="term").dropna()])
        order = {period.imt: position for position, period in enumerate(law.periods)}
        rows = rows.sort_values("imt", key=lambda imts: imts.map(order), kind="stable")
    print_frame(rows, layout)
    inputs = Inputs(STAGES, [context.obj], [file])
    if save:
        with writing_file(save, "gmpe fit", inputs) as scratch:
            scratch.write_text(tables["gmpe_fits"]["definition"][0], encoding="utf-8")
    if plot:
        from psha.report.residuals import save_residuals

        residuals = _some_measures(tables["gmpe_residuals"])
        with writing_file(plot, "gmpe fit", inputs) as scratch:
            save_residuals(residuals, equation.distance, equation.logarithm, scratch)


@app.command()
def rank(
    context: typer.Context,
    file: File,
    model: Annotated[
        list[str] | None, _list_option("MODEL", "A model to rank. By default, the whole library.")
    ] = None,
    imt: Imts = None,
    earthquake: Earthquake = None,
    columns: Columns = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    unit: Unit = None,
    magnitude_scale: Scale = None,
    component: Horizontal = None,
    regime: Regimes = None,
    trigger_g: Trigger = None,
    options: Options = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw how the best models scale.")
    ] = None,
    layout: Format = "table",
) -> None:
    """Score ground-motion models against a flatfile, best first."""
    from psha.core.toml_files import from_options
    from psha.gmpe import published_models
    from psha.pipelines.steps.laws import rankings
    from psha.pipelines.steps.laws.models import named_or_saved
    from psha.pipelines.steps.records.standalone import imts_in
    from psha.study.settings.ground_motion import Ranking

    _check_figure(plot)
    with naming_options(context, Ranking.model_fields, {"models": "--model"}):
        settings = from_options(
            Ranking, {"models": _items(model), "regimes": regime}, options or []
        )
        flatfile = _read_flatfile(context, file, _pairs(columns), [])
        settings = settings.model_copy(
            update={"imts": imts_in(flatfile, _items(imt)) or settings.imts}
        )
        models = {
            law.name: law for law in map(named_or_saved, settings.models or published_models())
        }
        ranking = rankings.rank(settings, list(models.values()), flatfile)
    _say_ranked_counts(ranking, flatfile)
    weights = rankings.weights(ranking, settings.top)
    print_frame(ranking.merge(weights, how="left"), layout)
    if plot:
        from psha.report.scaling import save_trellis

        best = {
            name: [models[key] for key in rows["model"]] for name, rows in weights.groupby("regime")
        }
        with writing_file(plot, "gmpe rank", Inputs(STAGES, [context.obj], [file])) as scratch:
            save_trellis(best, settings.imts[0], scratch)


def _read_flatfile(
    context: typer.Context, file: Path, headings: dict[str, str], keep: list[str]
) -> "Flatfile":
    """Read the file with the options that both commands have."""
    from psha.pipelines.steps.records.standalone import read_standalone_flatfile

    names = ("sheet", "encoding", "unit", "magnitude_scale", "component", "regime", "trigger_g")
    keys = {name: context.params[name] for name in names}
    earthquake = _pairs(context.params["earthquake"])
    flatfile = read_standalone_flatfile(
        file, **keys, earthquake=earthquake, columns=headings, keep=keep
    )
    records = flatfile.records
    if count := (records["point_source"] & (records["mw"] >= _FROM_MW_OF_LONG_RUPTURES)).sum():
        console.say(
            f"{count:,} records of Mw {_FROM_MW_OF_LONG_RUPTURES} or more lack Rrup or Rjb. "
            "The distance to the hypocentre or epicentre stands in, and may be much longer."
        )
    return flatfile


def _say_count(subject: str, used: int, flatfile: "Flatfile", reasons: str) -> None:
    total = len(flatfile.records)
    left_out = f", and {total - used:,} left out: {reasons}" if reasons else ""
    console.say(f"{subject}: {used:,} of {total:,} records used{left_out}")


def _say_ranked_counts(ranking: "pd.DataFrame", flatfile: "Flatfile") -> None:
    """Say how many records were scored. Models that need more inputs may have had fewer."""
    scored = ranking.dropna(subset="llh").fillna({"left_out": ""})
    for (regime, imt), case in scored.groupby(["regime", "imt"], sort=False):
        for why, rows in case.groupby("left_out", sort=False):
            which = f", for {short_list(rows['model'], 2)}" if len(rows) < len(case) else ""
            _say_count(f"{regime}, {imt}{which}", int(rows["records"].iloc[0]), flatfile, str(why))


def _check_figure(path: Path | None) -> None:
    is_known = not path or path.suffix.lower() in _FIGURES
    require(is_known, f"the name after --plot must end in one of {', '.join(_FIGURES)}")


def _some_measures(residuals: "pd.DataFrame") -> "pd.DataFrame":
    """Keep as many measures as a figure holds, spread over the periods."""
    from psha.report.style import MAX_PANELS

    imts = list(residuals["imt"].unique())
    drawn = imts[:: math.ceil(len(imts) / MAX_PANELS)]
    if drawn != imts:
        console.say(f"The figure shows {', '.join(drawn)}. Choose others with --imt.")
    return residuals[residuals["imt"].isin(drawn)]


def _headings(columns: list[str] | None, distance: str) -> dict[str, str]:
    """Read `--columns`, in which `distance_km` means the form's kind of distance."""
    aliases = {"distance_km": f"{distance}_km"}
    return {aliases.get(name, name): heading for name, heading in _pairs(columns).items()}


def _items(values: list[str] | None) -> list[str]:
    return [item.strip() for value in values or () for item in value.split(",")]


def _pairs(values: list[str] | None) -> dict[str, str]:
    for item in _items(values):
        require("=" in item, f"'{item}' should be NAME=VALUE")
    return dict(item.split("=", 1) for item in _items(values))


def _ranges(values: list[str] | None) -> dict[str, Any]:
    parts = {name: text.partition(":") for name, text in _pairs(values).items()}
    return {name: (low or -math.inf, high or math.inf) for name, (low, _, high) in parts.items()}

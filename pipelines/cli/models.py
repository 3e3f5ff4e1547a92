"""`psha gmpe`: ground-motion models, with no study needed."""

from pathlib import Path
from typing import Annotated

import typer

from psha.core.errors import warn

from . import fitting
from .option_names import naming_options
from .options import Encoding
from .output import Format, print_rows

app = typer.Typer(help="List, evaluate, fit and rank ground-motion models.", no_args_is_help=True)
app.add_typer(fitting.app)


@app.command("list")
def list_models(layout: Format = "table") -> None:
    """List the published models, with their valid ranges."""
    from psha.gmpe import published_models

    rows = [
        {
            "model": model.name,
            "regimes": " ".join(model.regimes),
            "distance": model.distance,
            "magnitude": model.magnitude_scale,
            "component": model.component,
            "unit": model.unit,
            "range": model.describe_range(),
            "reference": model.reference,
            "range_checked_with": model.range_source or "unchecked",
        }
        for model in published_models().values()
    ]
    print_rows(list(rows[0]), [list(row.values()) for row in rows], layout)


@app.command()
def predict(
    context: typer.Context,
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL", help="A published model's name, or the file of a saved fit."
        ),
    ],
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A table with mag, period, and the columns that the model needs."
        ),
    ],
    encoding: Encoding = None,
    layout: Format = "table",
) -> None:
    """Give a model's median and sigma for each row of a table."""
    import numpy as np

    from psha.formats.scenario_file import read_scenarios
    from psha.pipelines.steps.laws.models import named_or_saved
    from psha.study.settings.section import known_encoding

    law = named_or_saved(model)
    with naming_options(context):
        periods_s, scenarios = read_scenarios(file, law, encoding and known_encoding(encoding))
    results = np.empty((len(periods_s), 4))
    for period_s in np.unique(periods_s):
        rows = periods_s == period_s
        motion = law.predict([period_s], strict=False, **{k: v[rows] for k, v in scenarios.items()})
        results[rows] = np.hstack([motion.ln_median_g, motion.sigma, motion.tau, motion.phi])
    if (undefined := np.isnan(results[:, 0])).any():
        results[undefined] = np.nan
        warn(
            "{model} is not defined at {periods} s: {count} rows are left blank",
            model=law.name,
            periods=", ".join(f"{period:g}" for period in np.unique(periods_s[undefined])),
            count=undefined.sum(),
        )
    if defaulted := ", ".join(law.defaulted_inputs(scenarios)):
        warn(
            "{model} takes usual values for {inputs}, where the file has none",
            model=law.name,
            inputs=defaulted,
        )
    if outside := (~np.broadcast_to(law.in_range(scenarios), len(periods_s))).sum():
        warn(
            "{count} rows are outside the model's range ({range})",
            count=outside,
            range=law.describe_range(),
        )
    print_rows(["ln_median_g", "sigma", "tau", "phi"], results.tolist(), layout)

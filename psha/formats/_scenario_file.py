"""Scenarios for a ground-motion model, under OpenQuake's column names."""

import math
from pathlib import Path

import numpy as np

from psha._errors import require
from psha._types import Array
from psha.formats._small_table import SmallTable
from psha.gmpe import Model


def read_scenarios(path: Path, model: Model) -> tuple[Array, dict[str, Array]]:
    """Each row's period, and the arguments of `Model.predict`."""
    table = SmallTable(path)

    def column(heading: str, low: float, high: float, needed: bool = True) -> Array:
        values = table.numbers(heading, None if needed else math.nan)
        for row in np.flatnonzero((values < low) | (values > high)):
            require(
                False,
                f"{path.name}, line {table.lines[row]}: {heading} is not within {low} to {high}",
            )
        return values

    mw, distance_km = column("mag", 0, 10), column(model.distance, 0, 20_000)
    if (as_point := mw < model.rhypo_below_mw).any():
        distance_km = np.where(as_point, column("rhypo", 0, 20_000), distance_km)
    if "soil" in table and "vs30" not in table:
        vs30 = np.where(column("soil", 0, 1), 310.0, 800.0)
    else:
        vs30 = column("vs30", 50, 5000, "vs30" in model.needs)
    return column("period", 0, 100), {
        "mw": mw,
        "distance_km": distance_km,
        "depth_km": column("hypo_depth", -10, 800, "depth_km" in model.needs),
        "rake_deg": column("rake", -180, 180, "rake_deg" in model.needs),
        "vs30": vs30,
        "backarc": table.numbers("backarc", 0),
    }

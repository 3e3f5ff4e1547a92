"""Coefficients by period."""

import csv
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from types import SimpleNamespace

import numpy as np

from psha._types import Array


def coefficients(name: str, periods_s: Array) -> SimpleNamespace:
    """The columns of `models/NAME.csv` at these periods."""
    return SimpleNamespace(**interpolate(_read(name), periods_s))


def interpolate(table: Mapping[str, Array], periods_s: Array) -> dict[str, Array]:
    """Each column, linear in ln T. NaN outside the table, and between PGA and the first period."""
    spectral, wanted = table["period"] > 0, periods_s > 0
    known, asked = np.log(table["period"][spectral]), np.log(periods_s[wanted])
    result = {}
    for name, column in table.items():
        values = np.full(len(periods_s), np.nan)
        if not spectral.all():
            values[~wanted] = column[~spectral][0]
        if spectral.any():
            values[wanted] = np.interp(asked, known, column[spectral], left=np.nan, right=np.nan)
        result[name] = values
    return result


@cache
def _read(name: str) -> dict[str, Array]:
    text = files("psha.gmpe.models").joinpath(f"{name}.csv").read_text(encoding="utf-8")
    header, *rows = csv.reader(text.splitlines())
    return dict(zip(header, np.array(rows, float).T, strict=True))

"""What an engineer makes of a site's hazard: risk-targeted values, other dampings, ratios and soil."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from psha._errors import require, warn
from psha._types import Array
from psha.checks._unused import some
from psha.gmpe._coefficients import interpolate
from psha.hazard._from_curves import (
    amplified,
    damping_factor,
    maximum_direction,
    risk_targeted_g,
    spectrum_parameters,
)
from psha.pipelines.steps.site.hazard import SiteHazard

_ROCK_VS30 = 600


def risk_targeted(hazard: SiteHazard) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The spectrum, and its short-period and 1-s parameters."""
    periods_s, values_g = (
        hazard.periods_s,
        np.array([risk_targeted_g(hazard.levels_g, own) for own in hazard.rates[""]]),
    )
    if blank := np.isnan(values_g).sum():
        warn(
            f"{blank} risk-targeted values lie outside their curves and are left blank: widen levels_g"
        )
    factors = maximum_direction(periods_s)
    rows = pd.DataFrame({"period_s": periods_s, "value_g": values_g, "direction_factor": factors})
    rows["maximum_direction_g"] = largest_g = factors * values_g
    at = dict(zip(periods_s.tolist(), largest_g, strict=True))
    short, long = spectrum_parameters(periods_s, largest_g, hazard.site.vs30[0])
    parameters = {
        "at 0.2 s": at.get(0.2),
        "at 1 s": at.get(1.0),
        "short-period": short,
        "1-s": long,
    }
    return rows, pd.DataFrame(parameters.items(), columns=["parameter", "value_g"]).astype(
        {"value_g": float}
    ).dropna()


def damped(spectra: pd.DataFrame, dampings_percent: Sequence[float]) -> pd.DataFrame:
    found = []
    for percent in dampings_percent:
        rows = spectra[["return_period_yr", "period_s"]].assign(damping_percent=percent)
        rows["factor"] = damping_factor(rows["period_s"].to_numpy(), percent)
        found.append(rows.assign(value_g=rows["factor"] * spectra["value_g"]))
    return pd.concat(found, ignore_index=True)


def against_codes(spectra: pd.DataFrame, codes: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Blank at periods that a code's spectrum does not span."""
    found = []
    for name, code in codes.items():
        rows, code = (
            spectra[["return_period_yr", "period_s", "value_g"]].assign(spectrum=name),
            code.sort_values("period_s"),
        )
        rows["code_g"] = np.interp(
            rows["period_s"], code["period_s"], code["value_g"], np.nan, np.nan
        )
        found.append(rows.assign(ratio=rows["value_g"] / rows["code_g"].where(rows["code_g"] > 0)))
    return pd.concat(found, ignore_index=True)


def at_the_surface(hazard: SiteHazard, table: pd.DataFrame) -> tuple[Array, Array]:
    """The periods that the table spans, and their mean curves. Between its periods it is linear in ln T."""
    if hazard.site.vs30[0] < _ROCK_VS30:
        warn(
            f"the amplification is applied to motion on {hazard.site.vs30[0]:g} m/s, which is "
            "soil already: give the rock's --vs30"
        )
    rock_g, known = np.unique(table["level_g"]), np.unique(table["period_s"])
    shares = np.array(
        [
            interpolate({"period": known, "row": row}, hazard.periods_s)["row"]
            for row in np.eye(len(known))
        ]
    )
    table = table.assign(ln_median=np.log(table["median"]))
    ln_median, sigma = (
        shares.T
        @ np.array(
            [
                np.interp(np.log(rock_g), np.log(own["level_g"]), own[column])
                for _, own in table.groupby("period_s")
            ]
        )
        for column in ("ln_median", "sigma")
    )
    spanned = np.isfinite(ln_median[:, 0])
    require(spanned.any(), "the amplification table spans none of the site's periods")
    if not spanned.all():
        warn(
            "the amplification table does not span "
            f"{some(f'{t:g}' for t in hazard.periods_s[~spanned])} s, which are left out"
        )
    if (rock := np.nanmax(hazard.values_g(hazard.rates[""])[:, spanned], initial=0)) > rock_g[
        -1
    ] and len(rock_g) > 1:
        warn(
            f"the amplification table ends at {rock_g[-1]:g} g, but the rock reaches {rock:.2g} g: "
            "its last values are held"
        )
    each = zip(hazard.rates[""][spanned], np.exp(ln_median[spanned]), sigma[spanned], strict=True)
    return hazard.periods_s[spanned], np.array(
        [amplified(hazard.levels_g, rates, rock_g, *own) for rates, *own in each]
    )

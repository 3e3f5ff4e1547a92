"""A fitted attenuation law: all that is saved of a regression, and its use as a model."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np

from psha._errors import require
from psha._imt import period_of
from psha._types import REGIMES, Array, Component
from psha.gmpe._coefficients import interpolate
from psha.gmpe._forms import Form
from psha.gmpe._model import GroundMotion, Model, Need, Scenarios, from_ln_g


@dataclass(frozen=True, kw_only=True)
class PeriodFit:
    """The fit for one measure, in the form's own logarithm and unit."""

    imt: str
    coefficients: dict[str, float]
    covariance: dict[str, dict[str, float]]
    """Of those that were not fixed."""
    sigma: float
    tau: float | None
    phi: float | None
    records: int
    events: int


@dataclass(frozen=True, kw_only=True)
class FittedLaw:
    name: str
    form: Form
    method: str
    component: Component
    magnitude_scale: str
    mw_range: tuple[float, float]
    distance_range_km: tuple[float, float]
    periods: tuple[PeriodFit, ...]

    def model(self) -> Model:
        require(
            self.magnitude_scale == "Mw",
            f"the fit '{self.name}' was made on magnitudes as reported, and must not be fed Mw",
        )
        fits = sorted(self.periods, key=lambda fit: period_of(fit.imt))
        table = {"period": np.array([period_of(fit.imt) for fit in fits])}
        table |= {t: np.array([fit.coefficients[t] for fit in fits]) for t in fits[0].coefficients}
        table |= {
            s: np.array([getattr(fit, s) for fit in fits], float) for s in ("sigma", "tau", "phi")
        }

        def equation(scenarios: Scenarios, periods_s: Array) -> GroundMotion:
            c = interpolate(table, periods_s)
            ln_g = self.form._to_ln_g(self.form._evaluate(vars(scenarios) | c))
            return from_ln_g(ln_g, *(c[s] * self.form._ln_base for s in ("sigma", "tau", "phi")))

        return Model(
            name=self.name,
            reference=f"fitted to {fits[0].records} records, {self.method}",
            regimes=REGIMES,
            equation=equation,
            distance=self.form.distance,
            component=self.component,
            unit=self.form.unit,
            needs=tuple(need for need in get_args(Need) if need in self.form.variables),
            mw_range=self.mw_range,
            distance_range_km=self.distance_range_km,
        )


def or_none(value: float) -> float | None:
    return None if math.isnan(value) else float(value)

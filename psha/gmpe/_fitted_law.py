"""A fitted attenuation law: all that is saved of a regression, and its use as a model."""

import math
from dataclasses import dataclass, replace

from psha._errors import require
from psha._imt import period_of
from psha._types import Component
from psha.gmpe._forms import Form
from psha.gmpe._model import Model
from psha.gmpe._own_laws import formula_law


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
        rows = [
            {
                "period": period_of(fit.imt),
                **fit.coefficients,
                "sigma": fit.sigma,
                "tau": fit.tau,
                "phi": fit.phi,
            }
            for fit in self.periods
        ]
        return replace(
            formula_law(self.name, self.form, rows),
            reference=f"fitted to {self.periods[0].records} records, {self.method}",
            component=self.component,
            mw_range=self.mw_range,
            distance_range_km=self.distance_range_km,
        )


def or_none(value: float) -> float | None:
    return None if math.isnan(value) else float(value)

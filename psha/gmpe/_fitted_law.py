"""A fitted attenuation law: all that is saved of a regression, and its use as a model."""

from dataclasses import dataclass, replace
from typing import Any, Literal, cast

import numpy as np

from psha._errors import require, unknown
from psha._imt import period_of
from psha._types import Array
from psha.gmpe._forms import Form
from psha.gmpe._model import Model
from psha.gmpe._own_laws import formula_law

SCATTER = ("sigma", "tau", "phi", "phi_s2s", "phi_ss")


@dataclass(frozen=True, kw_only=True)
class PeriodFit:
    """A law's fit for one measure, in the form's own logarithm and unit.

    Args:
        imt: The measure.
        coefficients: Their values, by name.
        covariance: Of those that were free.
        records, events: How many it rests on.
        sigma: The total standard deviation.
        tau, phi: Its parts between and within earthquakes, if the method gives them.
        phi_s2s, phi_ss: The parts of phi between stations and at one station, if it gives them.
    """

    imt: str
    coefficients: dict[str, float]
    covariance: dict[str, dict[str, float]]
    records: int
    events: int
    sigma: float | None
    tau: float | None
    phi: float | None
    phi_s2s: float | None
    phi_ss: float | None

    def std_error(self, term: str) -> float | None:
        """Give a coefficient's standard error.

        Args:
            term: Its name.

        Returns:
            The error, or None if the coefficient was held fixed.
        """
        return float(np.sqrt(self.covariance[term][term])) if term in self.covariance else None


@dataclass(frozen=True, kw_only=True)
class FittedLaw:
    """A fitted attenuation law: all that is saved of a regression.

    Args:
        name, form, method, component, magnitude_scale: As it was fitted.
        mw_range, distance_range_km: What its records cover.
        periods: The fit for each measure.
        data_fingerprint: A checksum of its records.
        caveat: Any way in which it is unphysical. This is repeated wherever it is used.
        format_version: Of the saved file.
    """

    name: str
    form: Form
    method: str
    component: str
    magnitude_scale: str
    mw_range: tuple[float, float]
    distance_range_km: tuple[float, float]
    periods: tuple[PeriodFit, ...]
    data_fingerprint: str
    caveat: str = ""
    format_version: Literal[1] = 1

    def model(self) -> Model:
        """The law as the integrator takes it."""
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
            component=cast(Any, self.component),
            mw_range=self.mw_range,
            distance_range_km=self.distance_range_km,
            caveat=self.caveat,
        )

    def predictive(self, imt: str, **variables: Any) -> tuple[Array, Array, Array]:
        """Predict a new record, with the uncertainty of the coefficients.

        Args:
            imt: One of the fitted measures.
            variables: The form's variables by name, such as `mw` and `distance_km`.

        Returns:
            In natural logarithms: the median in g; its own standard error; and the deviation of a new
            record, which includes that error.
        """
        fits = {fit.imt: fit for fit in self.periods}
        if imt not in fits:
            raise unknown("measure", imt, fits)
        fit, form = fits[imt], self.form
        given = {name: np.reshape(value, (-1, 1)) for name, value in variables.items()} | {
            "period": np.array([period_of(imt)])
        }
        median = form._evaluate(given | fit.coefficients)[:, 0]
        slopes = {
            term: (
                form._evaluate(given | fit.coefficients | {term: fit.coefficients[term] + 1e-6})[
                    :, 0
                ]
                - median
            )
            / 1e-6
            for term in fit.covariance
        }
        variance = sum(
            (slopes[a] * fit.covariance[a][b] * slopes[b] for a in slopes for b in slopes),
            0 * median,
        )
        return (
            form._to_ln_g(median),
            np.sqrt(variance) * form._ln_base,
            np.sqrt(variance + (fit.sigma or 0) ** 2) * form._ln_base,
        )

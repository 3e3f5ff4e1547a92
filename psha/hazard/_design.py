"""The design spectrum of Singh and others (1993), from the hazard of effective peak acceleration."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from psha._errors import require
from psha._types import Array
from psha.hazard._curves import level_at
from psha.hazard._sites import Sites
from psha.hazard.integration._calculation import Calculation


@dataclass(frozen=True, kw_only=True)
class DesignRule:
    """The defaults are the 1993 report's."""

    epa_ratio: float = 0.7
    """Median EPA over median PGA."""
    epa_sigma_log10: float = 0.20
    duration_factor: float = 0.75
    plateau_ratio: float = 2.75
    corner_s: float = 0.5
    decay: float = 0.5
    """The report recommends 1/2. The UBC has 2/3."""

    def epa_g(self, calculation: Calculation, sites: Sites, return_period_yr: float) -> Array:
        """EPA scatters less than PGA, so it has its own hazard: it is no fixed share of PGA's."""
        require(
            calculation.truncation_sigma > 0,
            "EPA has its own scatter, so truncation_sigma cannot be 0",
        )
        own = replace(calculation._of(["PGA"]), sigma=self.epa_sigma_log10 * math.log(10))
        rates = own.curves(sites).annual_rate[:, 0]
        return np.asarray(self.epa_ratio * level_at(own._levels_g[0], rates, 1 / return_period_yr))

    def z_g(self, epa_g: ArrayLike) -> Array:
        return np.asarray(np.multiply(self.duration_factor, epa_g))

    def plateau_g(self, epa_g: ArrayLike) -> Array:
        return np.asarray(self.plateau_ratio * self.z_g(epa_g))

    def spectrum_g(self, epa_g: ArrayLike, periods_s: ArrayLike) -> Array:
        """Periods on the last axis. The report has no rising branch, so the plateau starts at zero."""
        shape = np.maximum(np.asarray(periods_s) / self.corner_s, 1) ** -self.decay
        return np.asarray(np.multiply.outer(self.plateau_g(epa_g), shape))

"""Seismic moment, and the earthquakes that a slip rate pays for."""

import numpy as np

from psha._types import Array, Numbers

RIGIDITY_PA = 3e10


def moment_nm(mw: Numbers) -> Array:
    return np.asarray(10 ** (1.5 * mw + 9.05))


def slip_moment_rate_nm(area_km2: float, slip_mm_yr: float) -> float:
    return RIGIDITY_PA * area_km2 * 1e6 * slip_mm_yr * 1e-3


def balanced_rate(moment_rate_nm: float, b_value: float, mw_min: float, mw_max: float) -> float:
    """The annual rate from `mw_min` up of the exponential law, from Mw 0, that spends this moment.

    The smaller earthquakes take their share although the fault does not model them: a grid does.
    """
    edges = np.linspace(0, mw_max, 4001)
    spent = -np.diff(10 ** (-b_value * edges)) @ moment_nm((edges[1:] + edges[:-1]) / 2)
    return float(moment_rate_nm / spent * (10 ** (-b_value * mw_min) - 10 ** (-b_value * mw_max)))

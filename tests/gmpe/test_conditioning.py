"""Conditioning on records, and intensity, against closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from psha.core.geodesy import KM_PER_DEGREE
from psha.gmpe.conditioning import Conditioning, Scatter, outliers
from psha.gmpe.intensity import intensity, numeral
from psha.hazard.products.intensity import intensity_at, intensity_curves

TAU, PHI = 0.35, 0.6
VARIANCE = TAU**2 + PHI**2


def places(km, period_s=0.0):
    """Places along the equator."""
    ones = np.ones(len(km))
    return Scatter(np.array(km) / KM_PER_DEGREE, 0 * ones, period_s * ones, TAU * ones, PHI * ones)


def covariance(km, range_km=40.7):
    return TAU**2 + PHI**2 * np.exp(-3 * np.abs(km) / range_km)


def test_one_station():
    km = np.array([0, 5, 20, 1000])
    given = Conditioning(0.0, places([0]), np.array([0.8]))
    mean, sigma = given.at(places(km))
    assert mean == pytest.approx(0.8 * covariance(km) / VARIANCE)
    assert sigma**2 == pytest.approx(VARIANCE - covariance(km) ** 2 / VARIANCE, abs=1e-6)
    assert TAU * given.event_epsilon() == pytest.approx(0.8 * TAU**2 / VARIANCE)


def test_two_stations():
    km, first, second = np.array([-10, 0, 4, 12, 300]), 0.8, -0.3
    mean, sigma = Conditioning(0.0, places([0, 12]), np.array([first, second])).at(places(km))
    between, to_first, to_second = covariance(12), covariance(km), covariance(km - 12)
    first_weight = (VARIANCE * to_first - between * to_second) / (VARIANCE**2 - between**2)
    second_weight = (VARIANCE * to_second - between * to_first) / (VARIANCE**2 - between**2)
    assert mean == pytest.approx(first_weight * first + second_weight * second)
    remaining = VARIANCE - first_weight * to_first - second_weight * to_second
    assert sigma**2 == pytest.approx(remaining, abs=1e-6)


def test_no_station_changes_nothing():
    mean, sigma = Conditioning(0.0, places([]), np.zeros(0)).at(places([3]))
    assert (mean[0], sigma[0]) == pytest.approx((0, math.sqrt(VARIANCE)))


def test_another_period_counts_by_its_correlation():
    # Baker and Jayaram's equation for C1
    rho = 1 - math.cos(math.pi / 2 - 0.366 * math.log(1 / 0.3))
    [mean], [sigma] = Conditioning(1.0, places([0], 0.3), np.array([1.0])).at(places([0], 1.0))
    assert (mean, sigma**2) == pytest.approx((rho, VARIANCE * (1 - rho**2)))


@pytest.mark.parametrize(
    ("residuals", "marked"),
    [([0.1, -0.2, 4.6, 0.3], [2]), ([2.2] * 12, []), ([2.0] * 12 + [-1.5], [12]), ([4.6], [0])],
)
def test_an_outlier_is_far_from_the_others_and_not_from_the_model(residuals, marked):
    ones = np.ones(len(residuals))
    assert np.flatnonzero(outliers(np.array(residuals), TAU * ones, PHI * ones)).tolist() == marked


def test_intensity_is_that_of_worden_and_others():
    # Their two lines meet at 10^1.57 cm/s², with an intensity of 4.22.
    larger_g = np.array([10**1.57, 10, 1000, 5000]) / 980.665
    assert intensity(larger_g, "larger") == pytest.approx([4.22, 3.33, 9.5, 10], abs=0.01)
    assert intensity(0.3 / 1.117) == pytest.approx(intensity(0.3, "larger"))
    assert [numeral(mmi) for mmi in (7.49, 7.5, math.nan)] == ["VII", "VIII", ""]


def test_hazard_in_intensity_adds_the_two_scatters():
    """One earthquake's log-normal PGA gives a normal intensity, on the relation's upper line."""
    levels_g, median_g, sigma = np.geomspace(0.005, 10, 60), 0.25, 0.4
    rates = 0.01 * norm.sf(np.log(levels_g / median_g) / sigma)
    curves = intensity_curves(levels_g, rates[None], "larger")
    mean, spread = (
        -1.6 + 3.7 * math.log10(980.665 * median_g),
        math.hypot(0.66, 3.7 * sigma / math.log(10)),
    )
    assert intensity_at(curves, 475)[0] == pytest.approx(
        mean + spread * norm.isf(100 / 475), abs=0.02
    )
    assert np.isnan(intensity_at(curves, 50)[0]) and intensity_at(curves, 1e7)[0] == 10

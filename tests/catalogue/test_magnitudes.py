"""Rules for Mw, and the regressions that make new ones."""

import numpy as np
import pytest

from helpers import ONE_CATALOGUE, comcat, psha, write_study
from psha.catalogue import orthogonal_regression
from psha.study import query


def converted(folder, magnitudes, settings):
    rows = [
        (f"e{i}", f"{2000 + i}-01-01T00:00:00", -89, 13, 50, *pair)
        for i, pair in enumerate(magnitudes)
    ]
    write_study(folder, f"{ONE_CATALOGUE}[homogenise]\n{settings}", {"usgs/a.csv": comcat(*rows)})
    return psha("-C", folder, "run", "--until", "homogenise").err, query("FROM catalogue", folder)[
        "mw"
    ].to_numpy()


def test_marn_formulas_ranges_and_unknown_scales(tmp_path):
    given = [
        (4, "ML"),
        (5, "MB"),
        (4, "md"),
        (6, "Ms"),
        (7, "MSZ"),
        (7.7, "ML"),
        (2, "Ms"),
        (5, "M"),
        (5, ""),
        (6, "mB"),
    ]
    warnings, mw = converted(tmp_path, given, 'rules = "marn-2021"')
    by_hand = [
        2 / 3 * (17.53 + 2.52 + 1.6) - 10.7,
        1.167 * 4.89 - 0.376,
        1.096 * 4.02 + 0.155,
        2.772 - 0.93 + 4.363,
        7,
    ]
    assert mw[:5] == pytest.approx(by_hand, abs=1e-3)
    assert np.isnan(mw[5:]).all() and "5 events" in warnings


def test_own_rules_aliases_and_falling_through(tmp_path):
    settings = """aliases = { M = "ML" }
    rules = [{ scale = "ML", polynomial = [0.5, 0.9], range = [3, 5], sigma = 0.3 },
             { scale = "mb", agency = "isc", polynomial = [9], range = [3, 6], sigma = 0 }, "scordilis-2006"]"""
    assert converted(tmp_path, [(4, "M"), (5, "mb"), (7, "Ms")], settings)[1] == pytest.approx(
        [4.1, 5.28, 7.01]
    )


def test_largest_reported(tmp_path):
    text = "time,lat,lon,depth,mb,Ms\n1976-02-04T09:01:43Z,15.3,-89.1,5,6.2,7.5\n"
    write_study(
        tmp_path, ONE_CATALOGUE + '[homogenise]\nrules = "largest-reported"', {"usgs/a.csv": text}
    )
    assert "not a true Mw" in psha("-C", tmp_path, "run", "--until", "homogenise").err
    assert list(query("FROM event_magnitudes", tmp_path).loc[0, ["mw", "mb", "ms"]]) == [
        7.5,
        6.2,
        7.5,
    ]


def noisy(line, errors=(0.25, 0.25), count=4000):
    rng = np.random.default_rng(0)
    true = rng.uniform(4, 6.5, count)
    return true + rng.normal(0, errors[0], count), line(true) + rng.normal(0, errors[1], count)


@pytest.mark.parametrize("errors", [(0.25, 0.25), (0.3, 0.1)])
def test_the_slope_is_recovered_where_least_squares_is_biased(errors):
    x, y = noisy(lambda m: 1.2 * m - 0.8, errors)
    fit = orthogonal_regression(x, y, variance_ratio=(errors[1] / errors[0]) ** 2)
    print(
        f"slope 1.2: orthogonal {fit.slope:.3f} ± {fit.errors[1]:.3f}, least squares "
        f"{np.polyfit(x, y, 1)[0]:.3f}"
    )
    assert abs(fit.slope - 1.2) < 3 * fit.errors[1] < 0.04
    assert np.polyfit(x, y, 1)[0] < 1.1


def test_the_proxy_form_lies_between_the_true_line_and_least_squares():
    x, y = noisy(lambda m: 1.2 * m - 0.8)
    least_squares = 1.2 * (2.5**2 / 12) / (2.5**2 / 12 + 0.25**2)
    by_hand = (1.2 + 1.2**2 * least_squares) / (1 + 1.2**2)
    assert orthogonal_regression(x, y, "proxy").slope == pytest.approx(by_hand, abs=0.02)


def test_a_threshold_on_mw_does_not_tilt_the_line_if_it_is_cut_square():
    x, y = noisy(lambda m: 1.2 * m - 0.8)
    assert orthogonal_regression(x[y > 5], y[y > 5], from_y=5.4).slope == pytest.approx(
        1.2, abs=0.06
    )
    assert orthogonal_regression(x[y > 5], y[y > 5]).slope < 1.14


def test_bilinear():
    fit = orthogonal_regression(
        *noisy(lambda m: 0.7 * m + 2 + 0.6 * np.maximum(m - 5.5, 0), (0.08, 0.08), 1000), "bilinear"
    )
    assert (fit.slope, *fit.hinge) == pytest.approx((0.7, 5.5, 0.6), abs=0.08)

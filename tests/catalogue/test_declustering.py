"""Gardner-Knopoff against SeismoStats, and the faults met in other tools."""

import numpy as np
import pandas as pd
import pytest

from helpers import ONE_CATALOGUE, psha, write_study
from psha.catalogue import gardner_knopoff
from psha.catalogue._declustering import WINDOWS
from psha.study import query


@pytest.mark.parametrize("window", ["gk74", "uhrhammer"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_flags_equal_seismostats(tmp_path, shared, window, shuffled):
    rows = pd.read_csv(shared / "data/catalogues/usgs/comcat_2004-2025.csv.gz", dtype=str)
    settings = (
        f'[homogenise]\nrules = "as-reported"\n[decluster]\nwindow = "{window}"\nwithin = "all"'
    )
    text = (rows.sample(frac=1, random_state=1) if shuffled else rows).to_csv(index=False)
    psha(
        "-C",
        write_study(tmp_path, ONE_CATALOGUE + settings, {"usgs/a.csv": text}),
        "run",
        "--until",
        "decluster",
    )
    expected = pd.read_csv(shared / "reference/decluster/comcat_2004-2025_mainshocks.csv.gz")
    found = dict(query("SELECT event_id[6:], is_mainshock FROM catalogue", tmp_path).values)
    assert found == dict(zip(expected["id"], expected[f"seismostats_{window}"] == 1, strict=True))


@pytest.mark.parametrize(
    ("window", "km", "days"),
    [("gk74", 39.99, 143.71), ("uhrhammer", 20.01, 27.25), ("gruenthal", 56.63, 219.0)],  # at M 5
)
def test_windows(window, km, days):
    assert np.ravel(WINDOWS[window](np.array([5.0]))) == pytest.approx([km, days], rel=1e-3)


def mainshocks(times, mw, **options):
    return list(
        gardner_knopoff(
            np.array(times, "datetime64[us]"), [0] * len(mw), [0] * len(mw), mw, **options
        )
    )


def test_the_earlier_of_equals_wins_in_any_order():
    times = ["2012-08-27", "2014-10-14"]
    assert mainshocks(times, [7.3, 7.3], window="gk74") == [0, 0]
    assert mainshocks(times[::-1], [7.3, 7.3], window="gk74") == [1, 1]


def test_the_time_of_day_counts():  # Uhrhammer's window at M 1 is 4.7 hours
    assert mainshocks(
        ["2001-01-01T23:00", "2001-01-02T01:00", "2001-01-01T02:00"], [1, 0.5, 0.5]
    ) == [0, 0, 2]


def test_centuries_apart():
    assert mainshocks(["1416-06-01", "2001-01-13", "1416-06-02"], [8, 7, 5]) == [0, 1, 0]


def test_foreshock_fraction_and_protection():
    times, mw = ["2001-01-01", "2001-01-11", "2001-01-21"], [4, 5, 4]
    assert mainshocks(times, mw, foreshock_fraction=0.2) == [0, 1, 1]
    assert mainshocks(times, mw, protected=[False, False, True]) == [1, 1, 2]

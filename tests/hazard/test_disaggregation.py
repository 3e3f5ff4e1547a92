"""Disaggregation, against a closed form and OpenQuake."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from helpers import psha
from psha.gmpe import published_model
from psha.hazard import AreaSource, Calculation, Incremental, NodalPlane, Sites, disaggregate
from psha.study import query
from small_studies import MEDIANS, RATES


@pytest.mark.parametrize(
    ("table", "within"), [("disaggregation", 1e-4), ("simulated_disaggregation", 0.03)]
)
def test_both_kinds_match_the_closed_form(two_ruptures, table, within):
    rows = query(f"FROM {table}", two_ruptures)
    needed = {name: math.log(rows["level_g"][0] / median) / 0.5 for name, median in MEDIANS.items()}
    for kind, weigh in (("exceeding", norm.sf), ("at", norm.pdf)):
        expected = pd.Series({name: RATES[name] * weigh(e) for name, e in needed.items()})
        found = rows[rows["kind"] == kind].groupby("source")["fraction"].sum()
        assert found.to_dict() == pytest.approx((expected / expected.sum()).to_dict(), abs=within)


def test_mean_and_modal_earthquakes(two_ruptures):
    rows = query(
        "FROM disaggregation_scenarios WHERE method = 'integrated' AND kind = 'at'", two_ruptures
    ).set_index("regime")
    assert rows.loc["all", "mean_mw"] == pytest.approx(6 + 1.5 * rows.loc["inslab", "fraction"])
    assert rows.loc["all", ["modal_mw", "modal_distance_km"]].tolist() == pytest.approx(
        [7.5, 75], rel=1e-3
    )


def test_national_disaggregation_matches_openquake(shared, tmp_path):
    national = shared / "reference/national"
    psha("run-job", national / "job_disagg.ini", "--out", tmp_path)
    for name in ("TRT", "Mag_Dist_Eps", "TRT_Mag_Dist_Eps"):
        expected = pd.read_csv(national / f"expected/disagg_{name.lower()}.csv")
        for ours, theirs in (
            (("mag", "mag"), ("dist", "rrup"), ("eps", "eps")) if name != "TRT" else ()
        ):
            expected[ours] = (expected[f"{theirs}_lo"] + expected[f"{theirs}_hi"]) / 2
        found, keys = (
            pd.read_csv(tmp_path / f"{name}-mean-0.csv", skiprows=1),
            ["imt", *name.lower().split("_")],
        )
        shares = [
            rows.set_index(keys)[column] for rows, column in ((found, "mean"), (expected, "poe"))
        ]
        shares = [s / s.groupby("imt").transform("sum") for s in shares]
        worst = shares[0].sub(shares[1], fill_value=0).abs().max()
        assert worst < 0.01


@pytest.mark.parametrize("model", ["AkkarEtAlRhyp2014", "ChiouYoungs2014"])
def test_merging_like_ruptures_moves_no_bin(model):
    area = AreaSource(
        name="area",
        regime="crust",
        polygon=((-0.6, -0.5), (0.6, -0.5), (0.6, 0.5), (-0.6, 0.5)),
        spacing_km=3,
        magnitudes=Incremental(mw=(5.5, 6.8), annual_rates=(0.1, 0.01)),
        scaling="WC1994",
        planes=(NodalPlane(strike_deg=20, dip_deg=45, rake_deg=90),),
        depths_km=(6, 27),
        top_km=0,
        bottom_km=35,
    )
    tree, sites = {"crust": [(published_model(model), 1.0)]}, Sites([0, 0.9], 0.1, [760, 300])
    keys = ["kind", "site", "mw", "distance_km", "depth_km", "epsilon"]
    merged, plain = (
        disaggregate(
            Calculation(
                sources=[area], logic_tree=tree, imts=["PGA"], levels_g=[0.1], method=method
            ),
            sites,
            np.full((2, 1, 1), 0.1),
        ).set_index(keys)["fraction"]
        for method in ("table", "sum")
    )
    worst = merged.sub(plain, fill_value=0).abs().groupby("kind").max()
    assert 0 < worst["exceeding"] < 1e-4
    assert worst["at"] < 0.005  # a rupture on the edge of a bin of epsilon goes whole to one side

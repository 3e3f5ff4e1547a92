"""Disaggregation, simulation, scenarios and the design spectrum."""

import math
import os

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lsim
from scipy.stats import norm
from test_hazard_stage import FORMULA, SETTINGS, SOURCES

from helpers import psha, write_study
from psha.formats.openquake._job_ini import read_job
from psha.gmpe import published_model
from psha.hazard import (
    Calculation,
    DesignRule,
    Rupture,
    RuptureList,
    Simulation,
    Sites,
    controlling_earthquakes,
    lifetime_probability,
)
from psha.records import duration_factor
from psha.study import query

MORE = """
    [calculations.c.disaggregation]
    return_periods_yr = [475]
    [calculations.c.simulation]
    years = 2e6
    keep_events = true
    [design]
    calculation = "c"
    code_spectra.code = "code.csv"
"""
MEDIANS = {"near": math.exp(3 + 6) / 15 / 980.665, "deep": math.exp(3 + 7.5) / 75 / 980.665}
RATES = {"near": 0.01, "deep": 0.02}


@pytest.fixture(scope="module")
def two_ruptures(tmp_path_factory):
    files = {"sources.toml": SOURCES, "code.csv": "period_s,value_g\n0,0.4\n1,0.6\n"}
    folder = write_study(tmp_path_factory.mktemp("two"), SETTINGS + FORMULA + MORE, files)
    psha("-C", folder, "run")
    return folder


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


def test_the_event_set_has_the_sources_rates(two_ruptures):
    counts = query(
        "SELECT source, count(*) / 2e6 AS rate FROM simulated_events GROUP BY 1", two_ruptures
    )
    assert dict(counts.to_numpy()) == pytest.approx(RATES, rel=0.02)


def test_controlling_earthquakes_and_epa(two_ruptures):
    rows = query("FROM controlling_earthquakes", two_ruptures).set_index("source")
    assert rows["median_g"].to_dict() == pytest.approx(MEDIANS, rel=1e-3)
    assert (rows["p84_g"] / rows["median_g"]).tolist() == pytest.approx([math.exp(0.5)] * 2)
    [epa_g] = query("FROM design_values", two_ruptures)["epa_g"]
    rate = sum(RATES[n] * norm.sf(math.log10(epa_g / (0.7 * m)) / 0.20) for n, m in MEDIANS.items())
    assert rate == pytest.approx(1 / 475, rel=0.01)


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


def test_simulation_agrees_with_the_integrator_for_any_number_of_threads(shared, monkeypatch):
    job = read_job(shared / "reference/national/job_disagg.ini")
    [(calculation, _)] = job.calculations
    simulation = Simulation(calculation, 187_500, seed=1)
    rates, _ = simulation.curves(job.sites)
    expected = calculation.curves(job.sites).annual_rate
    counted = expected * 187_500 > 10
    deviations = (rates - expected)[counted] / np.sqrt(expected[counted] / 187_500)
    assert abs(deviations).max() < 3.5
    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    assert (simulation.curves(job.sites)[0] == rates).all()


def test_the_published_hand_calculations(tmp_path):
    laws = ["--model", "EstevaVillaverde1973", "--model", "TaylorCastilloEtAl1992"]
    rows = psha(
        "-C", tmp_path, "scenario", "--mw", 5.7, "--distance", 30.42, *laws, "--format", "csv"
    ).frame()
    assert rows["median_cm_s2"].round(2).tolist() == [107.94, 178.86]
    assert round(100 * float(lifetime_probability(200, 50))) == 22
    assert (DesignRule().z_g(480), DesignRule().plateau_g(480)) == (360, 990)
    assert DesignRule(decay=2 / 3).spectrum_g(480, [0.2, 4]) == pytest.approx([990, 990 / 4])


def test_the_duration_factor_matches_integration_in_time():
    rng, time = np.random.default_rng(0), np.arange(12_000) * 0.005
    short, long = (
        np.convolve(rng.normal(size=12_000), np.hanning(20), "same") * (time < end)
        for end in (4, 25)
    )
    oscillator = ([0.1 * 2 * math.pi, 4 * math.pi**2], [1, 0.1 * 2 * math.pi, 4 * math.pi**2])
    energies = [(lsim(oscillator, ground, time)[1] ** 2).sum() for ground in (short, long)]
    assert duration_factor(short, 0.005, long, 0.005, 1.0) == pytest.approx(
        math.sqrt(energies[0] / energies[1]), rel=0.005
    )


def test_a_catalogue_event_is_shown_with_its_records(el_salvador, tmp_path):
    [event] = query(
        "SELECT DISTINCT event_id FROM flatfile WHERE dataset = 'cepeda-2004' AND mw > 7",
        el_salvador,
    )["event_id"]
    result = psha(
        "-C",
        el_salvador,
        "scenario",
        "--event",
        event,
        "--map",
        tmp_path / "map.png",
        "--format",
        "csv",
    )
    assert result.frame()["observed_g"].count() == 26
    assert "taken as a point" in result.err
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("table", "name", "shape"),
    [("hazard_contours", "c.gpkg", "MultiLineString"), ("design_values", "d.geojson", "Point")],
)
def test_maps_open_as_layers(el_salvador, tmp_path, table, name, shape):
    psha("-C", el_salvador, "export", table, tmp_path / name)
    layer = gpd.read_file(tmp_path / name)
    assert (layer.crs.to_epsg(), set(layer.geom_type)) == (4326, {shape})


@pytest.mark.parametrize(
    ("model", "weaker", "stronger"),
    [
        ("ZhaoEtAl2006SSlab", {"lon": 0.7, "depth_km": 50}, {"depth_km": 100}),
        ("BooreAtkinson2011", {"rake_deg": -90}, {}),
    ],
)
def test_the_controlling_earthquake_is_the_strongest_and_not_the_nearest(model, weaker, stronger):
    def median_g(*changes):
        usual = {"mw": 7.5, "annual_rate": 1, "lon": 0, "lat": 0, "depth_km": 10, "rake_deg": 0}
        source = RuptureList(
            name="s", regime="crust", ruptures=tuple(Rupture(**usual | c) for c in changes)
        )
        calculation = Calculation(
            sources=[source],
            logic_tree={"crust": [(published_model(model), 1)]},
            imts=["PGA"],
            levels_g=[0.1, 1],
        )
        return controlling_earthquakes(calculation, Sites(0, 0, 760))["median_g"][0]

    assert (
        median_g(weaker)
        < median_g(stronger)
        == median_g(weaker, stronger)
        == median_g(stronger, weaker)
    )


def test_a_repeated_return_period_counts_once(tmp_path):
    settings = (
        SETTINGS + FORMULA + "[calculations.c.disaggregation]\nreturn_periods_yr = [475, 475]"
    )
    psha(
        "-C", write_study(tmp_path, settings, {"sources.toml": SOURCES}), "run", "--until", "hazard"
    )
    assert query("SELECT sum(fraction) AS f FROM disaggregation GROUP BY kind", tmp_path)[
        "f"
    ].tolist() == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max = 3", "max = 1.2", "widen levels_g"),
        ("sigma = inf", "sigma = 0", "truncation_sigma cannot be 0"),
    ],
)
def test_design_values_that_would_come_out_low_are_refused(tmp_path, old, new, message):
    design = '[design]\ncalculation = "c"\nzone_contours_g = [0.5]\nzone_return_period_yr = 2475'
    write_study(tmp_path, SETTINGS.replace(old, new) + FORMULA + design, {"sources.toml": SOURCES})
    assert message in psha("-C", tmp_path, "run", fails=True).err

"""Curves by source and controlling earthquakes are kept while only rates move, and no number changes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from helpers import psha, write_study
from psha._kept import keeping_in
from psha.gmpe import Model, published_model
from psha.hazard import Calculation, SimpleFault, Sites, controlling_earthquakes
from psha.hazard._uncertainty import pieces_by_source
from psha.study import query
from small_studies import FORMULA, SETTINGS, SOURCES

from .test_kept_histograms import ZONE

ZONE = replace(ZONE, spacing_km=10)
FAULT = SimpleFault(
    **{
        name: getattr(ZONE, name)
        for name in ("regime", "magnitudes", "scaling", "top_km", "bottom_km")
    },
    name="fault",
    trace=((0, 0), (0.3, 0)),
    dip_deg=60,
    rake_deg=90,
)
SITES = Sites([0.1, 0.6], 0.1, 760)
TABLES = ("source_curves", "fractile_curves", "controlling_earthquakes")


def at_rates(source, *annual_rates, **more):
    return replace(source, magnitudes=replace(source.magnitudes, annual_rates=annual_rates), **more)


def calculation(sources=(ZONE, FAULT), **more):
    tree = {"crust": [(published_model("AkkarEtAlRhyp2014"), 1)]}
    return Calculation(sources=sources, logic_tree=tree, imts=["PGA"], levels_g=[0.01, 0.2], **more)


def results(sites=SITES, **changes):
    own = calculation(**changes)._known_as("the same models")
    curves = {piece.source: piece.mean.tolist() for piece in pieces_by_source(own, sites)}
    return curves, controlling_earthquakes(own, sites).to_dict("list")


def test_each_sources_curves_are_its_own_plain_sum():
    sources = ZONE, FAULT, at_rates(FAULT, 0.1, 0.04, name="faster")
    curves, _ = results(sources=sources)
    for source in sources:
        plain = calculation([source], method="sum").curves(SITES).annual_rate
        np.testing.assert_allclose(curves[source.name], plain, rtol=1e-3)


def test_new_rates_need_no_model(tmp_path, monkeypatch):
    busier = at_rates(ZONE, 0.31, 0.05), at_rates(FAULT, 0.2, 0.01)
    expected = results(sources=busier)
    with keeping_in(tmp_path, "1"):
        assert results() != expected
    monkeypatch.setattr(Model, "predict", lambda *_, **__: pytest.fail("it was asked again"))
    with keeping_in(tmp_path, "1"):
        assert results(sources=busier) == expected


@pytest.mark.parametrize(
    "change",
    [
        {"sources": (replace(ZONE, depths_km=(4, 8, 11)), FAULT)},
        {"sources": (replace(ZONE, depth_weights=(0.2, 0.3, 0.5)), FAULT)},
        {"sources": (replace(ZONE, depth_weights=(0, 0.5, 0.5)), FAULT)},
        {"sources": (ZONE, replace(FAULT, trace=((0, 0.01), (0.3, 0.01))))},
        {"sources": (ZONE, replace(FAULT, rake_deg=-90))},
        {"sources": (ZONE, at_rates(FAULT, 0.3, 0))},
        {"sources": (FAULT, ZONE)},
        {"sites": Sites([0.1, 0.6], 0.2, 760)},
        {"sites": Sites([0.1, 0.6], 0.1, 400)},
    ],
)
def test_what_they_depend_on_is_noticed(tmp_path, change):
    expected = results(**change)
    with keeping_in(tmp_path, "1"):
        results()
        assert results(**change) == expected


def test_so_is_which_of_two_sources_with_one_geometry_can_make_a_magnitude(tmp_path):
    small, large = (at_rates(FAULT, 0.1, rate) for rate in (0, 0.01))
    swapped = large, replace(small, name="other")
    expected = results(sources=swapped)
    with keeping_in(tmp_path, "1"):
        assert results(sources=(small, replace(large, name="other")))[1] != expected[1]
        assert results(sources=swapped) == expected


def test_a_study_notices_a_new_law_in_its_settings_or_in_a_file(tmp_path):
    def tables(folder, settings, median_g):
        law = "mw,distance_km,median_g,sigma\n" + "".join(
            f"{mw},{km},{median_g * mw / km},0.6\n" for mw in (5, 8) for km in (1, 100)
        )
        write_study(folder, settings, {"sources.toml": SOURCES, "law.csv": law})
        psha("-C", folder, "run", "--until", "hazard")
        return [query(f"FROM {table} ORDER BY ALL", folder) for table in TABLES]

    tabulated = SETTINGS + 'table = "law.csv"\ndistance = "rhypo"'
    steps = [(tabulated, 1), (tabulated, 2), (SETTINGS + FORMULA, 2)]
    for number, step in enumerate([*steps, (SETTINGS + FORMULA.replace("c1 = 3", "c1 = 2"), 2)]):
        updated, rebuilt = (tables(tmp_path / name, *step) for name in ("updated", str(number)))
        assert list(tmp_path.glob("updated/data_clean/cache/hazard/*.kept"))
        for first, second in zip(updated, rebuilt, strict=True):
            assert len(first)
            pd.testing.assert_frame_equal(first, second, check_exact=True)

"""OpenQuake jobs. jobs/mixed/openquake-*.csv are the engine's results, version 3.26.2."""

import shutil

import pandas as pd
import pytest

from helpers import ROOT, psha

MIXED = ROOT / "tests/jobs/mixed"


def curves(path):
    return pd.read_csv(path, comment="#").sort_values("lon", ignore_index=True)


def test_every_kind_of_source_agrees_with_the_engine(tmp_path):
    psha("run-job", MIXED / "job.ini", "--out", tmp_path)
    for imt, name in (("PGA", "pga"), ("SA(1.0)", "sa1")):
        found, expected = (
            curves(tmp_path / f"hazard_curve-mean-{imt}.csv"),
            curves(MIXED / f"openquake-{name}.csv"),
        )
        assert list(found) == list(expected)
        assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=0.01, abs=1e-5)


def edited(folder, name, old, new):
    shutil.copytree(MIXED, folder, dirs_exist_ok=True)
    text = (folder / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new))
    return folder / "job.ini"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "job.ini",
            "= classical",
            "= event_based",
            "calculation_mode = event_based is not supported",
        ),
        (
            "job.ini",
            "[erf]",
            "[erf]\nminimum_magnitude = 6",
            "minimum_magnitude = 6 could change the answer",
        ),
        (
            "job.ini",
            "[erf]",
            "[erf]\nnumber_of_logic_tree_samples = 9",
            "number_of_logic_tree_samples",
        ),
        ("job.ini", '"default": 250', '"default": [(5, 100), (8, 300)]', "depends on magnitude"),
        ("job.ini", '"PGA"', '"PGV"', "'PGV' is not a supported"),
        ("job.ini", "logscale(0.01, 0.6, 6)", "exit()", "not understood"),
        ("job.ini", "width_of_mfd_bin = 0.2", "", "must set width_of_mfd_bin"),
        (
            "model_tree.xml",
            "BooreEtAl2014",
            "ChiouYoungs2014",
            "line 5: unknown ground-motion model 'ChiouYoungs2014'",
        ),
        (
            "model_tree.xml",
            "BooreEtAl2014",
            "[BooreEtAl2014]\nregion = 'x'",
            "a model with parameters",
        ),
        ("model_tree.xml", "0.6<", "0.5<", "add up to 0.9"),
        (
            "source_tree.xml",
            '"sourceModel"',
            '"abGRAbsolute"',
            'uncertaintyType="abGRAbsolute" is not supported',
        ),
        (
            "faults.xml",
            "simpleFaultSource",
            "kiteFaultSource",
            "line 4: <kiteFaultSource> is not supported",
        ),
        (
            "faults.xml",
            "<rake>90</rake>",
            "<rake>90</rake><hypoList/>",
            "<hypoList> is not supported",
        ),
        ("zones.xml", "WC1994", "Leonard2014_SCR", "Leonard2014_SCR is not supported"),
        ("zones.xml", 'depth="55"', 'depth="155"', "depths_km must lie between"),
        ("sites.csv", "350", "3S0", "line 3: vs30 '3S0' is not a number"),
    ],
)
def test_what_would_change_the_answer_is_refused_by_name(tmp_path, name, old, new, message):
    assert (
        message
        in psha("run-job", edited(tmp_path, name, old, new), "--out", tmp_path, fails=True).err
    )


def test_a_probability_outside_the_curve_is_not_extrapolated(tmp_path):
    result = psha(
        "run-job", edited(tmp_path, "job.ini", "[erf]", "[erf]\npoes = 0.1 1e-9"), "--out", tmp_path
    )
    values = pd.read_csv(tmp_path / "hazard_map-mean.csv", comment="#")
    assert values["PGA-1e-09"].isna().all() and values["PGA-0.1"].notna().all()
    assert "outside their curves" in result.err

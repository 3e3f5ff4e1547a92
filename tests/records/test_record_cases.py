"""Small files on which a record came out wrong, was lost or was refused. Their true peaks are known."""

import shutil

import pytest

from helpers import psha, write_study
from psha.study import query

FIT = ("--form", "joyner-boore", "--fix", "c=-1,d=0", "--format", "csv")


@pytest.fixture(scope="module")
def cases(shared):
    return shared / "cases/records"


def run_study(cases, name, folder):
    shutil.copytree(cases / name, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    psha("-C", folder, "run", "--until", "records")
    return query("FROM flatfile", folder).fillna({"flags": ""})


@pytest.mark.parametrize(
    ("name", "options", "peaks_g"),
    [
        ("full_scale_g.anc", "", {"EW": 0.1, "VER": 0.05, "NS": 0.08}),
        ("full_scale_g.anc", "--unit cm/s2 --dt 0.01", [0.1, 0.05, 0.08]),
        ("six_columns.anc", "", [0.1, 0.05, 0.08, 0.1 / 3, 0.05 / 3, 0.08 / 3]),
        ("six_per_line.txt", "", [0.1]),
        ("long_header.txt", "--unit cm/s2", {"EW": 0.1, "NS": 0.08, "UD": 0.05}),
        ("sensitivity/XX.SENS..HNE.mseed", "", [0.04]),
        ("volumes_1_and_3.zip", "", [0.1] * 3),
        ("mseed_with_xml.zip", "", [0.1, 0.1, 0.05]),
        ("values_only_v1.raw", "", [0.1] * 3),
        ("uneven.smc", "", [0.1]),
        ("station_channel_word.v1", "", [0.1]),
        ("displacement_response/XX.DISP..ENE.mseed", "", [0.04]),
        ("sac_already_acceleration/AAA.HNE.sac", "", [0.10137]),
        ("stationxml_epoch_boundary/AAA.HNE.mseed", "", [0.10137]),
        ("esm_mixed_case.asc", "", [0.10137]),
    ],
)
def test_peaks(cases, name, options, peaks_g):
    found = psha("measure", cases / name, *options.split(), "--format", "csv").frame()
    if isinstance(peaks_g, dict):
        assert list(found["component"]) == list(peaks_g)
        peaks_g = list(peaks_g.values())
    assert list(found["pga_g"]) == pytest.approx(peaks_g, rel=0.01)


def test_refusals(cases, tmp_path):
    assert "is not supported" in psha("measure", cases / "corrected.V2A", fails=True).err
    settings = '[accelerograms.reading]\n"*" = { counts_per_m_s2 = 400000 }'
    files = {"accelerograms/a.mseed": (cases / "seismometer_HHE.mseed").read_bytes()}
    psha("-C", write_study(tmp_path, settings, files), "records")
    assert "seismometer" in query("FROM record_rejects", tmp_path)["reason"][0]


def test_a_study_of_troubled_records(cases, tmp_path):
    found = run_study(cases, "study_records", tmp_path)
    assert query("FROM record_rejects", tmp_path).empty
    flagged = found[found["flags"] != ""]
    assert sorted(zip(flagged["station"], flagged["flags"].str.split().str[0], strict=True)) == [
        ("BURST", "spike"),
        ("KIK001", "borehole"),
        ("NOISE", "noise"),
        ("WELL", "borehole"),
    ]
    sound = found[found["flags"] == ""].set_index("station")
    assert set(sound["event_id"]) == {"c:ev1"} and set(sound["mw"]) == {6.0}
    assert list(sound.loc[["AA.TWIN", "BB.TWIN"], "repi_km"]) == pytest.approx([22, 89], abs=0.5)
    assert list(sound.loc["PRUEBA", ["station_lon", "station_lat"]]) == [-89.0, 13.7]
    names = ["KIK001", "WELL", "DEADZ", "C123", "C23Z", "APART"]
    assert list(sound.loc[names, "pga_g"]) == pytest.approx([0.1] * 6, rel=0.03)


def test_two_events_and_two_formats(cases, tmp_path):
    assert list(run_study(cases, "study_two_events", tmp_path / "a")["flags"]) == ["second_event"]
    copies = run_study(cases, "study_two_formats", tmp_path / "b").sort_values("flags")
    assert list(copies["flags"]) == ["", "duplicate"] and copies["station"].nunique() == 1
    assert copies["duplicate_of"].iloc[1] == copies["record_id"].iloc[0]


@pytest.mark.parametrize(
    ("name", "options", "records", "a"),
    [
        ("percent_g.csv", "--unit %g", 64, -1.528),
        ("percent_g.csv", "", 64, -1.528),
        ("nga_rotd100.csv", "--component rotd100", 64, -1.449),
        ("esm_v_corner.csv", "--imt SA(5.0)", 32, None),
        ("gem_usable_period.csv", "--imt SA(5.0)", 32, None),
        ("esm_other_magnitudes.csv", "", 64, None),
        ("own_imt_headings.csv", "--unit g --imt SA(1.0)", 64, -1.829),
        ("nga_sub.csv", "--imt SA(1.0)", 64, -1.829),
    ],
)
def test_flatfiles(cases, name, options, records, a):
    found = psha("gmpe", "fit", cases / name, *FIT, *options.split()).frame().set_index("term")
    assert found["value"]["records"] == records
    assert a is None or found["value"]["a"] == pytest.approx(a, abs=0.001)


def test_flatfiles_that_are_not_what_was_asked(cases):
    def fit(name, *options):
        return psha("gmpe", "fit", cases / name, *FIT, *options, fails=True).err

    assert "vertical component" in fit("nga_vertical.csv")
    assert "rotd100 component, not rotd50" in fit("nga_rotd100.csv", "--component", "rotd50")
    assert "%g by its headings" in fit("percent_g.csv", "--unit", "g")
    ranked = psha("gmpe", "rank", cases / "nga_sub.csv", "--format", "csv").frame()
    assert set(ranked["regime"]) == {"inslab"}

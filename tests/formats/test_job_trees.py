"""Logic trees, sites and disaggregation of a job with one point rupture, against closed forms."""

import math

import numpy as np
import pandas as pd
import pytest

from helpers import psha

NRML = '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">{}</nrml>'
POINT = """<pointSource id="{}" tectonicRegion="crust"><pointGeometry><gml:Point><gml:pos>10.3 40</gml:pos></gml:Point>
<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth></pointGeometry>
<magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="6" maxMag="7"/>
<nodalPlaneDist><nodalPlane strike="0" dip="90" rake="0" probability="1"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth depth="10" probability="1"/></hypoDepthDist></pointSource>"""
JOB = {
    "calculation_mode": "classical",
    "sites": "10 40",
    "reference_vs30_value": 760,
    "gsim": "BooreEtAl2014",
    "source_model_logic_tree_file": "tree.xml",
    "width_of_mfd_bin": 1,
    "investigation_time": 10,
    "truncation_level": 3,
    "maximum_distance": 200,
    # Every earthquake exceeds it, so a curve is its source's rate.
    "intensity_measure_types_and_levels": '{"PGA": [0.0001]}',
}


def branch_set(kind, branches, attributes=""):
    each = (
        f'<logicTreeBranch branchID="b{value.replace(" ", "")}"><uncertaintyModel>{value}</uncertaintyModel>'
        f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>"
        for value, weight in branches.items()
    )
    return f'<logicTreeBranchSet uncertaintyType="{kind}" {attributes}>{"".join(each)}</logicTreeBranchSet>'


def run(folder, sets="", sources=1, **settings):
    model = "".join(POINT.format(number) for number in range(sources))
    (folder / "m.xml").write_text(NRML.format(f"<sourceModel>{model}</sourceModel>"))
    (folder / "tree.xml").write_text(
        NRML.format(f"<logicTree>{branch_set('sourceModel', {'m.xml': 1})}{sets}</logicTree>")
    )
    (folder / "job.ini").write_text(
        "[job]\n" + "".join(f"{k} = {v}\n" for k, v in (JOB | settings).items())
    )
    psha("run-job", folder / "job.ini", "--out", folder)
    return lambda name: pd.read_csv(folder / f"{name}.csv", comment="#")


def chance(a):
    return -math.expm1(-10 * (10 ** (a - 6) - 10 ** (a - 7)))


def test_the_mean_of_a_tree_too_large_to_list(tmp_path):
    sets = (
        branch_set("abGRAbsolute", {"3 1": 0.6, "4 1": 0.4}, f'applyToSources="{n}"')
        for n in range(40)
    )
    read = run(tmp_path, "".join(sets), 40, number_of_logic_tree_samples=10)
    expected = 1 - (1 - 0.6 * chance(3) - 0.4 * chance(4)) ** 40
    assert read("hazard_curve-mean-PGA").iloc[0, -1] == pytest.approx(expected, rel=1e-4)


def test_realisations_and_quantiles(tmp_path):
    sets = branch_set("abGRAbsolute", {"3 1": 0.6, "4 1": 0.4})
    sets += branch_set("maxMagGRAbsolute", {"7": 0.5, "8": 0.5}, 'applyToBranches="b41"')
    read = run(tmp_path, sets, individual_rlzs="true", quantiles="0.7", max="true")
    assert read("realizations")["weight"].tolist() == [0.6, 0.2, 0.2]
    single = [chance(3), chance(4), -math.expm1(-10 * (1e-2 - 1e-4))]
    found = [read(f"hazard_curve-rlz-00{number}-PGA").iloc[0, -1] for number in range(3)]
    assert found == pytest.approx(single, rel=1e-4)
    assert read("quantile_curve-0.7-PGA").iloc[0, -1] == pytest.approx(
        np.mean(single[:2]), rel=1e-4
    )
    assert read("hazard_curve-max-PGA").iloc[0, -1] == pytest.approx(single[2], rel=1e-4)


def test_a_region_and_several_vs30(tmp_path):
    grid = run(
        tmp_path, sites="", region="10 40, 10.5 40, 10.5 40.5, 10 40.5", region_grid_spacing=10
    )
    # 42.4 by 55.6 km and a margin of one spacing, at 100 km2 a site.
    assert len(grid("hazard_curve-mean-PGA")) == pytest.approx(46, abs=4)
    soils = run(
        tmp_path, override_vs30="300 760", intensity_measure_types_and_levels='{"PGA": [0.1]}'
    )
    soft, rock = soils("hazard_curve-mean-PGA").iloc[:, -1]
    assert soft > 1.3 * rock


def test_disaggregation_at_a_level_by_place_and_with_epsilon_star(tmp_path):
    settings = {
        "calculation_mode": "disaggregation",
        "intensity_measure_types_and_levels": "",
        "iml_disagg": '{"PGA": 0.15}',
    }
    settings |= {
        "mag_bin_width": 1,
        "distance_bin_width": 50,
        "coordinate_bin_width": 0.2,
        "num_epsilon_bins": 6,
    }
    spread = run(tmp_path, **settings)("Mag_Dist_Eps-mean-0").query("mean > 0")
    read = run(tmp_path, **settings, epsilon_star="true")
    [star] = read("Mag_Dist_Eps-mean-0").query("mean > 0").itertuples()
    assert (len(spread) > 1, star.eps) == (True, spread["eps"].min())
    assert star.mean == pytest.approx(read("hazard_curve-mean-PGA").iloc[0, -1], rel=0.002)
    [place] = read("Lon_Lat-mean-0").query("mean > 0").itertuples()
    assert (abs(place.lon - 10.3) < 0.27, place.lat) == (True, 40)

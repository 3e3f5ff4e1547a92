"""An event of doubtful size enters no rate."""

from helpers import ONE_CATALOGUE, comcat, psha, write_study
from psha.study import query
from small_studies import FORTY, SMOOTHED, ZONES

FIRST = ("first", "2005-05-05T01:02:03", 0.3, 0.3, 8, 6.8, "mww")
DOUBTFUL = ("doubtful", "2005-05-05T01:32:09", 0.3, 0.35, 8, 7.9, "mwp")


def test_it_neither_counts_among_all_events_nor_refuses_mw_max(tmp_path):
    settings = SMOOTHED + 'recurrence.rate_from = "all-events"\n' + ONE_CATALOGUE
    curves = []
    for name, events in {"without": [FIRST], "with": [FIRST, DOUBTFUL]}.items():
        files = {"zones.geojson": ZONES, "usgs/a.csv": comcat(*FORTY, *events)}
        folder = write_study(tmp_path / name, settings, files)
        result = psha("-C", folder, "run", "--until", "omissions")
        curves.append(query("FROM recurrence_curves ORDER BY mw", folder)["annual_rate"].tolist())
    assert curves[0] == curves[1]
    assert "a smaller one: usgs:doubtful" in result.err
    assert "large events of doubtful size, left out: 1 (" in result.out

import pytest

from helpers import psha, write_study
from small_studies import FORMULA, SETTINGS, SOURCES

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


@pytest.fixture(scope="session")
def two_ruptures(tmp_path_factory):
    files = {"sources.toml": SOURCES, "code.csv": "period_s,value_g\n0,0.4\n1,0.6\n"}
    folder = write_study(tmp_path_factory.mktemp("two"), SETTINGS + FORMULA + MORE, files)
    psha("-C", folder, "run")
    return folder

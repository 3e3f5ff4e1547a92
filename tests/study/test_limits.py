"""Inputs that are too large, or hostile, are refused."""

import gzip
import io
import zipfile

import pytest

from helpers import ONE_CATALOGUE, THREE_EVENTS, comcat, psha, write_study
from psha import InputError
from psha.core import limits
from psha.formats.openquake import job_sites
from psha.formats.openquake.job_ini import read_job
from psha.hazard import Calculation, GridSource, SimpleFault
from psha.pipelines import api
from psha.study import query
from small_studies import FORMULA, FORTY, SETTINGS, SMOOTHED, SOURCES, ZONES

from .processes import refused, start


def packed_zeros():
    return gzip.compress(bytes(2**24)) * 80


HAZARD, OUTLINE = SETTINGS + FORMULA, 'sites.grid_outline = "zones.geojson"\n'
SIZE = 'magnitudes = { kind = "exponential", annual_rate = 1, b_value = 1, mw_min = 5, mw_max = 8 }\nname = "s"\nregime = "crust"\nscaling = "WC1994"\ntop_km = 0\nbottom_km = 20\n'
AREA = f'[[sources]]\n{SIZE}kind = "area"\npolygon = [[0, 0], [2, 0], [2, 2], [0, 2]]\nspacing_km = 0.2\ndepths_km = [5]\nplanes = [{{ strike_deg = 0, dip_deg = 90, rake_deg = 0 }}]'
FAULT = f'[[sources]]\n{SIZE}kind = "simple_fault"\ntrace = [[0, 0], [2, 0]]\ndip_deg = 90\nrake_deg = 0\nmesh_km = 1e-5'


@pytest.mark.parametrize(
    ("settings", "name", "content", "message"),
    [
        (ONE_CATALOGUE, "usgs/a.gz", packed_zeros, "over 1 GiB"),
        (ONE_CATALOGUE, "usgs/a.csv", lambda: "x" * 5_000_000, "1,000,000 characters"),
        (
            OUTLINE + "sites.grid_spacing_km = 0.1\n" + HAZARD,
            "sources.toml",
            lambda: SOURCES,
            "sites are over the limit",
        ),
        (HAZARD, "sources.toml", lambda: AREA, "ruptures are over the limit"),
        (HAZARD, "sources.toml", lambda: FAULT, "raise mesh_km"),
        (
            HAZARD + "[calculations.c.simulation]\nyears = 1e12",
            "sources.toml",
            lambda: SOURCES,
            "years",
        ),
    ],
    ids=["unpacked size", "line length", "sites", "ruptures", "mesh", "simulated years"],
)
def test_limits_refuse_under_a_memory_cap(tmp_path, settings, name, content, message):
    write_study(tmp_path, settings, {name: content(), "zones.geojson": ZONES})
    assert message in refused(start(tmp_path, "run", limit=("RLIMIT_DATA", 1200 * 2**20)))


def forbid(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_: pytest.fail(f"{name} was called"))


def site_file(count):
    return "".join(f"0,{i / 100}\n" for i in range(count))


@pytest.mark.parametrize(
    ("settings", "rows"),
    [('sites.file = "sites.csv"\n', 31), ('sites.file = "sites.csv"\n', 30), (OUTLINE, 0)],
    ids=["file", "file and named site", "grid"],
)
def test_too_many_sites_are_refused_before_any_stage(tmp_path, monkeypatch, settings, rows):
    monkeypatch.setattr(limits, "SITES", 30)
    files = {"sources.toml": SOURCES, "sites.csv": site_file(rows), "zones.geojson": ZONES}
    result = psha("-C", write_study(tmp_path, settings + HAZARD, files), "run", fails=True)
    assert "sites are over the limit of 30" in result.err
    assert "rows of" not in result.out + result.err
    psha("-C", tmp_path, "run", "--until", "sources")  # These stages do not use the sites.


def test_sites_at_the_limit_run_and_are_not_counted_again_when_up_to_date(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SITES", 30)
    files = {"sources.toml": SOURCES, "sites.csv": site_file(29)}
    write_study(tmp_path, 'sites.file = "sites.csv"\n' + HAZARD, files)
    psha("-C", tmp_path, "run", "--until", "hazard")
    assert len(query("FROM sites", tmp_path)) == 30
    forbid(monkeypatch, api, "check_limits")
    psha("-C", tmp_path, "run", "--until", "hazard")


@pytest.mark.parametrize(
    ("method", "spacing"), [("uniform", "spacing_km = 10"), ("smoothed", "spacing_deg = 0.1")]
)
def test_a_zones_grid_is_counted_before_it_is_built(tmp_path, monkeypatch, method, spacing):
    settings = (
        SMOOTHED.replace("smoothed", method)
        + f"sources.grid.{spacing}\nsites.named.here = [0, 0]\n"
        + 'calculations.c = { sources = "grid", models = "BooreAtkinson2011" }\n'
        + ONE_CATALOGUE
    )
    write_study(tmp_path, settings, {"usgs/a.csv": comcat(*FORTY), "zones.geojson": ZONES})
    psha("-C", tmp_path, "run", "--until", "sources")
    [source] = api.open_study(tmp_path).calculation("c").sources
    count = len(source.points)
    monkeypatch.setattr(limits, "EPICENTRES", count)
    psha("-C", tmp_path, "sources", "--force")
    monkeypatch.setattr(limits, "EPICENTRES", count - 1)
    forbid(monkeypatch, GridSource, "__post_init__")
    message = psha("-C", tmp_path, "sources", "--force", fails=True).err
    assert f"{count:,} or more epicentres" in message
    assert f"raise {spacing.split()[0]}" in message


def test_a_faults_ruptures_are_counted_before_its_mesh_is_built(tmp_path, monkeypatch):
    forbid(monkeypatch, SimpleFault, "_lay_mesh")
    write_study(tmp_path, HAZARD, {"sources.toml": FAULT.replace("1e-5", "0.04")})
    assert "ruptures are over the limit" in psha("-C", tmp_path, "run", fails=True).err


@pytest.mark.parametrize(
    ("simulation", "limit"),
    [("{ years = 1e8 }", "1,000,000,000"), ("{ years = 1e7, keep_events = true }", "30,000,000")],
)
def test_a_simulation_is_refused_before_any_calculation(tmp_path, monkeypatch, simulation, limit):
    forbid(monkeypatch, Calculation, "tiles")
    later = f'[calculations.later]\nsources = "own"\nmodels = "law"\nsimulation = {simulation}'
    write_study(tmp_path, HAZARD + later, {"sources.toml": SOURCES.replace("0.02", "20")})
    message = psha("-C", tmp_path, "run", fails=True).err
    assert f"simulated events are over the limit of {limit}" in message


JOB = """[general]
calculation_mode = classical
source_model_file = model.xml
gsim = BooreAtkinson2011
intensity_measure_types_and_levels = {"PGA": [0.1, 0.2]}
truncation_level = 3
investigation_time = 50
maximum_distance = 200
reference_vs30_value = 760
width_of_mfd_bin = 0.1
area_source_discretization = 20
"""
AREA_XML = """<areaSource id="{0}" name="a" tectonicRegion="Active Shallow Crust"><areaGeometry>
<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>{0} 0 {0} 1 {1} 1 {1} 0</gml:posList>
</gml:LinearRing></gml:exterior></gml:Polygon>
<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth></areaGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="5" maxMag="6"/>
<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth probability="1" depth="10"/></hypoDepthDist></areaSource>"""


def write_job(folder, sites):
    areas = "".join(AREA_XML.format(west, west + 1) for west in range(5))
    (folder / "model.xml").write_text(
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">'
        f'<sourceModel name="m">{areas}</sourceModel></nrml>'
    )
    (folder / "sites.csv").write_text("lon,lat\n" + site_file(31))
    (folder / "job.ini").write_text(JOB + sites)
    return folder / "job.ini"


@pytest.mark.parametrize(
    "sites",
    [
        "sites_csv = sites.csv",
        "site_model_file = sites.csv",
        "region = 0 0, 0 1, 1 1, 1 0\nregion_grid_spacing = 10",
    ],
)
def test_a_job_with_too_many_sites_is_refused_as_it_is_read(tmp_path, monkeypatch, sites):
    monkeypatch.setattr(limits, "SITES", 30)
    forbid(monkeypatch, job_sites, "_columns")
    with pytest.raises(InputError, match="sites are over the limit of 30"):
        read_job(write_job(tmp_path, sites))


def test_a_large_site_model_may_serve_a_few_sites(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SITES", 30)
    job = read_job(write_job(tmp_path, "site_model_file = sites.csv\nsites = 0 0.1"))
    assert len(job.sites) == 1


def test_a_job_stops_reading_sources_at_the_limit(tmp_path, monkeypatch):
    path = write_job(tmp_path, "sites = 0 0")
    first = read_job(path).calculation.sources[0]
    count = len(first.epicentres()[0])
    monkeypatch.setattr(limits, "EPICENTRES", count)
    with pytest.raises(InputError, match=f"{2 * count:,} or more epicentres"):
        read_job(path)


def test_an_archive_writes_nothing_and_entities_are_not_resolved(tmp_path):
    (secret := tmp_path / "secret.txt").write_text("SECRET")
    quakeml = f"""<?xml version="1.0"?><!DOCTYPE q [<!ENTITY x SYSTEM "{secret.as_uri()}">]>
    <quakeml xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters><event publicID="smi:a/q">
    <description><text>in &x;</text></description><origin publicID="smi:a/o"><time><value>2010-01-01T00:00:00Z</value></time>
    <latitude><value>13</value></latitude><longitude><value>-89</value></longitude></origin></event></eventParameters></quakeml>"""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("../../escaped.csv", THREE_EVENTS)
        archive.writestr("q.xml", quakeml)
    psha(
        "-C",
        write_study(tmp_path / "s", files={"usgs/a.zip": packed.getvalue()}),
        "run",
        "--until",
        "ingest",
    )
    reports = query("FROM reports", tmp_path / "s")
    assert len(reports) == 4
    assert "SECRET" not in reports.to_csv()
    assert not list(tmp_path.rglob("escaped*"))


@pytest.mark.parametrize(
    "formula",
    [
        "a + __import__('pathlib').Path('ran').touch()",
        "a + mw.__class__",
        "a + [x for x in mw]",
        "a + (lambda: 1)()",
    ],
)
def test_a_formula_cannot_run_code(tmp_path, monkeypatch, formula):
    monkeypatch.chdir(tmp_path)
    records = "event_id,station,mw,rrup_km,pga_geometric_mean_g\n" + "".join(
        f"e{i},s{i},{5 + i / 5},{10 + i},0.1\n" for i in range(9)
    )
    fit = f'flatfiles.f.files = "f.csv"\n[fits.f]\nformula = "{formula}"\nterms = "a"\nunit = "g"\ndistance = "rrup"'
    assert (
        "fit 'f'"
        in psha("-C", write_study(tmp_path, fit, {"f.csv": records}), "run", fails=True).err
    )
    assert not (tmp_path / "ran").exists()

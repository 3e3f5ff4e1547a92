"""Inputs that are too large, or hostile, are refused."""

import gzip
import io
import zipfile

import pytest

from helpers import ONE_CATALOGUE, THREE_EVENTS, psha, write_study
from psha.study import query
from small_studies import FORMULA, SETTINGS, SOURCES, ZONES

from .processes import refused, resource, start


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
    assert message in refused(start(tmp_path, "run", limits=[(resource.RLIMIT_DATA, 1200 * 2**20)]))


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

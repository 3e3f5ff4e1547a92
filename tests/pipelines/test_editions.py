"""Freezing a study, restoring it, and comparing with it. All the data are made up."""

import json
import shutil
import unicodedata
import zipfile
from datetime import UTC, datetime
from hashlib import sha256
from importlib.metadata import version

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from helpers import ONE_CATALOGUE, THREE_EVENTS, comcat, psha, read_tables, try_to_link, write_study
from psha import InputError, StudyWarning, open_study
from psha.core.files import not_for_windows
from psha.pipelines import hazard
from psha.pipelines.stages import STAGES
from psha.pipelines.steps.comparison import freezing
from psha.services.downloads import Request, store_download
from psha.study import restore_study
from psha.study.study import Study
from small_studies import FORMULA, FORTY, SMOOTHED, SOURCES, ZONES, one_event
from small_studies import SETTINGS as OWN_SOURCES

SETTINGS = f"""title = "A made-up town"
{SMOOTHED.replace("zones.geojson", "geo/zones.shp")}
sites = {{ named.town = [0, 0], grid_outline = "geo/zones.shp", grid_spacing_km = 25 }}
{ONE_CATALOGUE}
[calculations.c]
sources = "grid"
models = "law"
samples = 0
levels_g = {{ min = 0.001, max = 10, count = 100 }}
[laws.law]
form = "eqrisk"
coefficients.PGA = {{ c1 = 2.0, c2 = 1, c3 = -1, r0 = 10, sigma = 0.5 }}
"""
SECRET = "hunter2"
NOT_INPUTS = {"logins.txt": SECRET, ".netrc": SECRET, "usgs/.env": SECRET}
INPUTS = {
    "study.toml",
    "usgs/año.csv",
    "usgs/linked.csv",
    "downloads/usgs/20100101T000000000000.zip",
    *(f"geo/zones.{ending}" for ending in ("shp", "dbf", "shx", "prj", "cpg")),
}


def run(folder):
    return psha("-C", folder, "run", "--until", "changes").out


def download(folder, service="https://example.org/fdsnws/event/1"):
    times = {"asked": datetime(2010, 1, 1), "start": datetime(2000, 1, 1)}
    request = Request(service=service, selection={}, whole_from=None, latest_update=None, **times)
    store_download(Study(folder), "usgs", request, {"a.csv": comcat(FORTY[1]).encode()})


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(path, contents):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return path


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A study with a shapefile, a link, a download, a note and private files. Tests do not change it."""
    root = tmp_path_factory.mktemp("frozen")
    files = {"usgs/año.csv": comcat(*FORTY[2:]), "geo/README.md": "Credit", **NOT_INPUTS}
    folder = write_study(root / "study", SETTINGS, files)
    gpd.read_file(ZONES).to_file(folder / "data_raw/geo/zones.shp")
    (root / "elsewhere.csv").write_text(comcat(FORTY[0]))
    if not try_to_link(linked := folder / "data_raw/usgs/linked.csv", root / "elsewhere.csv"):
        (root / "elsewhere.csv").rename(linked)
    download(folder)
    run(folder)
    return folder


@pytest.fixture(scope="module")
def edition(study):
    path = study.parent / "2026.zip"
    said = psha("-C", study, "freeze", path, "--author", "Instituto Sísmico", "--author", "MARN")
    assert "not in the edition: data_raw/logins.txt\n" in said.err
    assert said.out.encode() == members(path)["edition/CITATION.txt"]
    return path


@pytest.fixture
def restored(edition, tmp_path):
    restore_study(tmp_path / "restored", edition)
    return tmp_path / "restored"


def test_a_study_with_every_section_is_restored_with_identical_tables(complete, tmp_path):
    with pytest.warns(StudyWarning, match="no stage reads these files.*spare/"):
        citation = open_study(complete).freeze(tmp_path / "e.zip")
    assert citation in psha("init", tmp_path / "new", "--from", tmp_path / "e.zip").out
    said = psha("-C", tmp_path / "new", "run", "--until", "compare").out
    names = [table for stage in STAGES if not stage.follows_all for table in stage.tables]
    assert "This run reproduces the edition 'e'" in said
    assert f"all {len(names)} tables are identical" in said
    expected = read_tables(complete, names)
    for name, rows in read_tables(tmp_path / "new", names).items():
        pd.testing.assert_frame_equal(rows, expected[name], check_exact=True, obj=name)


def test_what_an_edition_holds(study, edition):
    contents = members(edition)
    manifest = json.loads(contents["edition/edition.json"])
    assert set(manifest["inputs"]) == {f"data_raw/{name}" for name in INPUTS}
    frozen = {name for name in contents if not name.startswith("edition/")}
    assert frozen == {*manifest["inputs"], "data_raw/geo/README.md"}
    for name, entry in manifest["inputs"].items():
        assert contents[name] == (study / name).read_bytes()
        assert entry["sha256"] == sha256(contents[name]).hexdigest()
    for private in (SECRET, str(study.parent)):
        assert not [name for name, content in contents.items() if private.encode() in content]
    # psha needs pyproj only through geopandas, and pytest only for these tests.
    for package in ("numpy", "pyproj"):
        assert f"\n{package}=={version(package)}\n" in contents["edition/constraints.txt"].decode()
    assert "pytest" not in manifest["packages"]
    assert manifest["headline"].startswith("At town")
    today = datetime.now(UTC)
    assert contents["edition/CITATION.txt"].decode() == (
        f"Instituto Sísmico; MARN ({today.year}). A made-up town. Edition 2026, frozen on {today:%Y-%m-%d}. "
        f"Computed with psha {manifest['platform']['psha']}. ID {manifest['id']}.\n"
    )


def test_an_edited_study_says_so_once_and_is_compared_with_its_edition(restored, edition):
    study = open_study(restored)
    assert not (restored / "data_raw/usgs/linked.csv").is_symlink()
    assert study.check_edition().state == "unfinished"
    assert "reproduces" not in psha("-C", restored, "run", "--until", "merge").out
    assert "This run reproduces the edition '2026'" in run(restored)

    stronger = SETTINGS.replace("c1 = 2.0", "c1 = 2.4055")  # ln 1.5 more
    write_study(restored, stronger)
    assert study.check_edition().state == "edited"
    said = run(restored)
    assert "no longer the edition '2026'" in said and "study.toml is changed. `psha diff" in said
    assert "reproduce" not in said
    for name in (edition, "edition"):
        tables = study.diff(name)
        assert tables["settings"]["setting"].tolist() == ["laws.law.coefficients.PGA.c1"]
        assert tables["events"].empty and tables["rates"]["ratio"].tolist() == [1]
        for table in ("hazard", "ratio_map"):
            assert len(tables[table]) > 7
            assert tables[table]["ratio"].to_numpy() == pytest.approx(1.5, rel=0.003)

    write_study(restored, SETTINGS, {"usgs/b.csv": one_event("2009-03-01")})
    assert "edition" not in run(restored).replace(str(restored), "")
    assert "usgs/b.csv is new" in study.check_edition().message
    study.freeze(later := restored / "2027.zip")
    said = psha("diff", edition, later, "--out", restored / "out").out
    assert "Events: 1 added" in said and "Edition 2027" in said
    assert (restored / "out/ratio-c.png").stat().st_size > 10_000

    (restored / "data_raw/usgs/b.csv").unlink()
    assert "This run reproduces" in run(restored)
    (restored / "edition/edition.json").write_text("{")
    assert "cannot be checked" in psha("-C", restored, "run", "--until", "changes").err


@pytest.mark.parametrize(
    ("factor", "state", "words"),
    [
        (1 + 1e-9, "reproduced", "to within 0.01 %. These tables are not identical: hazard_map."),
        (1.02, "different", "does NOT reproduce .* hazard, at .* by up to 2 %; map, at "),
    ],
)
def test_other_versions_give_other_numbers(study, tmp_path, monkeypatch, factor, state, words):
    installed, integrate = freezing.package_versions(), hazard.run

    def integrate_otherwise(study, store):
        integrate(study, store)
        store.connection.execute("UPDATE hazard_map SET value_g = value_g * ?", [factor])

    monkeypatch.setattr(freezing, "package_versions", lambda: installed | {"numpy": "1.0"})
    monkeypatch.setattr(hazard, "run", integrate_otherwise)
    psha("-C", study, "freeze", tmp_path / "old.zip")
    cause = f"made with numpy 1.0 (here {np.__version__})"
    assert cause in psha("init", tmp_path, "--from", tmp_path / "old.zip").err
    said, check = run(tmp_path), open_study(tmp_path).check_edition()
    assert check.state == state and check.message in said and cause in said
    assert pd.Series(said).str.contains(words).item(), said


@pytest.mark.parametrize(
    ("rename", "litter"),
    [
        (lambda name: "2026/" + unicodedata.normalize("NFD", name), "__MACOSX/2026/edition/._edition.json"),
        (lambda name: "2026 (1)\\" + name.replace("/", "\\"), "2026 (1)\\data_raw\\Thumbs.db"),
        (lambda name: name.encode("cp850").decode("cp437").replace("ñ", "¤"), "data_raw/.DS_Store"),
    ],
    ids=["macOS", "PowerShell", "another code page"],
)  # fmt: skip
def test_an_edition_that_was_zipped_again(edition, restored, tmp_path, rename, litter):
    contents = {rename(name): content for name, content in members(edition).items()}
    again = zipped(tmp_path / "again.zip", contents | {litter: "x", rename("data_raw/"): ""})
    assert "warning" not in psha("init", tmp_path / "new", "--from", again).err
    assert files_in(tmp_path / "new") == files_in(restored) == members(edition)


def test_an_unpacked_edition_with_a_file_added(edition, restored, tmp_path):
    (restored / "data_raw/usgs/more.csv").write_text(THREE_EVENTS)
    with pytest.warns(StudyWarning, match="left out: data_raw/usgs/more.csv"):
        restore_study(tmp_path / "new", restored)
    assert files_in(tmp_path / "new") == members(edition)


def with_manifest(contents, sealed=False, **changes):
    manifest = json.loads(contents["edition/edition.json"]) | changes
    if sealed:
        text = json.dumps(manifest | {"id": ""}, sort_keys=True)
        manifest["id"] = sha256(text.encode()).hexdigest()[:16]
    return contents | {"edition/edition.json": json.dumps(manifest)}


def listing(name):
    entry = {"sha256": sha256(b"x").hexdigest(), "size": 1}
    return lambda c: with_manifest(c, sealed=True, other_files={name: entry}) | {"x": "x"}


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda c: c | {"data_raw/study.toml": SETTINGS.replace("2.0", "2.1")}, "frozen: data_raw/study.toml"),
        (lambda c: {k: v for k, v in c.items() if ".dbf" not in k}, "missing.*geo/zones.dbf"),
        (lambda c: c | {"edition/hazard.csv": ""}, "edition/hazard.csv"),
        (lambda c: with_manifest(c, headline="It is safe."), "edition.json was edited"),
        (lambda c: with_manifest(c, format=2), "upgrade psha"),
        (lambda c: c | {"edition/edition.json": "[]"}, "edition.json is damaged"),
        (lambda c: {"a.csv": THREE_EVENTS}, "not an edition"),
        (lambda c: {f"{top}/{k}": v for top in "ab" for k, v in c.items()}, "several editions"),
        (lambda c: c | {"../out.txt": "x"}, "outside"),
        (listing("data_raw/../../out.txt"), "outside"),
        (listing("data_raw/..\\..\\out.txt"), "outside"),
        (listing("C:/out.txt"), "outside"),
        (listing("script.py"), "outside"),
    ],
)  # fmt: skip
def test_a_spoilt_edition_restores_nothing(edition, tmp_path, spoil, words):
    spoilt = zipped(tmp_path / "e.zip", spoil(members(edition)))
    with pytest.raises(InputError, match=f"e.zip: .*{words}"):
        restore_study(tmp_path / "new", spoilt)
    assert list(tmp_path.iterdir()) == [spoilt]


@pytest.mark.filterwarnings("ignore::psha.StudyWarning")
def test_a_damaged_zip_is_refused_or_restored_exactly(edition, tmp_path, monkeypatch):
    # This only saves time.
    monkeypatch.setattr("psha.study.edition_manifest.other_versions", lambda _: [])
    whole, expected, refused = edition.read_bytes(), members(edition), 0
    # Half of the changed bytes are in the zip's directory, at its end.
    places = np.random.default_rng(0).integers(0, [len(whole), 1500], (40, 2)).ravel()
    for number, place in enumerate(places):
        damaged = bytearray(whole)
        damaged[-1 - place] ^= 0xFF
        (tmp_path / "e.zip").write_bytes(damaged if number else whole[: len(whole) // 2])
        try:
            restore_study(folder := tmp_path / str(number), tmp_path / "e.zip")
            assert files_in(folder) == expected
        except InputError:
            refused += 1
            assert not folder.exists()
    assert refused > 30


@pytest.mark.parametrize(
    "name", ["data_raw/usgs/mine.csv", "edition/notes.txt", "data_clean/psha.duckdb", "data_raw"]
)
def test_no_edition_is_restored_among_another_studys_files(edition, tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert "exists already" in psha("init", tmp_path, "--from", edition, fails=True).err
    assert files_in(tmp_path) == {name: b"mine"}


def test_an_example_and_an_edition_exclude_each_other(edition, tmp_path):
    said = psha("init", tmp_path, "--from", edition, "--example", "empty", fails=True).err
    assert "not both" in said


def test_freezing_replaces_no_file(study, edition, tmp_path):
    before = edition.read_bytes()
    psha("-C", study, "freeze", edition, "--author", "Instituto Sísmico", "--author", "MARN")
    mine = zipped(tmp_path / "mine.zip", {"a": "mine"})
    for path, words in (
        (edition, "replaces no file"),  # With no authors it is another edition.
        (mine, "replaces no file"),
        (study / "data_raw/usgs/e.zip", "would be read as input"),
        (tmp_path / "e", "must end in .zip"),
    ):
        assert words in psha("-C", study, "freeze", path, fails=True).err
    assert edition.read_bytes() == before and members(mine) == {"a": b"mine"}


@pytest.mark.parametrize(
    "settings", [ONE_CATALOGUE, OWN_SOURCES + FORMULA], ids=["no hazard", "no catalogue"]
)
def test_a_study_that_lacks_some_results_in_spanish(tmp_path, settings):
    files = {"usgs/a.csv": THREE_EVENTS, "sources.toml": SOURCES}
    run(write_study(tmp_path, f'language = "es"\n{settings}', files))
    assert "Edición e, fijada el" in psha("-C", tmp_path, "freeze", tmp_path / "e.zip").out
    assert "Para restaurar" in members(tmp_path / "e.zip")["edition/README.txt"].decode()
    said = psha("-C", tmp_path, "diff", "e.zip", ".").out
    assert "Settings: the same" in said and "Events: the same" in said


def test_what_cannot_be_frozen(tmp_path):
    folder = write_study(tmp_path / "study", files={"usgs/a.csv": THREE_EVENTS})
    shutil.copy(folder / "data_raw/usgs/a.csv", tmp_path)

    def refusal():
        said = psha("-C", folder, "freeze", tmp_path / "e.zip", fails=True).err
        assert SECRET not in said and not (tmp_path / "e.zip").exists()
        return said

    assert "no results yet" in refusal()
    psha("-C", folder, "run", "--until", "merge")
    assert "homogenise is stale (never run)" in refusal()
    run(folder)
    for address in (f"https://me:{SECRET}@example.org", f"https://example.org/?a=1&token={SECRET}"):
        write_study(folder, f"{ONE_CATALOGUE}# fdsn = '{address}'")
        assert "study.toml, line 3: this address holds a login" in refusal()
    write_study(folder, files={"usgs/README.md": f"From {address}"})
    assert "usgs/README.md, line 1: this address" in refusal()
    (folder / "data_raw/usgs/README.md").unlink()
    for pattern in ("../../a.csv", (folder / "data_raw/usgs").as_posix()):
        write_study(folder, ONE_CATALOGUE.replace("usgs/*", pattern))
        assert f"unlike {pattern}. Copy" in refusal()
    download(write_study(folder), f"https://me:{SECRET}@example.org")
    assert "ingest is stale (changed: downloads/usgs/" in refusal()
    run(folder)
    assert "take it out of request.json" in refusal()
    with pytest.raises(InputError, match="not restored from an edition"):
        open_study(folder).check_edition()


def test_the_names_that_windows_cannot_hold():
    bad = ["d/2001-01-13T17:33.csv", "d/A.csv", "d/a.csv", "d/aux.csv", "d./b.csv"]
    assert not_for_windows([*bad, "d/año.csv", "d/auxiliary.csv", "d/a b.csv"]) == bad

"""Whatever was done to the database, the next run puts it right, and the analyst's work survives."""

import shutil

import duckdb
import pytest

from helpers import THREE_EVENTS, link_or_skip, psha, write_study
from psha.study import query
from psha.study.database_file import tells_of_damage

TABLES = ("catalogue", "reports", "raw_files", "origins", "warnings", "sites", "hazard_map")


def run(folder):
    return psha("-C", folder, "run", "--until", "design")


def contents(folder):
    return {table: query(f"FROM {table} ORDER BY ALL", folder).to_csv() for table in TABLES}


def execute(folder, sql):
    with duckdb.connect(folder / "data_clean/psha.duckdb") as client:
        client.execute(sql)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    run(folder := write_study(tmp_path_factory.mktemp("study"), files={"usgs/a.csv": THREE_EVENTS}))
    execute(
        folder,
        "CREATE TABLE notes AS SELECT 'mine' AS note; CREATE VIEW big AS FROM catalogue WHERE mw > 7",
    )
    return folder, contents(folder)


@pytest.fixture
def study(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "study")


@pytest.mark.parametrize(
    ("edit", "kept"),
    [
        ("DELETE FROM report_versions WHERE id = 'a'", None),
        ("UPDATE raw_files SET rows_read = 99", None),
        ("DELETE FROM warnings", None),
        ("INSERT INTO hazard_map (value_g) VALUES (9)", None),
        ("DROP TABLE origins", None),
        ("DROP TABLE runs", None),
        ("DROP TABLE psha_format", None),
        ("DROP VIEW catalogue", None),
        ("CREATE OR REPLACE MACRO distance_km(a, b, c, d) AS 0", None),
        ("CREATE OR REPLACE VIEW catalogue AS SELECT 'mine' AS note", "catalogue_kept_1"),
        ("DROP VIEW catalogue; CREATE TABLE catalogue AS FROM notes", "catalogue_kept_1"),
        ("ALTER TABLE origins ADD COLUMN note VARCHAR DEFAULT 'mine'", "origins_kept_1"),
        (
            "CREATE OR REPLACE TABLE Sites AS FROM notes; CREATE INDEX i ON sites (note)",
            "sites_kept_1",
        ),
        (
            "CREATE OR REPLACE TABLE sites AS FROM notes; CREATE TABLE sites_kept_1 (x INT)",
            "sites_kept_2",
        ),
    ],
)
def test_an_edit_is_undone(original, study, edit, kept):
    execute(study, edit)
    said = run(study).err
    assert contents(study) == original[1]
    assert query("SELECT distance_km(0, 0, 0, 1)", study).iat[0, 0] == pytest.approx(111.195, 1e-4)
    assert len(query("FROM notes, big", study)) == 1
    if kept:
        assert kept in said
        assert set(query(f"FROM {kept}", study)["note"]) == {"mine"}
    assert run(study).err.count("up to date") == 5


def test_a_reader_is_told_of_an_altered_view_or_a_dropped_table(study):
    execute(study, "CREATE OR REPLACE VIEW catalogue AS FROM origins LIMIT 1; DROP TABLE event_mw")
    assert "`psha run` restores them: catalogue" in psha("-C", study, "sql", "FROM catalogue").err
    status = psha("-C", study, "status", "--format", "csv")
    assert "catalogue, event_mw" in status.err
    assert status.frame().set_index("stage").loc["homogenise", "state"] == "stale"


@pytest.mark.parametrize("share", [0, 0.001, 0.5])
def test_a_file_cut_short_is_set_aside_and_rebuilt(original, study, share):
    path = study / "data_clean/psha.duckdb"
    path.write_bytes(damaged := path.read_bytes()[: int(share * path.stat().st_size)])
    (study / "data_clean/.lock").write_bytes(b"")
    for command in (["status"], ["sql", "FROM catalogue, reports, notes"]):
        assert "is damaged. `psha run` will" in psha("-C", study, *command, fails=True).err
    assert "damaged, so it is set aside" in run(study).err
    assert contents(study) == original[1]
    [aside] = study.glob("data_clean/psha.damaged-*.duckdb")
    assert aside.read_bytes() == damaged
    assert query("FROM runs", study)["stage"].tolist().count("ingest") == 2


@pytest.mark.parametrize(
    ("location", "reason", "is_damage"),
    [
        (900, "Se ha alcanzado el final del archivo.", True),
        (800, "El nombre de red especificado ya no está disponible.", False),
    ],
)
def test_on_windows_a_failed_read_is_damage_only_beyond_the_files_end(
    tmp_path, location, reason, is_damage
):
    (path := tmp_path / "psha.duckdb").write_bytes(bytes(1000))
    text = f'Could not read file "{path}" (error in ReadFile(location: {location}, nr_bytes: 200)): {reason}'
    assert tells_of_damage(duckdb.IOException(text), path) == is_damage


def test_the_analysts_tables_are_saved_from_a_file_with_one_bad_block(original, study):
    path = study / "data_clean/psha.duckdb"
    with duckdb.connect(path, read_only=True) as client:
        [(block,)] = client.sql(
            "SELECT max(block_id) FROM pragma_storage_info('origins')"
        ).fetchall()
    with path.open("rb+") as file:
        file.seek(3 * 4096 + block * 2**18 + 100)  # Three headers come before the blocks.
        file.write(b"damage")
    assert "could still be read: notes, big" in run(study).err
    assert contents(study) == original[1]
    assert len(query("FROM notes, big", study)) == 1


def test_a_link_to_the_database_is_followed(study, tmp_path):
    link = study / "data_clean/psha.duckdb"
    link_or_skip(link, target := link.rename(tmp_path / "elsewhere.duckdb"))
    write_study(study, files={"usgs/a.csv": THREE_EVENTS.replace("7.7", "7.9")})
    run(study)
    assert link.is_symlink()
    with duckdb.connect(target, read_only=True) as client:
        assert client.sql("SELECT max(mw) FROM catalogue").fetchall() == [(7.9,)]

"""The database's format: numbered migrations, then the views."""

import re
from importlib.resources import files

import duckdb

from psha._errors import InputError

FORMAT_VERSION = 1


def check_format(connection: duckdb.DuckDBPyConnection) -> int:
    """The database's format version, 0 if it is empty. A newer one is refused."""
    if not connection.sql("FROM duckdb_tables() WHERE table_name = 'psha_format'").fetchall():
        return 0
    [(version,)] = connection.sql("SELECT version FROM psha_format").fetchall()
    if version > FORMAT_VERSION:
        raise InputError(
            f"the database has format {version}, and this psha knows up to {FORMAT_VERSION}: "
            "upgrade psha. Nothing was changed."
        )
    return int(version)


def upgrade(connection: duckdb.DuckDBPyConnection) -> None:
    version = check_format(connection)
    if version == FORMAT_VERSION:
        return
    for name, script in _scripts("migrations"):
        if int(name[:3]) > version:
            _create(connection, script)
    for _, script in _scripts("views"):
        _create(connection, script)
    connection.execute(f"UPDATE psha_format SET version = {FORMAT_VERSION}")


def _scripts(folder: str) -> list[tuple[str, str]]:
    found = files("psha.sql").joinpath(folder).iterdir()
    return sorted((file.name, file.read_text(encoding="utf-8")) for file in found)


def _create(connection: duckdb.DuckDBPyConnection, script: str) -> None:
    """Run a script, and store the remarks beside its tables and columns as their COMMENTs."""
    connection.execute(script)
    pattern = r"^-- (.+)\nCREATE (?:OR REPLACE )?(TABLE|VIEW) ([\w.]+)([\s\S]*?);$"
    for remark, kind, name, body in re.findall(pattern, script, re.MULTILINE):
        remarks = {f"{kind} {name}": remark}
        for column, text in re.findall(r"^    (.+?),? +-- (.+)$", body, re.MULTILINE):
            words = re.findall(r"\w+", column)
            remarks[f'COLUMN {name}."{words[0 if kind == "TABLE" else -1]}"'] = text
        for target, text in remarks.items():
            connection.execute(f"COMMENT ON {target} IS {duckdb.ConstantExpression(text)}")

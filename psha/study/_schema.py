"""The database's format: numbered migrations, then the views."""

import hashlib
import re
from importlib.resources import files

import duckdb

from psha._errors import InputError, require

FORMAT_VERSION = 2
_DEFINITION = re.compile(
    r"^-- (.+)\nCREATE (?:OR REPLACE )?(TABLE|VIEW) ([\w.]+)([\s\S]*?);$", re.MULTILINE
)


def check_format(connection: duckdb.DuckDBPyConnection) -> int:
    """The database's format version, 0 if it has none. A newer one is refused."""
    if not connection.sql("FROM duckdb_tables() WHERE table_name = 'psha_format'").fetchall():
        return 0
    [(version,)] = connection.sql("SELECT version FROM psha_format").fetchall()
    if version > FORMAT_VERSION:
        raise InputError(
            f"the database has format {version}, and this psha knows up to {FORMAT_VERSION}: "
            "upgrade psha. Nothing was changed."
        )
    return int(version)


def is_current(connection: duckdb.DuckDBPyConnection) -> bool:
    """Views hold no data, so they follow the code without a new format."""
    return check_format(connection) == FORMAT_VERSION and connection.sql(
        "SELECT views FROM psha_format"
    ).fetchall() == [(_views_mark(),)]


def upgrade(connection: duckdb.DuckDBPyConnection) -> None:
    version = check_format(connection)
    migrations = [script for name, script in scripts("migrations") if int(name[:3]) > version]
    for script in (*migrations, *(script for _, script in scripts("views"))):
        _create(connection, script)
    connection.execute(
        "UPDATE psha_format SET version = ?, views = ?", [FORMAT_VERSION, _views_mark()]
    )


def _views_mark() -> str:
    return hashlib.sha256(str(scripts("views")).encode()).hexdigest()[:16]


def text_of(script: str) -> str:
    return files("psha.sql").joinpath(f"{script}.sql").read_text(encoding="utf-8")


def scripts(folder: str) -> list[tuple[str, str]]:
    """The name and text of each SQL file in a folder of sql/, in order."""
    found = (f for f in files("psha.sql").joinpath(folder).iterdir() if f.name.endswith(".sql"))
    return sorted((file.name, file.read_text(encoding="utf-8")) for file in found)


def _create(connection: duckdb.DuckDBPyConnection, script: str) -> None:
    """Run a script, and store the remarks beside its tables and columns as their COMMENTs."""
    definitions, theirs = _DEFINITION.findall(script), analysts_own(connection)
    for _, kind, name, _ in definitions:
        require(
            name not in theirs,
            f"psha needs the name {name} for a {kind.lower()} of its own: rename yours. Nothing was changed.",
        )
    connection.execute(script)
    for remark, kind, name, body in definitions:
        remarks = {f"{kind} {name}": remark}
        for column, text in re.findall(r"^    (.+?),? +-- (.+)$", body, re.MULTILINE):
            words = re.findall(r"\w+", column)
            remarks[f'COLUMN {name}."{words[0 if kind == "TABLE" else -1]}"'] = text
        for target, text in remarks.items():
            connection.execute(f"COMMENT ON {target} IS {duckdb.ConstantExpression(text)}")


def analysts_own(connection: duckdb.DuckDBPyConnection) -> set[str]:
    """psha's tables and views are told by their comments."""
    rows = connection.sql(text_of("study/relations"))
    return {
        name.lower()
        for name, comment in rows.fetchall()
        if not re.match("(One|The one) row", comment or "")
    }

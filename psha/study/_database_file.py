"""The database file: always whole, and readable by anyone at any time.

psha never writes to it in place. A run works on a draft, which replaces the file at its end.
"""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from psha._errors import InputError, require, warn
from psha._files import replacing
from psha.study import _schema

Connection = duckdb.DuckDBPyConnection
_STORAGE = "v1.4.0"  # the oldest DuckDB that must read the file
_NEW = f"STORAGE_VERSION '{_STORAGE}'"
# A draft that is cut short is thrown away, so it needs no log. DuckDB 1.4 cannot do without.
_NO_LOG = "" if duckdb.__version__.startswith("1.4.") else ", RECOVERY_MODE 'no_wal_writes'"
# Cores share a query by groups of rows. Most catalogues would fit in one of DuckDB's usual size.
_SMALL_GROUPS = ", ROW_GROUP_SIZE 32768"
_MOST_FREE = 0.1  # of its blocks, beyond which a file is written afresh
# Beyond the limit, DuckDB lets rows go to the disk. Each further thread would need more.
LITTLE_MEMORY = "SET threads = 2; SET memory_limit = '250MB'"
USUAL_MEMORY = "RESET threads; RESET memory_limit"
_NO_RESULTS = "this study has no results yet: run `psha run` first"


def open_to_read(path: Path) -> Connection:
    """The last complete results. A file of an older format is migrated first."""
    require(path.exists(), _NO_RESULTS)
    with ExitStack() as stack:
        connection = stack.enter_context(attach(path))
        version = _schema.check_format(connection)
        require(version, _NO_RESULTS)
        if version == _schema.FORMAT_VERSION:
            stack.pop_all()
            return connection
    with only_writer(path):
        return attach(path)


@contextmanager
def only_writer(path: Path) -> Iterator[None]:
    """Keep other runs out, and see that the file exists in today's format."""
    # A database of its own serves as the lock: it names its holder, and a kill frees it.
    with attach(_created(path.with_name(".lock")), write=True, shown=path):
        for left in path.parent.glob(f".partial-*/{path.name}"):
            shutil.rmtree(left.parent, ignore_errors=True)
        if _log(path).exists():  # a client was killed, and its last changes are only there
            with attach(path, write=True) as connection:
                connection.execute("CHECKPOINT")
        with attach(_created(path)) as connection:
            version, current = _schema.check_format(connection), _schema.is_current(connection)
        if not current:
            _migrate(path, version)
        yield


@contextmanager
def draft(path: Path) -> Iterator[tuple[Connection, Connection]]:
    """A copy to write to, which takes the file's place if the block ends well; and the file, to read."""
    with ExitStack() as guard:
        # Reading the file keeps out the clients that write, whose work the draft would lose.
        # Closing any handle on it would free that lock, so the one to copy from stays open too.
        as_it_was = guard.enter_context(attach(path))
        original, before = guard.enter_context(path.open("rb")), _state(path)
        try:
            with replacing(path) as scratch:
                with scratch.open("wb") as copy:
                    shutil.copyfileobj(original, copy, 2**22)
                shutil.copymode(path, scratch)
                with attach(scratch, write=True, options=_NO_LOG + _SMALL_GROUPS) as connection:
                    yield connection, as_it_was
                    connection.execute("CHECKPOINT")
                    is_tidy = _is_tidy(connection)
                if not is_tidy:
                    _compact(scratch)
                require(
                    _state(path) == before,
                    f"another program wrote to {path} during the run. Its work is kept: run again",
                )
                if os.name == "nt":  # Windows replaces no open file
                    guard.close()
        except PermissionError as error:
            raise _in_use(path, "") if os.name == "nt" else error from None


def attach(
    path: Path, write: bool = False, shown: Path | None = None, options: str = ""
) -> Connection:
    """Not `duckdb.connect(path)`, which would share any older connection of this program's."""
    spill = f"{path}.tmp"
    connection = duckdb.connect(
        config={"autoinstall_known_extensions": False, "temp_directory": spill}
    )
    mode = "READ_ONLY" if not write else "READ_WRITE" if path.exists() else _NEW
    try:
        return connection.execute(f"ATTACH {_literal(path)} AS psha ({mode}{options}); USE psha")
    except duckdb.Error as error:
        connection.close()
        if re.search("already attached|handle conflict", str(error)):
            raise InputError(
                f"this program already has {(shown or path).name} open to write: close that "
                "connection first, or open it with read_only=True"
            ) from None
        if re.search(r"\block\b|another process|already open", str(error).replace(str(path), "")):
            raise _in_use(shown or path, str(error)) from None
        raise InputError(f"cannot open {path}: {error}") from None


def _created(path: Path) -> Path:
    if not path.exists():
        with replacing(path, overwrite=False) as scratch:  # a kill leaves no half-made file
            attach(scratch, write=True).close()
    return path


def _migrate(path: Path, version: int) -> None:
    backup = path.with_name(f"{path.stem}.format-{version}{path.suffix}")
    if older := 0 < version < _schema.FORMAT_VERSION:
        with replacing(backup) as scratch:
            shutil.copyfile(path, scratch)
    with draft(path) as (connection, _):
        connection.begin()
        _schema.upgrade(connection)
        connection.commit()
    if older:
        warn(
            f"the database goes from format {version} to {_schema.FORMAT_VERSION}; {backup.name} "
            "is a copy of the old one"
        )


def _is_tidy(connection: Connection) -> bool:
    """Not if replaced rows have left holes in the file, or if DuckDB 1.4 cannot read it."""
    [(storage, blocks, free)] = connection.sql(
        "SELECT tags['storage_version'], total_blocks, free_blocks FROM duckdb_databases() "
        "JOIN pragma_database_size() USING (database_name) WHERE database_name = 'psha'"
    ).fetchall()
    return bool(storage <= f"{_STORAGE}+" and free <= _MOST_FREE * blocks + 4)


def _compact(path: Path) -> None:
    fresh = path.with_name("compact.duckdb")
    with attach(path) as connection:
        try:
            connection.execute(
                f"{LITTLE_MEMORY}; ATTACH {_literal(fresh)} AS fresh ({_NEW}); "
                "COPY FROM DATABASE psha TO fresh; CHECKPOINT fresh"
            )
        except (duckdb.ProgrammingError, duckdb.NotSupportedError) as error:
            warn(
                "something of your own in the database cannot be copied, so the file stays large, and "
                f"may need the DuckDB that wrote it: {str(error).splitlines()[0]}"
            )
            return
    shutil.copymode(path, fresh)
    fresh.replace(path)


def _state(path: Path) -> tuple[int, int, bool]:
    return path.stat().st_mtime_ns, path.stat().st_size, _log(path).exists()


def _log(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def _literal(path: Path) -> str:
    return "'{}'".format(str(path).replace("'", "''"))


def _in_use(path: Path, message: str) -> InputError:
    holder = re.search(r"(?:held|open) in\s+(.+?\(PID \d+\))", message)
    return InputError(
        f"{path} is in use by {holder[1] if holder else 'another program'}. Let that run finish, "
        "or close that DuckDB client, and try again. Nothing was changed."
    )

"""The database file: always complete, and readable by anyone at any time.

psha never writes to it in place. A run works on a draft, which replaces the file at its end. If
Windows cannot replace the file, the draft waits beside it, and psha reads that one meanwhile.
"""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from psha.core.errors import InputError, require, warn
from psha.core.files import atomic_write
from psha.core.waiting_files import newest, replace_or_wait
from psha.study.schema import Connection

_STORAGE = "v1.4.0"  # This is the oldest DuckDB that must be able to read the file.
_NEW = f"STORAGE_VERSION '{_STORAGE}'"
_MOST_FREE_SHARE = 0.1  # A file with more of its blocks free is compacted.
# Beyond this limit DuckDB spills rows to disk. Each further thread would need more memory.
LITTLE_MEMORY = "SET threads = 2; SET memory_limit = '250MB'"
USUAL_MEMORY = "RESET threads; RESET memory_limit"
# DuckDB has no error class for damage. These words leave out a locked file, or one from a newer DuckDB.
_DAMAGE = r"(?i)not a valid DuckDB|corrupt|could not read (enough|all) bytes|serializ|INTERNAL|replaying WAL"


class DamagedDatabase(InputError):
    def __init__(self, path: Path, error: Exception) -> None:
        super().__init__(
            f"{path} is damaged. `psha run` will set it aside and rebuild it ({str(error).splitlines()[0]})"
        )


def tells_of_damage(error: Exception, path: Path) -> bool:
    # Windows reports the end of a file in the user's language, so the file's size must show it.
    if read := re.search(r"ReadFile\(location: (\d+), nr_bytes: (\d+)", str(error)):
        return int(read[1]) + int(read[2]) > newest(path).stat().st_size
    return bool(re.search(_DAMAGE, str(error).replace(str(path), "")))


@contextmanager
def draft(path: Path) -> Iterator[Connection]:
    """Yield a connection to a copy, which takes the file's place if the block ends well."""
    path = newest(path)
    with ExitStack() as open_files:
        # Reading the file keeps out the clients that write, whose work the draft would lose.
        # Closing any handle on it would free that lock, so the one to copy from stays open too.
        open_files.enter_context(attach(path))
        original = open_files.enter_context(path.open("rb"))
        before = _state(path)
        with atomic_write(path, replace_or_wait) as scratch:
            with scratch.open("wb") as copy:
                shutil.copyfileobj(original, copy, 2**22)
            shutil.copymode(path, scratch)
            with attach(scratch, write=True) as connection:
                yield connection
                connection.execute("CHECKPOINT")
                is_tidy = _is_tidy(connection)
            if not is_tidy:
                _compact(scratch)
            require(
                _state(path) == before,
                f"another program wrote to {path} during the run. Its work is kept: run again",
            )
            if os.name == "nt":  # Windows cannot replace an open file.
                open_files.close()


def attach(path: Path, write: bool = False, shown: Path | None = None) -> Connection:
    """Connect to a database file. `duckdb.connect(path)` would share any older connection to it."""
    path = path if write else newest(path)
    spill = f"{path}.tmp"
    connection = duckdb.connect(
        config={"autoinstall_known_extensions": False, "temp_directory": spill}
    )
    mode = "READ_ONLY"
    if write:
        mode = "READ_WRITE" if path.exists() else _NEW
    try:
        connection.execute(f"ATTACH {_literal(path)} AS psha ({mode}); USE psha")
        return connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    except duckdb.Error as error:
        connection.close()
        if re.search("already attached|handle conflict", str(error)):
            raise InputError(
                f"this program already has {(shown or path).name} open to write: close that "
                "connection first, or open it with read_only=True"
            ) from None
        if _tells_of_a_lock(error, path):
            raise _in_use(shown or path, str(error)) from None
        if path.is_file() and tells_of_damage(error, path):
            raise DamagedDatabase(path, error) from None
        raise InputError(f"cannot open {path}: {error}") from None


def _is_tidy(connection: Connection) -> bool:
    """Say whether the file has few holes left by replaced rows, and DuckDB 1.4 can read it."""
    [(storage, blocks, free)] = connection.sql(
        "SELECT tags['storage_version'], total_blocks, free_blocks FROM duckdb_databases() "
        "JOIN pragma_database_size() USING (database_name) WHERE database_name = 'psha'"
    ).fetchall()
    return bool(storage <= f"{_STORAGE}+" and free <= _MOST_FREE_SHARE * blocks + 4)


def _compact(path: Path) -> None:
    """Copy everything into a new file, which takes this one's place."""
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
    return path.stat().st_mtime_ns, path.stat().st_size, log_file(path).exists()


def log_file(path: Path) -> Path:
    """Return the path of a database's write-ahead log."""
    return path.with_name(f"{path.name}.wal")


def _literal(path: Path) -> str:
    return "'{}'".format(str(path).replace("'", "''"))


def _tells_of_a_lock(error: Exception, path: Path) -> bool:
    text = str(error).replace(str(path), "")
    if re.search(r"\block\b|already open", text):
        return True
    # Windows gives its reason in the user's language. For a writable file, that is nearly always a lock.
    return (
        os.name == "nt"
        and "Cannot open file" in text
        and path.is_file()
        and os.access(path, os.W_OK)
    )


def _in_use(path: Path, message: str) -> InputError:
    holder = re.search(r"(?:held|open) in\s+(.+?\(PID \d+\))", message)
    return InputError(
        f"{path} is in use by {holder[1] if holder else 'another program'}. Let that run finish, "
        "or close that DuckDB client, and try again. Nothing was changed."
    )

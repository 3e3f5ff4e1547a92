"""Opening the database file: making it, sharing it, and backing it up before a migration."""

import re
import shutil
from pathlib import Path
from typing import Any

import duckdb

from psha._errors import InputError, require, warn
from psha._files import replacing
from psha.study import _schema

_CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False}
_NO_RESULTS = "this study has no results yet: run `psha run` first"


def open_to_read(path: Path) -> duckdb.DuckDBPyConnection:
    require(path.exists(), _NO_RESULTS)
    connection = _connect(path, read_only=True)
    try:
        version = _schema.check_format(connection)
        require(version, _NO_RESULTS)
    except BaseException:
        connection.close()
        raise
    if version == _schema.FORMAT_VERSION:
        return connection
    connection.close()
    open_to_write(path).close()
    return _connect(path, read_only=True)


def open_to_write(path: Path) -> duckdb.DuckDBPyConnection:
    if not path.exists():
        with replacing(path, overwrite=False) as scratch:  # a kill leaves no half-made file
            _upgraded(scratch).close()
    with _connect(path, read_only=True) as connection:
        version = _schema.check_format(connection)
    if 0 < version < _schema.FORMAT_VERSION:
        with _connect(path, read_only=False) as connection:
            connection.execute("CHECKPOINT")
        backup = path.with_name(f"{path.stem}.format-{version}{path.suffix}")
        with replacing(backup) as scratch:
            shutil.copyfile(path, scratch)
        warn(
            f"the database goes from format {version} to {_schema.FORMAT_VERSION}; {backup.name} "
            "is a copy of the old one"
        )
    return _upgraded(path)


def _upgraded(path: Path) -> duckdb.DuckDBPyConnection:
    connection = _connect(path, read_only=False)
    try:
        connection.begin()
        _schema.upgrade(connection)
        return connection.commit()
    except BaseException:
        connection.close()
        raise


def _connect(path: Path, read_only: bool) -> duckdb.DuckDBPyConnection:
    try:
        return duckdb.connect(path, read_only=read_only, config=_CONFIG)
    except duckdb.ConnectionException:
        raise InputError(
            f"this program already has {path.name} open: close that connection first"
        ) from None
    except duckdb.Error as error:
        if not re.search("lock|another process|already open", str(error)):
            raise InputError(f"cannot open {path}: {error}") from None
        holder = re.search(r"(?:held|open) in\s+(.+?\(PID \d+\))", str(error))
        raise InputError(
            f"{path} is in use by {holder[1] if holder else 'another program'}. "
            "Let that run finish, or close that DuckDB client, and try again. Nothing was changed."
        ) from None

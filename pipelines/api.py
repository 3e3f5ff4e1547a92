"""A whole study from Python. The command line makes the same calls."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from psha._errors import InputError
from psha.study._queries import ask, names_behind
from psha.study._runner import Runner
from psha.study._store import Store
from psha.study._study import Study

from .stages import STAGES

if TYPE_CHECKING:
    import pandas as pd


def query(sql: str, folder: str | Path = ".") -> "pd.DataFrame":
    """Ask a study's database, read-only: SQL, or the name of a ready-made query."""
    with reading(Study(folder), sql) as (_, store):
        return ask(store, sql).df()


@contextmanager
def reading(study: Study, query: str) -> Iterator[tuple[Study, Store]]:
    """The last complete results, with a warning if a table that `query` names is stale."""
    with Store.reading(study.database) as store:
        try:
            Runner(study, store, STAGES).warn_if_stale(names_behind(store, query))
            yield study, store
        except duckdb.Error as error:
            raise InputError(str(error)) from None

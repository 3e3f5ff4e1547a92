"""Answers to the slow queries that each branch of a source model asks again."""

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from psha.study._queries import names_behind
from psha.study._schema import text_of
from psha.study._store import Store

if TYPE_CHECKING:
    import pandas as pd

_last = WeakKeyDictionary[Store, dict[str, tuple[object, "pd.DataFrame"]]]()


def recalled(store: Store, script: str, **values: str | float | None) -> "pd.DataFrame":
    """As `Store.frame`. A query is run again only if its values or its tables' contents differ."""
    tables = names_behind(store, text_of(script)) & store.tables
    key = values, {table: store.checksum(table) for table in tables}
    answers = _last.setdefault(store, {})
    if script not in answers or answers[script][0] != key:
        answers[script] = key, store.frame(script, **values)
    return answers[script][1].copy(deep=False)

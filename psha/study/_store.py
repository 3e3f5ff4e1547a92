"""The study's DuckDB database, and the SQL files that work on it."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import duckdb

from psha._errors import InputError
from psha._parallel import doing_chores
from psha.study._database_file import (
    LITTLE_MEMORY,
    USUAL_MEMORY,
    Connection,
    attach,
    draft,
    only_writer,
    open_to_read,
)
from psha.study._schema import text_of

if TYPE_CHECKING:
    import pandas as pd

Insert = Callable[..., None]
"""As `Store.insert`."""
_Answer = TypeVar("_Answer")
_MOST_BYTES_TO_RESTORE = 200e6  # a table that gets its rows back passes through memory whole
_PLAIN_TYPES = {"VARCHAR", "DOUBLE", "TIMESTAMP", "BOOLEAN", "INTEGER", "BIGINT"}
_WITH_NULLS = {"bool": "boolean", "int32": "Int32", "int64": "Int64"}


class Store:
    """A connection. Stages read with `table` and `frame`, and write with `insert` and `run`."""

    def __init__(self, connection: Connection) -> None:
        self._use(connection)
        self._draft: Callable[[], tuple[Connection, Connection]] | None = None
        self._emptied: dict[str, Connection] = {}  # with where their rows still are
        self.chores = deque[Callable[[], object]]()
        """What to get on with, such as imports, while the database is busy."""
        self.checksums: dict[str, str] = {}
        """Of the tables whose stages have ended, as far as the runner has needed them."""

    def _use(self, connection: Connection) -> None:
        self.connection = connection
        connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")

    @classmethod
    @contextmanager
    def reading(cls, path: Path, in_little_memory: bool = False) -> Iterator["Store"]:
        with open_to_read(path) as connection:
            store = cls(connection)
            connection.execute(LITTLE_MEMORY if in_little_memory else USUAL_MEMORY)
            connection.execute(
                "SET lock_configuration = true"
            )  # some settings name a file to write
            yield store

    @classmethod
    @contextmanager
    def writing(cls, path: Path) -> Iterator["Store"]:
        """Others see nothing until the block ends. After a mistake, the finished stages are kept."""
        mistake = None
        with only_writer(path), ExitStack() as stack:
            store = cls(stack.enter_context(attach(path)))
            store.connection.execute(LITTLE_MEMORY)  # for the checksums of large tables
            store._draft = lambda: stack.enter_context(draft(path))
            try:
                yield store
            except InputError as error:
                mistake = error
            for table in list(store._emptied):
                store._restore(table)
        if mistake:
            raise mistake

    def begin_draft(
        self, outdated: Collection[str], chores: Iterable[Callable[[], object]]
    ) -> None:
        """Before the first write, so that an up-to-date study copies nothing.

        The `outdated` tables start empty, so that their new rows take the old ones' room in the file.
        A large file is compacted afterwards instead.
        """
        if not (make := self._draft):
            return
        self.chores += chores
        self.connection.close()
        self._draft = None
        doing_chores(self.chores, lambda: self._use_draft(*make(), outdated), lambda: None)

    def _use_draft(
        self, copy: Connection, as_it_was: Connection, outdated: Collection[str]
    ) -> None:
        self._use(copy)
        if copy.execute(text_of("study/file_size")).fetchall()[0][0] > _MOST_BYTES_TO_RESTORE:
            return
        as_it_was.execute(LITTLE_MEMORY)
        self._emptied = dict.fromkeys(outdated, as_it_was)
        deletions = "".join(f"DELETE FROM {table}; " for table in outdated)
        copy.execute(f"BEGIN; {deletions}COMMIT; CHECKPOINT")
        # Later checkpoints would write the new rows a second time, only to fill their last groups.
        copy.execute("SET max_vacuum_tasks = 0")

    def _restore(self, table: str) -> None:
        """An outdated table that was not written anew after all gets its rows back."""
        if as_it_was := self._emptied.pop(table, None):
            _rows = as_it_was.sql(f"FROM {table}").__arrow_c_stream__()
            self.connection.execute(f"INSERT INTO {table} FROM _rows")

    @contextmanager
    def transaction(
        self, in_little_memory: bool = False, replacing: Collection[str] = ()
    ) -> Iterator[None]:
        """All or nothing. If it ends well, the old rows of the tables that it is `replacing` are gone."""
        self.connection.execute(LITTLE_MEMORY if in_little_memory else USUAL_MEMORY)
        replaced = {
            table: self._emptied.pop(table) for table in replacing if table in self._emptied
        }
        self.connection.begin()
        try:
            yield
        except BaseException:
            self._emptied |= replaced
            with suppress(duckdb.Error):  # after a failed write there is nothing left to undo
                self.connection.rollback()
            raise
        self._with_chores(self.connection.commit)
        self.connection.execute(LITTLE_MEMORY)

    @contextmanager
    def beside(self) -> Iterator["Store"]:
        """A second connection, for another thread."""
        with self.connection.cursor() as other:
            yield Store(other.execute("USE psha"))

    def checkpoint(self) -> None:
        """Writes to the file now what the end of the run would."""
        self.connection.execute("CHECKPOINT")

    @contextmanager
    def in_little_memory(self) -> Iterator[None]:
        """For a stage that goes through a table of the whole map."""
        self.connection.execute(LITTLE_MEMORY)
        yield
        self.connection.execute(USUAL_MEMORY)

    @contextmanager
    def set_aside(self, tables: Collection[str]) -> Iterator[None]:
        """The tables are empty at the start of the block, and as they were after it."""
        kept = {name: self.connection.sql(f"FROM {name}").to_arrow_table() for name in tables}
        for name in kept:
            self.clear(name)
        yield
        for name, rows in kept.items():
            self.clear(name)
            self.insert(name, rows)

    def table(self, name: str) -> "pd.DataFrame":
        """A whole table or view, in an order that depends only on its contents."""
        return _as_frame(self.connection.sql(f"FROM {name} ORDER BY ALL"))

    def frame(self, script: str, **inputs: Any) -> "pd.DataFrame":
        """The result of `sql/SCRIPT.sql`."""
        return self._executed(
            script,
            inputs,
            lambda sql, values: _as_frame(self.connection.sql(sql, params=values or None)),
        )

    def rows(self, script: str, **inputs: Any) -> list[Any]:
        return self._executed(
            script, inputs, lambda sql, values: self.connection.execute(sql, values).fetchall()
        )

    def run(self, script: str, **inputs: Any) -> None:
        self.rows(script, **inputs)

    def insert(self, table: str, rows: "pd.DataFrame", **constants: object) -> None:
        # DuckDB finds the frame by its name here. One that is registered stays in memory until the commit.
        if len(_rows := rows):
            self.connection.execute(
                f"INSERT INTO {table} BY NAME SELECT "
                f"*{''.join(f', ${n} AS {n}' for n in constants)} FROM _rows",
                constants,
            )

    @contextmanager
    def in_one_go(self) -> Iterator[Insert]:
        """Gives an `insert` that waits for the block's end, since each statement takes milliseconds."""
        import pandas as pd

        held = defaultdict(list)
        yield lambda table, rows, **constants: held[table].append(rows.assign(**constants))
        for table, parts in held.items():
            self.insert(table, pd.concat([rows for rows in parts if len(rows)] or parts))

    def assume(self, what: str, items: Collection[object], share: float, share_of: str) -> None:
        """Count what the running stage assumed or left out, with its share of a result."""
        if len(items):
            self.connection.execute(
                "INSERT INTO assumptions SELECT NULL, ?, ?, ?, ?, string_split(?, chr(10)) "
                "EXCEPT FROM assumptions",
                [
                    what,
                    len(items),
                    round(float(share), 6),
                    share_of,
                    "\n".join(sorted(map(str, items))),
                ],
            )

    def names(self) -> list[str]:
        """Of the tables and views."""
        return [name for (name,) in self.connection.sql("SHOW TABLES").fetchall()]

    @cached_property
    def definitions(self) -> dict[str, str]:
        """By name, the SQL of the views and macros."""
        return dict(self.rows("study/definitions"))

    @cached_property
    def tables(self) -> set[str]:
        return {name for (name,) in self.rows("study/tables")}

    @staticmethod
    def quoted(name: str) -> str:
        return '"{}"'.format(name.replace('"', '""'))

    def clear(self, table: str) -> None:
        self.checksums.pop(table, None)
        self.connection.execute(f"DELETE FROM {table}")

    def digest(self, table: str) -> tuple[int, str]:
        """A table's row count, and a checksum of its contents in any order."""
        self._restore(table)
        [(count, total)] = self.connection.sql(
            f"SELECT count(*), sum(hash(t)) FROM {table} t"
        ).fetchall()
        return count, f"{count}:{total or 0:x}"

    def checksum(self, table: str) -> str:
        """That of `digest`, without a query if the runner has it already."""
        return self.checksums.get(table) or self.digest(table)[1]

    def _with_chores(self, work: Callable[[], _Answer]) -> _Answer:
        return doing_chores(self.chores, work, self.connection.interrupt)

    def _executed(
        self, script: str, inputs: dict[str, Any], answer: Callable[[Any, Any], _Answer]
    ) -> _Answer:
        """Runs the statements, and gives the `answer` to the last with its values.

        Data frames among the inputs become views of their name; the rest fill $parameters.
        """
        frames = {name: value for name, value in inputs.items() if hasattr(value, "columns")}
        for name, frame in frames.items():
            self.connection.register(name, frame)
        *earlier, last = (
            (statement, {name: inputs[name] for name in statement.named_parameters})
            for statement in duckdb.extract_statements(text_of(script))
        )

        def run() -> _Answer:
            for statement, values in earlier:
                self.connection.execute(statement, values)
            return answer(*last)

        result = self._with_chores(run)
        for name in frames:
            self.connection.unregister(name)
        return result


def _as_frame(result: duckdb.DuckDBPyRelation) -> "pd.DataFrame":
    """Through Arrow where that gives the same, as it makes no Python object of each text."""
    import pandas as pd

    if not set(map(str, result.types)) <= _PLAIN_TYPES:
        return result.df()
    table = result.to_arrow_table()
    frame = table.to_pandas(use_threads=False)
    for name, column in zip(frame, table.columns, strict=True):
        if column.null_count and (kind := _WITH_NULLS.get(str(column.type))):
            frame[name] = column.to_pandas(types_mapper={column.type: pd.array([], kind).dtype}.get)
    return frame

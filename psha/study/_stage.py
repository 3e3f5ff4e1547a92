"""A stage's declaration, and the fingerprint that says whether it must run."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import psha
from psha.formats._archives import companions
from psha.study._store import Store
from psha.study._study import Study, sha256
from psha.study.settings._study_file import Settings

Fingerprint = dict[str, str]
VERSION = "psha's version"


@dataclass(frozen=True, kw_only=True)
class Stage:
    name: str
    summary: str
    wanted: Callable[[Settings], object]
    """Whether the study has the sections that call for this stage."""
    settings: Callable[[Settings], dict[str, Any]]
    files: Callable[[Settings], Iterable[str | None]] = lambda settings: ()
    reads: tuple[str, ...] = ()
    writes: tuple[str, ...] = ()
    """Emptied before each run."""
    caches: tuple[str, ...] = ()
    """Written too, but kept from run to run."""
    outputs: tuple[str, ...] = ()
    """Files under data_clean/."""
    grows_with_map: bool = False
    """Then the database keeps little of its rows in memory."""

    @property
    def tables(self) -> tuple[str, ...]:
        """The first one's rows are the stage's count."""
        return (*self.writes, *self.caches)

    def settings_json(self, study: Study) -> str:
        return json.dumps(self.settings(study.settings), default=_plain)

    def inputs(self, study: Study, digest: Callable[[str], str]) -> Fingerprint:
        """A checksum of each thing that the results depend on, under the name that `status` shows."""
        patterns = [pattern for pattern in self.files(study.settings) if pattern]
        sections = json.loads(self.settings_json(study))
        return {
            VERSION: version(),
            **{f"[{name}]": checksum(json.dumps(value)) for name, value in sections.items()},
            **{
                study.name(path): sha256(path)
                for own in study.files(patterns)
                for path in (own, *companions(own))
            },
            **{f"table {table}": digest(table) for table in self.reads},
        }

    def results(self, study: Study, digest: Callable[[str], str]) -> Fingerprint:
        return {
            **{own_table(table): digest(table) for table in self.tables},
            **{
                name: sha256(path) if (path := study.data_clean / name).exists() else ""
                for name in self.outputs
            },
        }


def own_table(table: str) -> str:
    return f"its own table {table}"


def last_runs(store: Store) -> dict[str, tuple[Any, ...]]:
    """By stage: when it started, its seconds, its rows, and its inputs' and results' checksums."""
    return {
        stage: (*rest, json.loads(parts)) for stage, *rest, parts in store.rows("study/last_runs")
    }


def files_in(fingerprint: Fingerprint) -> Fingerprint:
    """Of all its checksums, only files have a whole SHA-256."""
    return {name: mark for name, mark in fingerprint.items() if len(mark) == 64}


def checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def version() -> str:
    """The version, with a checksum of the code: a checkout changes between version numbers."""
    code = hashlib.sha256()
    folders = {Path(str(files(package))) for package in ("psha", "psha.pipelines", "psha.sql")}
    paths = {
        p
        for f in folders
        for p in f.rglob("*")
        if p.suffix in (".py", ".sql", ".csv", ".html", ".css", ".js", ".toml")
    }
    for content in sorted(path.read_bytes() for path in paths if "data_raw" not in path.parts[-4:]):
        code.update(content)
    return f"{psha.__version__}+{code.hexdigest()[:8]}"


def _plain(value: Any) -> Any:
    return value.model_dump() if hasattr(value, "model_dump") else str(value)

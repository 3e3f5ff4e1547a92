"""A study's accelerograms: only new or changed files are opened, and only their records processed."""

import json
from collections.abc import Iterator
from fnmatch import fnmatch
from functools import lru_cache
from itertools import islice
from pathlib import Path

import pandas as pd

from psha._errors import require
from psha._parallel import spread
from psha.formats.accelerograms._reading import Reading, is_station_xml
from psha.pipelines.steps.records.waveforms import File, Task, group, process, survey
from psha.records._record import Processing
from psha.study._console import track
from psha.study._stage import checksum, version
from psha.study._store import Store
from psha.study._study import Study, sha256
from psha.study.settings._ground_motion import Accelerograms

ROLES = ("h1", "h2", "vertical")
_BATCH = 200
_Members = dict[str, str | None]
"""A record's files, each with its role if the metadata gives one."""


class Library:
    def __init__(self, study: Study, store: Store, settings: Accelerograms) -> None:
        self._store, self._settings = store, settings
        tables = {settings.metadata, settings.events, settings.stations}
        paths = {
            study.name(path): path
            for path in study.files(settings.files)
            if study.name(path) not in tables
        }
        self._xmls = [
            path
            for path in paths.values()
            if path.suffix.lower() == ".xml" and is_station_xml(path.read_bytes())
        ]
        self._paths = {name: path for name, path in paths.items() if path not in self._xmls}
        self._marks = {
            name: checksum(f"{version()} {name} {sha256(path)} {self._reading(name)}")
            for name, path in self._paths.items()
        }
        self._processing = Processing(
            **settings.model_dump(include=set(Processing.__annotations__))
        )

    def update(self, metadata: pd.DataFrame | None) -> list[str]:
        """Bring the caches up to date. Returns the fingerprint of each row of `metadata`."""
        starts = self._survey()
        listed = [
            self._listed(row) for row in ([] if metadata is None else metadata.to_dict("records"))
        ]
        taken = {name for members in listed for name in members}
        records: list[tuple[str | None, _Members]] = [(None, members) for members in listed]
        records += [
            (f, dict.fromkeys(names))
            for f, names in group({n: s for n, s in starts.items() if n not in taken})
        ]
        marks = [self._mark(*record) for record in records]
        self._store.run("records/forget_waveforms", files=list(self._marks.values()), records=marks)
        known = set(self._store.table("waveform_records")["fingerprint"])
        new = {
            mark: record for mark, record in zip(marks, records, strict=True) if mark not in known
        }
        outcomes = zip(
            new,
            track(spread(process, (self._task(*r) for r in new.values())), "records", len(new)),
            strict=True,
        )
        while batch := list(islice(outcomes, _BATCH)):
            rows = [
                {"fingerprint": mark, "paths": list(new[mark][1]), "problem": o.problem, **o.facts}
                for mark, o in batch
            ]
            values = [(mark, *measure) for mark, outcome in batch for measure in outcome.measures]
            self._store.insert("waveform_records", pd.DataFrame(rows))
            self._store.insert(
                "waveform_measures",
                pd.DataFrame(values, columns=["fingerprint", "imt", "component", "value", "unit"]),
            )
        return marks[: len(listed)]

    def _survey(self) -> dict[str, dict[str, float]]:
        known = self._store.table("waveform_files").set_index("fingerprint")["instruments"]
        new = [name for name, mark in self._marks.items() if mark not in known]
        found = zip(
            new, track(spread(survey, map(self._file, new)), "files", len(new)), strict=True
        )
        rows = [
            (name, self._marks[name], json.dumps(starts), problem)
            for name, (starts, problem) in found
        ]
        self._store.insert(
            "waveform_files",
            pd.DataFrame(rows, columns=["path", "fingerprint", "instruments", "problem"]),
        )
        known = self._store.table("waveform_files").set_index("fingerprint")["instruments"]
        return {name: json.loads(known[mark]) for name, mark in self._marks.items()}

    def _listed(self, row: dict[str, object]) -> _Members:
        members: _Members = {}
        for column in ("file", *(f"file_{role}" for role in ROLES)):
            if isinstance(wanted := row.get(column), str):
                names = [name for name in self._paths if f"/{name}".endswith(f"/{wanted}")]
                require(
                    len(names) == 1,
                    f"{self._settings.metadata}, line {row['line']}: {len(names)} files are called {wanted}",
                )
                members[names[0]] = column.partition("_")[2] or None
        require(
            members,
            f"{self._settings.metadata}, line {row['line']}: it names no file, file_h1 or file_h2",
        )
        return members

    def _station_xmls(self, family: str | None, members: _Members) -> Iterator[Path]:
        """Those beside the files that could describe this station."""
        station = f'"{family.split("|")[3]}"'.encode() if family else b""
        folders = {self._paths[name].parent for name in members}
        return (
            path
            for path in self._xmls
            if path.parent in folders and station in _cached_bytes(path, sha256(path))
        )

    def _mark(self, family: str | None, members: _Members) -> str:
        inputs = [(self._marks[name], role) for name, role in members.items()]
        return checksum(
            f"{family} {inputs} {[*map(sha256, self._station_xmls(family, members))]} {self._processing}"
        )

    def _task(self, family: str | None, members: _Members) -> Task:
        xmls = [path.read_bytes() for path in self._station_xmls(family, members)]
        return Task(
            [self._file(*member) for member in members.items()], family, xmls, self._processing
        )

    def _file(self, name: str, role: str | None = None) -> File:
        return File(name, self._paths[name].read_bytes(), self._reading(name), role)

    def _reading(self, name: str) -> Reading:
        stated = (
            how
            for pattern, how in self._settings.reading.items()
            if fnmatch(name, pattern) or fnmatch(name, f"*/{pattern}")
        )
        return Reading(
            **{
                key: value
                for how in stated
                for key, value in how.model_dump(exclude_unset=True).items()
            }
        )


@lru_cache(256)
def _cached_bytes(path: Path, checksum: str) -> bytes:
    return path.read_bytes()

"""The rule for every command that writes results: it replaces only what it wrote itself.

A command writes into a scratch folder. Every name is then checked, and only if all are free are
the files moved into place:

    results = Results(out, "site", Inputs(STAGES, [study.folder], [code_spectrum, amplification]))
    results.check(["site.html", "site.xlsx"])  # optional: refuse before a slow computation
    with results.writing() as scratch:
        write_site(scratch, ...)

`writing_file` does the same for one file. `Inputs` is in `psha.study.inputs`.

A hidden record in the folder holds each result's name, command and checksum. A file with another
checksum has been edited, and is the user's.
"""

import hashlib
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from psha.core.errors import InputError, require
from psha.core.files import atomic_write, scratch_folder
from psha.core.waiting_files import (
    newest,
    put_in_place,
    remove_versions,
    replace_or_wait,
    versions,
    warn_of_leftover,
)

RECORD = ".psha-results"
_LISTED_REFUSALS = 10
_LOCK_WAIT_S = 60
_READ_ONLY = "is read-only. Change that, or write somewhere else."

InputCheck = Callable[[Path], str | None]
"""Given a path, it says why that is an input which must be left alone, or returns None."""


@dataclass(frozen=True)
class Results:
    """The files that one command writes in one folder."""

    folder: Path
    command: str
    why_input: InputCheck
    replaces: bool = True
    """False if its results cannot be made again, so that even its own are never replaced."""

    def check(self, names: Iterable[str]) -> None:
        """Refuse names that are taken, before their files have been computed."""
        self._refuse_taken(dict.fromkeys(names, ""), self._recorded())

    @contextmanager
    def writing(self, keep_earlier: bool = False) -> Iterator[Path]:
        """Yield a scratch folder, whose files go into place if the block ends well.

        The command's earlier results in the folder are removed, unless `keep_earlier` is set.
        """
        # The scratch folder must be on the same disk.
        existing = next(path for path in (self.folder, *self.folder.parents) if path.exists())
        require(existing.is_dir(), f"{existing} is a file, not a folder")
        with scratch_folder(existing) as scratch:
            yield scratch
            if files := sorted(scratch.iterdir()):
                self._place(files, keep_earlier)
            elif not keep_earlier:
                self.remove()

    def remove(self) -> None:
        """Remove the command's earlier results in the folder, but for those that were edited."""
        if self._recorded():
            self._place([], keep_earlier=False)

    def _place(self, files: list[Path], keep_earlier: bool) -> None:
        checksums = {file.name: _checksum(file) for file in files}
        for file in files:
            with file.open("rb+") as stream:
                os.fsync(stream.fileno())
        self._refuse_taken(checksums, self._recorded())
        self.folder.mkdir(parents=True, exist_ok=True)
        with _locked_record(self.folder / RECORD) as record:
            earlier = self._read(record)
            self._refuse_taken(checksums, earlier)  # Another command may have come first.
            earlier_results = self._earlier_results(earlier, only_waiting=keep_earlier)
            for path in earlier_results:
                put_in_place(path)
            outdated = [] if keep_earlier else earlier_results
            for path in outdated:
                require(os.access(path, os.W_OK), f"{path} {_READ_ONLY}")
            # The record lists both versions during the move, so that it is true after a kill.
            rows = [(self.command, name, sha256) for name, sha256 in checksums.items()]
            with record:
                record.executemany("INSERT INTO results VALUES (?, ?, ?)", rows)
            # The old files go first, so that a kill leaves no mix of old and new.
            still_open = {path.name for path in outdated if not remove_versions(path)}
            for name in sorted(still_open - checksums.keys()):
                warn_of_leftover(self.folder / name)
            for file in files:
                replace_or_wait(file, self.folder / file.name)
            still_open |= {name for name in checksums if len(versions(self.folder / name)) > 1}
            with record:
                names = {*checksums, *(path.name for path in outdated)} - still_open
                record.executemany(
                    "DELETE FROM results WHERE command = ? AND name = ? AND sha256 = ?",
                    {(self.command, *row) for row in earlier if row[0] in names} - set(rows),
                )

    def _refuse_taken(self, checksums: dict[str, str], earlier: set[tuple[str, str]]) -> None:
        refusals = [
            f"{path} {reason}"
            for name, sha256 in checksums.items()
            for path in versions(self.folder / name)
            if (reason := self._why_taken(path, name, sha256, earlier))
        ]
        if len(refusals) > _LISTED_REFUSALS:
            refusals[_LISTED_REFUSALS:] = [f"and {len(refusals) - _LISTED_REFUSALS:,} more"]
        require(not refusals, "\n".join(["nothing was written:", *refusals]))

    def _why_taken(
        self, path: Path, name: str, new_sha256: str, earlier: set[tuple[str, str]]
    ) -> str | None:
        if reason := self.why_input(path):
            return f"{reason}. Write somewhere else."
        if not os.path.lexists(path):
            return None
        if path.is_symlink() or not path.is_file():
            return "is a folder or a link. Move it, or write somewhere else."
        if not os.access(path, os.W_OK):
            return _READ_ONLY
        sha256 = _checksum(path)
        loses_nothing = sha256 == new_sha256 or path.stat().st_size == 0
        if not loses_nothing and not self.replaces:
            return (
                f"exists already, and `psha {self.command}` replaces no file. Choose another name."
            )
        # On Windows, resolving gives the name's letter case as it was written.
        if loses_nothing or ((self.folder / name).resolve().name, sha256) in earlier:
            return None
        return (
            f"is not a recorded result of `psha {self.command}`, or has been edited since. "
            "Move or delete it, or write somewhere else."
        )

    def _earlier_results(self, earlier: set[tuple[str, str]], only_waiting: bool) -> list[Path]:
        """List the command's unedited results, or only those that have a new file waiting.

        The list comes from the folder, so that no record can lead outside it.
        """
        names = {name for name, _ in earlier}
        return [
            path
            for path in self.folder.iterdir()
            if path.name in names
            and path.is_file()
            and not path.is_symlink()
            and (not only_waiting or newest(path) != path)
            and all((path.name, _checksum(version)) in earlier for version in versions(path))
            and not self.why_input(path)
        ]

    def _recorded(self) -> set[tuple[str, str]]:
        if not (self.folder / RECORD).exists():
            return set()
        with _locked_record(self.folder / RECORD) as record:
            return self._read(record)

    def _read(self, record: sqlite3.Connection) -> set[tuple[str, str]]:
        query = "SELECT name, sha256 FROM results WHERE command = ?"
        return set(record.execute(query, [self.command]))


@contextmanager
def writing_file(
    path: Path, command: str, why_input: InputCheck, replaces: bool = True
) -> Iterator[Path]:
    """Yield a scratch path for a command's one file. A link is followed."""
    target = _followed(path)
    results = Results(target.parent, command, why_input, replaces)
    with results.writing(keep_earlier=True) as scratch:
        yield scratch / path.name
        (scratch / path.name).rename(scratch / target.name)


@contextmanager
def changing_file(path: Path, why_input: InputCheck) -> Iterator[Path]:
    """Yield a scratch copy of a file that may hold others' work, which the caller must keep."""
    if reason := why_input(path):
        raise InputError(f"nothing was written:\n{path} {reason}. Write somewhere else.")
    target = _followed(path)
    require(not target.exists() or target.is_file(), f"{path} is a folder")
    require(not target.exists() or os.access(target, os.W_OK), f"{path} {_READ_ONLY}")
    put_in_place(target)
    target = newest(target)
    before = _checksum(target) if target.exists() else None
    with atomic_write(target, replace_or_wait) as scratch:
        copy = scratch.with_name(path.name)
        if before and target.stat().st_size:
            shutil.copy(target, copy)
        yield copy
        copy.rename(scratch)
        require(
            before == (_checksum(target) if target.exists() else None),
            f"another program changed {path} meanwhile, so nothing was written. Try again.",
        )


@contextmanager
def _locked_record(path: Path) -> Iterator[sqlite3.Connection]:
    """Open the record. SQLite's lock keeps other commands waiting, and a kill frees it."""
    require(not path.is_symlink(), f"{path} is a link. Delete it, or write somewhere else.")
    try:
        with closing(sqlite3.connect(path, timeout=_LOCK_WAIT_S)) as record:
            record.execute("BEGIN EXCLUSIVE")
            record.execute("PRAGMA locking_mode = EXCLUSIVE")  # The lock outlasts each commit.
            record.execute(
                "CREATE TABLE IF NOT EXISTS results "
                "(command, name, sha256, UNIQUE (command, name, sha256) ON CONFLICT IGNORE)"
            )
            record.commit()
            yield record
    except sqlite3.Error as error:
        raise InputError(
            f"cannot use {path}, psha's record of the results in that folder ({error}). "
            "If it is damaged, delete it and the old results. Or write somewhere else."
        ) from None


def _followed(path: Path) -> Path:
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

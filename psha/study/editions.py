"""An edition: a study's inputs and headline results, frozen in a zip file.

The zip is laid out as a study's folder. `data_raw/` has the inputs, and `edition/` has the results and
edition.json, which lists every file with its checksum.

A file is found by that checksum and not by its name in the zip. Zipping the folder again may put it in
another folder, or change the slashes and the accents of its names, and none of that matters.
"""

import hashlib
import io
import os
import re
import shutil
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

from psha.core import limits
from psha.core.checks import short_list
from psha.core.errors import InputError, error_context, require, warn
from psha.core.files import not_for_windows, scratch_folder
from psha.study.edition_manifest import (
    FOLDER,
    GET_A_COPY,
    MANIFEST,
    Edition,
    leads_outside,
    parse_manifest,
    refuse_names,
)
from psha.study.study import is_litter

_CITATION = "CITATION.txt"


@dataclass(frozen=True)
class EditionCheck:
    """Whether a restored study gives its edition's results, as `OpenStudy.check_edition` finds.

    Args:
        state: "reproduced", or "different" if the same inputs gave other results. It is "edited" if
            the inputs are no longer the edition's, and "unfinished" until every stage has run.
        message: The same in words, as `psha run` prints it.
    """

    state: Literal["reproduced", "different", "edited", "unfinished"]
    message: str


def write_edition(path: Path, edition: Edition, contents: Mapping[str, Path | bytes]) -> None:
    """Write the zip. The same edition always gives the same bytes."""
    described = {
        f"{FOLDER}/{MANIFEST}": f"{edition.model_dump_json(indent=1)}\n".encode(),
        f"{FOLDER}/{_CITATION}": f"{edition.citation}\n".encode(),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {**described, **contents}.items():
            member = zipfile.ZipInfo(name, (*edition.frozen.timetuple()[:3], 0, 0, 0))
            member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o100644 << 16
            # The size tells zipfile whether the member needs Zip64.
            member.file_size = (
                len(content) if isinstance(content, bytes) else content.stat().st_size
            )
            source = io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")
            with source, archive.open(member, "w") as target:
                shutil.copyfileobj(source, target)


@dataclass(frozen=True)
class _Member:
    """A file in a zip, or in the folder that a zip was unpacked into."""

    name: str
    size: int
    open: Callable[[], Any]

    def read(self) -> bytes:
        require(self.size <= limits.UNPACKED_BYTES, f"{self.name} unpacks to over 1 GiB")
        with self.open() as file:
            return bytes(file.read())


class Archive:
    """An edition that is open to be read. It gives out only files that have their right checksums."""

    def __init__(self, path: Path, members: list[_Member]) -> None:
        self.path, self._members = path, members
        with _reading(path):
            self._manifest = _find_manifest(members).read()
            self.edition = parse_manifest(self._manifest)
        self._by_checksum: dict[str, _Member] = {}
        self._checksums: dict[_Member, str] = {}
        self._unread_by_size = defaultdict(list)
        for member in members:
            self._unread_by_size[member.size].append(member)

    def read(self, name: str) -> bytes:
        self.check([name])
        with _reading(self.path):
            return self._by_checksum[self.edition.files[name].sha256].read()

    def check(self, names: Collection[str]) -> None:
        """Refuse the edition unless each of these files is as it was frozen."""
        files = self.edition.files
        with _reading(self.path):
            for size in {files[name].size for name in names if name in files}:
                for member in self._unread_by_size.pop(size, ()):
                    with member.open() as file:
                        checksum = hashlib.file_digest(file, "sha256").hexdigest()
                    self._checksums[member], self._by_checksum[checksum] = checksum, member
            lost = [n for n in names if n not in files or files[n].sha256 not in self._by_checksum]
            require(
                not lost,
                f"these files are missing, or were edited after the edition was frozen: "
                f"{short_list(lost)}. {GET_A_COPY}",
            )

    def unpack(self, folder: Path) -> None:
        """Write every file into an empty folder, and warn of those that were added to the zip."""
        files = self.edition.files
        self.check(files)
        (folder / FOLDER).mkdir()
        (folder / FOLDER / MANIFEST).write_bytes(self._manifest)
        (folder / FOLDER / _CITATION).write_bytes(f"{self.edition.citation}\n".encode())
        for name, entry in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (
                self._by_checksum[entry.sha256].open() as source,
                (folder / name).open("xb") as copy,
            ):
                shutil.copyfileobj(source, copy)
        listed = {entry.sha256 for entry in files.values()}
        if added := [
            member.name
            for member in self._members
            if self._checksums.get(member) not in listed and _may_be_an_input(member.name)
        ]:
            warn(f"these files are no part of the edition, and are left out: {short_list(added)}")


def is_edition(path: Path) -> bool:
    """Tell a zip, or a restored study's folder edition/, from a study's folder."""
    return (path / MANIFEST).is_file() if path.is_dir() else path.suffix.lower() == ".zip"


@contextmanager
def open_edition(path: Path) -> Iterator[Archive]:
    """Open an edition's zip, the folder that it was unpacked into, or the folder edition/ alone."""
    require(path.exists(), f"there is no edition {path}")
    with ExitStack() as stack:
        with _reading(path):
            if path.is_dir():
                members = _files_in(path)
            else:
                members = _members_of(stack.enter_context(zipfile.ZipFile(path)))
        yield Archive(path, members)


def restore_study(folder: str | Path, edition: str | Path) -> str:
    """Make a study from an edition, as `psha init DIR --from FILE` does. Nothing is overwritten.

    Every file is checked against its checksum first.

    Args:
        folder: Where to make it. It must not hold a study.
        edition: The zip that `OpenStudy.freeze` wrote, or the folder that it was unpacked into.

    Returns:
        The edition's citation. Go on with `psha.open_study(folder)`.
    """
    folder = Path(folder)
    require(folder.is_dir() or not os.path.lexists(folder), f"{folder} is a file, not a folder")
    # Any file in data_raw/ might be read with the edition's, and a database has another study's history.
    for path in (folder / "data_raw", folder / FOLDER, folder / "data_clean/psha.duckdb"):
        is_empty = path.is_dir() and not path.is_symlink() and not any(path.iterdir())
        require(
            is_empty or not os.path.lexists(path), f"{path} exists already: choose a new folder"
        )
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    with (
        open_edition(Path(edition)) as archive,
        scratch_folder(existing) as scratch,
    ):
        if os.name == "nt" and (names := not_for_windows(archive.edition.files)):
            raise InputError(f"Windows cannot hold these files of the edition: {short_list(names)}")
        archive.unpack(scratch)
        for name in (FOLDER, "data_raw"):  # The folder becomes a study only with the last move.
            (folder / name).mkdir(parents=True, exist_ok=True)
            (folder / name).rmdir()  # Windows cannot move a folder over an empty one.
            (scratch / name).rename(folder / name)
    if versions := archive.edition.other_versions():
        warn(
            f"the edition was made with {short_list(versions, 4)}. A run will say whether that "
            f"changes its results. {folder / FOLDER / 'README.txt'} says how to install those versions"
        )
    return archive.edition.citation


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Name the edition in any error, and put zipfile's errors into words."""
    with error_context(str(path)):
        try:
            yield
        except (EOFError, OSError, UnicodeError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(
                f"it cannot be read, and may be damaged or cut short ({error}). {GET_A_COPY}"
            ) from None
        except RuntimeError:
            raise InputError(
                "it has a password, or is compressed in a way that psha cannot read. Unpack it with "
                "another program, and give psha that folder"
            ) from None


def _members_of(archive: zipfile.ZipFile) -> list[_Member]:
    members = [
        _Member(info.filename.replace("\\", "/"), info.file_size, partial(archive.open, info))
        for info in archive.infolist()
    ]
    refuse_names([member.name for member in members if leads_outside(member.name)])
    return [member for member in members if not member.name.endswith("/")]


def _files_in(folder: Path) -> list[_Member]:
    parts = [folder] if is_edition(folder) else [folder / FOLDER, folder / "data_raw"]
    return [
        _Member(path.relative_to(folder).as_posix(), path.stat().st_size, partial(path.open, "rb"))
        for part in parts
        for path in sorted(part.rglob("*"))
        if path.is_file()
    ]


def _find_manifest(members: list[_Member]) -> _Member:
    pattern = rf"(.*/)?{FOLDER}/{MANIFEST}|{MANIFEST}"
    found = [m for m in members if re.fullmatch(pattern, m.name) and "data_raw/" not in m.name]
    require(found, f"it has no {FOLDER}/{MANIFEST}, so it is not an edition from `psha freeze`")
    require(len(found) == 1, "it holds several editions: unpack it, and name the folder of one")
    return found[0]


def _may_be_an_input(name: str) -> bool:
    """Say whether a member lies in data_raw/, and is not something that a system or a run left there."""
    is_hidden = re.search(r"(^|/)(\.[^/]|__MACOSX/)", name)
    return "data_raw/" in name and not is_hidden and not is_litter(name.rpartition("/")[2])

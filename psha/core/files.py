"""Write a file completely or not at all, under a name that every system allows."""

import os
import re
import secrets
import shutil
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

_NOT_ON_WINDOWS = r'(?i)[<>:"|?*\\]|[. ](/|$)|(^|/)(con|prn|aux|nul|com\d|lpt\d)([./]|$)'


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new folder for files that will be moved out of it, and then delete it.

    On Windows `tempfile` makes its folders private, and a file moved out of one stays private.
    This one takes its parent's permissions, so that colleagues can open results on a shared drive.
    """
    # The folder is hidden, so that a kill leaves nothing that a catalogue's file pattern matches.
    folder = parent.absolute() / f".partial-{secrets.token_hex(6)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def atomic_write(path: Path, move: Callable[[Path, Path], object] = Path.replace) -> Iterator[Path]:
    """Yield a scratch path, and move it to `path` if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(path.parent) as folder:
        scratch = folder / path.name
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        move(scratch, path)


def move_unless_there(scratch: Path, path: Path) -> None:
    try:
        os.link(scratch, path)  # Unlike a rename, this fails if another process came first.
    except OSError:
        if not path.exists():  # Some disks have no hard links.
            scratch.replace(path)


def not_for_windows(names: Collection[str]) -> list[str]:
    """List the names that Windows cannot give a file, or cannot tell apart."""
    spellings = Counter(name.lower() for name in names)
    return [
        name for name in names if re.search(_NOT_ON_WINDOWS, name) or spellings[name.lower()] > 1
    ]

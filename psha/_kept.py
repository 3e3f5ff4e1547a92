"""Keeping arrays from one run to the next, each under a checksum of all that it was made from."""

import ctypes
import hashlib
import mmap
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from psha._types import Array

_MOST_BYTES = 300e6
_UNASKED = "unasked"
_shelf: ContextVar[tuple[Path, str, ctypes.c_int64]] = ContextVar("shelf")


@contextmanager
def keeping_in(folder: Path, version: str) -> Iterator[None]:
    """If the block ends well, the folder is left with only what was asked for in it."""
    with suppress(OSError):
        (folder / _UNASKED).mkdir(parents=True, exist_ok=True)
        for file in list(folder.glob("*.npz")):
            file.replace(folder / _UNASKED / file.name)
    used_bytes = ctypes.c_int64.from_buffer(mmap.mmap(-1, 8))  # copies of this process share it
    token = _shelf.set((folder, version, used_bytes))
    try:
        yield
    finally:
        _shelf.reset(token)
    shutil.rmtree(folder / _UNASKED, ignore_errors=True)


def kept(inputs: Sequence[ArrayLike], work: Callable[[], list[Array]]) -> list[Array]:
    """The result of work that depends on nothing but `inputs`. Inside `keeping_in`, it is done once."""
    if not (shelf := _shelf.get(None)) or shelf[-1].value > _MOST_BYTES:
        return work()
    folder, version, used_bytes = shelf
    key = hashlib.sha256(version.encode())
    for values in map(np.ascontiguousarray, inputs):
        key.update(f"{values.dtype}{values.shape}".encode())
        key.update(values.data)
    if (arrays := _read(file := folder / f"{key.hexdigest()}.npz")) is None:
        arrays = work()
        with suppress(OSError):
            np.savez(file, *arrays)
    used_bytes.value += sum(own.nbytes for own in arrays)
    return arrays


def _read(file: Path) -> list[Array] | None:
    """The format has checksums, so a file that is damaged or half written fails to load."""
    with suppress(OSError):
        (file.parent / _UNASKED / file.name).replace(file)
    with suppress(Exception), file.open("rb") as stream, np.load(stream) as saved:
        return list(saved.values())
    return None

"""A page's figures as PNG, SVG and CSV. One that was drawn from the same arguments is kept."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import Any

from psha._files import replacing
from psha._parallel import meanwhile
from psha.formats._writers import as_csv
from psha.report._blocks import Block, Plot
from psha.report._drawing import drawn
from psha.study._stage import version

_begun: ContextVar[Mapping[str | Plot, Callable[[], Any]]] = ContextVar("begun")
"""What to call for a figure's images, by its key, or for its CSV, by itself."""


@contextmanager
def drawing(blocks: Iterable[Block], folder: Path) -> Iterator[None]:
    """Begins the figures that the folder lacks. In the block, `write_figures` takes those it needs."""
    begun, tasks = _begun.get({}), dict[str | Plot, Callable[[], Any]]()
    as_text: dict[int, Callable[[], bytes]] = {}  # some figures show the same table
    for name, plot in _named(blocks).items():
        if (key := _key(plot)) not in begun and not _is_there(folder / f"{name}.png", key):
            tasks[key] = partial(drawn, key, plot.job)
            tasks[plot] = as_text.setdefault(id(plot.numbers), partial(as_csv, plot.numbers))
    distinct = dict.fromkeys(tasks.values())
    with meanwhile(*distinct) as finished:
        results = cache(lambda: dict(zip(distinct, finished(), strict=True)))
        waiting = {own: partial(lambda task: results()[task], task) for own, task in tasks.items()}
        token = _begun.set({**begun, **waiting})
        try:
            yield
        finally:
            _begun.reset(token)


def write_figures(blocks: list[Block], folder: Path) -> dict[Plot, str]:
    """Returns each one's file name, less its extension."""
    named = _named(blocks)
    with drawing(blocks, folder):
        begun = _begun.get()
        for name, plot in sorted(named.items(), key=lambda each: each[1] in begun):  # those wait
            text = begun[plot]() if plot in begun else as_csv(plot.numbers)
            _write(folder / f"{name}.csv", text)
        for name, plot in named.items():
            if not _is_there(png := folder / f"{name}.png", key := _key(plot)):
                images = begun[key]()
                # The PNG vouches for the SVG, so it is the first to go and the last to come.
                png.unlink(missing_ok=True)
                for kind in ("svg", "png"):
                    _write(folder / f"{name}.{kind}", images[kind])
    _forget_others(folder, list(named))
    return {plot: name for name, plot in named.items()}


def _named(blocks: Iterable[Block]) -> dict[str, Plot]:
    named: dict[str, Plot] = {}
    for plot in (block for block in blocks if isinstance(block, Plot)):
        name = re.sub(r"[^\w-]+", "_", plot.name)[:80].lower()
        named[f"{name}-{len(named)}" if name in named else name] = plot
    return named


def _key(plot: Plot) -> str:
    return hashlib.sha256(version().encode() + plot.job).hexdigest()


def _is_there(png: Path, key: str) -> bool:
    return png.exists() and png.with_suffix(".svg").exists() and key.encode() in png.read_bytes()


def _forget_others(folder: Path, written: list[str]) -> None:
    """Remove the figures of an earlier page, which would pass for current ones."""
    index = folder / ".written"
    for name in set(index.read_text("utf-8").split()) - set(written) if index.exists() else ():
        for kind in ("png", "svg", "csv"):
            (folder / Path(f"{name}.{kind}").name).unlink(missing_ok=True)
    _write(index, "\n".join(written).encode())


def _write(path: Path, content: bytes) -> None:
    if not path.exists() or path.read_bytes() != content:
        with replacing(path) as scratch:
            scratch.write_bytes(content)

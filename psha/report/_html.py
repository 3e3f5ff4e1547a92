"""A page as one HTML file that needs no network, with each of its figures as files too."""

import base64
import hashlib
import pickle
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import jinja2

from psha._files import replacing
from psha._parallel import meanwhile
from psha.formats._writers import write_csv
from psha.report._blocks import Block, Plot, Table
from psha.report._drawing import drawn
from psha.study._stage import version


def write_page(path: Path, sections: Mapping[str, Iterable[Block]], **values: Any) -> None:
    """From the template of the same name. Empty tables and sections are left out."""
    kept = {
        title: [b for b in blocks if not isinstance(b, Table) or b.rows]
        for title, blocks in sections.items()
    }
    plots = [block for blocks in kept.values() for block in blocks if isinstance(block, Plot)]
    templates = jinja2.Environment(loader=jinja2.PackageLoader("psha.report"), autoescape=True)
    page = templates.get_template(path.name).render(
        sections={title: blocks for title, blocks in kept.items() if blocks},
        images=_write_figures(plots, path.parent / "figures"),
        **values,
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _write_figures(plots: list[Plot], folder: Path) -> dict[Plot, tuple[str, str]]:
    """Each one's file name, and its PNG as text. One that was drawn from the same arguments is kept."""
    named, keys, stale = dict[str, Plot](), {}, {}
    for plot in plots:
        name = re.sub(r"[^\w-]+", "_", plot.name)[:80].lower()
        named[name := f"{name}-{len(named)}" if name in named else name] = plot
        job = pickle.dumps(plot.draw)
        keys[name] = key = hashlib.sha256(f"{name} {version()}".encode() + job).hexdigest()
        png = folder / f"{name}.png"
        if not (
            png.exists() and png.with_suffix(".svg").exists() and key.encode() in png.read_bytes()
        ):
            stale[key] = job
    with meanwhile(lambda: drawn(stale)) as finished:
        for name, plot in named.items():
            with replacing(folder / f"{name}.csv") as scratch:
                write_csv(plot.numbers, scratch)
        images = finished()
    for name in named:
        # The PNG vouches for the SVG, so it is the first to go and the last to come.
        if keys[name] in images:
            (folder / f"{name}.png").unlink(missing_ok=True)
            for kind in ("svg", "png"):
                with replacing(folder / f"{name}.{kind}") as scratch:
                    scratch.write_bytes(images[keys[name]][kind])
    _forget_others(folder, list(named))
    return {
        plot: (name, base64.b64encode((folder / f"{name}.png").read_bytes()).decode())
        for name, plot in named.items()
    }


def _forget_others(folder: Path, written: list[str]) -> None:
    """Remove the figures of an earlier page, which would pass for current ones."""
    index = folder / ".written"
    for name in set(index.read_text("utf-8").split()) - set(written) if index.exists() else ():
        for kind in ("png", "svg", "csv"):
            (folder / Path(f"{name}.{kind}").name).unlink(missing_ok=True)
    with replacing(index) as scratch:
        scratch.write_text("\n".join(written), "utf-8")

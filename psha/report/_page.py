"""The report: one HTML file that needs no network, and its figures as files."""

import base64
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2

from psha._files import replacing
from psha._types import NOTICE
from psha.formats._writers import write_csv
from psha.gmpe import Model
from psha.report import (
    _attenuation,
    _catalogue,
    _design,
    _hazard,
    _provenance,
    _recurrence,
    _validation,
)
from psha.report._blocks import Block, Plot, Results
from psha.report._explorer import explorer_data
from psha.report._maps import Base
from psha.report._style import STYLE, styled
from psha.study._store import Store
from psha.study._study import Study

_SECTIONS = {
    "Comparison": _provenance.published,
    "Catalogue": _catalogue.blocks,
    "Sources": _recurrence.blocks,
    "Ground motion": _attenuation.blocks,
    "Hazard": _hazard.blocks,
    "Tests": _validation.blocks,
    "Design": _design.blocks,
    "Changes": _provenance.changes,
    "Assumptions": _provenance.assumptions,
}


def write_report(study: Study, store: Store, model: Callable[[str], Model]) -> None:
    results, folder = Results(study, store, Base.of(study), model), study.data_clean / "figures"
    written: list[str] = []
    with styled(STYLE):
        sections = {
            title: [
                _shown(block, folder, written)
                for block in blocks(results)
                if isinstance(block, Plot) or block.rows
            ]
            for title, blocks in _SECTIONS.items()
        }
    templates = jinja2.Environment(loader=jinja2.PackageLoader("psha.report"), autoescape=True)
    page = templates.get_template("report.html").render(
        settings=study.settings,
        say=results.say,
        notice=NOTICE,
        sections={title: blocks for title, blocks in sections.items() if blocks},
        explorer=explorer_data(results),
        warnings=store.digest("warnings")[0],
    )
    with replacing(study.data_clean / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8")
    _forget_others(folder, written)


def _shown(block: Block, folder: Path, written: list[str]) -> Any:
    if not isinstance(block, Plot):
        return block
    name = re.sub(r"[^\w-]+", "_", block.name)[:80].lower()
    written.append(name := f"{name}-{len(written)}" if name in written else name)
    for kind in ("png", "svg"):
        with replacing(folder / f"{name}.{kind}") as scratch:
            block.figure.savefig(scratch, dpi=120, metadata={"Date": None} if kind == "svg" else {})
        block.figure.set_layout_engine("none")  # once is enough, and it is the slow part
    with replacing(folder / f"{name}.csv") as scratch:
        write_csv(block.numbers, scratch)
    return {
        "name": name,
        "caption": block.caption,
        "png": base64.b64encode((folder / f"{name}.png").read_bytes()).decode(),
    }


def _forget_others(folder: Path, written: list[str]) -> None:
    """Remove the figures of an earlier report, which would pass for current ones."""
    index = folder / ".written"
    for name in set(index.read_text("utf-8").split()) - set(written) if index.exists() else ():
        for kind in ("png", "svg", "csv"):
            (folder / Path(f"{name}.{kind}").name).unlink(missing_ok=True)
    with replacing(index) as scratch:
        scratch.write_text("\n".join(written), "utf-8")

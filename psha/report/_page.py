"""A study's report: the answer first, and the evidence for it in sections that open."""

from collections.abc import Callable
from dataclasses import replace

from psha.gmpe import Model
from psha.report._blocks import Results
from psha.report._explorer import explorer_data
from psha.report._html import write_page
from psha.report._maps import Base
from psha.report.sections import (
    _answer,
    _attenuation,
    _catalogue,
    _design,
    _hazard,
    _provenance,
    _sources,
    _validation,
)
from psha.study._store import Store
from psha.study._study import Study

_MOST_LABELS = 20
_ANSWER = {
    "Spectra": _answer.spectra,
    "Comparison": _answer.published,
    "Changes": _answer.changes,
    "Assumptions": _answer.assumptions,
}
_EVIDENCE = {
    "Hazard": _hazard.blocks,
    "Sources": _sources.blocks,
    "Catalogue": _catalogue.blocks,
    "Ground motion": _attenuation.blocks,
    "Tests": _validation.blocks,
    "Design": _design.blocks,
    "Provenance": _provenance.blocks,
}


def write_report(study: Study, store: Store, model: Callable[[str], Model]) -> None:
    base, named = Base.of(study), store.table("sites").dropna(subset="name")[["name", "lon", "lat"]]
    if 0 < len(named) <= _MOST_LABELS:  # those of a file too
        base = replace(base, cities=named)
    results = Results(study, store, base, model)
    with store.in_little_memory():
        explorer = explorer_data(results)
    write_page(
        study.data_clean / "report.html",
        {title: blocks(results) for title, blocks in (_ANSWER | _EVIDENCE).items()},
        title=study.settings.title,
        description=study.settings.description,
        say=results.say,
        notice=study.settings.notice,
        folded=list(_EVIDENCE) if explorer else [],  # with no hazard, they are the answer
        explorer=explorer,
        warnings=store.digest("warnings")[0],
    )

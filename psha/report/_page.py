"""A study's report: the answer first, and the evidence for it in sections that open."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace

from psha._errors import InputError, collecting_warnings
from psha.gmpe import Model
from psha.report._blocks import Results
from psha.report._explorer import explorer_data
from psha.report._figure_files import drawing
from psha.report._html import write_page
from psha.report._maps import Base, cities, named_in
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


_EARLY = {
    "recurrence": (_catalogue.plots, _sources.recurrence_plot),
    "attenuation": (_attenuation.fit_plots,),
    "hazard": (_answer.spectra, _hazard.blocks),
    "design": (_design.blocks, _validation.blocks),
}
"""The figures that new events move, by the stage after which they can be drawn."""


_so_far: ContextVar[Results | None] = ContextVar("so_far", default=None)


@contextmanager
def drawing_early(
    after: str, study: Study, store: Store, model: Callable[[str], Model]
) -> Iterator[None]:
    """If the report is written in the block, it finds some sections made and their figures under way."""
    results, blocks = None, []
    with collecting_warnings() as doubts, suppress(InputError), store.transaction():
        results = _results(study, store, model)
        blocks = [block for section in _EARLY[after] for block in results.blocks(section)]
    # The report must meet any doubt again, to tell of it.
    token = _so_far.set(None if doubts else results)
    try:
        with drawing(blocks, study.data_clean / "figures"):
            yield
    finally:
        _so_far.reset(token)


def write_report(study: Study, store: Store, model: Callable[[str], Model]) -> None:
    results = _results(study, store, model)
    with store.in_little_memory():
        explorer = explorer_data(results)
    write_page(
        study.data_clean / "report.html",
        {title: results.blocks(section) for title, section in (_ANSWER | _EVIDENCE).items()},
        title=study.settings.title,
        description=study.settings.description,
        say=results.say,
        notice=study.settings.notice,
        folded=list(_EVIDENCE) if explorer else [],  # with no hazard, they are the answer
        explorer=explorer,
        warnings=store.digest("warnings")[0],
    )


def _results(study: Study, store: Store, model: Callable[[str], Model]) -> Results:
    so_far = _so_far.get() or Results(study, store, Base.of(study), model)
    named = store.table("sites").dropna(subset="name")[["name", "lon", "lat"]].to_numpy().tolist()
    places = cities(named if 0 < len(named) <= _MOST_LABELS else named_in(study))  # of a file too
    if places.equals(so_far.base.cities):
        return so_far
    return Results(study, store, replace(so_far.base, cities=places), model)

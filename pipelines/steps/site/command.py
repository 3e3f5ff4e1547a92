"""Answer a request for the packages of one site or of a list, from the command line or from Python."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from psha.core.checks import short_list
from psha.core.errors import collecting_warnings, warn
from psha.core.files import not_for_windows
from psha.core.results import RECORD, InputCheck, Results
from psha.core.text import simplified
from psha.pipelines.stages import STAGES
from psha.pipelines.steps.hazard.pages import page_folders, study_as_used
from psha.pipelines.steps.site.candidates import files_of
from psha.pipelines.steps.site.request import SiteRequest
from psha.pipelines.steps.site.tables import SiteModel
from psha.report.site_page import SiteWriter
from psha.report.site_summary import summary_rows, write_summary
from psha.report.site_tables import SiteStudy
from psha.study.inputs import Inputs
from psha.study.store import Store
from psha.study.study import Study

_MAIN_FILES = ("site.html", "site.xlsx")
_SUBFOLDERS = ("figures", "time_histories")
# A list's results have a name of their own, so that it never removes the package of a single site.
_ONE, _LIST = "site", "site --sites"


def package_of_site(
    place: pd.DataFrame, request: SiteRequest, out: Path | None, study: Study, store: Store
) -> SiteStudy:
    """Compute one site's tables, and write them with its page if a folder is named."""
    inputs = _inputs(request, study)
    if out:
        Results(out, _ONE, inputs).check(_MAIN_FILES)
    model, writer = _model_and_writer(place, request, study, store)
    [site] = model.site_studies()
    if out:
        with page_folders(out, _ONE, inputs, _SUBFOLDERS) as folders:
            writer.write(site, *folders)
    for warning in (*writer.warnings, *site.warnings):
        warn(warning)
    return site


def packages_of_sites(
    places: pd.DataFrame,
    path: Path,
    request: SiteRequest,
    out: Path | None,
    study: Study,
    store: Store,
) -> tuple[pd.DataFrame, list[str]]:
    """Return the summary of the sites in a file, and the names of those whose suites fall short.

    If a folder is named, write that summary and each site's package. Nothing is written unless all can be.
    """
    inputs, names = _inputs(request, study, path), _folder_names(places["name"])
    summaries, short_of_records = {}, {}
    warned: dict[str, dict[str, str]] = defaultdict(dict)
    with _list_folders(out, names, inputs) if out else nullcontext() as folders:
        model, writer = _model_and_writer(places, request, study, store)
        for site in model.site_studies():
            position, name = site.place["site_id"] - 1, site.place["name"]
            summaries[position] = summary_rows(site).assign(folder=names[position])
            if not all(suite.passes(request.suite_size) for suite in site.suites):
                short_of_records[position] = name
            for warning in site.warnings:
                warned[getattr(warning, "template", warning)][name] = warning
            if folders:
                writer.write(site, *folders.of_sites[position])
        summary = _with_other_columns(pd.concat(dict(sorted(summaries.items()))), places)
        if folders:
            write_summary(summary, folders.of_summary, writer)
    for warning in writer.warnings:
        warn(warning)
    for by_site in warned.values():
        # Each site's page has its own numbers, so the console gives only the first site's.
        first = next(iter(by_site.values()))
        warn("{sites}: {warning}", sites=short_list(by_site, 3), warning=first)
    return summary, [name for _, name in sorted(short_of_records.items())]


def _inputs(request: SiteRequest, study: Study, *more: Path) -> Inputs:
    records = files_of(request.records) if request.records else []
    return Inputs(
        STAGES, [study.folder], [request.code_spectrum, request.amplification, *records, *more]
    )


def _model_and_writer(
    places: pd.DataFrame, request: SiteRequest, study: Study, store: Store
) -> tuple[SiteModel, SiteWriter]:
    with collecting_warnings() as warnings:
        request.check_ranges()
        study = study_as_used(study, store)
        model = SiteModel(places, request, study, store)
    return model, SiteWriter(study, store, request.language or study.settings.language, warnings)


class _ListFolders(NamedTuple):
    of_summary: Path
    of_sites: list[list[Path]]
    """For each site, the folder of its page and then its subfolders."""


@contextmanager
def _list_folders(out: Path, names: list[str], inputs: InputCheck) -> Iterator[_ListFolders]:
    """Yield scratch folders for a list. Then remove the packages of the sites that have left it."""
    Results(out, _LIST, inputs).check(["summary.csv", "summary.xlsx"])
    for name in names:
        Results(out / name, _LIST, inputs).check(_MAIN_FILES)
    parts = ("", *_SUBFOLDERS)
    subfolders = [f"{name}/{part}" for name in names for part in parts]
    with page_folders(out, _LIST, inputs, subfolders) as (of_summary, *others):
        starts = range(0, len(others), len(parts))
        yield _ListFolders(of_summary, [others[start : start + len(parts)] for start in starts])
    for record in out.glob(f"*/{RECORD}"):
        if record.parent.name not in names and not record.parent.is_symlink():
            for part in parts:
                Results(record.parent / part, _LIST, inputs).remove()


def _folder_names(site_names: pd.Series) -> list[str]:
    """Name a folder after each site, in letters that every system allows."""
    names: list[str] = []
    for site_name in site_names:
        stem = name = re.sub("[^a-z0-9]+", "-", simplified(site_name))[:50].strip("-") or "site"
        number = 1
        while name in names or not_for_windows([name]):
            number += 1
            name = f"{stem}-{number}"
        names.append(name)
    return names


def _with_other_columns(summary: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """Add the file's other columns, in its order. The summary's first index is the site's position."""
    columns: dict[tuple[int, str], dict[int, object]] = defaultdict(dict)
    for position, cells in enumerate(places["other_cells"]):
        for cell in cells:
            value = cell.text if pd.isna(cell.number) else cell.number
            columns[cell.position, cell.heading][position] = value
    positions = summary.index.get_level_values(0)
    summary = summary.reset_index(drop=True)
    for (number, heading), values in sorted(columns.items()):
        is_taken = heading.lower() in {name.lower() for name in summary}
        column = pd.Series(values).convert_dtypes().reindex(positions).array
        summary[f"{heading} (column {number})" if is_taken else heading] = column
    return summary

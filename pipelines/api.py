"""A whole study from Python. The command line makes the same calls."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import duckdb

from psha.core.errors import InputError, require, unknown_name
from psha.core.ranges import check_range
from psha.core.toml_files import from_options
from psha.study import console
from psha.study.edition_manifest import FOLDER
from psha.study.editions import EditionCheck, is_edition, open_edition
from psha.study.export import export
from psha.study.inputs import Inputs
from psha.study.queries import ask, names_behind
from psha.study.runner import Runner
from psha.study.settings.applications import Scenario
from psha.study.store import Store
from psha.study.study import Study
from psha.study.writing import open_to_write

from .stages import STAGES, load_script
from .steps.limits import check_limits

if TYPE_CHECKING:
    import pandas as pd

    from psha.hazard import Calculation

    from .steps.comparison.states import FrozenState, State

# These are the tables that `site` and `event` read, and so must not be stale.
SITE_TABLES = "sources gmpe_fits flatfile"
EVENT_TABLES = f"{SITE_TABLES} catalogue recurrence_curves"


def open_study(folder: str | Path = ".") -> "OpenStudy":
    """Open a study, to run it, ask its tables and use its hazard model.

    Args:
        folder: The folder that holds `data_raw/study.toml`.

    Returns:
        The study. It holds no file open, so there is nothing to close.

    Example:
        >>> from psha.study import create_study
        >>> create_study("nicaragua", example="empty")
        >>> open_study("nicaragua").status().loc[0, "why"]
        'never run'
    """
    return OpenStudy(Study(folder).folder)


@dataclass(frozen=True)
class OpenStudy:
    """A study, as `open_study` gives it.

    Each call reads the settings again, so an edit to `study.toml` takes effect at once.

    Args:
        folder: The study's folder.
    """

    folder: Path

    def run(
        self, until: str | None = None, force: bool = False, executor: Executor | None = None
    ) -> list[str]:
        """Run every stage that is stale, as `psha run` does.

        Args:
            until: The last stage to run, such as "decluster". All of them if left out.
            force: Run even the stages that are up to date.
            executor: Where to integrate hazard and process records. Threads by default.

        Returns:
            The names of the stages that ran. Their warnings are raised as `StudyWarning`s.
        """
        study = Study(self.folder, executor)
        names = [stage.name for stage in STAGES]
        if until is not None and until not in names:
            raise unknown_name("stage", until, names)
        with open_to_write(study) as store:
            return run_stages(study, store, until, force)

    def status(self) -> "pd.DataFrame":
        """Say which stages are up to date, as `psha status` does.

        Returns:
            A row for each `stage`: its `state` (fresh, stale or off), `why` it is stale, and the
            `rows`, start (`last_run`, in UTC) and `seconds` of its last run.
        """
        import pandas as pd

        if (study := Study(self.folder)).database.exists():
            with Store.reading(study.database) as store:
                runner = Runner(study, store, STAGES)
                runner.warn_if_altered(store.altered)
                statuses = runner.status()
        else:
            statuses = Runner(study, None, STAGES).status()
        return pd.DataFrame(statuses).astype({"rows": "Int64", "why": "str"})

    def query(self, sql: str) -> "pd.DataFrame":
        """Ask the database, read-only, as `psha sql` does. It warns if the tables are stale.

        Args:
            sql: A DuckDB query, or the name of a ready-made one such as "largest".

        Returns:
            The answer. Times are in UTC.
        """
        with reading(self.folder, sql) as (_, store):
            return ask(store, sql).df()

    def export(self, table: str, file: str | Path, *, hmtk: bool = False) -> list[str]:
        """Write a table to a file, as `psha export` does.

        It replaces an earlier export, and refuses any other file and any input of the study.
        A GeoPackage gains or replaces one layer, which is named after the file.

        Args:
            table: A table, a view or a query.
            file: Its extension names the format: .csv, .parquet, .xlsx, .geojson, .gpkg, .tif or .quakeml.
            hmtk: Write a catalogue in the layout of OpenQuake's hmtk.

        Returns:
            The names of the table's columns.
        """
        with reading(self.folder, table) as (study, store):
            inputs = Inputs(STAGES, [study.folder])
            return export(store, table, Path(file), inputs, "hmtk" if hmtk else None)

    def calculation(self, name: str | None = None) -> "Calculation":
        """Take one of the study's calculations, to ask it about any sites.

        Args:
            name: As in `[calculations.NAME]`, or else the preferred one. The study must have run as far
                as the stage sources.

        Returns:
            A `psha.hazard.Calculation` with its sources, models, measures and levels.
        """
        from .steps.hazard.calculations import build_calculation

        with reading(self.folder, "sources gmpe_fits") as (study, store):
            require(store.row_count("sources"), "this study has no sources yet: run it first")
            return build_calculation(name or study.settings.preferred, study, store)

    def site(
        self,
        lon: float,
        lat: float,
        out: str | Path | None = None,
        *,
        name: str = "",
        **options: Any,
    ) -> dict[str, "pd.DataFrame"]:
        """Study one site with the study's model, as `psha site --at` does.

        Args:
            lon, lat: Degrees east and north.
            out: The folder for `site.html` and the tables. With none, nothing is written.
            name: What to call the site.
            options: Those of the command, with units: `vs30`, `calculation`, `period_s`,
                `return_periods_yr`, `dampings_percent`, `code_spectrum`, `amplification` and `language`.
                For time histories, `records`, `target`, `suite_size`, `period_range_s`, `regime`, `mw` and
                `distance_km`.

        Returns:
            The tables, by the names of their files, such as `spectra`.
        """
        from .steps.site.command import package_of_site
        from .steps.site.request import SiteRequest, one_place

        place, request = one_place(lon, lat, name), SiteRequest(**options)
        with reading(self.folder, SITE_TABLES) as (study, store):
            return package_of_site(place, request, _path(out), study, store).tables

    def sites(
        self,
        file: str | Path,
        out: str | Path | None = None,
        *,
        columns: Mapping[str, str] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        **options: Any,
    ) -> "pd.DataFrame":
        """Study each site of a table, as `psha site --sites` does.

        Args:
            file: The table of sites.
            out: The folder for the summary, and for each site's package. With none, nothing is written.
            columns, sheet, encoding: How to read the table, as in `[sites]`.
            options: As in `site`. `vs30` is for the sites that have none.

        Returns:
            The summary: each site's `value_g` by `return_period_yr` and `period_s`.
        """
        from .steps.site.command import packages_of_sites
        from .steps.site.request import SiteRequest, listed_places

        places = listed_places(Path(file), columns, sheet, encoding)
        request = SiteRequest(**options)
        with reading(self.folder, SITE_TABLES) as (study, store):
            return packages_of_sites(places, Path(file), request, _path(out), study, store)[0]

    def event(
        self,
        name: str,
        out: str | Path | None = None,
        *,
        as_of: str | datetime | None = None,
        plane: Sequence[float] | None = None,
        calculation: str | None = None,
        language: Literal["en", "es"] | None = None,
    ) -> dict[str, "pd.DataFrame"]:
        """Say what an earthquake shook, how that compares with the hazard, and what may follow.

        It is what `psha event` does.

        Args:
            name: An event's id, or "latest" for the most recent from Mw 5.
            out: The folder for `event.html` and the tables. With none, nothing is written.
            as_of: Hide the events after this time, which is in UTC unless it states a zone.
            plane: The rupture: the lon, lat and depth of its centre, then its strike, dip, length and width,
                in degrees and km. With none, it is reconstructed.
            calculation: The preferred one, unless given.
            language: Of the page. The study's, unless given.

        Returns:
            The tables `shaking`, `towns`, `stations`, `spectra` and `aftershocks`.
        """
        from .steps.event.command import brief_of_event
        from .steps.event.request import EventRequest

        request = EventRequest.checked(name, as_of, plane, calculation)
        with reading(self.folder, EVENT_TABLES) as (study, store):
            return brief_of_event(request, _path(out), language, study, store).tables()

    def scenario(
        self,
        *,
        event: str | None = None,
        at: Sequence[float] | None = None,
        source: str | None = None,
        distance_km: float | None = None,
        mw: float | None = None,
        depth_km: float | None = None,
        rake_deg: float | None = None,
        regime: str | None = None,
        models: str | Sequence[str] = (),
        calculation: str | None = None,
        imts: str | Sequence[str] = ("PGA",),
        vs30: float | None = None,
        map_file: str | Path | None = None,
    ) -> "pd.DataFrame":
        """Give the median and the 84th percentile for one earthquake, as `psha scenario` does.

        Args:
            event, at, source, distance_km: Give one: an event's id, an epicentre's lon and lat,
                a fault or zone of the model, or a distance of the kind that the model uses.
            mw, depth_km, rake_deg, regime: The earthquake's. They overrule the catalogue's.
            models: Ground-motion models, in place of the calculation's.
            calculation: The preferred one, unless given.
            imts: The measures. PGV is in cm/s.
            vs30: For all sites but stations. The study's, unless given, or 760 at a distance.
            map_file: A .png, .svg or .pdf file for a map of the median.

        Returns:
            A row for each site, model and measure, and for each station that recorded the event.
        """
        from .steps.hazard.scenario_command import at_distance, at_sites

        earthquake = {"event": event, "at": at, "source": source, "distance_km": distance_km}
        earthquake |= {"mw": mw, "depth_km": depth_km, "rake_deg": rake_deg, "regime": regime}
        asked = {"models": models, "calculation": calculation, "imts": imts}
        settings = from_options(Scenario, {**earthquake, **asked}, [])
        if vs30 is not None:
            require(not math.isnan(vs30), "vs30 must be a number")
            check_range("vs30", vs30)
        if distance_km is None:
            with reading(self.folder, "catalogue sources gmpe_fits") as (study, store):
                return at_sites(settings, vs30, _path(map_file), study, store)
        require(not map_file, "a map needs --event, --at or --source")
        if not (self.folder / "data_clean/psha.duckdb").exists():
            return at_distance(settings, vs30, None)
        with reading(self.folder, "gmpe_fits") as opened:
            return at_distance(settings, vs30, opened)

    def freeze(self, file: str | Path, authors: str | Sequence[str] = ()) -> str:
        """Save the study as an edition, as `psha freeze` does. Its results must be up to date.

        `psha.study.restore_study` makes a study of it again.

        Args:
            file: A new zip file. Its name, without .zip, is the edition's.
            authors: One name or several, for the citation.

        Returns:
            The edition's citation.
        """
        from .steps.comparison.freezing import freeze

        names = [authors] if isinstance(authors, str) else authors
        with reading(self.folder, "") as (study, store):
            return freeze(study, store, Path(file), names).citation

    def check_edition(self) -> EditionCheck:
        """Say whether a study that was restored from an edition gives its results, as `psha run` does."""
        from .steps.comparison.reproduction import check_edition

        require(is_edition(self.folder / FOLDER), f"{self.folder} was not restored from an edition")
        if not (study := Study(self.folder)).database.exists():
            return check_edition(study, None)
        with reading(self.folder, "") as (study, store):
            return check_edition(study, store)

    def diff(self, earlier: str | Path) -> dict[str, "pd.DataFrame"]:
        """Compare the study with an edition, another study or an earlier run, as `psha diff` does.

        Args:
            earlier: An edition's zip, a study's folder, or a run such as "@-1". A folder is named from
                this study's.

        Returns:
            The tables `settings`, `events`, `rates`, `hazard` and `ratio_map`. Ratios are of this study
            over the other.
        """
        from .steps.comparison.states import compare_states

        with opening_states([str(earlier), "."], self.folder) as states:
            return compare_states(*states)


def _path(name: str | Path | None) -> Path | None:
    return None if name is None else Path(name)


def query(sql: str, folder: str | Path = ".") -> "pd.DataFrame":
    """Ask a study's database one question: the same as `open_study(folder).query(sql)`.

    Args:
        sql: A DuckDB query, or the name of a ready-made one such as "largest".
        folder: The study's folder.

    Returns:
        The answer. Times are in UTC.
    """
    return open_study(folder).query(sql)


def run_stages(
    study: Study, store: Store, until: str | None = None, force: bool = False
) -> list[str]:
    """Run the stale stages in order, and return their names."""
    names = [stage.name for stage in STAGES]
    stages = STAGES[: names.index(until) + 1 if until else None]
    runner = Runner(study, store, stages)
    if any(status.stage == "hazard" and status.state == "stale" for status in runner.status()):
        check_limits(study)
        if not store.row_count("runs"):
            console.say("The first run after installing psha also compiles its loops, once.", "dim")
    return [stage.name for stage in stages if runner.run(stage, load_script, force)]


@contextmanager
def reading(folder: Path, tables: str) -> Iterator[tuple[Study, Store]]:
    """Open the last complete results, and warn if any table that the text `tables` names is stale."""
    study = Study(folder)
    try:
        with Store.reading(study.database) as store:
            Runner(study, store, STAGES).warn_if_stale(names_behind(store, tables))
            yield study, store
    except duckdb.Error as error:
        raise InputError(str(error)) from None


@contextmanager
def opening_states(names: Sequence[str], base: Path) -> Iterator[list["State | FrozenState"]]:
    """Open each edition, study or earlier run, as `psha diff` names them from the study in `base`."""
    from .steps.comparison.states import FrozenState, State

    with ExitStack() as stack:
        states: list[State | FrozenState] = []
        opened = {}
        for name in names:
            # A zip is looked for first where `psha freeze` would have written it.
            path = Path(name) if Path(name).is_file() else base / name
            if path.is_file() or is_edition(path):
                states.append(FrozenState(stack.enter_context(open_edition(path))))
                continue
            folder, run = _folder_and_run(name, base)
            if folder not in opened:
                tables = "hazard_map catalogue recurrence"
                opened[folder] = stack.enter_context(reading(folder, tables))
            states.append(State.of(*opened[folder], run))
        yield states


def _folder_and_run(name: str, base: Path) -> tuple[Path, int | None]:
    """Parse FOLDER, FOLDER@RUN, @RUN or RUN. A folder that exists is never taken for a run."""
    match = re.fullmatch(r"(?:(.*)@)?(-?\d+)", name)
    if not match or (base / name).is_dir():
        return (base / name).resolve(), None
    return (base / (match[1] or "")).resolve(), int(match[2])

"""Gather a study's inputs and headline results into an edition."""

import io
import json
import os
import re
from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, date, datetime
from pathlib import Path

from psha.core.checks import short_list
from psha.core.errors import InputError, require, warn
from psha.core.files import not_for_windows
from psha.core.messages import Message
from psha.core.results import writing_file
from psha.formats.writers import write_csv
from psha.pipelines.stages import STAGES
from psha.pipelines.steps.comparison.states import RESULTS, SETTINGS_FILE, State, result_file
from psha.report.headline import opening_sentence
from psha.report.language import Translator
from psha.services.downloads import stored_request
from psha.study.edition_manifest import FOLDER, Edition, Entry, leads_outside
from psha.study.editions import open_edition, write_edition
from psha.study.inputs import Inputs
from psha.study.runner import Runner, Status
from psha.study.settings.ground_motion import RECORD_DOWNLOADS
from psha.study.software import package_versions, platform_versions
from psha.study.stage import version
from psha.study.store import Store
from psha.study.study import Study

# The other stages only describe these.
_COMPUTING = [stage for stage in STAGES if not stage.follows_all]
_NOTES = r"(?i)(readme|l[eé]eme|licen[cs]e|licencia)(\.\w+)?"
# This finds a login before an address's host, or a key among its parameters.
_SECRET = re.compile(
    r"(?i)\w://[^\s/\"']+@|\w://[^\s\"']*[?&;]"
    r"([\w-]*(token|api[_-]?key|secret|password|signature)|key|pass|passwd|pwd|auth|sig|clave)="
)


def freeze(study: Study, store: Store, path: Path, authors: Sequence[str]) -> Edition:
    """Write the edition of a study whose results are up to date."""
    require(path.suffix.lower() == ".zip", f"an edition's name must end in .zip, unlike {path}")
    _refuse_outside_inputs(study)
    inputs = input_files(study)
    # The checksums are taken first. The status then shows that they are those that gave the tables.
    entries = _entries(study, inputs)
    for status in stale_stages(study, store)[:1]:
        raise InputError(
            f"only results that are up to date can be frozen, and {status.stage} is stale "
            f"({status.why}): run `psha run` first"
        )
    notes = _notes(study, inputs)
    _refuse_secrets(study, inputs.values(), notes.values())
    say, today = Translator(study.settings.language), datetime.now(UTC).date()
    reference = say(_reference(study.settings.title, authors, path.stem, today))
    headline = opening_sentence(study.settings.preferred, store)
    packages, notice = package_versions(), say(study.settings.notice)
    introduction = [reference, *([say(headline), notice] if headline else [])]
    results = _results(study, store) | _instructions(say, introduction, packages)
    edition = Edition(
        name=path.stem,
        frozen=today,
        reference=reference,
        headline=headline and say(headline),
        notice=notice,
        language=study.settings.language,
        platform=platform_versions(),
        packages=packages,
        tables=table_checksums(store),
        inputs=entries,
        other_files=_entries(study, notes) | {n: Entry.of(data) for n, data in results.items()},
    ).with_id()
    with writing_file(path, "freeze", Inputs(STAGES, [study.folder]), replaces=False) as scratch:
        write_edition(scratch, edition, {**results, **inputs, **notes})
        with open_edition(scratch) as archive:
            try:
                archive.check(edition.files)
            except InputError:
                raise InputError("a file changed while it was being frozen: try again") from None
    _warn_of_files(study, edition.files)
    return edition


def stale_stages(study: Study, store: Store) -> list[Status]:
    """List the stale stages among those that compute results."""
    return [s for s in Runner(study, store, _COMPUTING).status() if s.state == "stale"]


def table_checksums(store: Store) -> dict[str, str]:
    return {table: store.checksum(table) for stage in _COMPUTING for table in stage.tables}


def input_files(study: Study) -> dict[str, Path]:
    """Return the files that the study's stages read, by their names in an edition."""
    stages = [stage for stage in STAGES if stage.wanted(study.settings)]
    return _by_name(study, (path for stage in stages for path in stage.input_files(study)))


def _by_name(study: Study, paths: Iterable[Path]) -> dict[str, Path]:
    """Name each file from the study's folder. A link keeps its own name, and is frozen as a file."""
    paths = sorted({Path(os.path.normpath(path)) for path in paths})
    return {
        f"data_raw/{study.name(path)}" if path.is_relative_to(study.data_raw) else str(path): path
        for path in paths
    }


def _entries(study: Study, files: dict[str, Path]) -> dict[str, Entry]:
    return {
        name: Entry(sha256=study.checksum(path), size=path.stat().st_size)
        for name, path in files.items()
    }


def _refuse_outside_inputs(study: Study) -> None:
    """A restored study would look for these where they lie today, and not among its own files."""
    stages = [stage for stage in STAGES if stage.wanted(study.settings)]
    patterns = {pattern for stage in stages for pattern in stage.files(study.settings) if pattern}
    patterns.update(study.settings.accept.rejected_lines)
    outside = sorted(filter(leads_outside, patterns))
    # A virtual layer names files of its own.
    outside = outside or [
        str(path) for path in input_files(study).values() if not path.is_relative_to(study.data_raw)
    ]
    require(
        not outside,
        f"an edition holds only files that are named from within data_raw/, unlike {short_list(outside)}. "
        "Copy them into data_raw/, or put a link to them there. Then name them by that path, and run again",
    )


def _refuse_secrets(study: Study, inputs: Iterable[Path], notes: Iterable[Path]) -> None:
    """Refuse a login in an address, without quoting it. A download records the address that it came from."""
    for path in (study.data_raw / "study.toml", *notes):
        for number, line in enumerate(path.read_text("latin-1").split("\n"), 1):
            require(
                not _SECRET.search(line),
                f"{study.name(path)}, line {number}: this address holds a login or a key, which an "
                "edition would publish. Take it out",
            )
    downloads = [
        path
        for path in inputs
        if (request := stored_request(path)) and _SECRET.search(request.model_dump_json())
    ]
    require(
        not downloads,
        "these downloads record an address with a login or a key, which an edition would publish: "
        f"{short_list(map(study.name, downloads), 3)}. In each zip, take it out of request.json. "
        "Then run again",
    )


def _notes(study: Study, inputs: dict[str, Path]) -> dict[str, Path]:
    """Find the data's terms and credit beside the inputs, and what refresh noted of its records."""
    folders = {folder for name in inputs for folder in Path(name).parents[:-1]}
    paths = [
        path
        for folder in folders
        for path in (study.folder / folder).iterdir()
        if re.fullmatch(_NOTES, path.name) and path.is_file()
    ]
    notes = _by_name(study, [*paths, *study.files([f"{RECORD_DOWNLOADS}/*/*.txt"])])
    return {name: path for name, path in notes.items() if name not in inputs}


def _results(study: Study, store: Store) -> dict[str, bytes]:
    """Return the settings as they were run, and the headline results. The hazard is also given as CSV."""
    tables = {name: store.frame(f"edition/{name}") for name in RESULTS}
    write_csv(tables["hazard"], hazard_csv := io.BytesIO())
    return {
        SETTINGS_FILE: json.dumps(State(study, store, None).settings(), indent=1).encode(),
        f"{FOLDER}/hazard.csv": hazard_csv.getvalue(),
        **{result_file(name): rows.to_parquet(compression="zstd") for name, rows in tables.items()},
    }


def _reference(title: str, authors: Sequence[str], name: str, today: date) -> Message:
    """Write the citation. With no authors, the title takes their place."""
    names, title = "; ".join(filter(None, map(str.strip, authors))), title.rstrip(". ")
    return Message(
        "{work} Edition {name}, frozen on {day}. Computed with psha {version}.",
        work=f"{names} ({today.year}). {title}." if names else f"{title} ({today.year}).",
        name=name,
        day=today.isoformat(),
        version=version(),
    )


def _instructions(
    say: Translator, introduction: list[str], packages: dict[str, str]
) -> dict[str, bytes]:
    paragraphs = [
        *introduction,
        say(
            "data_raw/ holds the study's inputs. hazard.csv has its hazard at the named sites, and "
            "edition.json the checksum of every file. To restore the study and check its results:"
        ),
        "    psha init study --from FILE.zip\n    psha -C study run",
        say(
            "To use the versions that made this edition, install psha {version} from the folder of its "
            "source code, in a new environment of Python {python}:",
            version=version(),
            python=platform_versions()["Python"],
        ),
        f"    pip install -c PATH/TO/{FOLDER}/constraints.txt .",
    ]
    pins = "".join(f"{name}=={number}\n" for name, number in sorted(packages.items()))
    return {
        f"{FOLDER}/README.txt": ("\n\n".join(paragraphs) + "\n").encode(),
        f"{FOLDER}/constraints.txt": pins.encode(),
    }


def _warn_of_files(study: Study, frozen: Collection[str]) -> None:
    if unread := [name for name in _by_name(study, study.files(["*"])) if name not in frozen]:
        warn(
            "no stage reads these files, so they are not in the edition: {names}",
            names=short_list(unread),
        )
    if names := not_for_windows(frozen):
        warn(
            "with these names, the edition cannot be restored on Windows: {names}",
            names=short_list(names),
        )

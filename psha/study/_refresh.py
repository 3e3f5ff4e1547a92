"""Downloading what each catalogue's service has added, revised or deleted.

All that must be remembered is in the stored downloads, so a study needs no database to carry on.
"""

from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import Any

import pyarrow.compute as pc

from psha._errors import InputError, collecting_warnings, warn
from psha.formats.catalogues._options import Options
from psha.formats.catalogues._reading import read_parts
from psha.formats.catalogues._reports import Part
from psha.study import _console
from psha.study._downloads import Request, reading_options, store_download, stored_request
from psha.study._fdsn import Service
from psha.study._study import Study

# Asking for a little more shows an event that is revised out of the box or below the threshold.
_PAD_DEGREES, _PAD_MAGNITUDE = 1.0, 0.5
_OVERLAP = timedelta(days=1)


def download_changes(study: Study, full: bool) -> list[str]:
    """Each catalogue's download is stored whole or not at all. Returns the failures."""
    failures = []
    for source, catalogue in study.settings.catalogues.items():
        try:
            if catalogue.fdsn:
                with _console.working(source):
                    stored = _download(study, source, catalogue.fdsn, full)
                _console.say(
                    f"{source:<12} {f'downloaded {study.name(stored)}' if stored else 'nothing new'}"
                )
        except InputError as error:
            failures.append(
                f"catalogue '{source}' was not refreshed from {catalogue.fdsn}: {error}. Nothing was lost."
            )
    return failures


def _download(study: Study, source: str, url: str, full: bool) -> Path | None:
    catalogue, folder = study.settings.catalogues[source], study.data_raw / "downloads" / source
    earlier = {
        path: request for path in sorted(folder.glob("*.zip")) if (request := stored_request(path))
    }
    requests, selection = list(earlier.values()), _selection(study, source)
    full = full or bool(
        requests and (requests[-1].service, requests[-1].selection) != (url, selection)
    )
    now = datetime.now(UTC).replace(tzinfo=None)
    now = max([now, *(request.asked + timedelta(microseconds=1) for request in requests)])
    service, end = Service(url), now + _OVERLAP
    start = datetime.combine(catalogue.fdsn_start, time())
    if service.counts(now):
        marks = [request.latest_update for request in requests if request.latest_update]
        # With several files, the one that ends first may be the only one that is whole.
        since = None if full else max(marks) if marks else min(_ends(study, source), default=None)
        query: dict[str, Any] = {**selection}
        if since:
            query["updatedafter"] = (since - _OVERLAP).isoformat(timespec="seconds")
        found, suffix, whole = list(service.geojson(query, start, end)), "geojson", not since
    else:  # only asking for everything again shows what such a service has deleted
        if not full:
            start = min((r.start for r in requests), default=None) or max(
                _ends(study, source), default=start
            )
            if requests and catalogue.fdsn_lookback_days:
                start = max(start, requests[-1].asked - timedelta(catalogue.fdsn_lookback_days))
        start = start.replace(microsecond=0)
        found, suffix, whole = list(service.text(selection, start, end)), "txt", True
    parts = [part for _, part in found]
    if not parts:
        return None  # an empty answer is too slight a ground for withdrawing a whole catalogue
    if earlier and not full:
        rows, before = _rows(parts), _rows(read_parts(list(earlier)[-1], Options()))
        if rows == before or (rows <= before and not whole):
            return None
    updates = [
        pc.max(table["updated"]).as_py() for p in parts for table in (p.reports, p.withdrawn)
    ]
    request = Request(
        service=url,
        selection=selection,
        asked=now,
        start=start,
        whole_from=start if whole else None,
        latest_update=max(filter(None, updates), default=None),
    )
    return store_download(folder, request, [reply for reply, _ in found], suffix)


def _selection(study: Study, source: str) -> dict[str, float]:
    region, least = study.settings.region, study.settings.catalogues[source].fdsn_min_magnitude
    selection = {} if least is None else {"minmagnitude": least - _PAD_MAGNITUDE}
    if not region.is_set:
        warn(f"there is no [region], so '{source}' is asked for the whole world")
        return selection
    for axis, (low, high), limit in (("longitude", region.lon, 180), ("latitude", region.lat, 90)):
        selection |= {
            f"min{axis}": max(low - _PAD_DEGREES, -limit),
            f"max{axis}": min(high + _PAD_DEGREES, limit),
        }
    return selection


def _ends(study: Study, source: str) -> list[datetime]:
    """The time of the last event in each of the catalogue's own files."""
    paths, options = (
        study.files(study.settings.catalogues[source].files),
        reading_options(study, source),
    )
    with collecting_warnings():  # ingest gives them
        ends = [
            pc.max(part.reports["time"]).as_py()
            for path in paths
            for part in read_parts(path, options)
        ]
    return [end for end in ends if end]


def _rows(parts: list[Part]) -> set[str]:
    tables = (
        table.drop_columns("line") for part in parts for table in (part.reports, part.withdrawn)
    )
    return {str(row) for table in tables for row in table.to_pylist()}

"""The work done on accelerogram files. It takes their bytes, so it can run on another machine."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

from psha._errors import InputError
from psha.formats.accelerograms._reading import Reading, in_acceleration, open_traces
from psha.records._orientation import by_role, orientation
from psha.records._record import Measure, Processing, measures, processed

_SAME_START_S = 10


@dataclass(frozen=True)
class File:
    name: str
    data: bytes
    reading: Reading
    role: str | None = None
    """Given by the metadata table."""


@dataclass(frozen=True)
class Task:
    files: list[File]
    family: str | None
    """The instrument whose channels are wanted, or None for all."""
    station_xmls: list[bytes]
    processing: Processing


@dataclass(frozen=True)
class Outcome:
    facts: dict[str, Any] = field(default_factory=dict)
    measures: list[Measure] = field(default_factory=list)
    problem: str | None = None


def survey(file: File) -> tuple[dict[str, float], str | None]:
    """The instruments in a file with the time at which each starts, or why it cannot be read."""
    try:
        return {
            _family(t.stats): t.stats.starttime.timestamp
            for t in open_traces(file.data, file.name, file.reading)
        }, None
    except InputError as error:
        return {}, str(error)


def group(starts: dict[str, dict[str, float]]) -> list[tuple[str, list[str]]]:
    """Records, as an instrument and the files in which it starts at one time."""
    records: list[tuple[str, list[str]]] = []
    previous = ("", 0.0)
    for family, start, name in sorted(
        (f, s, name) for name, found in starts.items() for f, s in found.items()
    ):
        if family != previous[0] or start - previous[1] > _SAME_START_S:
            records.append((family, []))
            previous = family, start
        records[-1][1].append(name)
    return records


def process(task: Task) -> Outcome:
    try:
        traces, roles, seen = [], [], set()
        for file in task.files:
            for trace in open_traces(file.data, file.name, file.reading):
                mark = trace.stats.channel, trace.data.tobytes()  # a copy of a file adds nothing
                if task.family in (None, _family(trace.stats)) and mark not in seen:
                    seen.add(mark)
                    if file.reading.channels.get(trace.stats.channel) != "skip":
                        traces.append(in_acceleration(trace, file.reading, task.station_xmls))
                        roles.append(file.role or orientation(trace.stats, file.reading.channels))
        if not traces:
            raise InputError("all its channels are skipped")
        components = by_role(traces, roles)
        record = processed(components, task.processing)
    except InputError as error:
        return Outcome(problem=str(error))
    first = next(iter(components.values()))
    stats, event = first.stats, first.stats.get("event") or {}
    timed = "record_name" not in stats and stats.starttime.timestamp != 0
    peak = stats.starttime + stats.delta * abs(first.data - first.data.mean()).argmax()
    place, code = (
        stats.get("coordinates") or {},
        ".".join(filter(None, (stats.station, stats.location))),
    )
    facts = {
        "record_id": f"{code}/{stats.starttime.strftime('%Y%m%dT%H%M%S')}"
        if timed
        else stats.get("record_name", task.files[0].name),
        "station": stats.station,
        "station_lon": place.get("longitude"),
        "station_lat": place.get("latitude"),
        "vs30": stats.get("vs30"),
        "peak_time": peak.datetime if timed else None,
        "event_time": event["time"].datetime if event else None,
        "event_lon": event.get("longitude"),
        "event_lat": event.get("latitude"),
        **{key: event.get(key) for key in ("depth_km", "magnitude", "magnitude_scale")},
        "highpass_hz": record.highpass_hz,
        "lowpass_hz": record.lowpass_hz,
        "flags": " ".join(record.flags) or None,
        "samples_sha256": hashlib.sha256(first.data.tobytes()).hexdigest(),
    }
    return Outcome(facts, list(measures(record, task.processing)))


def _family(stats: Any) -> str:
    """What the channels of one instrument share."""
    sensor = stats.channel[:2] if stats._format in ("MSEED", "SAC", "ESM", "SEISAN") else ""
    depth = stats.channel[2:] if stats._format == "KNET" else ""  # KiK-net has a borehole too
    return "|".join(
        [
            stats._format,
            stats.get("record_name", ""),
            stats.network,
            stats.station,
            stats.location,
            sensor + depth,
            str(stats.get("corrected")),
        ]
    )

"""QuakeML 1.2, and SeisComP's XML, which lists origins beside their events and gives depths in km."""

import io
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from lxml import etree

from psha._errors import InputError
from psha.formats.catalogues._reports import Magnitude, Report, attempt, optional
from psha.formats.sheets._sheet import Reject

NAME = "quakeml or seiscomp xml"
_Children = dict[str, Any]


def detect(head: str) -> bool:
    return bool(re.search(r"<(\w+:)?(quakeml|seiscomp)[\s>]", head))


def read(utf8: bytes) -> Iterator[Report | Reject]:
    seiscomp = not re.search(rb"<(\w+:)?quakeml[\s>]", utf8[:8192])
    kinds = ("event", "origin", "focalMechanism") if seiscomp else ("event",)
    stream = etree.iterparse(
        io.BytesIO(utf8),
        tag=[f"{{*}}{kind}" for kind in kinds],
        encoding="utf-8",
        resolve_entities=False,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
    )
    parts: dict[str, Any] = {}
    events = []
    try:
        for _, element in stream:
            if not seiscomp:
                yield attempt(
                    _quakeml_report, element.sourceline, element.get("publicID", ""), element
                )
                element.clear()
            elif element.tag.endswith("}event"):
                events.append(element)
            else:
                etree.strip_elements(
                    element, "{*}arrival", "{*}stationMagnitude", "{*}stationMagnitudeContribution"
                )
                parts |= {
                    part.get("publicID"): part
                    for part in element.iter("{*}origin", "{*}magnitude", "{*}focalMechanism")
                }
    except etree.XMLSyntaxError as error:
        raise InputError(f"the XML is damaged or cut short: {error.msg}") from None
    for event in events:
        yield attempt(_seiscomp_report, event.sourceline, event.get("publicID", ""), event, parts)


def _quakeml_report(line: int, event: Any) -> Report:
    namespace = event.tag.removesuffix("event")
    fields = _children(event)

    def preferred_first(tag: str, pointer: str) -> list[Any]:
        wanted = _text(fields, pointer)
        return sorted(
            event.iterchildren(namespace + tag), key=lambda part: part.get("publicID") != wanted
        )

    origins = preferred_first("origin", "preferredOriginID")
    magnitudes = preferred_first("magnitude", "preferredMagnitudeID")
    mechanisms = (
        preferred_first("focalMechanism", "preferredFocalMechanismID")
        if "focalMechanism" in fields
        else []
    )
    return _report(line, event, fields, origins, magnitudes, mechanisms, 1000)


def _seiscomp_report(line: int, event: Any, parts: dict[str, Any]) -> Report:
    fields = _children(event)
    origins, magnitudes, mechanisms = (
        [parts[name]] if (name := _text(fields, f"preferred{kind}ID")) in parts else []
        for kind in ("Origin", "Magnitude", "FocalMechanism")
    )
    magnitudes += [
        m for origin in origins for m in origin.iter("{*}magnitude") if m not in magnitudes
    ]
    return _report(line, event, fields, origins, magnitudes, mechanisms, 1)


def _report(
    line: int,
    event: Any,
    fields: _Children,
    origins: list[Any],
    magnitudes: list[Any],
    mechanisms: list[Any],
    per_km: float,
) -> Report:
    origin = _children(origins[0]) if origins else {}
    made, depth = _children(fields.get("creationInfo")), optional(_value(origin, "depth"))
    plane = _children(next((p for m in mechanisms for p in m.iter("{*}nodalPlane1")), None))
    # USGS's and the FDSN services' ids are the end of an address.
    name = re.sub(r".*(event_?id=|evid=|/)|&.*|\.quakeml$", "", event.get("publicID", ""))
    if network := event.get("{http://anss.org/xmlns/catalog/0.1}eventsource"):
        name = network + event.get("{http://anss.org/xmlns/catalog/0.1}eventid", name)
    return Report(
        line,
        name or None,
        _time(_value(origin, "time")),
        optional(_value(origin, "longitude")),
        optional(_value(origin, "latitude")),
        None if depth is None else depth / per_km,
        [found for element in magnitudes if (found := _magnitude(_children(element)))],
        _agency(origin),
        _text(_children(fields.get("description")), "text"),
        _text(origin, "depthType") == "operator assigned",
        _text(origin, "type") == "centroid",
        optional(_value(plane, "strike")),
        optional(_value(plane, "dip")),
        optional(_value(plane, "rake")),
        updated=_time(_text(made, "modificationTime") or _text(made, "creationTime")),
        event_type=_text(fields, "type"),
    )


def _magnitude(fields: _Children) -> Magnitude | None:
    value = optional(_value(fields, "mag") or _value(fields, "magnitude"))
    return None if value is None else (_text(fields, "type"), value, _agency(fields))


def _agency(fields: _Children) -> str | None:
    made = _children(fields.get("creationInfo"))
    return _text(made, "agencyID") or _text(made, "author")


def _time(text: str | None) -> datetime | None:
    if not text:
        return None
    time = datetime.fromisoformat(text)
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time


def _children(element: Any) -> _Children:
    """By name without namespace. An unresolved entity has no name, and is left out."""
    if element is None:
        return {}
    return {
        child.tag.rpartition("}")[2]: child for child in element.iterchildren("*", reversed=True)
    }


def _text(fields: _Children, name: str) -> str | None:
    return (fields[name].text or "").strip() or None if name in fields else None


def _value(fields: _Children, name: str) -> str | None:
    return _text(_children(fields.get(name)), "value")

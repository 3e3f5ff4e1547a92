"""An event service on loopback that behaves like USGS's or like SeisComP's."""

import json
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from catalogue_writers import milliseconds

_BOUNDS = {"longitude": "lon", "latitude": "lat", "magnitude": "mag"}
_KNOWN = {
    "starttime",
    "endtime",
    "format",
    *(side + name for side in ("min", "max") for name in _BOUNDS),
}


class FdsnServer:
    def __init__(self, usgs, limit=20_000):
        self.usgs, self.limit, self.events, self.faults, self.queries = usgs, limit, {}, [], []
        self._clock = datetime(2025, 1, 1)
        service = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                is_query = url.path.endswith("query")
                fault = service.faults.pop(0) if is_query and service.faults else None
                status, body = service.answer(is_query, dict(parse_qsl(url.query)))
                body = body.encode()
                self.send_response(fault if isinstance(fault, int) else status)
                if fault in (429, 503):
                    self.send_header("Retry-After", "0")
                if fault != "cut silently":
                    self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body[: len(body) // 2 + 1] if isinstance(fault, str) else body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/fdsnws/event/1"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def put(self, name, **facts):
        """Add or revise an event, three days after the last change."""
        self._clock += timedelta(days=3)
        usual = {
            "id": name,
            "ids": [name],
            "lon": -89.0,
            "lat": 13.0,
            "depth": 50.5,
            "mag": 4.5,
            "status": "reviewed",
        }
        self.events[name] = self.events.get(name, usual) | facts | {"updated": self._clock}

    def answer(self, is_query, query):
        if not is_query and not self.usgs:
            return 404, "Not found"
        if set(query) - _KNOWN - ({"updatedafter", "includedeleted"} if self.usgs else set()):
            return 400, "Unknown parameter"
        found = self._matching(query)
        if not is_query:
            return 200, str(len(found))
        self.queries.append(len(found))
        if len(found) > self.limit:
            return (
                (400, "matching events exceeds search limit") if self.usgs else (413, "Too large")
            )
        if self.usgs:
            return 200, json.dumps(
                {"type": "FeatureCollection", "features": [*map(_feature, found)]}
            )
        header = "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|MagAuthor|EventLocationName|EventType\n"
        lines = (
            f"{e['id']}|{e['time'].isoformat()}|{e['lat']}|{e['lon']}|{e['depth']}|||||mb|{e['mag']}||Here|\n"
            for e in found
        )
        return (200, header + "".join(lines)) if found else (204, "")

    def _matching(self, query):
        def moment(key, default):
            return (
                datetime.fromisoformat(query[key]).replace(microsecond=0)
                if key in query
                else default
            )

        start = moment("starttime", datetime.now(UTC).replace(tzinfo=None) - timedelta(days=30))
        end, since = moment("endtime", datetime.max), moment("updatedafter", datetime.min)
        limits = [
            (key, float(query.get("min" + name, "-inf")), float(query.get("max" + name, "inf")))
            for name, key in _BOUNDS.items()
        ]
        return [
            e
            for e in self.events.values()
            if start <= e["time"] <= end
            and e["updated"] > since
            and (e["status"] != "deleted" or query.get("includedeleted") == "true")
            and all(low <= e[key] <= high for key, low, high in limits)
        ]


def _feature(e):
    facts = {
        "time": milliseconds(e["time"]),
        "updated": milliseconds(e["updated"]),
        "mag": e["mag"],
        "magType": "mb",
        "ids": f",{','.join(e['ids'])},",
        "status": e["status"],
        "type": e.get("type", "earthquake"),
    }
    return {
        "type": "Feature",
        "id": e["id"],
        "properties": facts,
        "geometry": {"coordinates": [e["lon"], e["lat"], e["depth"]]},
    }

"""Asking an FDSN event service. USGS's counts and reports deletions; SeisComP's does neither."""

import time
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

import psha
from psha._errors import InputError, require
from psha.formats.catalogues._options import Options
from psha.formats.catalogues._reading import read_data
from psha.formats.catalogues._reports import Part

USGS_LIMIT = 20_000
MAX_EVENTS = 2_000_000
BACKOFF_S = 1.0
_ATTEMPTS = 4
_TIMEOUT_S = (15, 300)


class Service:
    def __init__(self, url: str) -> None:
        self._url = url.rstrip("/").removesuffix("/query")
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"psha/{psha.__version__}"
        retry = Retry(
            total=5,
            connect=1,
            backoff_factor=BACKOFF_S,
            status_forcelist=(429, 500, 502, 503, 504),
            raise_on_status=False,
        )
        self._session.mount(self._url, HTTPAdapter(max_retries=retry))

    def counts(self, now: datetime) -> bool:
        """Whether this is a service like USGS's."""
        reply = self._get("count", _period(now, now), allow=(400, 404, 405, 501))
        return reply.status_code == 200 and reply.text.strip().isdigit()

    def geojson(
        self, query: Mapping[str, Any], start: datetime, end: datetime
    ) -> Iterator[tuple[bytes, Part]]:
        """Replies for periods short enough to be whole. `limit` and `offset` would lose events silently."""
        asked = {**query, **_period(start, end), "includedeleted": "true"}
        for _ in range(_ATTEMPTS):
            text = self._get("count", asked).text.strip()
            require(text.isdigit(), f"its count was '{text[:60]}', not a number")
            require(
                int(text) <= MAX_EVENTS,
                f"{int(text):,} events match: set [region] or fdsn_min_magnitude",
            )
            if not int(text):
                return
            reply = (
                self._get("query", asked | {"format": "geojson"}, allow=(400,))
                if int(text) <= USGS_LIMIT
                else None
            )
            if reply is None or (reply.status_code == 400 and "limit" in reply.text):
                for half in _halves(start, end):
                    yield from self.geojson(query, *half)
                return
            part = _parsed(_accepted(reply).content)
            if part and len(part.reports) + len(part.rejects) >= int(text):
                yield reply.content, part
                return
            time.sleep(BACKOFF_S)
        raise InputError(
            f"its replies were cut off, or held fewer than the {text} events that it counted"
        )

    def text(
        self, query: Mapping[str, Any], start: datetime, end: datetime
    ) -> Iterator[tuple[bytes, Part]]:
        """Replies for periods that the service does not find too large."""
        for _ in range(_ATTEMPTS):
            reply = self._get(
                "query", {**query, **_period(start, end), "format": "text"}, allow=(413,)
            )
            if reply.status_code == 413:
                for half in _halves(start, end):
                    yield from self.text(query, *half)
                return
            if reply.status_code == 204:
                return
            if reply.content.endswith(b"\n") and (part := _parsed(reply.content)):
                yield reply.content, part
                return
            time.sleep(BACKOFF_S)
        raise InputError("its replies were cut off, or were not FDSN text")

    def _get(
        self, method: str, query: Mapping[str, Any], allow: tuple[int, ...] = ()
    ) -> requests.Response:
        for _ in range(_ATTEMPTS):
            try:
                return _accepted(
                    self._session.get(f"{self._url}/{method}", params=query, timeout=_TIMEOUT_S),
                    allow,
                )
            except (
                requests.exceptions.ChunkedEncodingError,
                requests.exceptions.ContentDecodingError,
            ):
                time.sleep(BACKOFF_S)
            except requests.RequestException as error:
                raise InputError(
                    f"it cannot be reached ({type(error).__name__}): is the network up?"
                ) from None
        raise InputError("its replies were cut off")


def _accepted(reply: requests.Response, allow: tuple[int, ...] = ()) -> requests.Response:
    if reply.status_code not in (200, 204, *allow):
        raise InputError(
            f"it answered {reply.status_code} {reply.reason}: {' '.join(reply.text.split())[:200]}"
        )
    return reply


def _parsed(reply: bytes) -> Part | None:
    try:
        return next(read_data(reply, Options(timezone="UTC")))
    except InputError:
        return None


def _period(start: datetime, end: datetime) -> dict[str, str]:
    return {
        "starttime": start.isoformat(timespec="seconds"),
        "endtime": end.isoformat(timespec="seconds"),
    }


def _halves(start: datetime, end: datetime) -> list[tuple[datetime, datetime]]:
    """They share a whole second, because services drop fractions from their inclusive bounds."""
    require(end - start >= timedelta(seconds=2), "it refuses even a one-second period as too large")
    middle = (start + (end - start) / 2).replace(microsecond=0)
    return [(start, middle), (middle, end)]
